"""Makes a filing's pages afresh.

The audit has no template, so the house style is told from the workbook itself.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice

from retro_xl.exhibits.filing import filing_parts
from retro_xl.exhibits.workings.context import Filing, FilingContext
from retro_xl.exhibits.workings.exhibit import exhibit_of
from retro_xl.importing.saved.own_books import OwnBook
from retro_xl.spreadsheet.page.fields import PLACEHOLDER, fill
from retro_xl.spreadsheet.page.house_style import HouseStyle
from retro_xl.spreadsheet.page.numbering import Part
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.spreadsheet.read.grid import Grid, text_of
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.study import headings
from retro_xl.study.study import Study

_LABEL_PARTS = ("first", "last", "first_yy", "last_yy", "points")
_MARK = "\x03"
_OPEN_LABEL = "".join(f"{_MARK}{{{name}}}" for name in _LABEL_PARTS)
"""A window's label with all its parts, from which the template's own is made once its pattern is
known.
"""
_PAGES_SAMPLED, _ROWS_SAMPLED = 3, 40


class _OnePage:
    """Page numbers hang on the template's fonts and paper, so they are checked another way."""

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


def rebuild(study: Study, own_book: OwnBook, file: XlsxFile) -> Rebuilt:
    grid = cache(file.grid)
    top = next(
        (row for row, cells in own_book.grid.rows.items() if cells.get(1) == headings.METHOD_TITLE),
        None,
    )
    top = top or max(
        1,
        next(
            (
                row
                for row, cells in own_book.grid.rows.items()
                if cells.get(1) == headings.INPUT_SECTION
            ),
            3,
        )
        - 2,
    )
    house = HouseStyle(_OPEN_LABEL, study.settings.template.lower() != "dcrb", top=top)
    made = _made(study, own_book, house)
    names = {page.sheet for page in made.tables}
    # A table whose name one of the template's sheets has is numbered.
    taken = tuple(name for name in names if f"{name} 2" in file.sheet_parts.keys() - names)
    found = house._replace(gap_between_groups=_has_gaps(made.context, file, grid), own_sheets=taken)
    made = made if found == house else _made(study, own_book, found)
    _fill_window_labels(made.tables, _window_pattern(made.tables, file, grid))
    return made


def _made(study: Study, own_book: OwnBook, house: HouseStyle) -> Rebuilt:
    context = Filing(study, house).whole
    with_covers = [key for key in study.settings.exhibits if exhibit_of(key).cover]
    covers = {(key, view.measure.key): key for key in with_covers for view in study.by_measure}
    return Rebuilt(
        context, filing_parts(context, covers, lambda page: _OnePage(), not own_book.has_formulas)
    )


def _has_gaps(context: FilingContext, file: XlsxFile, grid: Callable[[str], Grid]) -> bool:
    """By the first group of a few pages, so that one row that was altered does not decide it."""
    firsts = {
        page.sheet: row
        for page, row in reversed(context.filing.group_starts)
        if page.sheet in file.sheet_parts
    }
    are_blank = [
        row not in grid(sheet).rows for sheet, row in list(firsts.items())[-_PAGES_SAMPLED:]
    ]
    return (
        2 * sum(are_blank) > len(are_blank)
        if are_blank
        else context.filing.house.gap_between_groups
    )


def _open_labels(page: Page) -> Iterator[tuple[int, dict[str, str]]]:
    """The index of each row that starts with a window's label, and that label's parts."""
    for index, row in enumerate(page.rows):
        if (
            row.cells
            and isinstance(first := row.cells[0], Cell)
            and str(first.value).startswith(_MARK)
        ):
            yield index, dict(zip(_LABEL_PARTS, str(first.value).split(_MARK)[1:], strict=True))


def _window_pattern(pages: list[Page], file: XlsxFile, grid: Callable[[str], Grid]) -> str:
    """The pattern that most of the first few labels follow."""
    votes: Counter[str] = Counter()
    labelled = (
        page for page in pages if page.sheet in file.sheet_parts and any(_open_labels(page))
    )
    for page in islice(labelled, _PAGES_SAMPLED):
        for index, parts in islice(_open_labels(page), _ROWS_SAMPLED):
            text = text_of(grid(page.sheet).get(page.next_row - len(page.rows) + index, 1))
            for name, value in parts.items():
                text = re.sub(rf"(?<!\d){re.escape(value)}(?!\d)", f"{{{name}}}", text, count=1)
            votes[text] += bool(PLACEHOLDER.search(text))
    return next(
        (pattern for pattern, count in votes.most_common(1) if count), HouseStyle().window_label
    )


def _fill_window_labels(pages: list[Page], pattern: str) -> None:
    for page in pages:
        for index, parts in list(_open_labels(page)):
            row = page.rows[index]
            page.rows[index] = row._replace(cells=[Cell(fill(pattern, parts)), *row.cells[1:]])
