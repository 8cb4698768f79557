"""Starts xlwings's COM server and calls a function in it, as Excel does on Windows."""

import subprocess
import time
import uuid
from collections.abc import Sequence
from tempfile import TemporaryFile
from typing import Any

CLASS_ID = "$(CLSID)"
"""Where a server's command takes the id that it is to answer to.

xlwings's DLL fills in the same mark.
"""
PATIENCE = 60.0
"""Seconds to wait for the server to start."""
_NOT_REGISTERED = -2147221164
"""COM's error for an id that no server answers to yet."""


class NoAnswer(Exception):
    """The server did not start, or the call failed. The message says how."""


def call_new_server(
    command: Sequence[str], module: str, function: str, arguments: tuple[object, ...]
) -> object:
    """Start a server with this command, make one call, and stop the server."""
    class_id = f"{{{uuid.uuid4()}}}"
    command = [word.replace(CLASS_ID, class_id) for word in command]
    with TemporaryFile() as errors:
        try:
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=errors
            )
        except OSError as error:
            raise NoAnswer(str(error)) from error
        try:
            server = _connect(class_id, process)
            return server.CallUDF(module, function, arguments)
        except Exception as error:  # pywin32's errors, or its absence.
            errors.seek(0)
            error_output = errors.read().decode(errors="replace").strip()
            _, _, last_line = error_output.rpartition("\n")
            raise NoAnswer(f"{error} {last_line}".strip()) from error
        finally:
            process.kill()
            process.wait()


def _connect(class_id: str, process: "subprocess.Popen[bytes]") -> Any:
    import pythoncom
    from win32com.client.dynamic import Dispatch

    pythoncom.CoInitialize()
    deadline = time.monotonic() + PATIENCE
    while process.poll() is None:
        try:
            server = pythoncom.CoCreateInstance(
                class_id, None, pythoncom.CLSCTX_LOCAL_SERVER, pythoncom.IID_IDispatch
            )
            return Dispatch(server)
        except pythoncom.com_error as error:
            if error.hresult != _NOT_REGISTERED:
                raise
        if time.monotonic() > deadline:
            raise NoAnswer(f"It could not be reached in {PATIENCE:g} seconds.")
        time.sleep(0.1)
    raise NoAnswer("It ended as soon as it had started.")
