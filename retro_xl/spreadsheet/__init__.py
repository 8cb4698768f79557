"""Reads, writes and prints workbooks, and talks to Excel. It knows nothing of trend."""
