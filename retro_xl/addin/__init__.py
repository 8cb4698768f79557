"""The Excel add-in: what its buttons do in an open Excel, and building, installing and checking the
.xlam.
"""

from retro_xl.spreadsheet.excel.com_client import CLASS_ID

CLEAN_START = "import sys; sys.path[:] = filter(None, sys.path)"
"""How Excel's Python starts: with no current folder on its path, from which a stray .py could be
imported.
"""
SERVE = f"{CLEAN_START}; from retro_xl.addin.server import serve; serve('{CLASS_ID}')"
"""The program that answers Excel for Windows."""
