"""Short tables share a printed page.

Excel starts each sheet on a new page, so they are repeated on one sheet, in formulas. Their own
sheets stay on screen, where every other formula cites them.

What is shared follows from the tables' shapes alone, and not from the template's fonts or paper.
So an audit, which has no template, makes the same sheets.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.spreadsheet.page.numbering import Section
from retro_xl.spreadsheet.page.page import Page
from retro_xl.spreadsheet.write.stacking import column_count, lines_of, stacked
from retro_xl.study import exhibit_list, headings

_SECTIONS = (
    headings.DEVELOPMENT,
    "Events and Terms",
    "Terms",
    exhibit_list.BY_KEY["factors"].title,
    exhibit_list.BY_KEY["indication"].title,
    headings.BENCHMARKS,
    "Supporting Pages",
)
"""The titles of the sections whose tables may share."""
_LINES_ON_A_PAGE = 68
"""What letter paper holds in type of about 8 points."""
_MOST_COLUMNS = 14
"""A wider table needs the paper on its side."""


def share_pages(context: FilingContext, sections: Sequence[Section]) -> None:
    """Call this once every table is made, and before any page is numbered."""
    section_of = {page: section for section in sections for page in section.pages}
    groups = [group for run in _runs(context, sections) for group in _pagefuls(run, section_of)]
    shared_groups = [group for group in groups if len(group) > 1]
    for number, tables in enumerate(shared_groups, 1):
        shared = stacked(context.filing.sheet_names.take(f"Printed Tables {number}"), tables)
        section = section_of[tables[0]]
        position = section.pages.index(tables[0])
        section.pages = [*section.pages[:position], shared, *section.pages[position:]]
        for page in section_of:
            if page in tables or page.printed_as in tables:
                page.is_printed = False
                page.printed_as = shared


def _runs(context: FilingContext, sections: Sequence[Section]) -> Iterator[list[Page]]:
    """Each run of tables that print one after another, and may share.

    It goes on into the next section, unless either has its own label or page numbers.
    """
    is_of_a_bureau = not exhibit_list.OF_THE_BUREAU.isdisjoint(context.settings.exhibits)
    # The bureau's exhibits are read beside their Actual pages, and cite them.
    kept_apart = ("Indication", "Actual") if is_of_a_bureau else ("Indication",)
    run: list[Page] = []
    for section in sections:
        stands_apart = is_of_a_bureau or bool(section.label)
        if stands_apart:
            yield run
            run = []
        for page in section.pages:
            if not page.is_printed:
                continue
            if section.title in _SECTIONS and page.kind not in kept_apart and _is_plain(page):
                run.append(page)
            else:
                yield run
                run = []
        if stands_apart:
            yield run
            run = []
    yield run


def _is_plain(page: Page) -> bool:
    """True for a table that fits upright paper, and has nothing that a formula cannot repeat."""
    if any(row.charts or row.is_folded or row.starts_page for row in page.rows):
        return False
    return 0 < column_count(page) <= _MOST_COLUMNS


class _Plan(NamedTuple):
    """A way to put tables on pages. What counts against it comes first, the weightiest first."""

    pages: int = 0
    sections_joined: int = 0
    unevenness: float = 0.0
    starts: tuple[int, ...] = ()
    """The index of each page's first table."""


def _pagefuls(run: list[Page], section_of: Mapping[Page, Section]) -> list[list[Page]]:
    """The tables in order, each whole, on the fewest pages.

    Sections are joined only where that saves a page.
    """
    best = [_Plan()]  # for no tables, for the first, for the first two, and so on
    for stop in range(1, len(run) + 1):
        plans = []
        for start in reversed(range(stop)):
            tables = run[start:stop]
            lines = lines_of(tables)
            if len(tables) > 1 and lines > _LINES_ON_A_PAGE:
                break
            before = best[start]
            joined = len({section_of[table] for table in tables}) - 1
            plan = _Plan(
                pages=before.pages + 1,
                sections_joined=before.sections_joined + joined,
                unevenness=before.unevenness + lines**2,
                starts=(*before.starts, start),
            )
            plans.append(plan)
        best.append(min(plans))
    return [run[start:stop] for start, stop in pairwise([*best[-1].starts, len(run)])]
