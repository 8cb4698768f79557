"""Stands in for Excel, as its COM objects.

The real xlwings runs on top, so a call that it does not have fails.
"""

import datetime
import shutil
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pypdf
from openpyxl.utils.cell import get_column_letter, range_boundaries

from tests.support import computer, office
from tests.support.pywin32 import ERRORS, ComError, com_error


class Collection(list):
    @property
    def Count(self):
        return len(self)

    def __call__(self, key):
        found = (
            [self[key - 1]]
            if isinstance(key, int)
            else [e for e in self if e.Name.lower() == key.lower()]
        )
        if not found:
            raise ComError(key)
        return found[0]


class Range:
    def __init__(self, sheet, top, left, bottom, right):
        self.Worksheet = self.Parent = sheet
        self.Row, self.Column, self.bottom, self.right = top, left, bottom, right
        self.Rows, self.Columns = (
            SimpleNamespace(Count=bottom - top + 1),
            SimpleNamespace(Count=right - left + 1),
        )
        self.Count = self.Rows.Count * self.Columns.Count
        self.Address = f"${get_column_letter(left)}${top}:${get_column_letter(right)}${bottom}"

    def __call__(self, row, column):
        return self.Worksheet.Cells(self.Row + row - 1, self.Column + column - 1)

    def holds(self, row, column):
        return self.Row <= row <= self.bottom and self.Column <= column <= self.right

    def read(self, convert, kind=tuple):
        self.Worksheet.Parent.Application.cells_read += self.Count
        cells, columns = self.Worksheet.cells._cells, range(self.Column, self.right + 1)
        rows = kind(
            kind(convert(cells.get((r, c))) for c in columns)
            for r in range(self.Row, self.bottom + 1)
        )
        return rows[0][0] if self.Count == 1 else rows

    def _enter(self, formula):
        self.Worksheet.entered[f"{get_column_letter(self.Column)}{self.Row}"] = formula

    def _formula(self):
        book, place = (
            self.Worksheet.Parent,
            (self.Worksheet.Name, f"{get_column_letter(self.Column)}{self.Row}"),
        )
        saved = openpyxl.load_workbook(book.path)[place[0]][place[1]].value
        return str(book.typed.get(place, saved) or "")

    Formula = property(_formula, _enter)

    @property
    def NumberFormat(self):
        return self.Worksheet.cells.cell(self.Row, self.Column).number_format

    @NumberFormat.setter
    def NumberFormat(self, number_format):
        self.Worksheet.cells.cell(self.Row, self.Column).number_format = number_format

    @property
    def Value2(self):
        return self.read(_value2)

    @property
    def Value(self):
        def value(cell):
            is_currency = (
                cell is not None and "$" in cell.number_format and isinstance(_value2(cell), float)
            )
            return round(Decimal(cell.value), 4) if is_currency else _value2(cell)

        return self.read(value)

    @Value.setter
    def Value(self, value):
        while isinstance(value, list | tuple):
            [value] = value
        address = f"{get_column_letter(self.Column)}{self.Row}"
        self.Worksheet.Parent.type(self.Worksheet.Name, address, value)
        if isinstance(value, str) and self.NumberFormat == "@":
            self.Worksheet.cells[address].data_type = "s"

    @property
    def MergeArea(self):
        merges = (
            self.Worksheet.Range(str(each)) for each in self.Worksheet.cells.merged_cells.ranges
        )
        return next((merge for merge in merges if merge.holds(self.Row, self.Column)), self)

    def Select(self):
        assert self.Worksheet is self.Worksheet.Parent.ActiveSheet, (
            "Excel selects only on the active sheet"
        )
        self.Worksheet.Parent.Application.Selection = self


def _value2(cell):
    value = None if cell is None else cell.value
    if isinstance(value, str | bool | datetime.date | None):
        return com_error(value) if value in ERRORS else value
    return float(value)


class Worksheet:
    def __init__(self, book, cells):
        self.Parent, self.cells, self.Name = book, cells, cells.title
        self.entered = {}

    @property
    def Visible(self):
        return {"visible": -1, "hidden": 0, "veryHidden": 2}[self.cells.sheet_state]

    @property
    def UsedRange(self):
        return self.Range(self.cells.dimensions)

    def Cells(self, row, column):
        return Range(self, row, column, row, column)

    def Range(self, first, last=None):
        if isinstance(first, str):
            left, top, right, bottom = range_boundaries(first.replace("$", ""))
            return Range(self, top, left, bottom, right)
        return Range(self, first.Row, first.Column, last.bottom, last.right)

    def Activate(self):
        self.Parent.ActiveSheet = self


