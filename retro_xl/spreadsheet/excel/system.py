"""Which system this is, and where Excel keeps things on it."""

import sys
from pathlib import Path


def is_windows() -> bool:
    return sys.platform == "win32"


def is_mac() -> bool:
    return sys.platform == "darwin"


def mac_office_folder() -> Path:
    """The folder that Excel for Mac may use without asking.

    It is sandboxed, and asks about each file elsewhere.
    """
    return Path.home() / "Library" / "Group Containers" / "UBF8T346G9.Office"


def registry_text(root: str, key: str) -> str:
    """A key's default value, under a root such as HKEY_CLASSES_ROOT, or "" if it has none."""
    if sys.platform == "win32":
        import winreg

        try:
            return winreg.QueryValue(getattr(winreg, root), key)
        except OSError:
            pass
    return ""
