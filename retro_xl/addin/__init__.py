"""The Excel add-in: what its buttons do, and building, installing and checking the .xlam."""

from retro_xl.spreadsheet.excel.com_client import CLASS_ID

CLEAN_START = "import sys; sys.path[:] = filter(None, sys.path)"
"""Excel's Python starts with the current folder off its path, so that no stray .py is imported."""
SERVE = f"{CLEAN_START}; from retro_xl.addin.server import serve; serve('{CLASS_ID}')"
"""The program that answers Excel for Windows."""
