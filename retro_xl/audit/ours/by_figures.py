"""Audits another release's filing, whose words and layout need not be today's.

Each figure must be one that today's method gives from its inputs, and each formula must give what
it shows. The seal vouches for its words, and for where each figure stands.
"""

import math
from bisect import bisect_left
from collections import Counter

from retro_xl import limits
from retro_xl.audit.findings import UNFOUNDED, Disagreement, Findings, Key, decimals_held
from retro_xl.audit.ours.causes import NO_STORED_VALUE, names_of
from retro_xl.audit.ours.changed_inputs import ChangedInputs
from retro_xl.audit.ours.charts import check_charts_show
from retro_xl.audit.ours.edits import report_edits
from retro_xl.audit.ours.front_and_back import check_checksum, covers_listed
from retro_xl.audit.ours.rebuilding import rebuild
from retro_xl.audit.ours.table_cells import held
from retro_xl.audit.page.recalculation import (
    Faults,
    Recalculation,
    cells_of,
    formulas_on,
)
from retro_xl.audit.page.what_prints import check_uncovered, check_what_prints, places_shown
from retro_xl.errors import Place
from retro_xl.exhibits.house_styles import HOUSE_STYLES
from retro_xl.importing.saved.saved_workbooks import SavedWorkbook
from retro_xl.importing.sources import Source
from retro_xl.importing.upgrade.as_filed import load_as_filed
from retro_xl.spreadsheet.formulas.engine import IS_INSTALLED, NOT_INSTALLED
from retro_xl.spreadsheet.page.page import Page, for_series
from retro_xl.spreadsheet.page.text import single_cells
from retro_xl.spreadsheet.read.grid import Grid, Uncalculated, as_value, text_of
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.spreadsheet.write.seal import read_seal
from retro_xl.study import headings
from retro_xl.study.study import Study
from retro_xl.words import NOT_AVAILABLE, fixed, listed

_EVERY_COLUMN = range(1, limits.SHEET_COLUMNS + 1)
_Named = dict[tuple[str, str], dict[Place, float]]
"""A sheet's figures, by their row's label and their column's heading."""


