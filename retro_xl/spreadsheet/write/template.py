"""Reads a template, and checks that it has what a build needs.

A template is a workbook: defined names mark its sample cells and covers, and placeholders mark its
text.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from openpyxl.cell.cell import Cell as SheetCell
from openpyxl.workbook.workbook import Workbook
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl.errors import Log, Place, RetroError
from retro_xl.spreadsheet.page.fields import PLACEHOLDER
from retro_xl.spreadsheet.page.house_style import HouseStyle
from retro_xl.spreadsheet.page.page import ROLES, Cell, Row
from retro_xl.spreadsheet.read.damage import DAMAGED, is_of_the_file
from retro_xl.spreadsheet.read.opening import read_bytes, refuse_encrypted
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile, open_zip
from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write.parsed_once import workbook_in
from retro_xl.spreadsheet.write.text_size import Face
from retro_xl.spreadsheet.write.unsupported_features import report_unsupported
from retro_xl.words import YES_OR_NO

TEMPLATE_FORMAT = 1
LETTER_PAPER = 1
"""Excel's number for the size of paper that is taken where a template sets none."""
DEFAULT_ROW_HEIGHT = 15.0
"""In points, for a row to which a template gives no height."""
_DEFAULT_FONT_SIZE = 11
_ONE_CELL = re.compile(r"(?P<sheet>.+)!\$?(?P<column>[A-Z]{1,3})\$?(?P<row>[1-9]\d{0,5})\b")


class _Option(NamedTuple):
    holds: str
    """What its cell should hold, in the words of a message."""
    placeholders: tuple[str, ...] = ()


_OPTIONS = {
    "template_format": _Option("the template's format, 1"),
    "window_label": _Option(
        "a label such as {first}-{last} ({points})",
        ("first", "last", "first_yy", "last_yy", "points"),
    ),
    "group_gap": _Option("yes or no, for a gap between point groups"),
    "page_number": _Option("{page} or {exhibit_number}.{page}", ("page", "exhibit_number")),
}


@dataclass
class Template:
    name: str
    file: XlsxFile
    workbook: Workbook
    table: Worksheet
    """The sample table. Its page set-up, letterhead and closing rows go to every table."""
    guides: set[str]
    """The sheets that hold the options, and stay out of the filing."""
    samples: dict[str, SheetCell]
    """By role: the cell that has its look."""
    covers: dict[str, Worksheet]
    house: HouseStyle
    """The template's options for wording and rows, and the sheet names that it reserves."""
    letterhead: list[Row] = field(default_factory=list)
    closing: list[Row] = field(default_factory=list)
    copied_from: dict[str, str] = field(default_factory=dict)
    """For each copy of a cover, the sheet in the template's file that it was made from."""

    def __post_init__(self) -> None:
        on_table = [cell for cell in self.samples.values() if cell.parent is self.table]
        last_sample = max(cell.row for cell in on_table)
        self.letterhead = [self._row(number) for number in range(1, self.house.top)]
        filled = [cell.row for cell in private.cells_of(self.table) if cell.value is not None]
        last_filled = max(filled, default=0)
        self.closing = [self._row(number) for number in range(last_sample + 1, last_filled + 1)]
        self.faces = {role: face_of(cell) for role, cell in self.samples.items()}
        normal = private.normal_font(self.workbook)
        self.digit = Face(normal.name or "", normal.sz or _DEFAULT_FONT_SIZE).digit
        """The width of one digit of the default font, in points: Excel's unit of column width."""
        names = self.workbook.sheetnames
        first_cover = min((names.index(cover.title) for cover in self.covers.values()), default=0)
        extra = [sheet.title for sheet in self.extra_sheets]
        self.in_front = [name for name in extra if names.index(name) < first_cover]
        """The user's own sheets that stand before the covers, and so open the filing."""

    @property
    def extra_sheets(self) -> list[Worksheet]:
        """The sheets that the user added, such as a letter."""
        covers = [sheet.title for sheet in self.covers.values()]
        ours = {self.table.title, *self.guides, *covers, *self.copied_from}
        return [sheet for sheet in self.workbook.worksheets if sheet.title not in ours]

    def _row(self, number: int) -> Row:
        """A letterhead or closing row, in which each cell is the sample for a separate role.

        A blank first cell leaves room for a logo.
        """
        first, *rest = self.table[number]
        cells = [cell for cell in rest if cell.value is not None]
        if cells or first.value is not None:
            cells.insert(0, first)
        for cell in cells:
            self.samples[cell.coordinate] = cell
        banner = [Cell(_text_in(cell), role=cell.coordinate) for cell in cells]
        return Row(banner, is_banner=bool(banner))


def _text_in(cell: SheetCell) -> str:
    return "" if cell.value is None else str(cell.value)


