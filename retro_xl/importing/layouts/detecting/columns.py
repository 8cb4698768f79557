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
from retro_xl.importing.layouts.layout import Label, Role, is_figure, is_surely_a_period
from retro_xl.importing.numbers import is_missing, number
from retro_xl.spreadsheet.read.grid import Value, text_of
from retro_xl.study.heading_words import names_development
from retro_xl.study.headings import YEARS_SINCE
from retro_xl.study.measures import quantity_named_in
from retro_xl.study.period_labels import parse_period
from retro_xl.words import column_letter

_OLDEST_AGE = 1_200
"""The oldest age of development that a column may hold, in months."""
_OLDEST_FIRST_AGE = 24
"""The most months at which the latest period is taken to be valued."""
_TOTAL_TOLERANCE = 5e-3
"""How far, as a share, a total may differ from the sum of its columns through rounding."""
_HEADINGS_OF_TEXT = (vocabulary.NOTE, vocabulary.SERIES, vocabulary.COMPONENT)


@dataclass(eq=False)
class SheetColumn:
    number: int
    heading: str
    cells: dict[int, Value]
    """The column's filled cells in the rows of data, by row."""
    is_left: bool
    """True if it stands before the periods."""

    @cached_property
    def whole_numbers(self) -> list[int]:
        """The column's cells if they are all whole numbers, and otherwise an empty list."""
        if not all(text_of(value).isdecimal() for value in set(self.cells.values())):
            return []
        return [int(text_of(value)) for value in self.cells.values()]

    @cached_property
    def holds_figures(self) -> bool:
        """True for a column of figures.

        Mistyped numbers count, so that a column of them is an error rather than a label.
        """
        present = 0
        figures = 0
        for value, count in Counter(self.cells.values()).items():
            if is_missing(value):
                continue
            present += count
            if is_figure(value) or re.match(r"\W?\d+[.,]\d", text_of(value)):
                figures += count
        if not present:
            return self.heading not in vocabulary.NOTE
        expects_text = self.is_left or any(self.heading in words for words in _HEADINGS_OF_TEXT)
        if expects_text:
            return figures > present / 2
        return figures > 0

    @property
    def may_be_ages(self) -> bool:
        return bool(self.whole_numbers) and max(self.whole_numbers) <= _OLDEST_AGE


