"""Fills pages into a template. openpyxl makes the workbook, and the tables' rows are streamed into
it.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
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
from openpyxl.worksheet.protection import SheetProtection
from openpyxl.worksheet.worksheet import Worksheet

from retro_xl import limits
from retro_xl.errors import Log, Place
from retro_xl.spreadsheet.page.fields import Fields
from retro_xl.spreadsheet.page.numbering import Part
from retro_xl.spreadsheet.page.page import INPUTS_NAME, Page
from retro_xl.spreadsheet.read.grid import area_text
from retro_xl.spreadsheet.write import openpyxl_private as private
from retro_xl.spreadsheet.write import seal
from retro_xl.spreadsheet.write.layout import Layout, lay_out
from retro_xl.spreadsheet.write.package import Sheet, write_package
from retro_xl.spreadsheet.write.placeholders import Filler, StoredValues
from retro_xl.spreadsheet.write.rows import Styles
from retro_xl.spreadsheet.write.table_sheet import logos_of, table_sheet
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
        around = (
            self._filler.rows(rows, self.fields)
            for rows in (self.template.letterhead, self.template.closing)
        )
        return lay_out(page, self.template, self.decimals, *around)

    def write(
        self, kind: str, parts: list[Part], file: BinaryIO, progress: Callable[[str], None]
    ) -> list[Part]:
        """Return the sheets in their order.

        One of the template's own is a part with no page and no section.
        """
        template, workbook = self.template, self.template.workbook
        styles, logos = Styles(template, self.decimals), logos_of(template)
        sample, order = template.table.title, workbook.sheetnames
        for name in (sample, *template.guides):
            workbook.remove(workbook[name])

        sheets = []
        for part in parts:
            if part.page:
                progress(f"Laying out {part.page.sheet}")
                layout = self.layout(part.page)
                styles.register(layout)
                of_sample = self._header_footer(sample) if part.page.is_printed else None
                header = self._filler.header_footer(sample, of_sample, part.fields)
                worksheet = table_sheet(template, logos, part.page, layout, part.first_page)
                sheets.append(
                    Sheet(
                        worksheet, header, layout, {}, part.page.is_sealed, part.page.input_cells()
                    )
                )
            else:
                sheets.append(
                    self._own_sheet(
                        workbook[part.cover], part.fields, part.additions, is_cover=True
                    )
                )
        cells = sum(
            len(sheet.layout.rows) * len(sheet.layout.widths) for sheet in sheets if sheet.layout
        )
        limits.check(
            cells, limits.WORKBOOK_CELLS, "cells", "Choose fewer series, components or exhibits."
        )

        # A sheet that the template has before its covers, such as a letter, stays in front.
        first_cover = min(
            (order.index(cover.title) for cover in template.covers.values()), default=0
        )
        tables, fields = (
            {sheet.worksheet for sheet in sheets},
            {**self.fields, "exhibit": "", "citation": "", "page": "&P"},
        )
        extra = [
            self._own_sheet(kept, fields, {}, False)
            for kept in template.own_sheets
            if kept not in tables
        ]
        front = [added for added in extra if order.index(added.worksheet.title) < first_cover]
        sheets = (
            [*front, *sheets, *(added for added in extra if added not in front)]
            if self.fields
            else sheets
        )
        self._keep_only([sheet.worksheet for sheet in sheets], order)
        for number, page in enumerate(part.page for part in parts):
            if page and page.inputs:
                name, cells = f"{INPUTS_NAME}{number}", absolute_coordinate(area_text(page.inputs))
                workbook.defined_names[name] = DefinedName(name, attr_text=page.ref(cells))
        self.log.raise_problems()
        write_package(workbook, sheets, kind, styles, self.as_values, file, progress)
        by_name = {part.page.sheet if part.page else part.cover: part for part in parts}
        return [by_name.get(sheet.worksheet.title, Part(None, {})) for sheet in sheets]

    def _own_sheet(
        self, sheet: Worksheet, fields: Fields, additions: Mapping[str, str], is_cover: bool
    ) -> Sheet:
        in_file = self.template.copied_from.get(sheet.title, sheet.title)
        values: StoredValues = {}
        if formulas := [cell for cell in private.cells_of(sheet) if cell.data_type == "f"]:
            saved = self.template.file.grid(in_file)
            for cell in formulas:
                if isinstance(value := saved.get(cell.row, cell.column), str | float):
                    values[cell.coordinate] = value
        values |= self._filler.sheet(sheet, fields, is_cover, additions)
        for cell in private.cells_of(sheet):
            if isinstance(cell.value, CellRichText):
                cell.value = _without_blank_runs(cell.value)
        sheet.sheet_state, sheet.protection = "visible", SheetProtection()
        return Sheet(
            sheet,
            self._filler.header_footer(in_file, self._header_footer(in_file), fields),
            None,
            values,
        )

    def _read_header_footer(self, sheet: str) -> Element | None:
        """A cover that was drawn for the template is not in its file, and has none."""
        file = self.template.file
        return (
            file.xml(file.sheet_parts[sheet]).find("{*}headerFooter")
            if sheet in file.sheet_parts
            else None
        )

    def _keep_only(self, sheets: list[Worksheet], template_sheets: list[str]) -> None:
        """Leave nothing of the template's scaffolding, nor of who made it."""
        workbook = self.template.workbook
        gone = set(template_sheets) - {sheet.title for sheet in sheets}
        marks = [
            rf"(?<![\w.]){re.escape(name)}!|{re.escape(quoted_sheet(name))}!"
            for name in sorted(gone)
        ]
        dangling = re.compile("|".join([r"\[\d+]", *marks]))
        for scope in (workbook, *sheets):
            for name, defined in list(scope.defined_names.items()):
                if dangling.search(defined.attr_text or "") or name.endswith("_cover"):
                    del scope.defined_names[name]
        for sheet in sheets:
            sheet.sheet_view.tabSelected = sheet is sheets[0]
            for cell in private.cells_of(sheet):
                if cell.data_type == "f" and dangling.search(
                    re.sub('"[^"]*"', "", str(cell.value))
                ):
                    self.log.problem(
                        "This formula needs a sheet or a workbook that the filing will not have. "
                        "Type its value.",
                        Place(self.template.name, sheet.title, cell.row, cell.column),
                    )
        private.set_sheets(workbook, sheets)
        workbook.active, workbook.views[0].firstSheet = 0, 0
        workbook.security, workbook.template, workbook.calculation = None, False, CalcProperties()
        workbook.properties = DocumentProperties(
            creator="retro-xl", created=_NO_DATE, modified=_NO_DATE
        )
        workbook.custom_doc_props = CustomPropertyList()
        workbook.custom_doc_props.append(StringProperty(seal.KIND, ""))


def _without_blank_runs(text: CellRichText) -> CellRichText:
    """openpyxl writes a run of only spaces in a way that makes Excel repair the file."""
    runs: list[str | TextBlock] = []
    for run in text:
        if str(run).strip():
            runs.append(run)
        elif runs:
            last = runs[-1]
            runs[-1] = (
                TextBlock(last.font, last.text + str(run))
                if isinstance(last, TextBlock)
                else last + str(run)
            )
    return CellRichText(runs)