class AuditByFigures:
    def __init__(
        self, file: XlsxFile, filing: SavedWorkbook, as_built: Study, findings: Findings
    ) -> None:
        self.file, self.filing, self.findings = file, filing, findings
        self.grids = {sheet: file.grid(sheet, detail=True) for sheet in file.sheet_parts}
        self.formulas = {
            place: text for grid in self.grids.values() for place, text in formulas_on(grid).items()
        }
        self.inputs = ChangedInputs(read_seal(file) if filing.has_formulas else {})
        self.study = load_as_filed(Source(file.book())) if filing.has_formulas else as_built
        self.retyped = [new for new in self.study.selections if new not in as_built.selections]
        rebuilt = rebuild(self.study, filing, file)
        self.context, self.top = rebuilt.context, rebuilt.context.filing.house.top
        self.pages = {page.sheet: page for page in rebuilt.tables}
        self.today = {sheet: _grid_of(page) for sheet, page in self.pages.items()}

    def run(self) -> None:
        findings = self.findings
        findings.remarks.append(
            f"Its Method sheet says that '{self.filing.built_by}' built it, so it is audited by "
            "its figures. Its words and layout were checked only against its own seal, which is "
            "no signature."
        )
        for grid in self.grids.values():
            self.inputs.remark_on(grid, None, findings)
        retyped = [new.place for new in self.retyped if new.place]
        unsealed = self.inputs.remark_on_selections(retyped, self.grids, findings)
        self.inputs.follow_through(list(self.grids.values()))
        have_actuals_changed = check_checksum(self.study, self.filing, findings)
        wrong = self._wrong_figures(self._tables())
        failing = self._check_formulas(wrong, have_actuals_changed)
        self._report(wrong, Faults({*wrong, *failing}), have_actuals_changed)
        as_built = {sheet: self.inputs.undone(grid) for sheet, grid in self.grids.items()}
        report_edits(self.file, as_built, self.today, unsealed, findings)

    def _tables(self) -> list[Grid]:
        """The sheets of figures. On the way, check that every sheet is there, and shows."""
        contents = self.grids.get(headings.CONTENTS, Grid(self.file.file))
        linked = set(contents.appearance.links.values())
        known = {*linked, *self.today, self.filing.grid.sheet}
        for sheet in sorted(linked - self.grids.keys()):
            self.findings.alteration(Place(self.file.file, sheet), "This sheet is missing.")
        if self.study.settings.template.lower() in HOUSE_STYLES:
            known.update(self.grids)
        if others := [sheet for sheet in self.grids if sheet not in known]:
            text = f"Not checked, since it is the template's own: {listed(others)}."
            self.findings.remarks.append(text)
        of_words = {headings.CONTENTS, self.filing.grid.sheet, *covers_listed(contents)}
        for sheet in (sheet for sheet in self.grids if sheet in known):
            grid = self.grids[sheet]
            check_what_prints(self.file, grid, grid.rows, self.findings, _EVERY_COLUMN)
            check_charts_show(self.file, grid, self.grids, self.findings)
            if sheet not in of_words:
                body = {row: cells for row, cells in grid.rows.items() if row >= self.top}
                check_uncovered(self.file, grid, body, self.findings)
        return [grid for sheet, grid in self.grids.items() if sheet in known - of_words]

    def _wrong_figures(self, tables: list[Grid]) -> dict[Place, int]:
        """The figures that are none of today's, each with the decimals that it shows."""
        # An adjustment that changes nothing is 0 or 1, and today's pages may leave it out.
        right = [0.0, 1.0]
        for grid in self.today.values():
            right += (value for _, value in cells_of(grid) if isinstance(value, float))
        right.sort()
        wrong = {}
        for grid in tables:
            for place, value in cells_of(grid):
                if not isinstance(value, float) or place.row < self.top:
                    continue
                self.findings.checked += 1
                style = grid.appearance.styles[place.row][place.column]
                places = places_shown(style.number_format, 1) or decimals_held(round(value, 2))
                above = bisect_left(right, value)
                nearest = right[max(above - 1, 0) : above + 1]
                is_right = any(map(held(value, places).agrees, nearest))
                if not is_right and place[1:4] not in self.inputs.values:
                    wrong[place] = places
        return wrong

    def _check_formulas(self, wrong: dict[Place, int], have_actuals_changed: bool) -> set[Place]:
        """Return the formulas that do not give what they show, and report those that start it."""
        blank = (
            at
            for grid in self.grids.values()
            for at, value in cells_of(grid)
            if value is Uncalculated.FORMULA
        )
        if place := next(blank, None):
            self.findings.unread(place, NO_STORED_VALUE)
            return set()
        if not IS_INSTALLED:
            self.findings.remarks.append(f"Its formulas were not worked out. {NOT_INSTALLED}")
            return set()
        book = Recalculation(self.grids, self.formulas)
        failing = {place for place in self.formulas if book.fails(place) and book.is_trusted(place)}
        if have_actuals_changed:
            self._name_the_actual(book, failing)
        else:
            moved = {Place(self.file.file, *address) for address in self.inputs.values}
            book.report_causes(wrong, moved, self.findings)
        return failing

    def _name_the_actual(self, book: Recalculation, failing: set[Place]) -> None:
        """Name the typed figure that has the greatest share of failing formulas citing it."""
        citing = Counter(cited for place in self.formulas for cited in set(book.cited(place)))
        failing_on = Counter(cited for place in sorted(failing) for cited in set(book.cited(place)))
        typed = sorted(failing_on.keys() - self.formulas.keys())
        if typed:
            actual = max(typed, key=lambda place: failing_on[place] ** 2 / citing[place])
            text = "The formulas that cite this do not give what they show, so it may be the one."
            self.findings.alteration(actual, f"An actual has been changed. {text}")

    def _report(self, wrong: dict[Place, int], faults: Faults, are_effects: bool) -> None:
        for sheet in dict.fromkeys(place.sheet for place in wrong):
            named = _named(self.grids[sheet])
            named_today = _named(self.today.get(sheet, Grid("")))
            for name, figures in named.items():
                for place in (place for place in figures if place in wrong):
                    key, series = Key("", sheet), ", ".join(filter(None, name))
                    expected, note = math.nan, UNFOUNDED
                    if counterpart := _counterpart(place, name, named, named_today):
                        at, expected = counterpart
                        key, column = names_of(self.pages[sheet], at.row, at.column, self.context)
                        series, note = (column if key.fit else series), ""
                    printed = fixed(figures[place], wrong[place])
                    found = Disagreement(key, series, printed, expected, wrong[place], place, note)
                    formula = self.formulas.get(place, "")
                    follows = are_effects or faults.are_cited_by(formula, place)
                    self.findings.disagreements.append(found._replace(is_an_effect=follows))
        if wrong and not are_effects:
            self.findings.remarks.append(
                f"{self.filing.built_by} built this filing, so a figure may be wrong though nobody "
                "has changed it. retro-xl's changelog lists the results that were. "
                "Make a study from it, and build that."
            )


def _grid_of(page: Page) -> Grid:
    grid = Grid("", page.sheet)
    for number, row in enumerate([*page.head, *page.rows], page.top):
        for column, cell in enumerate(single_cells(row.cells), 1):
            if (value := as_value(cell.value)) is not None and value == value:
                grid.rows.setdefault(number, {})[column] = value
            if cell.formula:
                grid.formulas.setdefault(number, {})[column] = for_series(cell.formula, 0)
    return grid


def _named(grid: Grid) -> _Named:
    named: _Named = {}
    above: dict[int, str] = {}
    for row, cells in grid.rows.items():
        label = text_of(next(iter(cells.values())))
        is_of_words = not any(isinstance(value, float) for value in list(cells.values())[1:])
        for column, value in cells.items():
            if isinstance(value, float):
                name = label, above.get(column, "")
                named.setdefault(name, {})[grid.place(row, column)] = value
            elif is_of_words and any(map(str.isalpha, text_of(value))) and value != NOT_AVAILABLE:
                above[column] = " ".join(text_of(value).split())
    return named


def _counterpart(
    place: Place, name: tuple[str, str], named: _Named, today: _Named
) -> tuple[Place, float] | None:
    """Today's figure under the same label and heading, or the only one beside that label."""
    places, figures = list(named[name]), list(today.get(name, {}).items())
    if len(places) == len(figures):
        return figures[places.index(place)]
    then, now = (
        [figure for (label, _), run in each.items() if label == name[0] for figure in run.items()]
        for each in (named, today)
    )
    return now[0] if len(then) == len(now) == 1 else None
