"""The Excel add-in: what its buttons do in an open Excel, and building, installing and checking the .xlam."""

CLEAN_START = "import sys; sys.path[:] = filter(None, sys.path)"
"""How Excel's Python starts: with no current folder on its path, from which a stray .py could be imported."""
