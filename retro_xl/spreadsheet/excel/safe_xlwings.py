"""The one module that imports xlwings.

Take it from here, and start every child process by way of this too.

By default, xlwings acts on Excels that are not ours:

- On Windows it force-kills every Excel that shows no workbook window, Protected View included. It
  does so when Python exits, and whenever any Excel is told to quit.
- On a Mac it runs the macro named CleanUp in every Excel when Python exits. That is meant for a
  Python that Excel started. After any other, it could be a macro of the user's own.
"""

import atexit
import sys

__all__ = ["xlwings"]


def _leave_other_excels_alone() -> None:
    windows = sys.modules.get("xlwings._xlwindows")
    if windows:
        # Every one of xlwings's sweeps, the one at exit included, goes through this method.
        windows.Apps.cleanup = staticmethod(lambda: None)
    mac = sys.modules.get("xlwings._xlmac")
    was_started_by_excel = "--from_xl=1" in sys.argv
    if mac and not was_started_by_excel:
        atexit.unregister(mac.cleanup)


try:
    import xlwings
finally:
    # An import that fails or is interrupted part way has set its exit handler already.
    _leave_other_excels_alone()
