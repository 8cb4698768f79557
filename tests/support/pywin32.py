"""Stands in for pywin32, so that xlwings's real Windows code runs: its decorators, converters and COM server."""

import atexit
import ctypes
import datetime
import importlib
import sys
from unittest.mock import MagicMock, patch

import xlwings

ERRORS = {"#DIV/0!": 2007, "#VALUE!": 2015, "#REF!": 2023, "#NUM!": 2036, "#N/A": 2042, "#SPILL!": 2045}
MISSING = -2147352572


class ComError(Exception):
    hresult = 0


def com_error(text):
    """An error cell as COM hands it over."""
    return -2146828288 + ERRORS[text]


def install():
    """Call it before retro_xl.udfs is imported."""
    if sys.platform == "win32":
        return
    names = ("pythoncom", "pywintypes", "win32api", "win32con", "win32event", "win32gui", "win32process")
    com = ("", ".client", ".server", ".server.dispatcher", ".server.policy", ".server.util")
    fakes = {name: MagicMock() for name in (*names, "win32timezone", *(f"win32com{each}" for each in com))}
    fakes["pywintypes"].configure_mock(TimeType=datetime.datetime, com_error=ComError)
    fakes["pythoncom"].__file__ = ""
    fakes["win32com"].server.util.unwrap = _no_wrapper
    sys.modules.update(fakes)
    with patch.multiple(ctypes, create=True, oledll=MagicMock(), windll=MagicMock(), PyDLL=MagicMock()):
        windows, udfs, _ = (importlib.import_module(f"xlwings.{name}") for name in ("_xlwindows", "udfs", "com_server"))
    for name in fakes:
        del sys.modules[name]
    atexit.unregister(windows.cleanup)
    xlwings.engines.add(xlwings.Engine(impl=windows.engine))
    xlwings.engines.active = xlwings.Engine(impl=windows.engine)
    xlwings.func, xlwings.arg = udfs.xlfunc, udfs.xlarg


def _no_wrapper(value):
    raise ValueError


def call(name, *arguments, module="retro_xl.udfs"):
    """As the add-in's VBA calls a function."""
    return xlwings.com_server.XLPython().CallUDF(module, name, arguments)


def down(*cells):
    return tuple((cell,) for cell in cells)
