"""Stands in for pywin32 and the rest of Windows beneath xlwings: its windows, message boxes,
registry and COM.
"""

import ctypes
import datetime
import pickle
import time
from types import SimpleNamespace

from tests.support import computer
from tests.support.computer import state

ERRORS = {
    "#DIV/0!": 2007,
    "#VALUE!": 2015,
    "#REF!": 2023,
    "#NUM!": 2036,
    "#N/A": 2042,
    "#SPILL!": 2045,
}
MISSING = -2147352572
_NOT_REGISTERED = -2147221164


class ComError(Exception):
    def __init__(self, message="", hresult=0):
        super().__init__(message)
        self.hresult = hresult


def com_error(text):
    """An error cell as COM hands it over."""
    return -2146828288 + ERRORS[text]


def call(name, *arguments, module="retro_xl.udfs"):
    """As the add-in's VBA calls a function."""
    import xlwings

    return xlwings.com_server.XLPython().CallUDF(module, name, arguments)


def down(*cells):
    return tuple((cell,) for cell in cells)


def modules():
    kinds = {
        name: type(name, (), {}) for name in ("CDispatch", "CoClassBaseClass", "DispatchBaseClass")
    }
    client = SimpleNamespace(
        **kinds, Dispatch=_same, DispatchEx=_start_excel, dynamic=SimpleNamespace(Dispatch=_same)
    )
    util = SimpleNamespace(wrap=_same, unwrap=_same)
    buttons = {"MB_OK": 0, "MB_OKCANCEL": 1, "MB_YESNOCANCEL": 3, "MB_YESNO": 4}
    return {
        "win32com": SimpleNamespace(
            client=client, server=SimpleNamespace(policy=_POLICY, util=util, dispatcher=None)
        ),
        "pythoncom": _pythoncom(),
        "pywintypes": SimpleNamespace(
            TimeType=datetime.datetime, com_error=ComError, error=ComError, IID=_same
        ),
        "win32api": SimpleNamespace(
            MessageBox=_message_box,
            GetCurrentThreadId=_nothing,
            OpenProcess=lambda access, inherit, pid: pid,
            TerminateProcess=lambda pid, status: computer.record(f"killed {pid}"),
            CloseHandle=_nothing,
        ),
        "win32con": SimpleNamespace(**buttons, MB_ICONINFORMATION=64, MB_ICONWARNING=48),
        "win32event": SimpleNamespace(
            MsgWaitForMultipleObjects=lambda *_: time.sleep(0.02),
            WAIT_OBJECT_0=None,
            INFINITE=0,
            QS_ALLEVENTS=0,
        ),
        "win32gui": SimpleNamespace(FindWindowEx=_same),
        "win32process": SimpleNamespace(GetWindowThreadProcessId=lambda window: (1, window)),
        "win32timezone": None,
        "winreg": SimpleNamespace(
            QueryValue=_query_registry,
            **{
                root: root
                for root in ("HKEY_CLASSES_ROOT", "HKEY_CURRENT_USER", "HKEY_LOCAL_MACHINE")
            },
        ),
        "ctypes": _ctypes(),
    }


def _same(value, *rest, **named):
    return value


def _nothing(*arguments):
    return None


def _query_registry(root, key):
    if (root, key) not in state.registry:
        raise FileNotFoundError(key)
    return state.registry[root, key]


def _start_excel(name):
    from tests.support.excel import Excel

    return Excel(is_visible=False)


def _excel_of(window):
    """An Excel's window has the same number as its process."""
    return next(excel for excel in state.excels if excel.pid == window)


def _message_box(window, text, title, style):
    is_yes = _excel_of(window).show(text)
    return 1 if style != 4 else 6 if is_yes else 7


def _ctypes():
    def window_after(window, _=None):
        windows = (excel.pid for excel in state.excels if excel.Workbooks)
        return next((each for each in windows if each > (window or 0)), 0)

    def point_to(window, kind, interface, pointer):
        pointer._obj.value = window

    def object_at(pointer, *_):
        return SimpleNamespace(Application=_excel_of(pointer.value))

    user32 = SimpleNamespace(
        GetTopWindow=window_after, GetWindow=window_after, GetForegroundWindow=_nothing
    )
    user32.SetForegroundWindow = user32.SetWindowPos = _nothing
    oleacc, ole32 = (
        SimpleNamespace(AccessibleObjectFromWindow=point_to),
        SimpleNamespace(CLSIDFromString=_nothing),
    )
    return computer.Overlay(
        ctypes,
        windll=SimpleNamespace(user32=user32),
        oledll=SimpleNamespace(oleacc=oleacc, ole32=ole32),
        PyDLL=lambda path: SimpleNamespace(PyCom_PyObjectFromIUnknown=object_at),
    )


# COM between two processes. A server is a file named after its class, and a call and its answer are
# files beside it.

_POLICY = SimpleNamespace(DefaultPolicy=object)
_served = []


def _pythoncom():
    flags = ("CLSCTX_LOCAL_SERVER", "REGCLS_MULTIPLEUSE", "REGCLS_SUSPENDED", "IID_IDispatch")
    return SimpleNamespace(
        **dict.fromkeys(flags, 0),
        **dict.fromkeys(
            ("CoInitialize", "MakePyFactory", "EnableQuitMessage", "CoResumeClassObjects"), _nothing
        ),
        __file__="",
        com_error=ComError,
        TypeIIDs={0: type("PyIDispatch", (), {})},
        CoRegisterClassObject=_register,
        PumpWaitingMessages=_answer_calls,
        CoCreateInstance=_connect,
    )


def _register(class_id, *_):
    if not (computer.folder() / "com-is-blocked").exists():
        _served.append(class_id)
        (computer.folder() / class_id).touch()


def _send(path, message):
    path.with_suffix(".draft").write_bytes(pickle.dumps(message))
    path.with_suffix(".draft").replace(path)


def _answer_calls():
    for class_id in _served:
        if (request := computer.folder() / f"{class_id}.call").exists():
            arguments = pickle.loads(request.read_bytes())
            request.unlink()
            server = _POLICY.DefaultPolicy()._CreateInstance_(class_id, 0)
            _send(request.with_suffix(".answer"), server.CallUDF(*arguments))


def _connect(class_id, *_):
    if not (computer.folder() / class_id).exists():
        raise ComError("Class not registered", _NOT_REGISTERED)

    def call_udf(*arguments):
        _send(computer.folder() / f"{class_id}.call", arguments)
        answer = computer.folder() / f"{class_id}.answer"
        for _ in range(3000):
            if answer.exists():
                return pickle.loads(answer.read_bytes())
            time.sleep(0.02)
        raise ComError("The remote procedure call failed")

    return SimpleNamespace(CallUDF=call_udf)
