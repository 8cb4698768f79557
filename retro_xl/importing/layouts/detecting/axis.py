"""Finds the column or the rows that hold the periods."""

from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from retro_xl.errors import RetroError
from retro_xl.importing import vocabulary
from retro_xl.importing.hints import Hints, find_column
from retro_xl.importing.layouts.layout import any_has_full_year, is_surely_a_period
from retro_xl.importing.numbers import is_number
from retro_xl.spreadsheet.read.grid import Cells, Grid, Value, text_of
from retro_xl.study.period_labels import PeriodLabel, parse_period, period_among_words
from retro_xl.words import column_letter, listed

_SHARE_OF_MOST = 0.6
"""The share that counts as most: of numbers that are periods, or of years that follow another."""
_CELLS_AFTER_A_HEADING = 11
"""A heading counts as one of periods if a period is within this many cells after it."""


class Evidence(IntEnum):
    """How surely a column or a row holds the periods, from the weakest sign to the strongest."""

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
    runs_down: bool
    lines: list[int]
    """The one column, or a row for each of several stacked tables."""
    are_headed: bool
    """True if a heading or a flag says that these are periods."""


def find_axis(grid: Grid, hints: Hints) -> Axis | None:
    """Where the periods are, by the best evidence that any column or row has."""
    columns = grid.columns()
    if hints.year_column:
        column = _named_column(grid, columns, hints.year_column)
        return Axis(runs_down=True, lines=[column], are_headed=True)

    evidence_down, best_columns = _best(columns)
    if evidence_down < Evidence.HEADING_AND_RUN:
        evidence_across, best_rows = _best(grid.rows)
        if evidence_across > evidence_down:
            return Axis(runs_down=False, lines=best_rows, are_headed=evidence_across.is_headed)
        if evidence_across == evidence_down and evidence_down is not Evidence.NONE:
            letter = column_letter(best_columns[0])
            text = f"Both column {letter} and row {best_rows[0]} could hold the years."
            remedy = "Head the right one 'Year', or name the column with --year-column."
            raise RetroError(f"{text} {remedy}", grid.place())
    if evidence_down <= Evidence.SHORT_YEARS:
        rows = _rows_of_years_among_words(grid)
        if rows:
            return Axis(runs_down=False, lines=rows, are_headed=False)
    if evidence_down is Evidence.NONE:
        return None
    column = _one_column(grid, columns, best_columns)
    return Axis(runs_down=True, lines=[column], are_headed=evidence_down.is_headed)


def lone_period(part: Grid, whole: Grid) -> Axis | None:
    """The axis of a wrapped table's last part, if it has one period under a repeated heading."""
    for row, cells in part.rows.items():
        for column, value in cells.items():
            if not is_period_heading(value):
                continue
            heads_a_period = parse_period(part.get(row + 1, column), is_period_cell=True)
            if heads_a_period and list(whole.rows[row].values()).count(value) > 1:
                return Axis(runs_down=True, lines=[column], are_headed=True)
    return None


def only_period(grid: Grid) -> Axis | None:
    """The axis of a table that has one period, under its heading or beside it."""
    for column, cells in grid.columns().items():
        if _heads_one_period(list(cells.values())):
            return Axis(runs_down=True, lines=[column], are_headed=True)
    for row, cells in grid.rows.items():
        if _heads_one_period(list(cells.values())):
            return Axis(runs_down=False, lines=[row], are_headed=True)
    return None


def _heads_one_period(values: list[Value]) -> bool:
    return any(
        is_period_heading(heading) and parse_period(value, is_period_cell=True)
        for heading, value in pairwise(values)
    )


def _rows_of_years_among_words(grid: Grid) -> list[int]:
    """Rows of headings such as 2014__Cost and 2015__Cost."""
    rows = []
    for row, cells in grid.rows.items():
        stamps = [stamp for stamp in map(period_among_words, cells.values()) if stamp]
        if len(set(stamps)) > 2 and _is_even(stamps):
            rows.append(row)
    return rows


def _best(lines: dict[int, Cells]) -> tuple[Evidence, list[int]]:
    """The best evidence among these columns or rows, and those that have it."""
    evidence = {line: evidence_of(list(cells.values())) for line, cells in sorted(lines.items())}
    best = max(evidence.values(), default=Evidence.NONE)
    return best, [line for line in evidence if evidence[line] == best]


