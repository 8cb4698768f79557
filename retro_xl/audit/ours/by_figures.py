"""Compares another release's filing with today's pages, whose words and layout it need not have.

Each figure must be one that today's method gives from its inputs, and each formula must give what
it shows. The seal vouches for its words, and for where each figure stands.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

from retro_xl.audit.findings import UNFOUNDED, Disagreement, Findings, Key
from retro_xl.audit.ours.causes import WrongCell, held
from retro_xl.audit.ours.changed_inputs import ChangedInputs, in_words
from retro_xl.audit.ours.edits import report_edits
from retro_xl.audit.ours.names import names_of
from retro_xl.audit.ours.open_filing import OpenFiling
from retro_xl.audit.page.number_formats import places_shown
from retro_xl.audit.page.recalculation import formulas_on
from retro_xl.audit.page.what_prints import MISSHOWN, check_print_area
from retro_xl.errors import Place
from retro_xl.spreadsheet.page.page import Page, for_series
from retro_xl.spreadsheet.page.text import single_cells
from retro_xl.spreadsheet.read.grid import Grid, as_value, text_of
from retro_xl.study.headings import YEARS_SINCE
from retro_xl.words import NOT_AVAILABLE, fixed

_TOO_ROUGH = 0.01
"""As a share of a figure."""


class _Figure(NamedTuple):
    place: Place
    value: float
    label: str
    heading: str


class ByFigures:
    def __init__(self, filing: OpenFiling, inputs: ChangedInputs, findings: Findings) -> None:
        self.filing = filing
        self.inputs = inputs
        self.findings = findings
        self._today = {sheet: Grid("", sheet) for sheet in filing.pages}
        # An adjustment that changes nothing is 0 or 1, and today's pages may leave it out.
        self._fewest_places = {0.0: 0, 1.0: 0}
        """Each of today's figures, with the fewest decimals that any page shows it to."""
        for page in filing.pages.values():
            self._take_in(page)
        self._right = sorted(self._fewest_places)
        known = filing.grids if filing.has_shipped_template else self._today
        linked = filing.contents.appearance.links.values()
        sheets = dict.fromkeys([*(sheet for sheet in filing.grids if sheet in known), *linked])
        self.tables = [sheet for sheet in sheets if sheet not in filing.covers]
        findings.remarks.append(
            f"Its Method sheet says that '{filing.saved.built_by}' built it, so it is audited by "
            "its figures. The words in its cells were checked only against its own seal, which is "
            "no signature, and its charts' titles not at all."
        )

    def _take_in(self, page: Page) -> None:
        grid = self._today[page.sheet]
        for number, row in page.rows_by_number.items():
            for column, cell in enumerate(single_cells(row.cells), 1):
                value = as_value(cell.value)
                if value is not None:
                    grid.rows.setdefault(number, {})[column] = value
                if cell.formula:
                    grid.formulas.setdefault(number, {})[column] = for_series(cell.formula, 0)
                if isinstance(value, float):
                    places = self.filing.places_of(cell.format)
                    self._fewest_places[value] = min(places, self._fewest_places.get(value, places))

    def wrong_cells(self) -> list[WrongCell]:
        """The figures that are none of today's."""
        of_words = (self.filing.contents.sheet, self.filing.saved.grid.sheet)
        grids = self.filing.grids_of(sheet for sheet in self.tables if sheet not in of_words)
        return [cell for grid in grids for cell in self._wrong_figures(grid)]

    def _wrong_figures(self, grid: Grid) -> Iterator[WrongCell]:
        figures = _figures_on(grid, self.filing.house.top)
        figures_today = _figures_on(self._today.get(grid.sheet, Grid("")), 1)
        self.findings.checked += len(figures)
        self._check_print_area(grid, figures)
        for figure in figures:
            place, value, label, heading = figure
            code = grid.appearance.styles[place.row][place.column].number_format
            places = places_shown(code)
            above = bisect_left(self._right, value)
            nearest = self._right[max(above - 1, 0) : above + 1]
            if right := list(filter(held(value, places).agrees, nearest)):
                # Another release may show a decimal less, but not so few that the figure changes.
                has_too_few = places < min(map(self._fewest_places.__getitem__, right)) - 1
                if has_too_few and not math.isclose(
                    round(value, places), value, rel_tol=_TOO_ROUGH
                ):
                    text = f"Its number format, {code}, has too few decimals to show {value:.4g}."
                    self.findings.alteration(place, text, MISSHOWN)
                continue
            key = Key("", grid.sheet)
            series = ", ".join(filter(None, (label, heading)))
            expected, note = math.nan, UNFOUNDED
            if today := _counterpart(figure, figures, figures_today):
                page = self.filing.pages[grid.sheet]
                key, column = names_of(
                    page, today.place.row, today.place.column, self.filing.context
                )
                series = column if key.fit else series
                expected, note = today.value, ""
            found = Disagreement(key, series, fixed(value, places), expected, places, place, note)
            yield WrongCell(place, found, grid.formula_in(place.row, place.column))

    def _check_print_area(self, grid: Grid, figures: list[_Figure]) -> None:
        """A sheet prints its figures up to the times, unless it is of workings or of choices."""
        page = self.filing.pages.get(grid.sheet)
        areas = self.filing.file.print_areas(grid.sheet)
        is_of_workings = all(area[:2] == area[2:] for area in areas)
        if is_of_workings or (page and page.first_unprinted_row):
            return
        times = [
            figure.place.column for figure in figures if figure.heading.startswith(YEARS_SINCE)
        ]
        first_unprinted = min(times, default=math.inf)
        cells: dict[int, list[int]] = {}
        for place in (figure.place for figure in figures if figure.place.column < first_unprinted):
            cells.setdefault(place.row, []).append(place.column)
        check_print_area(self.filing.file, grid, cells, (), self.findings)

    def formulas_to_work_out(self) -> dict[Place, str]:
        return formulas_on(self.filing.grids.values())

    def check_words(self, are_figures_wrong: bool) -> None:
        filing, remarks = self.filing, self.findings.remarks
        if any(not wrong.is_an_effect for wrong in self.findings.disagreements):
            remarks.append(
                f"{filing.saved.built_by} built this filing, so a figure may be wrong though "
                "nobody has changed it. retro-xl's changelog lists the results that were. "
                "Make a study from it, and build that."
            )
        unsealed = set()
        for selection in filing.study.selections:
            place = selection.place
            is_typed_over = selection not in filing.as_built.selections
            if is_typed_over and place and place not in self.inputs.moved:
                unsealed.add(place.sheet)
                now = in_words(filing.grids[place.sheet].get(place.row, place.column))
                remarks.append(
                    f"Changed input: {place}: {now} is typed over it. The rest is checked "
                    "against that, but the seal can no longer vouch for the words on this sheet."
                )
        as_built = {sheet: self.inputs.undone(grid) for sheet, grid in filing.grids.items()}
        report_edits(filing, as_built, self._today, unsealed, self.findings)


def _figures_on(grid: Grid, top: int) -> list[_Figure]:
    figures = []
    headings: dict[int, str] = {}
    for row, cells in grid.rows.items():
        label, *rest = cells.values()
        is_of_words = not any(isinstance(value, float) for value in rest)
        for column, value in cells.items():
            if isinstance(value, float) and row >= top:
                place = grid.place(row, column)
                figures.append(_Figure(place, value, text_of(label), headings.get(column, "")))
            elif is_of_words and any(map(str.isalpha, text_of(value))) and value != NOT_AVAILABLE:
                headings[column] = text_of(value)
    return figures


def _counterpart(figure: _Figure, then: list[_Figure], today: list[_Figure]) -> _Figure | None:
    """Today's figure under the same label and heading, or the only one beside that label."""
    then = [other for other in then if other.label == figure.label]
    today = [other for other in today if other.label == figure.label]
    if len(then) > 1 or len(today) > 1:
        then = [other for other in then if other.heading == figure.heading]
        today = [other for other in today if other.heading == figure.heading]
    return today[then.index(figure)] if len(then) == len(today) else None