def face_of(cell: SheetCell) -> Face:
    return Face(cell.font.name or "", cell.font.sz or _DEFAULT_FONT_SIZE, bool(cell.font.b))


def read_template(path: Path, cover_keys: Iterable[str], log: Log) -> Template:
    """Read and check a template. A key's cover sheet, if any, has the defined name KEY_cover."""
    place = Place(path.name)
    file, workbook = _open(path)
    samples, options = _samples_and_options(workbook, place, log)
    covers = {}
    for key in cover_keys:
        if cell := named_cell(workbook, f"{key}_cover"):
            covers[key] = cell.parent
    log.raise_problems()

    table = samples["title"].parent
    guides = {cell.parent.title for cell in (*samples.values(), *options.values())} - {table.title}
    house = _house_style(options, samples["title"].row, path.name, log)
    not_in_filing = [table.title, *guides]
    titles = not_in_filing + [sheet.title for sheet in covers.values()]
    if len(set(titles)) < len(titles):
        message = "Each cover needs a sheet to itself, apart from the sample table and the options."
        log.problem(message, place)
    log.raise_problems()

    in_filing = tuple(name for name in workbook.sheetnames if name not in not_in_filing)
    house = house._replace(template_sheets=in_filing)
    template = Template(path.name, file, workbook, table, guides, samples, covers, house)
    report_unsupported(file, workbook, table, guides, house.top, log)
    return template


def _open(path: Path) -> tuple[XlsxFile, Workbook]:
    """The template as our own reader has it, and as openpyxl has it."""
    place = Place(path.name)
    data = read_bytes(path)
    refuse_encrypted(data, path.name)
    if not data.startswith(b"PK"):  # as every zip does
        raise RetroError(
            "A template is an .xlsx workbook. Start from: retro-xl template pcrb NAME.xlsx", place
        )
    file = XlsxFile(open_zip(data, path.name), path.name)
    try:
        workbook = workbook_in(data)
    except Exception as error:
        if not is_of_the_file(error):
            raise
        raise RetroError(DAMAGED, place) from error
    if any(sheet.title not in file.sheet_parts for sheet in workbook.worksheets):
        raise RetroError(DAMAGED, place)
    return file, workbook


def _samples_and_options(
    workbook: Workbook, place: Place, log: Log
) -> tuple[dict[str, SheetCell], dict[str, SheetCell]]:
    """The cells that every template must name. One that is missing is logged as a problem."""

    def report_missing(name: str, what: str) -> None:
        message = f"The name {name} is missing. In Formulas > Define Name, give it to {what}."
        log.problem(message, place)

    samples = {}
    for role in ROLES:
        name = f"style_{role}"
        if cell := named_cell(workbook, name):
            samples[role] = cell
        else:
            report_missing(name, f"a cell that has the look of a {role.replace('_', ' ')}")
    options = {}
    for name, option in _OPTIONS.items():
        if cell := named_cell(workbook, name):
            options[name] = cell
        else:
            report_missing(name, f"a cell that holds {option.holds}")
    return samples, options


def named_cell(workbook: Workbook, name: str) -> SheetCell | None:
    """The cell of a name that is defined for the workbook, or for any one of its sheets."""
    for scope in (workbook, *workbook.worksheets):
        defined = scope.defined_names.get(name)
        if not defined:
            continue
        reference = _ONE_CELL.match(defined.attr_text or "")
        if not reference:
            continue
        title = reference["sheet"].strip("'").replace("''", "'")
        if title in workbook.sheetnames:
            cell = workbook[title][reference["column"] + reference["row"]]
            return cell if isinstance(cell, SheetCell) else None
    return None


def _house_style(options: dict[str, SheetCell], top: int, file: str, log: Log) -> HouseStyle:
    texts = {name: _text_in(cell).strip() for name, cell in options.items()}

    def report_wrong(name: str, remedy: str = "") -> None:
        cell = options[name]
        place = Place(file, cell.parent.title, cell.row, cell.column)
        remedy = remedy or f"Give {_OPTIONS[name].holds}."
        log.problem(f"{name} cannot be '{texts[name]}'. {remedy}", place)

    if texts["template_format"] != str(TEMPLATE_FORMAT):
        report_wrong(
            "template_format",
            f"This retro-xl reads format {TEMPLATE_FORMAT}: put that back, or upgrade retro-xl.",
        )
    for name in ("window_label", "page_number"):
        used = set(PLACEHOLDER.findall(texts[name]))
        unknown = used - set(_OPTIONS[name].placeholders)
        lacks_the_page = name == "page_number" and "page" not in used
        if not used or unknown or lacks_the_page:
            report_wrong(name)
    gap = YES_OR_NO.get(texts["group_gap"].lower())
    if gap is None:
        report_wrong("group_gap")
    return HouseStyle(texts["window_label"], bool(gap), texts["page_number"], top)
