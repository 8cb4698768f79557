"""Finds the column or the rows that hold the periods."""

from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from retro_xl.errors import RetroError
from retro_xl.importing import vocabulary
from retro_xl.importing.hints import Hints, find_column
from retro_xl.importing.numbers import is_number
from retro_xl.spreadsheet.read.grid import Cells, Grid, Value, text_of
from retro_xl.study.period_labels import Stamp, parse_period, period_among_words
from retro_xl.words import column_letter, listed


class Evidence(IntEnum):
    NONE = 0
    SHORT_YEARS = 1
    """A run such as 96, 97, 98, with no heading to say what it is."""
    HEADING = 2
    EVEN_RUN = 3
    HEADING_AND_RUN = 4

    @property
    def is_headed(self) -> bool:
        return self in (Evidence.HEADING, Evidence.HEADING_AND_RUN)


class Axis(NamedTuple):
    down: bool
    lines: list[int]
    """The one column, or a row for each of several stacked tables."""
    are_headed: bool
    """True if a heading or a flag says that these are periods."""


def find_axis(grid: Grid, hints: Hints) -> Axis | None:
    """Where the periods are, by the best evidence that any column or row has."""
    columns = grid.columns()
    if hints.year_column:
        return Axis(True, [_named_column(grid, columns, hints.year_column)], True)
    best, down = _best(columns)
    if best < Evidence.HEADING_AND_RUN:
        best_across, across = _best(grid.rows)
        if best_across > best:
            return Axis(False, across, best_across.is_headed)
        if best and best_across == best:
            raise RetroError(
                f"Both column {column_letter(down[0])} and row {across[0]} could hold the years. "
                "Head the right one 'Year', or name the column with --year-column.",
                grid.place(),
            )
    if best <= Evidence.SHORT_YEARS and (rows := _rows_of_years_among_words(grid)):
        return Axis(False, rows, False)
    return Axis(True, [_one_column(grid, columns, down)], best.is_headed) if best else None


def lone_period(part: Grid, whole: Grid) -> Axis | None:
    """The last part of a wrapped table may have one period, under a heading that stands to its left
    as well.
    """
    for row, cells in part.rows.items():
        for column, value in cells.items():
            heads_a_period = is_period_heading(value) and parse_period(
                part.get(row + 1, column), is_period_cell=True
            )
            if heads_a_period and list(whole.rows[row].values()).count(value) > 1:
                return Axis(True, [column], True)
    return None


def _rows_of_years_among_words(grid: Grid) -> list[int]:
    """Rows of headings such as 2014__Cost and 2015__Cost."""
    found = []
    for row, cells in grid.rows.items():
        stamps = [stamp for value in cells.values() if (stamp := period_among_words(value))]
        if len(set(stamps)) > 2 and _is_even(stamps):
            found.append(row)
    return found


def _best(lines: dict[int, Cells]) -> tuple[Evidence, list[int]]:
    evidence = {index: evidence_of(list(cells.values())) for index, cells in sorted(lines.items())}
    best = max(evidence.values(), default=Evidence.NONE)
    return best, [index for index, votes in evidence.items() if votes == best]


def evidence_of(values: list[Value]) -> Evidence:
    """How surely a column's or a row's filled cells are periods."""
    heading = next(
        (values.index(value) for value in dict.fromkeys(values) if is_period_heading(value)), None
    )
    if heading is not None and not any(
        parse_period(value, True) for value in values[heading + 1 : heading + 12]
    ):
        heading = None
    values = values if heading is None else values[heading + 1 :]
    read = {value: parse_period(value, heading is not None) for value in set(values)}
    stamps = [found for value in values if (found := read[value])]
    if not stamps or len(stamps) < sum(map(is_number, values)) * 0.6:
        return Evidence.NONE
    is_full = sum(stamp.year >= 100 or stamp.step != 12 for stamp in stamps) > len(stamps) / 2
    if not _is_even(stamps):
        return (
            Evidence.HEADING
            if heading is not None and is_full and len(stamps) > 1
            else Evidence.NONE
        )
    if heading is not None:
        return Evidence.HEADING_AND_RUN
    return (
        Evidence.EVEN_RUN
        if is_full
        else Evidence.SHORT_YEARS
        if len(set(stamps)) > 3
        else Evidence.NONE
    )


def is_period_heading(value: object) -> bool:
    """True for 'Policy Year', but not for 'Year 2020' or 'Claims per Year'."""
    return (
        isinstance(value, str)
        and value in vocabulary.PERIOD
        and not parse_period(value)
        and " per " not in value.lower()
    )


def _is_even(stamps: list[Stamp]) -> bool:
    """Most years follow one another, or a single year is split into periods."""
    years = sorted({stamp.year for stamp in stamps})
    if len(years) == 1:
        return len({(stamp.months, stamp.number) for stamp in stamps}) > 1
    steps = sum(later - earlier == 1 for earlier, later in pairwise(years))
    crosses_a_century = {0, 99} <= set(years)
    return steps + crosses_a_century >= (len(years) - 1) * 0.6


def _one_column(grid: Grid, columns: dict[int, Cells], candidates: list[int]) -> int:
    """Of several columns of periods in one table, the policy, accident or calendar one; never a
    valuation date.
    """

    def heading(column: int) -> str:
        return next(
            (text_of(value) for value in columns[column].values() if is_period_heading(value)), ""
        )

    def is_no_valuation(column: int) -> bool:
        return heading(column) not in vocabulary.VALUATION

    def has_full_years(column: int) -> bool:
        return any(
            found.year >= 100
            for value in columns[column].values()
            if (found := parse_period(value, is_period_cell=True))
        )

    def names_a_basis(column: int) -> bool:
        return any(heading(column) in words for words in vocabulary.BASES.values())

    def is_not_by_calendar(column: int) -> bool:
        """Beside an accident year, a calendar year is the valuation."""
        return heading(column) not in vocabulary.BASES["calendar"]

    for is_preferred in (is_no_valuation, has_full_years, names_a_basis, is_not_by_calendar):
        candidates = list(filter(is_preferred, candidates)) or candidates
    if len(candidates) > 1:
        raise RetroError(
            f"Columns {listed(map(column_letter, candidates))} each hold periods. "
            "Name the right one with "
            "--year-column, or pick one of several tables with --range.",
            grid.place(),
        )
    return candidates[0]


def _named_column(grid: Grid, columns: dict[int, Cells], name: str) -> int:
    """Before the table is found, a column's heading is taken to be the texts above its first
    number.
    """
    headings = {}
    for column, cells in sorted(columns.items()):
        texts = []
        for value in cells.values():
            if is_number(value) or parse_period(value):
                break
            texts.append(text_of(value))
        endings = [" ".join(texts[-count:]) for count in (1, 2, 3)]
        matching = [text for text in endings if text.casefold() == text_of(name).casefold()]
        headings[column] = (matching or texts or [""])[0]
    return find_column(grid, headings, name)
