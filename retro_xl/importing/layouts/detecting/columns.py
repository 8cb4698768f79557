"""Sorts the columns of a table whose periods run down: figures, labels, and what is neither."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from retro_xl.importing import vocabulary
from retro_xl.importing.hints import find_column, keep_remedy
from retro_xl.importing.layouts.detecting.context import SheetContext
from retro_xl.importing.layouts.detecting.year_parts import is_column_of_parts
from retro_xl.importing.layouts.layout import Label, Role, is_figure
from retro_xl.importing.numbers import is_missing, number
from retro_xl.spreadsheet.read.grid import Value, text_of
from retro_xl.study.heading_words import names_development
from retro_xl.study.headings import YEARS_SINCE
from retro_xl.study.measures import quantity_named_in
from retro_xl.study.period_labels import parse_period
from retro_xl.words import column_letter

_OLDEST_AGE = 1_200


@dataclass(eq=False)
class Column:
    number: int
    heading: str
    cells: dict[int, Value]
    """Those in the rows of data that are filled, by row."""
    is_left: bool
    """True if it stands before the periods."""

    @cached_property
    def whole_numbers(self) -> list[int]:
        """Its cells, if they are all whole numbers. Otherwise there are none."""
        if not all(text_of(value).isdecimal() for value in set(self.cells.values())):
            return []
        return [int(text_of(value)) for value in self.cells.values()]

    @cached_property
    def holds_figures(self) -> bool:
        """Mistyped numbers count, so that a column of them is an error rather than a label."""
        present = {
            value: count
            for value, count in Counter(self.cells.values()).items()
            if not is_missing(value)
        }
        if not present:
            return self.heading not in vocabulary.NOTE
        figures = sum(
            n
            for value, n in present.items()
            if is_figure(value) or re.match(r"\W?\d+[.,]\d", text_of(value))
        )
        kinds_of_text = vocabulary.NOTE, vocabulary.SERIES, vocabulary.COMPONENT
        expects_text = self.is_left or any(self.heading in words for words in kinds_of_text)
        return figures > (sum(present.values()) / 2 if expects_text else 0)


@dataclass
class ColumnSorter:
    """After `sort`, each column is among the labels or the values, or has been set aside."""

    sheet: SheetContext
    columns: list[Column]
    rows: list[int]
    periods_repeat: bool

    def __post_init__(self) -> None:
        self.labels: list[Label] = []
        self.values: list[Column] = []
        self.status: Column | None = None
        """The column that says which rows are actuals, if there is one."""
        headings = {column.number: column.heading for column in self.columns}
        self._flagged, self._roles = (
            self.sheet.flagged_roles(headings),
            self.sheet.label_roles(headings),
        )
        self._chosen = {
            find_column(self.sheet.grid, headings, name) for name in self.sheet.hints.value_columns
        }

    def sort(self) -> None:
        """The first rule that knows a column deals with it."""
        rules = (
            *(
                self._by_flag,
                self._workings,
                self._row_numbers,
                self._parts_of_the_year,
                self._valuations,
            ),
            *(self._ages, self._codes, self._figures, self._statuses, self._notes, self._names),
        )
        for column in self.columns:
            any(rule(column) for rule in rules)
        self._set_totals_aside()

    def _label(self, column: Column, role: Role) -> bool:
        self.labels.append(Label(role, column.heading, column.number))
        return True

    def _set_aside(self, column: Column, reason: str, warns: bool = True) -> bool:
        remedy = keep_remedy(column.heading or column_letter(column.number)) if warns else ""
        self.sheet.ledger.set_aside(
            [(row, column.number) for row in column.cells], column.heading, reason, remedy
        )
        return True

    def _is_kept(self, column: Column) -> bool:
        keeps = self.sheet.hints.keeps
        return (
            column.number in self._chosen
            or keeps(column.heading)
            or keeps(column_letter(column.number))
        )

    def _by_flag(self, column: Column) -> bool:
        if self._is_kept(column) and (column.number in self._chosen or column.holds_figures):
            self.values.append(column)
            return True
        role = self._flagged.get(column.number)
        if (
            role is Role.VALUATION
            and column.whole_numbers
            and max(column.whole_numbers) <= _OLDEST_AGE
        ):
            role = Role.AGE
        return self._label(column, role) if role else False

    def _workings(self, column: Column) -> bool:
        is_a_margin = column.is_left and not column.cells
        is_ours = column.heading.startswith(YEARS_SINCE)
        return (is_a_margin or is_ours) and self._set_aside(
            column, "the time that the formulas use", warns=False
        )

    def _row_numbers(self, column: Column) -> bool:
        numbers, is_headed = column.whole_numbers, column.heading in vocabulary.COUNTER
        if column.is_left:
            counts_rows = (is_headed or not column.heading) and len(set(numbers)) == len(numbers)
        else:
            # An index of prices may stand here, so the numbers must go up by one.
            goes_up_by_one = all(later - earlier == 1 for earlier, later in pairwise(numbers))
            counts_rows = (
                is_headed
                and goes_up_by_one
                and min(numbers, default=2) < 2
                and not self.sheet.in_study
            )
        has_others = any(other is not column and other.holds_figures for other in self.columns)
        return (
            bool(numbers)
            and counts_rows
            and has_others
            and self._set_aside(column, "a count of the rows")
        )

    def _parts_of_the_year(self, column: Column) -> bool:
        is_parts = is_column_of_parts(
            column.heading, list(map(text_of, column.cells.values())), self.periods_repeat
        )
        return is_parts and self._label(column, Role.PART)

    def _valuations(self, column: Column) -> bool:
        """A second column of years or dates says when the figures were valued, or at least is no
        series.
        """
        names_a_period = column.heading in vocabulary.ONLY_PERIOD and not self.sheet.in_study
        if column.heading not in vocabulary.VALUATION and not names_a_period:
            return False
        stamps = [parse_period(value, is_period_cell=True) for value in set(column.cells.values())]
        are_dates = (
            sum(bool(stamp and (stamp.year >= 100 or stamp.step != 12)) for stamp in stamps)
            > len(stamps) / 2
        )
        return are_dates and self._label(column, Role.VALUATION)

    def _ages(self, column: Column) -> bool:
        numbers = column.whole_numbers
        if (
            not numbers
            or max(numbers) > _OLDEST_AGE
            or (self.sheet.in_study and not self.periods_repeat)
        ):
            return False
        if set(numbers) == {1} and names_development(column.heading):
            return False  # They are factors of 1.
        falls_by_a_year = len(numbers) > 3 and {a - b for a, b in pairwise(numbers)} in (
            {12},
            {-12},
        )
        is_age = column.heading in vocabulary.AGE or (
            falls_by_a_year and min(numbers) <= 24 and len(self.columns) > 1
        )
        return is_age and self._label(column, Role.AGE)

    def _codes(self, column: Column) -> bool:
        """Codes tell the rows apart where the periods repeat. Elsewhere they are no use."""
        numbers, is_headed = (
            column.whole_numbers,
            column.heading in vocabulary.CODE and not self.sheet.in_study,
        )
        distinct = len(set(numbers))
        # Before the periods stand the names, unless the heading says that these are amounts.
        is_among_the_names = column.is_left and quantity_named_in(column.heading) is None
        may_be_names = (
            (is_headed and distinct > 1) or is_among_the_names or column.number in self._roles
        )
        if may_be_names and self.periods_repeat and 0 < distinct <= len(numbers) / 2:
            return self._label(column, self._roles.get(column.number, Role.EITHER))
        is_one_name = distinct == 1 and column.heading in vocabulary.LIKELY_COMPONENT
        return bool(numbers) and (is_headed or is_one_name) and self._set_aside(column, "a code")

    def _figures(self, column: Column) -> bool:
        if not column.holds_figures:
            return False
        if self._chosen:
            return self._set_aside(column, "not among --value-columns", warns=False)
        self.values.append(column)
        return True

    def _statuses(self, column: Column) -> bool:
        if not column.cells or not all(
            value in vocabulary.STATUS for value in set(column.cells.values())
        ):
            return False
        self.status = column
        for row in column.cells:
            self.sheet.ledger.use(row, [column.number])
        return True

    def _notes(self, column: Column) -> bool:
        may_be_names = self.periods_repeat and len(column.cells) == len(self.rows)
        if column.heading not in vocabulary.NOTE or may_be_names:
            return False
        self.status = self.status or column
        return self._set_aside(column, "a column of notes", warns=False)

    def _names(self, column: Column) -> bool:
        is_sure = (
            column.is_left
            and column.heading not in vocabulary.NOTE
            and self.rows[0] in column.cells
        )
        return self._label(
            column, self._roles.get(column.number, Role.EITHER if is_sure else Role.DOUBTFUL)
        )

    def _set_totals_aside(self) -> None:
        """'Total' beside other columns is no series.

        'Total Losses' is one, unless it adds up those before it.
        """
        if self.sheet.in_study:
            return
        for column in self.values.copy():
            others = [value for value in self.values if value is not column]
            is_only_total = column.heading in vocabulary.TOTAL and any(
                e.heading not in vocabulary.TOTAL for e in others
            )
            is_total = is_only_total or (
                column.heading in vocabulary.MAY_BE_TOTAL and _adds_up(column, others)
            )
            if is_total and not self._is_kept(column):
                self.values.remove(column)
                self._set_aside(column, "a total")


def _adds_up(total: Column, others: list[Column]) -> bool:
    """True if a column is the sum of two or more of the columns next to it, on one side."""
    before = [other for other in reversed(others) if other.number < total.number]
    after = [other for other in others if other.number > total.number]
    wanted = {row: figure for row, value in total.cells.items() if (figure := number(value))}
    for side in (before, after):
        sums = dict.fromkeys(wanted, 0.0)
        for count, column in enumerate(side, 1):
            sums = {
                row: so_far + (number(column.cells.get(row, 0.0)) or 0.0)
                for row, so_far in sums.items()
            }
            if (
                wanted
                and count > 1
                and all(math.isclose(sums[row], wanted[row], rel_tol=5e-3) for row in wanted)
            ):
                return True
    return False