@dataclass
class ColumnSorter:
    """Sorts a table's columns into labels, values and those that are set aside."""

    sheet: SheetContext
    columns: list[SheetColumn]
    rows: list[int]
    periods_repeat: bool

    def __post_init__(self) -> None:
        self.labels: list[Label] = []
        self.values: list[SheetColumn] = []
        self.status: SheetColumn | None = None
        """The column that says which rows are actuals, if there is one."""
        headings = {column.number: column.heading for column in self.columns}
        self._flagged = self.sheet.flagged_roles(headings)
        self._roles = self.sheet.label_roles(headings)
        self._chosen_as_values = {
            find_column(self.sheet.grid, headings, name) for name in self.sheet.hints.value_columns
        }

    def sort(self) -> None:
        """Sort each column by the first rule that recognises it, which returns True."""
        rules = (
            self._by_flag,
            self._workings,
            self._row_numbers,
            self._parts_of_the_year,
            self._valuations,
            self._ages,
            self._codes,
            self._figures,
            self._statuses,
            self._notes,
            self._names,
        )
        for column in self.columns:
            for rule in rules:
                if rule(column):
                    break
        self._set_totals_aside()

    def _label(self, column: SheetColumn, role: Role) -> None:
        self.labels.append(Label(role, column.heading, column.number))

    def _set_aside(self, column: SheetColumn, reason: str, warns: bool = True) -> None:
        remedy = keep_remedy(column.heading or column_letter(column.number)) if warns else ""
        cells = [(row, column.number) for row in column.cells]
        self.sheet.ledger.set_aside(cells, column.heading, reason, remedy)

    def _is_kept(self, column: SheetColumn) -> bool:
        keeps = self.sheet.hints.keeps
        return (
            column.number in self._chosen_as_values
            or keeps(column.heading)
            or keeps(column_letter(column.number))
        )

    def _by_flag(self, column: SheetColumn) -> bool:
        is_chosen = column.number in self._chosen_as_values
        if is_chosen or (self._is_kept(column) and column.holds_figures):
            self.values.append(column)
            return True
        role = self._flagged.get(column.number)
        if role is None:
            return False
        if role is Role.VALUATION and column.may_be_ages:
            role = Role.AGE
        self._label(column, role)
        return True

    def _workings(self, column: SheetColumn) -> bool:
        is_a_margin = column.is_left and not column.cells
        is_ours = column.heading.startswith(YEARS_SINCE)
        if not is_a_margin and not is_ours:
            return False
        self._set_aside(column, "the time that the formulas use", warns=False)
        return True

    def _row_numbers(self, column: SheetColumn) -> bool:
        if not self._counts_rows(column):
            return False
        if not any(other is not column and other.holds_figures for other in self.columns):
            return False
        self._set_aside(column, "a count of the rows")
        return True

    def _counts_rows(self, column: SheetColumn) -> bool:
        numbers = column.whole_numbers
        if not numbers:
            return False
        is_headed = column.heading in vocabulary.COUNTER
        if column.is_left:
            return (is_headed or not column.heading) and len(set(numbers)) == len(numbers)
        if not is_headed or self.sheet.in_study:
            return False
        # An index of prices may stand here, so the numbers must go up by one.
        goes_up_by_one = all(later - earlier == 1 for earlier, later in pairwise(numbers))
        return goes_up_by_one and numbers[0] in (0, 1)

    def _parts_of_the_year(self, column: SheetColumn) -> bool:
        names = list(map(text_of, column.cells.values()))
        if not is_column_of_parts(column.heading, names, self.periods_repeat):
            return False
        self._label(column, Role.PART)
        return True

    def _valuations(self, column: SheetColumn) -> bool:
        """Label a second column of years or dates as valuations. It is never a series."""
        names_a_period = column.heading in vocabulary.ONLY_PERIOD and not self.sheet.in_study
        if column.heading not in vocabulary.VALUATION and not names_a_period:
            return False
        stamps = [parse_period(value, is_period_cell=True) for value in set(column.cells.values())]
        dates = [stamp for stamp in stamps if stamp and is_surely_a_period(stamp)]
        if len(dates) <= len(stamps) / 2:
            return False
        self._label(column, Role.VALUATION)
        return True

    def _ages(self, column: SheetColumn) -> bool:
        if not column.may_be_ages or (self.sheet.in_study and not self.periods_repeat):
            return False
        numbers = column.whole_numbers
        if set(numbers) == {1} and names_development(column.heading):
            return False  # They are factors of 1.
        changes = {later - earlier for earlier, later in pairwise(numbers)}
        moves_by_a_year = len(numbers) > 3 and changes in ({12}, {-12})
        looks_like_ages = (
            moves_by_a_year and min(numbers) <= _OLDEST_FIRST_AGE and len(self.columns) > 1
        )
        if column.heading not in vocabulary.AGE and not looks_like_ages:
            return False
        self._label(column, Role.AGE)
        return True

    def _codes(self, column: SheetColumn) -> bool:
        """Treat codes as names where the periods repeat, and otherwise set them aside."""
        numbers = column.whole_numbers
        if not numbers:
            return False
        is_headed = column.heading in vocabulary.CODE and not self.sheet.in_study
        distinct = len(set(numbers))
        # Before the periods stand the names, unless the heading says that these are amounts.
        is_among_the_names = column.is_left and quantity_named_in(column.heading) is None
        may_be_names = (
            (is_headed and distinct > 1) or is_among_the_names or column.number in self._roles
        )
        if may_be_names and self.periods_repeat and distinct <= len(numbers) / 2:
            self._label(column, self._roles.get(column.number, Role.EITHER))
            return True
        is_one_name = distinct == 1 and column.heading in vocabulary.LIKELY_COMPONENT
        if is_headed or is_one_name:
            self._set_aside(column, "a code")
            return True
        return False

    def _figures(self, column: SheetColumn) -> bool:
        if not column.holds_figures:
            return False
        if self._chosen_as_values:
            self._set_aside(column, "not among --value-columns", warns=False)
        else:
            self.values.append(column)
        return True

    def _statuses(self, column: SheetColumn) -> bool:
        values = set(column.cells.values())
        if not values or not all(value in vocabulary.STATUS for value in values):
            return False
        self.status = column
        for row in column.cells:
            self.sheet.ledger.use(row, [column.number])
        return True

    def _notes(self, column: SheetColumn) -> bool:
        may_be_names = self.periods_repeat and len(column.cells) == len(self.rows)
        if column.heading not in vocabulary.NOTE or may_be_names:
            return False
        self.status = self.status or column
        self._set_aside(column, "a column of notes", warns=False)
        return True

    def _names(self, column: SheetColumn) -> bool:
        is_sure = (
            column.is_left
            and column.heading not in vocabulary.NOTE
            and self.rows[0] in column.cells
        )
        default_role = Role.EITHER if is_sure else Role.DOUBTFUL
        self._label(column, self._roles.get(column.number, default_role))
        return True

    def _set_totals_aside(self) -> None:
        if self.sheet.in_study:
            return
        for column in self.values.copy():
            others = [other for other in self.values if other is not column]
            if _is_a_total(column, others) and not self._is_kept(column):
                self.values.remove(column)
                self._set_aside(column, "a total")


def _is_a_total(column: SheetColumn, others: list[SheetColumn]) -> bool:
    """True for 'Total' beside other columns, and for 'Total Losses' only if it adds them up."""
    if column.heading in vocabulary.TOTAL and any(
        other.heading not in vocabulary.TOTAL for other in others
    ):
        return True
    return column.heading in vocabulary.MAY_BE_TOTAL and _adds_up(column, others)


def _adds_up(total: SheetColumn, others: list[SheetColumn]) -> bool:
    """True if a column is the sum of two or more of the columns next to it, on one side."""
    totals = {}
    for row, value in total.cells.items():
        if figure := number(value):
            totals[row] = figure
    if not totals:
        return False
    before = [other for other in reversed(others) if other.number < total.number]
    after = [other for other in others if other.number > total.number]
    for side in (before, after):
        sums = dict.fromkeys(totals, 0.0)
        for count, column in enumerate(side, 1):
            for row in sums:
                sums[row] += number(column.cells.get(row, 0.0)) or 0.0
            agree = (math.isclose(sums[row], totals[row], rel_tol=_TOTAL_TOLERANCE) for row in sums)
            if count > 1 and all(agree):
                return True
    return False
