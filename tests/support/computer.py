"""A stand-in Windows PC or Mac, on which xlwings's own modules run unchanged, exit handlers
included.

xlwings and retro_xl.spreadsheet.excel are loaded with an import statement of their own, which hands
them stand-ins for what lies beneath them: pywin32, appscript, the registry, and the system's
programs. Every other module sees the real machine.
"""

import builtins
import importlib
import os
import subprocess
import sys
from importlib.machinery import PathFinder, SourceFileLoader
from pathlib import Path
from types import SimpleNamespace

ROOT = Path(__file__).parent.parent.parent
WINDOWLESS_EXCEL = 4242
"""The process id of an Excel that is always running, with no workbook window, as in
Protected View.
"""

state = SimpleNamespace(platform=sys.platform, excels=[], registry={})
_stand_ins = {}


def folder():
    """Where this process and its children leave word for each other."""
    return Path(os.environ["STAND_IN_FOLDER"])


def record(event):
    if "STAND_IN_FOLDER" in os.environ:
        with open(folder() / "events", "a") as file:
            print(event, file=file)


def events():
    """What any process did to an Excel as a whole: killing it, or running a macro in it."""
    return (folder() / "events").read_text().splitlines() if (folder() / "events").exists() else []


class Overlay:
    """A real module with some of its names replaced."""

    def __init__(self, module, **names):
        self.__dict__.update(names, _module=module)

    def __getattr__(self, name):
        return (
            state.platform
            if (self._module, name) == (sys, "platform")
            else getattr(self._module, name)
        )


def _run(command, **options):
    """Windows's tasklist and taskkill."""
    if command[0] == "taskkill":
        record(f"killed {command[2]}")
    pids = [WINDOWLESS_EXCEL, *(excel.pid for excel in state.excels)]
    return SimpleNamespace(
        stdout="\n\n\n" + "\n".join(f"EXCEL.EXE {pid} Console 1 90,000 K" for pid in pids)
    )


def _check_output(command):
    """A Mac's lsappinfo."""
    if command[1] == "info":
        return f'"pid"={command[-1].rpartition("-")[2]}'.encode()
    pids = [excel.pid for excel in state.excels] or [WINDOWLESS_EXCEL]
    return " ".join(f"Microsoft_Excel-{pid}" for pid in pids).encode()


def _import(name, globals=None, locals=None, fromlist=(), level=0):
    first, *rest = name.split(".")
    if level or first not in _stand_ins:
        return builtins.__import__(name, globals, locals, fromlist, level)
    module = _stand_ins[first]
    for part in rest if fromlist else ():
        module = getattr(module, part)
    return module


class _Loader(SourceFileLoader):
    def exec_module(self, module):
        module.__builtins__ = {**vars(builtins), "__import__": _import}
        super().exec_module(module)


class _Finder:
    @staticmethod
    def find_spec(name, path=None, target=None):
        if f"{name}.".startswith(("xlwings.", "retro_xl.spreadsheet.excel.")):
            spec = PathFinder.find_spec(name, path)
            if spec and isinstance(spec.loader, SourceFileLoader):
                spec.loader = _Loader(name, spec.origin)
            return spec
        return None


def _hook_imports():
    from tests.support import appscript, pywin32

    programs = Overlay(subprocess, run=_run, check_output=_check_output, CREATE_NO_WINDOW=0)
    _stand_ins.update(
        sys=Overlay(sys), subprocess=programs, **pywin32.modules(), **appscript.modules()
    )
    sys.meta_path.insert(0, _Finder)


def install():
    """Load xlwings as on Windows, and its Mac module too.

    Call this before anything else imports xlwings.
    """
    _hook_imports()
    state.platform = "win32"
    importlib.import_module("xlwings._xlmac")
    state.platform = sys.platform


def join_parent():
    _hook_imports()
    state.platform = os.environ["STAND_IN_PLATFORM"]


def start(platform, monkeypatch, home):
    """For one test, this process and its children are on that system, for a user whose folders are
    in ``home``.
    """
    import xlwings

    monkeypatch.setattr(state, "platform", platform)
    monkeypatch.setattr(state, "excels", [])
    monkeypatch.setattr(state, "registry", {})
    engine = (xlwings._xlmac if platform == "darwin" else xlwings._xlwindows).engine
    monkeypatch.setattr(xlwings.engines, "active", xlwings.Engine(impl=engine))
    monkeypatch.setattr(xlwings._xlwindows, "BOOK_CALLER", None)
    for name in ("HOME", "USERPROFILE", "APPDATA", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(home))
    (home / ".computer").mkdir()
    monkeypatch.setenv("STAND_IN_FOLDER", str(home / ".computer"))
    monkeypatch.setenv("STAND_IN_PLATFORM", platform)
    monkeypatch.setenv(
        "PYTHONPATH", os.pathsep.join([str(Path(__file__).with_name("child_start")), str(ROOT)])
    )
