"""Fills pages into a template.

openpyxl makes the workbook, and the tables' rows are streamed into it.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from typing import BinaryIO
from xml.etree.ElementTree import Element

from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.packaging.core import DocumentProperties
from openpyxl.packaging.custom import CustomPropertyList, StringProperty
from openpyxl.utils import absolute_coordinate
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.workbook.properties import CalcProperties
from openpyxl.workbook.workbook import Workbook
from openpyxl.worksheet.protection import SheetProtection
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl import limits
from retro_xl.errors import Log, Place
from retro_xl.spreadsheet.page.fields import Fields, in_quotes
from retro_xl.spreadsheet.page.numbering import Part
from retro_xl.spreadsheet.page.page import INPUTS_NAME, Page
from retro_xl.spreadsheet.read.grid import area_text
from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write import seal
from retro_xl.spreadsheet.write.fit_to_paper import lay_out
from retro_xl.spreadsheet.write.layout import Layout
from retro_xl.spreadsheet.write.logos import Logo, logos_of
from retro_xl.spreadsheet.write.own_sheets import hold_to_its_pages
from retro_xl.spreadsheet.write.package import Sheet, write_package
from retro_xl.spreadsheet.write.placeholders import Filler, StoredValues
from retro_xl.spreadsheet.write.styles import Styles
from retro_xl.spreadsheet.write.table_sheet import table_sheet
from retro_xl.spreadsheet.write.template import Template
from retro_xl.words import quoted_sheet

_NO_DATE = datetime(2000, 1, 1)
"""The same input gives the same bytes, so the file carries no time of writing."""


@dataclass
class Writer:
    """Writes one workbook. It changes its template as it goes, so it cannot write a second."""

    template: Template
    decimals: int
    log: Log
    fields: Fields = field(default_factory=dict)
    """What fills the letterhead and the template's own sheets.

    With none, those sheets are left out.
    """
    as_values: bool = False

    def __post_init__(self) -> None:
        self._filler = Filler(self.template, self.as_values, self.log)
        self.layout = cache(self._layout)
        self._header_footer = cache(self._read_header_footer)

    def _layout(self, page: Page) -> Layout:
        letterhead = self._filler.rows(self.template.letterhead, self.fields)
        closing = self._filler.rows(self.template.closing, self.fields)
        return lay_out(page, self.template, self.decimals, letterhead, closing)

    def write(
        self, kind: str, parts: list[Part], file: BinaryIO, progress: Callable[[str], None]
    ) -> list[Part]:
        """Write the workbook into the file, and return its sheets in their order.

        A sheet from the template is returned as a part with no page and no section.
        """
        workbook = self.template.workbook
        styles = Styles(self.template, self.decimals)
        logos = logos_of(self.template)
        template_sheets = workbook.sheetnames
        for name in (self.template.table.title, *self.template.guides):
            workbook.remove(workbook[name])

        sheets = []
        for part in parts:
            if part.page:
                progress(f"Laying out {part.page.sheet}")
                sheets.append(self._table(part.page, part, styles, logos))
            else:
                sheets.append(self._cover(part))
        _check_size(sheets)
        sheets = self._with_extra_sheets(sheets, parts[0].last_page)

        self._keep_only([sheet.worksheet for sheet in sheets], template_sheets)
        _reset_properties(workbook)
        _name_inputs(workbook, parts)
        self.log.raise_problems()
        write_package(workbook, sheets, kind, styles, self.as_values, file, progress)

        part_by_sheet = {}
        for part in parts:
            name = part.page.sheet if part.page else part.cover
            part_by_sheet[name] = part
        return [part_by_sheet.get(sheet.worksheet.title, Part(None, {})) for sheet in sheets]

    def _table(self, page: Page, part: Part, styles: Styles, logos: list[Logo]) -> Sheet:
        layout = self.layout(page)
        styles.register(layout)
        sample = self.template.table.title
        unfilled = self._header_footer(sample) if page.is_printed else None
        header_footer = self._filler.header_footer(sample, unfilled, part.fields)
        worksheet = table_sheet(self.template, logos, page, layout, part.first_page)
        return Sheet(
            worksheet, header_footer, layout, is_sealed=page.is_sealed, inputs=page.input_cells()
        )

    def _cover(self, part: Part) -> Sheet:
        """A cover sheet. Where pages run through, one with no footer takes that of the tables."""
        worksheet = self.template.workbook[part.cover]
        cover = self._filled(worksheet, part.fields, part.additions, is_cover=True)
        if not part.last_page:
            return cover
        self._number(worksheet, part.first_page)
        sample = self.template.table.title
        own = self._header_footer(self.template.copied_from.get(part.cover, part.cover))
        if own is not None and "".join(own.itertext()).strip():
            return cover
        footer = self._filler.header_footer(sample, self._header_footer(sample), part.fields)
        return replace(cover, header_footer=footer)

    def _number(self, sheet: Worksheet, first_page: int) -> None:
        """Give one of the template's sheets its place among page numbers that run through."""
        sheet.page_setup.firstPageNumber = first_page
        sheet.page_setup.useFirstPageNumber = True
        hold_to_its_pages(sheet, self.template.digit, self.template.house.sheet_pages[sheet.title])

    def _with_extra_sheets(self, sheets: list[Sheet], last_page: int) -> list[Sheet]:
        """The sheets, with the template's extra sheets added.

        A sheet that the template has before its covers, such as a letter, stays in front.
        """
        house = self.template.house
        ours = {sheet.worksheet for sheet in sheets}
        page = f"&P of {last_page}" if last_page else "&P"
        fields = {**self.fields, "exhibit": "", "citation": "", "page": page}
        front: list[Sheet] = []
        back: list[Sheet] = []
        for worksheet in self.template.extra_sheets:
            if worksheet in ours:
                continue
            is_in_front = worksheet.title in self.template.in_front
            group = front if is_in_front else back
            before = 0 if is_in_front else last_page - house.pages_at_the_back
            before += sum(house.sheet_pages[sheet.worksheet.title] for sheet in group)
            group.append(self._filled(worksheet, fields, additions={}, is_cover=False))
            if last_page:
                self._number(worksheet, before + 1)
        if not self.fields:
            return sheets
        return front + sheets + back

    def _filled(
        self, sheet: Worksheet, fields: Fields, additions: Mapping[str, str], is_cover: bool
    ) -> Sheet:
        """A cover or an extra sheet of the template's, made ready for the filing."""
        name_in_file = self.template.copied_from.get(sheet.title, sheet.title)
        values = self._saved_values(sheet, name_in_file)
        values |= self._filler.sheet(sheet, fields, is_cover, additions)
        for cell in private.cells_of(sheet):
            if isinstance(cell.value, CellRichText):
                cell.value = _without_blank_runs(cell.value)
        sheet.sheet_state = "visible"
        sheet.protection = SheetProtection()
        unfilled = self._header_footer(name_in_file)
        header_footer = self._filler.header_footer(name_in_file, unfilled, fields)
        return Sheet(sheet, header_footer, values=values)

    def _saved_values(self, sheet: Worksheet, name_in_file: str) -> StoredValues:
        """What the sheet's own formulas gave when the template was last saved."""
        formula_cells = [cell for cell in private.cells_of(sheet) if cell.data_type == "f"]
        if not formula_cells:
            return {}
        saved = self.template.file.grid(name_in_file)
        values: StoredValues = {}
        for cell in formula_cells:
            value = saved.get(cell.row, cell.column)
            if isinstance(value, str | float):
                values[cell.coordinate] = value
        return values

    def _read_header_footer(self, sheet: str) -> Element | None:
        """A sheet's header and footer. A cover sheet we drew is not in the file, so has none."""
        file = self.template.file
        if sheet not in file.sheet_parts:
            return None
        return file.xml(file.sheet_parts[sheet]).find("{*}headerFooter")

    def _keep_only(self, sheets: list[Worksheet], template_sheets: list[str]) -> None:
        """Leave nothing of the template's scaffolding: neither its sheets nor its names."""
        workbook = self.template.workbook
        gone = set(template_sheets) - {sheet.title for sheet in sheets}
        dangling = _references_to(gone)
        for scope in (workbook, *sheets):
            for name, defined in list(scope.defined_names.items()):
                if dangling.search(defined.attr_text or "") or name.endswith("_cover"):
                    del scope.defined_names[name]
        for sheet in sheets:
            sheet.sheet_view.tabSelected = sheet is sheets[0]
            self._check_formulas(sheet, dangling)
        private.set_sheets(workbook, sheets)
        workbook.active = 0
        workbook.views[0].firstSheet = 0

    def _check_formulas(self, sheet: Worksheet, dangling: re.Pattern[str]) -> None:
        for cell in private.cells_of(sheet):
            if cell.data_type != "f":
                continue
            outside_quotes = re.sub('"[^"]*"', "", str(cell.value))
            if dangling.search(outside_quotes):
                self.log.problem(
                    "This formula needs a sheet or a workbook that the filing will not have. "
                    "Type its value.",
                    Place(self.template.name, sheet.title, cell.row, cell.column),
                )


