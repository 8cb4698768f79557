"""Reads workbooks and text files as grids of cells."""
