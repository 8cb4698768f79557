"""Bytes to grids of cells, and putting a file in place whole. It knows nothing of trend."""