def _check_size(sheets: list[Sheet]) -> None:
    layouts = [sheet.layout for sheet in sheets if sheet.layout]
    cells = sum(len(layout.rows) * len(layout.widths) for layout in layouts)
    remedy = "Choose fewer series, components or exhibits."
    limits.check(cells, limits.WORKBOOK_CELLS, "cells", remedy)


def _references_to(sheets: set[str]) -> re.Pattern[str]:
    """Finds where a formula cites one of these sheets, or another workbook such as [1]."""
    patterns = [r"\[\d+]"]
    for name in sorted(sheets):
        patterns.append(rf"(?<![\w.]){re.escape(name)}!")
        patterns.append(f"{re.escape(quoted_sheet(name))}!")
    return re.compile("|".join(patterns))


def _reset_properties(workbook: Workbook) -> None:
    """Leave nothing of who made the template, nor of its protection and its way of calculating."""
    workbook.security = None
    workbook.template = False
    workbook.calculation = CalcProperties()
    workbook.properties = DocumentProperties(
        creator="retro-xl", created=_NO_DATE, modified=_NO_DATE
    )
    # With one custom property, openpyxl lists the part that the seal will take.
    workbook.custom_doc_props = CustomPropertyList()
    workbook.custom_doc_props.append(StringProperty(seal.KIND, ""))


def _name_inputs(workbook: Workbook, parts: list[Part]) -> None:
    """Give a defined name to each table and each text that a later build reads back."""
    for number, part in enumerate(parts):
        for name, text in part.names.items():
            workbook.defined_names[name] = DefinedName(name, attr_text=in_quotes(text))
        page = part.page
        if page and page.inputs:
            name = f"{INPUTS_NAME}{number}"
            area = absolute_coordinate(area_text(page.inputs))
            workbook.defined_names[name] = DefinedName(name, attr_text=page.ref(area))


def _without_blank_runs(text: CellRichText) -> CellRichText:
    """The text with each run of only spaces joined to the run before it.

    openpyxl writes such a run in a way that makes Excel repair the file.
    """
    runs: list[str | TextBlock] = []
    for run in text:
        if str(run).strip():
            runs.append(run)
        elif runs:
            last = runs[-1]
            if isinstance(last, TextBlock):
                runs[-1] = TextBlock(last.font, last.text + str(run))
            else:
                runs[-1] = last + str(run)
    return CellRichText(runs)
