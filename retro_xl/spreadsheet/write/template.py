"""A template is a workbook: defined names mark its sample cells and covers, and placeholders mark
its text.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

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
_ONE_CELL = re.compile(r"(?P<sheet>.+)!\$?(?P<column>[A-Z]{1,3})\$?(?P<row>[1-9]\d{0,5})\b")
_OPTIONS = {
    "template_format": ("the template's format, 1", ()),
    "window_label": (
        "a label such as {first}-{last} ({points})",
        ("first", "last", "first_yy", "last_yy", "points"),
    ),
    "group_gap": ("yes or no, for a gap between point groups", ()),
    "page_number": ("{page} or {exhibit_number}.{page}", ("page", "exhibit_number")),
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
    covers: dict[str, Worksheet]
    house: HouseStyle
    letterhead: list[Row] = field(default_factory=list)
    closing: list[Row] = field(default_factory=list)
    copied_from: dict[str, str] = field(default_factory=dict)
    """For each copy of a cover, the sheet in the template's file that it was made from."""

    def __post_init__(self) -> None:
        last = max(cell.row for cell in self.samples.values() if cell.parent is self.table)
        self.letterhead = [self._row(number) for number in range(1, self.house.top)]
        filled = [cell.row for cell in private.cells_of(self.table) if cell.value is not None]
        self.closing = [self._row(number) for number in range(last + 1, max(filled, default=0) + 1)]
        self.faces = {role: face_of(cell) for role, cell in self.samples.items()}
        normal = private.normal_font(self.workbook)
        self.digit = Face(normal.name or "", normal.sz or 11).digit
        """The unit of column widths, in points."""

    @property
    def own_sheets(self) -> list[Worksheet]:
        """The user's extra sheets."""
        ours = {
            self.table.title,
            *self.guides,
            *(sheet.title for sheet in self.covers.values()),
            *self.copied_from,
        }
        return [sheet for sheet in self.workbook.worksheets if sheet.title not in ours]

    def _row(self, number: int) -> Row:
        """Each cell of the letterhead is the sample of a role of its own.

        A blank first one leaves room for a logo.
        """
        first, *rest = self.table[number]
        cells = [cell for cell in rest if cell.value is not None]
        cells[:0] = [first] if cells or first.value is not None else []
        self.samples.update({cell.coordinate: cell for cell in cells})
        return Row(
            [
                Cell("" if cell.value is None else str(cell.value), cell.coordinate)
                for cell in cells
            ],
            is_banner=bool(cells),
        )


def face_of(cell: SheetCell) -> Face:
    return Face(cell.font.name or "", cell.font.sz or 11, bool(cell.font.b))


def read_template(path: Path, cover_keys: Iterable[str], log: Log) -> Template:
    """The cover of a key, if the template has one, is the sheet with the name KEY_cover."""
    data, place = read_bytes(path), Place(path.name)
    refuse_encrypted(data, path.name)
    if not data.startswith(b"PK"):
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

    def named(name: str, what: str, is_needed: bool = True) -> SheetCell | None:
        cell = named_cell(workbook, name)
        if cell is None and is_needed:
            log.problem(
                f"The name {name} is missing. In Formulas > Define Name, give it to {what}.", place
            )
        return cell

    samples = {
        role: named(f"style_{role}", f"a cell that has the look of a {role.replace('_', ' ')}")
        for role in ROLES
    }
    options = {
        name: named(name, f"a cell that holds {what}") for name, (what, _) in _OPTIONS.items()
    }
    covers = {key: cell.parent for key in cover_keys if (cell := named(f"{key}_cover", "", False))}
    log.raise_problems()
    found = {name: cell for name, cell in (samples | options).items() if cell}
    table = found["title"].parent
    guides = {cell.parent.title for cell in found.values()} - {table.title}
    house = _house_style(
        {name: found[name] for name in _OPTIONS}, found["title"].row, path.name, log
    )
    titles = [table.title, *guides, *(sheet.title for sheet in covers.values())]
    if len(set(titles)) < len(titles):
        log.problem(
            "Each cover needs a sheet to itself, apart from the sample table and the options.",
            place,
        )
    log.raise_problems()
    house = house._replace(
        own_sheets=tuple(name for name in workbook.sheetnames if name not in (table.title, *guides))
    )
    template = Template(
        path.name,
        file,
        workbook,
        table,
        guides,
        {role: found[role] for role in ROLES},
        covers,
        house,
    )
    report_unsupported(file, workbook, table, guides, house.top, log)
    return template


def named_cell(workbook: Workbook, name: str) -> SheetCell | None:
    for scope in (workbook, *workbook.worksheets):
        defined = scope.defined_names.get(name)
        found = _ONE_CELL.match(defined.attr_text or "") if defined else None
        if found and (title := found["sheet"].strip("'").replace("''", "'")) in workbook.sheetnames:
            cell = workbook[title][found["column"] + found["row"]]
            return cell if isinstance(cell, SheetCell) else None
    return None


def _house_style(cells: dict[str, SheetCell], top: int, file: str, log: Log) -> HouseStyle:
    texts = {
        name: "" if cell.value is None else str(cell.value).strip() for name, cell in cells.items()
    }

    def wrong(name: str, remedy: str = "") -> None:
        place = Place(file, cells[name].parent.title, cells[name].row, cells[name].column)
        log.problem(
            f"{name} cannot be '{texts[name]}'. {remedy or f'Give {_OPTIONS[name][0]}.'}", place
        )

    if texts["template_format"] != str(TEMPLATE_FORMAT):
        wrong(
            "template_format",
            f"This retro-xl reads format {TEMPLATE_FORMAT}: put that back, or upgrade retro-xl.",
        )
    for name in ("window_label", "page_number"):
        used = set(PLACEHOLDER.findall(texts[name]))
        if (
            not used
            or used - set(_OPTIONS[name][1])
            or name == "page_number"
            and "page" not in used
        ):
            wrong(name)
    gap = YES_OR_NO.get(texts["group_gap"].lower())
    if gap is None:
        wrong("group_gap")
    return HouseStyle(texts["window_label"], bool(gap), texts["page_number"], top)
