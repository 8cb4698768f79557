"""Runs the add-in's VBA in pyopenvba's interpreter, with its calls carried through to Python."""

import re
import sys
from pathlib import Path

import pyopenvba
from pyopenvba import interpreter as vba
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter._preprocess import strip_directives

from retro_xl.addin import xlam
from tests.support import pywin32

OURS = ("RetroCalls", "RetroFunctions", "RetroSettings")
COM_ERROR_BASE = -2146828288
"""COM carries an error of Excel's as this plus its number."""
BARE_RANGE = re.compile(r"\b([A-C]\d*:[A-C]\d*)\b(?![\",])|\b([A-C]\d*:[A-C]\d*)(?=, )")
FIRST_CELLS = [(2001, 1, 16), (2002, 2, 8), (2003, 3, 0), (2004, 4, 2), (2005, 5, 1)]
"""What each sheet starts with in A1:C5."""


def modules_of(data):
    Path("built.xlam").write_bytes(data)
    with pyopenvba.ExcelFile("built.xlam") as file:
        return {name: file.get_module(name) for name in file.module_names()}


def built_modules():
    return modules_of(xlam.build_xlam(sys.executable))


def to_python(value):
    """As COM carries a VBA value."""
    if isinstance(value, vba.VBAArray):
        items = [to_python(item) for item in value.items]
        if value.dimensions == 1:
            return tuple(items)
        # VBA keeps a table column by column.
        first_row, last_row = value.bounds[0]
        height = last_row - first_row + 1
        return tuple(tuple(items[row::height]) for row in range(height))
    if isinstance(value, vba.VBAErrorValue):
        return COM_ERROR_BASE + value.number
    if isinstance(value, vba.VBADate):
        return value.to_datetime()
    if value is vba.EMPTY:
        return None
    return value if isinstance(value, str | bool) else float(value)


def to_vba(value):
    if not isinstance(value, list):
        return value
    if not isinstance(value[0], list):
        return vba.VBAArray([(0, len(value) - 1)], items=value)
    items = [item for column in zip(*value, strict=True) for item in column]
    return vba.VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=items)


class Server(vba.VBAObject):
    """What xlwings's DLL hands to VBA."""

    def __init__(self, app):
        self.app = app
        self.excel = None
        """The stand-in that Python sees when a button is pressed."""
        self.is_broken = False
        self.connections = 0
        self.alerts_in_calls = []

    @vba.method
    def Connect(self):
        self.connections += 1
        if self.is_broken:
            raise vba.VBARuntimeError(1000, "Could not load the DLL")
        return self

    @vba.method
    def Module(self, name):
        return name

    @vba.method
    def SetAttr(self, module, name, workbook):
        setattr(sys.modules[module], name, self.excel.Workbooks[0])

    @vba.method
    def CallUDF(self, module, name, arguments):
        self.alerts_in_calls.append(self.app.interpreter.run("HasAlerts"))
        return to_vba(pywin32.call(name, *to_python(arguments), module=module))


XLWINGS = """Public TheServer As Object
Public Ran
Sub Attach(Server)
Set TheServer = Server
End Sub
Function XLPy()
Set XLPy = TheServer.Connect()
End Function
Sub RunPython(Code)
Ran = Code
End Sub
Function HasAlerts()
HasAlerts = Application.DisplayAlerts
End Function"""


class Sheet:
    """A worksheet in pyopenvba's model of Excel, with our modules and a stand-in for the server."""

    def __init__(self, modules, constants=None, xlwings=XLWINGS):
        self.app = ExcelApplication()
        self.app.add_workbook()
        self.server = Server(self.app)
        self.dialogs = self.app.interpreter.dialogs
        for name in (*OURS, "RetroButtons"):
            self.app.add_module(strip_directives(modules[name], constants=constants), name=name)
        self.app.add_module(xlwings, name="xlwings")
        self.app.interpreter.run("Attach", [self.server])
        for row, cells in enumerate(FIRST_CELLS, 1):
            for column, value in zip("ABC", cells, strict=True):
                self.app.sheet(1).set_value(f"{column}{row}", value)

    def run(self, expression, first=""):
        """The value of a VBA expression, after the statement ``first``. A1:A5 is that range."""
        expression = BARE_RANGE.sub(r'Range("\1\2")', expression)
        probe = f"Function Probe()\n{first}\nProbe = {expression}\nEnd Function"
        self.app.add_module(probe, name="Probe")
        return to_python(self.app.interpreter.run("Probe", module="Probe"))

    def why(self, call):
        """What Why this error? says of a cell that holds this call."""
        cell = f"Public Sub Calculate()\nDim Result\nResult = {call}\nEnd Sub"
        self.app.add_module(cell, name="FormulaCell", kind="class")
        return self.run("ReasonsFor(New FormulaCell)")