def evidence_of(values: list[Value]) -> Evidence:
    """How surely a column's or a row's filled cells are periods."""
    heading_position = _heading_position(values)
    is_headed = heading_position is not None
    if heading_position is not None:
        values = values[heading_position + 1 :]
    stamp_of = {value: parse_period(value, is_headed) for value in set(values)}
    stamps = [stamp for stamp in map(stamp_of.get, values) if stamp]
    if not stamps or len(stamps) < sum(map(is_number, values)) * _SHARE_OF_MOST:
        return Evidence.NONE

    most_are_sure = sum(map(is_surely_a_period, stamps)) > len(stamps) / 2
    if not _is_even(stamps):
        if is_headed and most_are_sure and len(stamps) > 1:
            return Evidence.HEADING
        return Evidence.NONE
    if is_headed:
        return Evidence.HEADING_AND_RUN
    if most_are_sure:
        return Evidence.EVEN_RUN
    if len(set(stamps)) > 3:
        return Evidence.SHORT_YEARS
    return Evidence.NONE


def _heading_position(values: list[Value]) -> int | None:
    """Where the first heading such as Year stands, if a period soon follows it."""
    heading = next(filter(is_period_heading, dict.fromkeys(values)), None)
    if heading is None:
        return None
    position = values.index(heading)
    following = values[position + 1 : position + 1 + _CELLS_AFTER_A_HEADING]
    if any(parse_period(value, is_period_cell=True) for value in following):
        return position
    return None


def is_period_heading(value: object) -> bool:
    """True for 'Policy Year', but not for 'Year 2020' or 'Claims per Year'."""
    return (
        isinstance(value, str)
        and value in vocabulary.PERIOD
        and not parse_period(value)
        and " per " not in value.lower()
    )


def _is_even(stamps: list[PeriodLabel]) -> bool:
    """True if most years follow one another, or if a single year is split into periods."""
    years = sorted({stamp.year for stamp in stamps})
    if len(years) == 1:
        return len({(stamp.months, stamp.number) for stamp in stamps}) > 1
    consecutive = sum(later - earlier == 1 for earlier, later in pairwise(years))
    if 99 in years and 0 in years:
        consecutive += 1  # 00 follows 99.
    return consecutive >= (len(years) - 1) * _SHARE_OF_MOST


def _one_column(grid: Grid, columns: dict[int, Cells], candidates: list[int]) -> int:
    """Of several columns of periods in one table, the policy, accident or calendar one.

    It is never a valuation date.
    """

    def heading(column: int) -> str:
        headings = filter(is_period_heading, columns[column].values())
        return text_of(next(headings, None))

    def is_no_valuation(column: int) -> bool:
        return heading(column) not in vocabulary.VALUATION

    def has_full_years(column: int) -> bool:
        return any_has_full_year(columns[column].values())

    def names_a_basis(column: int) -> bool:
        return any(heading(column) in words for words in vocabulary.BASES.values())

    def is_not_by_calendar(column: int) -> bool:
        """Beside an accident year, a calendar year is the valuation."""
        return heading(column) not in vocabulary.BASES["calendar"]

    for is_preferred in (is_no_valuation, has_full_years, names_a_basis, is_not_by_calendar):
        candidates = list(filter(is_preferred, candidates)) or candidates
    if len(candidates) > 1:
        text = f"Columns {listed(map(column_letter, candidates))} each hold periods."
        remedy = (
            "Name the right one with --year-column, or pick one of several tables with --range."
        )
        raise RetroError(f"{text} {remedy}", grid.place())
    return candidates[0]


def _named_column(grid: Grid, columns: dict[int, Cells], name: str) -> int:
    """The column that --year-column names."""
    headings = {column: _likely_heading(cells, name) for column, cells in sorted(columns.items())}
    return find_column(grid, headings, name)


def _likely_heading(cells: Cells, wanted: str) -> str:
    """Before the table is found, a column's heading is among the texts above its first number.

    It is the last one, two or three of them if they spell the wanted name, and else the first.
    """
    texts = []
    for value in cells.values():
        if is_number(value) or parse_period(value):
            break
        texts.append(text_of(value))
    for count in (1, 2, 3):
        heading = " ".join(texts[-count:])
        if heading.casefold() == text_of(wanted).casefold():
            return heading
    return texts[0] if texts else ""
