"""A filing of ours: its sheets, beside the pages that its inputs give today."""

from collections.abc import Iterable

from retro_xl.audit.page.number_formats import places_shown
from retro_xl.errors import Log
from retro_xl.exhibits.filing import filing_parts
from retro_xl.exhibits.house_styles import HOUSE_STYLES, load_template, template_path
from retro_xl.exhibits.workings.context import Filing
from retro_xl.exhibits.workings.exhibit import exhibit_of
from retro_xl.importing.saved.saved_workbooks import SavedWorkbook
from retro_xl.importing.sources import Source
from retro_xl.importing.upgrade.as_filed import load_as_filed
from retro_xl.spreadsheet.page.house_style import HouseStyle
from retro_xl.spreadsheet.page.page import FIGURE, decimals_in
from retro_xl.spreadsheet.read.grid import Grid, text_of
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.spreadsheet.write import seal
from retro_xl.study import headings


class _OnePage:
    """A stand-in for pagination, which depends on the template's fonts and paper."""

    pages = 1

    def page_of(self, row: int, column: int) -> int:
        return 0


class OpenFiling:
    def __init__(self, file: XlsxFile, saved: SavedWorkbook) -> None:
        self.file = file
        self.saved = saved
        self.is_of_this_release = saved.release.is_this_one
        source = Source(file.book())
        self.as_built = load_as_filed(source, is_as_built=True)
        self.study = self.as_built
        if saved.has_formulas and not self.is_of_this_release:
            # Today's pages cannot say which of its selections were typed over, so those are read.
            self.study = load_as_filed(source)
        self.has_shipped_template = self.study.settings.template.lower() in HOUSE_STYLES
        self.grids = {sheet: file.grid(sheet, detail=True) for sheet in file.sheet_parts}
        self.seal = seal.read_seal(file)
        self.digests = self.sealed(seal.OF_SHEET)
        """Not a signature: digests only add checks, where a sheet's words cannot be rebuilt."""

        self.house = self._house_style()
        self.context = Filing(self.study, self.house).whole
        covers = {
            (key, view.measure.key): key
            for key in self.study.settings.exhibits
            for view in self.study.by_measure
            if exhibit_of(key).cover
        }
        as_values = not saved.has_formulas
        self.parts = filing_parts(self.context, covers, lambda _: _OnePage(), as_values)
        self.pages = {part.page.sheet: part.page for part in self.parts if part.page}

        sheet = next(sheet for sheet, page in self.pages.items() if page.kind == headings.CONTENTS)
        self.contents = self.grids.get(sheet, Grid(file.file, sheet))
        links = sorted(self.contents.appearance.links.items())
        self.covers = [sheet for cell, sheet in links if self.contents.get(*cell) == "Cover"]

    def grids_of(self, sheets: Iterable[str]) -> list[Grid]:
        """Those of these sheets that are there."""
        return [self.grids[sheet] for sheet in sheets if sheet in self.grids]

    def places_of(self, number_format: str) -> int:
        """The decimals that one of a page's formats shows."""
        if number_format == FIGURE:
            return self.study.measure.decimals
        places = decimals_in(number_format)
        return places_shown(number_format or "0") if places is None else places

    def sealed(self, prefix: str) -> dict[str, str]:
        """The seal's entries of one kind, by the rest of their names."""
        names = (name for name in self.seal if name.startswith(prefix))
        return {name.removeprefix(prefix): self.seal[name] for name in names}

    def method_row(self, label: str) -> int:
        """The first row of the Method sheet that has this label, or 0."""
        rows = self.saved.grid.rows
        return next((row for row in rows if rows[row].get(1) == label), 0)

    def _house_style(self) -> HouseStyle:
        """The audit has no template, so it goes by the Method sheet."""
        # Every table starts in the row of that sheet's title, which is two above its first section.
        top = self.method_row(headings.METHOD_TITLE) or self.method_row(headings.INPUT_SECTION) - 2
        label, gap, sheets = (
            text_of(self.saved.grid.get(self.method_row(name), 2))
            for name in headings.OF_THE_TEMPLATE
        )
        house = HouseStyle(label, gap == "yes", template_sheets=tuple(sheets.split(" / ")))
        if not label:
            # An earlier release does not say. Its labels then serve only to name its figures.
            name = self.study.settings.template if self.has_shipped_template else HOUSE_STYLES[0]
            house = load_template(template_path(name), Log()).house
        return house._replace(top=max(top, 1))
