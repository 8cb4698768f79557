"""Makes a filing's pages afresh.

The audit has no template, so the house style is inferred from the workbook itself.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import islice

from retro_xl.exhibits.filing import filing_parts
from retro_xl.exhibits.workings.context import Filing, FilingContext
from retro_xl.exhibits.workings.exhibit import exhibit_of
from retro_xl.importing.saved.saved_workbooks import SavedWorkbook
from retro_xl.spreadsheet.page.fields import PLACEHOLDER, fill
from retro_xl.spreadsheet.page.house_style import HouseStyle
from retro_xl.spreadsheet.page.numbering import Part
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.spreadsheet.read.grid import Cells, Grid, text_of
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.study import headings
from retro_xl.study.study import Study

_LABEL_PARTS = ("first", "last", "first_yy", "last_yy", "points")
_MARK = "\x03"
_OPEN_LABEL = "".join(f"{_MARK}{{{name}}}" for name in _LABEL_PARTS)
"""A window's label with all its parts. The template's own is made from it, by its pattern."""
_PAGES_SAMPLED = 3
_ROWS_SAMPLED = 40


class _OnePage:
    """A stand-in for pagination.

    Page numbers depend on the template's fonts and paper, so they are checked another way.
    """

    pages = 1

    def page_of(self, row: int, column: int) -> int:
        return 0


@dataclass
class Rebuilt:
    context: FilingContext
    parts: list[Part]

    @property
    def tables(self) -> list[Page]:
        return [part.page for part in self.parts if part.page]


def rebuild(study: Study, filing: SavedWorkbook, file: XlsxFile) -> Rebuilt:
    grid = cache(file.grid)
    house = HouseStyle(_OPEN_LABEL, study.settings.template.lower() != "dcrb", top=_top(filing))
    made = _made(study, filing, house)
    names = {page.sheet for page in made.tables}
    other_sheets = file.sheet_parts.keys() - names
    # A table gets a number after its name if one of the template's sheets has that name.
    taken = tuple(name for name in names if f"{name} 2" in other_sheets)
    has_gaps = _has_gaps(made.context, file, grid)
    as_built = house._replace(gap_between_groups=has_gaps, template_sheets=taken)
    if as_built != house:
        made = _made(study, filing, as_built)
    _fill_window_labels(made.tables, _window_pattern(made.tables, file, grid))
    return made


def _top(filing: SavedWorkbook) -> int:
    """The row that each table starts in: that of the Method sheet's title."""
    if title_row := row_that_starts(filing.grid.rows, headings.METHOD_TITLE):
        return title_row
    if inputs_row := row_that_starts(filing.grid.rows, headings.INPUT_SECTION):
        # The title stood two rows above this section.
        return max(1, inputs_row - 2)
    return 1


def row_that_starts(rows: Mapping[int, Cells], text: str) -> int | None:
    """The first row that has this text in column A."""
    return next((row for row, cells in rows.items() if cells.get(1) == text), None)


def _made(study: Study, filing: SavedWorkbook, house: HouseStyle) -> Rebuilt:
    context = Filing(study, house).whole
    with_covers = [key for key in study.settings.exhibits if exhibit_of(key).cover]
    covers = {}
    for key in with_covers:
        for view in study.by_measure:
            covers[key, view.measure.key] = key
    parts = filing_parts(context, covers, lambda page: _OnePage(), not filing.has_formulas)
    return Rebuilt(context, parts)


def _has_gaps(context: FilingContext, file: XlsxFile, grid: Callable[[str], Grid]) -> bool:
    """True if the workbook has a blank row between groups.

    The first group of a few pages is sampled, so that one altered row does not decide it.
    """
    # Read backwards, each page's first group is the one that stays, and the first pages come last.
    first_groups = {
        page.sheet: row
        for page, row in reversed(context.filing.group_starts)
        if page.sheet in file.sheet_parts
    }
    sample = list(first_groups.items())[-_PAGES_SAMPLED:]
    if not sample:
        return context.filing.house.gap_between_groups
    blank_rows = sum(row not in grid(sheet).rows for sheet, row in sample)
    return blank_rows > len(sample) / 2


def _open_labels(page: Page) -> Iterator[tuple[int, dict[str, str]]]:
    """The index of each row that starts with a window's label, and that label's parts."""
    for index, row in enumerate(page.rows):
        if not row.cells or not isinstance(row.cells[0], Cell):
            continue
        label = str(row.cells[0].value)
        if label.startswith(_MARK):
            parts = label.removeprefix(_MARK).split(_MARK)
            yield index, dict(zip(_LABEL_PARTS, parts, strict=True))


def _window_pattern(pages: list[Page], file: XlsxFile, grid: Callable[[str], Grid]) -> str:
    """The pattern that most of the first few labels follow."""
    votes: Counter[str] = Counter()
    labelled = (
        page for page in pages if page.sheet in file.sheet_parts and any(_open_labels(page))
    )
    for page in islice(labelled, _PAGES_SAMPLED):
        first_row = page.next_row - len(page.rows)
        for index, parts in islice(_open_labels(page), _ROWS_SAMPLED):
            label = text_of(grid(page.sheet).get(first_row + index, 1))
            pattern = _pattern_of(label, parts)
            if PLACEHOLDER.search(pattern):
                votes[pattern] += 1
    if not votes:
        return HouseStyle().window_label
    [(commonest, _)] = votes.most_common(1)
    return commonest


def _pattern_of(label: str, parts: Mapping[str, str]) -> str:
    """The label with placeholders for its parts: 1994-1997 gives {first}-{last}."""
    for name, value in parts.items():
        label = re.sub(rf"(?<!\d){re.escape(value)}(?!\d)", f"{{{name}}}", label, count=1)
    return label


def _fill_window_labels(pages: list[Page], pattern: str) -> None:
    for page in pages:
        for index, parts in list(_open_labels(page)):
            row = page.rows[index]
            page.rows[index] = row._replace(cells=[Cell(fill(pattern, parts)), *row.cells[1:]])