class Workbook:
    FileFormat, Date1904 = 51, False

    def __init__(self, excel, path, full_name=None):
        self.Application, self.path, self.typed = excel, Path(path), {}
        self.FullName = full_name or str(self.path.resolve())
        self.Name = self.FullName.replace("\\", "/").rpartition("/")[2]
        self.Worksheets = self.Sheets = Collection(
            Worksheet(self, s) for s in openpyxl.load_workbook(path, data_only=True)
        )
        self.ActiveSheet, self.Path = self.Worksheets[0], str(self.path.resolve().parent)

    def type(self, sheet, address, value):
        """An edit that is not saved."""
        self.Worksheets(sheet).cells[address] = self.typed[sheet, address] = value

    def Activate(self):
        pass

    def Close(self, SaveChanges):
        assert not self.typed, "what was typed is lost"
        self.Application.Workbooks.remove(self)

    def SaveCopyAs(self, path):
        """Excel keeps the stored values, which openpyxl does not.

        It never writes the same bytes.
        """
        if not self.typed:
            office.rewrite(
                self.path, lambda part, data: data + b"\n" * (part == "xl/workbook.xml"), path
            )
            return
        workbook = openpyxl.load_workbook(self.path)
        for (sheet, address), value in self.typed.items():
            workbook[sheet][address] = value
        workbook.save(path)

    def Save(self):
        self.SaveCopyAs(self.path)
        self.typed = {}

    def ExportAsFixedFormat(self, Type, Filename, **options):
        self.Application.keep_waiting("a PDF")
        self.Application.while_printing()
        document = pypdf.PdfWriter()
        document.add_blank_page(612, 792)
        document.add_metadata({"/Title": self.Name})
        document.write(Filename)


class Excel:
    """An Excel that is running on the stand-in computer."""

    Calculation, DisplayAlerts = -4105, True
    StatusBar = property(
        lambda self: self.statuses[-1], lambda self, text: self.statuses.append(text)
    )

    def __init__(self, is_visible=True):
        self.pid = self.Hwnd = len(computer.state.excels) + 1
        computer.state.excels.append(self)
        self.Workbooks, self.Selection, self.Visible, self.has_quit = (
            Collection(),
            None,
            is_visible,
            False,
        )
        self.Workbooks.Open = lambda path, *options: self._open(path)
        self.WorksheetFunction = SimpleNamespace(CountA=_count)
        self.messages, self.statuses, self.answer, self.cells_read = [], [], "yes", 0
        self.files_asked_about = []
        """Those that a Mac's sandbox made it ask the user's leave for."""
        self.complained_of = []
        """The waits during which it said that it was waiting for another application."""

    def Quit(self):
        self.has_quit = True
        self.Workbooks.clear()

    def while_printing(self):
        """A test may have the user do something here."""

    def keep_waiting(self, cause):
        if self.DisplayAlerts:
            self.complained_of.append(cause)

    def show(self, message):
        """A message from Python, which the user may leave open. True if they would answer yes."""
        self.keep_waiting("a message")
        self.messages.append(message)
        return self.answer == "yes"

    def _open(self, path, full_name=None):
        book = Workbook(self, path, full_name)
        assert book.Name.lower() not in map(str.lower, self.names), (
            "Excel opens only one book of a name"
        )
        self.Workbooks.append(book)
        return book

    def open(self, path, full_name=None):
        """The user opens a workbook. This returns it as xlwings sees it."""
        import xlwings

        book = self._open(path, full_name)
        self.Selection = book.ActiveSheet.Range("A1")
        return xlwings.apps[self.pid].books[book.Name]

    def open_as(self, path, full_name):
        """A book that is not in a folder of this computer."""
        return self.open(shutil.move(path, f"elsewhere-{len(self.Workbooks)}.xlsx"), full_name)

    @property
    def names(self):
        return [book.Name for book in self.Workbooks]


def _count(cells):
    return sum(
        cell.value is not None and cells.holds(*place)
        for place, cell in cells.Worksheet.cells._cells.items()
    )
