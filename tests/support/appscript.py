"""Stands in for appscript and the rest of a Mac beneath xlwings.

Its references lead to the stand-in Excel's objects.

As in AppleScript, a reference is looked up each time that it is used, and error cells drop out of a
range's values.
"""

import struct
from decimal import Decimal
from functools import cache
from pathlib import Path
from types import SimpleNamespace

from tests.support import computer
from tests.support.computer import state

_OFFICE_FOLDER = "Library/Group Containers/UBF8T346G9.Office"


class CommandError(Exception):
    pass


class Keywords:
    def __getattr__(self, name):
        return _keyword(name)


@cache
def _keyword(name):
    return type(name, (), {})()


k = Keywords()


def modules():
    errors = SimpleNamespace(CommandError=CommandError, Reference=object)
    mactypes = SimpleNamespace(
        Alias=lambda folder: SimpleNamespace(hfspath=folder.replace("/", ":"))
    )
    excel_process = SimpleNamespace(name=lambda: "Microsoft Excel")
    return {
        "appscript": SimpleNamespace(
            app=_app, k=k, its=SimpleNamespace(unix_id=0), mactypes=mactypes, reference=errors
        ),
        "aem": SimpleNamespace(kae=k, aemsend=SimpleNamespace(EventError=CommandError)),
        "osax": SimpleNamespace(OSAX=_standard_additions),
        "psutil": SimpleNamespace(process_iter=lambda: [excel_process], NoSuchProcess=CommandError),
    }


class Property:
    def __init__(self, get, set=None):
        self.get, self.set = get, set


class Elements:
    def __init__(self, find):
        self.find = find

    def __getitem__(self, key):
        return self.find(key)


def _attribute(owner, name):
    return Property(lambda: getattr(owner, name), lambda value: setattr(owner, name, value))


def _excel_of(pid):
    return next((excel for excel in state.excels if excel.pid == pid), None)


def _app(name="", pid=0, newinstance=False, terms=None, hide=False):
    if name == "System Events":
        raise CommandError("not allowed to send Apple events to System Events")
    if newinstance:
        from tests.support.excel import Excel

        pid = Excel(is_visible=not hide).pid
    return Application(pid)


def _standard_additions(pid):
    def display_alert(title, message, buttons, as_):
        is_yes = _excel_of(pid).show(message)
        return {k.button_returned: "OK" if buttons == "OK" else "Yes" if is_yes else "No"}

    return SimpleNamespace(activate=lambda: None, display_alert=display_alert)


class Application:
    def __init__(self, pid):
        self.screen_updating = Property(lambda: True, lambda value: None)
        excel = self.excel = _excel_of(pid)
        address = SimpleNamespace(coerce=lambda kind: SimpleNamespace(data=struct.pack("i", pid)))
        self.pid, self.AS_appdata = (
            pid,
            SimpleNamespace(target=lambda: SimpleNamespace(addressdesc=address)),
        )
        self.version = Property(lambda: "16.90")
        self.status_bar, self.display_alerts = (
            _attribute(excel, "StatusBar"),
            _attribute(excel, "DisplayAlerts"),
        )
        self.calculation = Property(
            lambda: k.calculation_manual if excel.Calculation == -4135 else k.calculation_automatic
        )
        self.workbooks = Elements(lambda key: Workbook(excel, key))

    @property
    def selection(self):
        return Range(self.excel.Selection)

    @property
    def active_workbook(self):
        return Workbook(self.excel, self.excel.Selection.Worksheet.Parent.Name)

    def count(self, each):
        return len(self.excel.Workbooks)

    def open_workbook(self, workbook_file_name, **options):
        _through_sandbox(self.excel, workbook_file_name)
        self.excel.Workbooks.Open(workbook_file_name)

    def run_VB_macro(self, name):
        computer.record(f"ran {name} in {self.pid}")

    def quit(self, saving):
        self.excel.Quit()


def _through_sandbox(excel, path):
    if not Path(path).is_relative_to(Path.home() / _OFFICE_FOLDER):
        excel.files_asked_about.append(Path(path).name)


class Workbook:
    def __init__(self, excel, key):
        self.excel, self.key = excel, key
        self.name, self.date_1904 = (
            Property(lambda: self.book.Name),
            Property(lambda: self.book.Date1904),
        )
        self.worksheets = Elements(lambda key: Worksheet(self.book.Worksheets(key)))

    @property
    def book(self):
        return self.excel.Workbooks(self.key)

    @property
    def active_sheet(self):
        return Worksheet(self.book.ActiveSheet)

    def exists(self):
        return self.key in range(1, len(self.excel.names) + 1) or str(self.key).lower() in map(
            str.lower, self.excel.names
        )

    def count(self, each):
        return len(self.book.Worksheets)

    def properties(self):
        return {
            k.path: self.book.Path,
            k.full_name: self.book.FullName,
            k.file_format: k.Excel_XML_file_format,
        }

    def activate_object(self):
        pass

    def close(self, saving):
        self.book.Close(False)

    def save(self, in_="", as_=None, timeout=None):
        if as_ is not k.PDF_file_format:
            return self.book.Save()
        _through_sandbox(self.excel, in_.replace(":", "/"))
        return self.book.ExportAsFixedFormat(0, in_.replace(":", "/"))


class Worksheet:
    def __init__(self, sheet):
        self.name, self.activate_object = _attribute(sheet, "Name"), sheet.Activate
        self.visible = Property(lambda: k.sheet_visible if sheet.Visible == -1 else k.sheet_hidden)
        self.sheet, self.cells = sheet, Elements(lambda address: Range(sheet.Range(address)))
        self.rows = Elements(
            lambda row: SimpleNamespace(columns=Elements(lambda c: Range(sheet.Cells(row, c))))
        )

    @property
    def used_range(self):
        return Range(self.sheet.UsedRange)


class Range:
    def __init__(self, cells):
        self.cells, self.select = cells, cells.Select
        self.first_row_index, self.first_column_index = (
            _attribute(cells, "Row"),
            _attribute(cells, "Column"),
        )
        self.value = Property(
            lambda: self._values(cells.Value), lambda value: setattr(cells, "Value", value)
        )
        self.value2 = Property(lambda: self._values(cells.Value2))
        self.formula, self.number_format = (
            _attribute(cells, "Formula"),
            _attribute(cells, "NumberFormat"),
        )
        self.string_value = Property(lambda: cells.read(_shown, list))

    @property
    def merge_area(self):
        return Range(self.cells.MergeArea)

    def count(self, each):
        return (self.cells.Rows if each is k.row else self.cells.Columns).Count

    def get_address(self):
        return self.cells.Address.partition(":")[0] if self.cells.Count == 1 else self.cells.Address

    @staticmethod
    def _values(answer):
        def is_error(value):
            return type(value) is int

        def plain(value):
            return "" if value is None else float(value) if isinstance(value, Decimal) else value

        if not isinstance(answer, tuple):
            return k.missing_value if is_error(answer) else plain(answer)
        rows = [[plain(value) for value in row if not is_error(value)] for row in answer]
        return rows[0] if len(answer) == 1 else [row for row in rows if row]


def _shown(cell):
    if cell is None or cell.value is None:
        return ""
    return f"${cell.value:.2f}" if "$" in cell.number_format else str(cell.value)
