"""A table that is declared once, by its columns.

A column is either given, or worked out by a rule from those before it:

    columns = [
        GivenColumn("losses", "Losses"),
        GivenColumn("premium", "Premium"),
        WorkedColumn("ratio", "Loss Ratio", rule=lambda row: row["losses"] / row["premium"]),
    ]

That list gives a row's figures, its cells and their formulas, its record in a CSV or a DataFrame,
and each rule in words: with one column of labels, "(4) = (2) / (3)".
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto

import numpy as np

from retro_xl.spreadsheet.formulas.expressions import (
    Expression,
    Steps,
    call,
    na_unless,
    na_unless_numbers,
    total,
)
from retro_xl.spreadsheet.page.columns import Columns, PageColumn
from retro_xl.spreadsheet.page.legend import as_printed, numbers_listed, rules_note, stand_in
from retro_xl.spreadsheet.page.page import FIGURE
from retro_xl.words import NA_FORMULA

Row = Mapping[str, Expression]
"""A row's figures by key. A rule sees each earlier column as its cell."""
Rule = Callable[[Row], Expression]


class InTotal(Enum):
    """What a column has in the row of totals."""

    BLANK = auto()
    SUM = auto()
    AVERAGE = auto()
    ITS_RULE = auto()


@dataclass(frozen=True)
class _ShownColumn:
    key: str
    heading: str
    format: str = FIGURE
    _: KW_ONLY
    in_total: InTotal = InTotal.BLANK
    weighed_by: str = ""
    """For an average: the key of the column of weights. With none it is the plain mean."""
    in_csv: bool = False


@dataclass(frozen=True, kw_only=True)
class GivenColumn(_ShownColumn):
    """Figures that are typed in or stand on another page. It is left out if no row gives it."""

    otherwise: float | None = None
    """What stands in a row that does not give it, such as a factor of 1. None is a blank."""


@dataclass(frozen=True, kw_only=True)
class WorkedColumn(_ShownColumn):
    """Figures that follow from those before them."""

    rule: Rule
    only_with: Collection[str] = ()
    """If this is not empty, the column is used only where one of these keys is given."""

    def is_used_with(self, keys: Collection[str]) -> bool:
        return not self.only_with or any(key in keys for key in self.only_with)


@dataclass(frozen=True)
class Cited:
    """A figure that the rules cite where it stands, and that has no column here."""

    key: str
    name: str
    """What a rule in words calls it."""


Declaration = Sequence[GivenColumn | WorkedColumn | Cited]


class Table:
    """The declared columns that are in use, after some columns of labels."""

    def __init__(
        self, declared: Declaration, given: Iterable[str], labels: Sequence[str] = ()
    ) -> None:
        """``given`` has the key of each figure that any row gives."""
        keys = set(given)
        self._cited: list[Cited] = []
        self._shown: list[GivenColumn | WorkedColumn] = []
        for column in declared:
            if isinstance(column, Cited):
                self._cited.append(column)
                continue
            is_worked_out = isinstance(column, WorkedColumn) and column.is_used_with(keys)
            if is_worked_out or column.key in keys:
                self._shown.append(column)
        looks = {column.key: PageColumn(column.heading, column.format) for column in self._shown}
        self.columns = Columns(labels, **looks)

    def work_out(self, given: Row, row_number: int = 1) -> Steps:
        """A row's figures and formulas. A figure that is given overrides its column's rule."""
        return self.fill(self.columns.steps(row_number), given)

    def fill(self, steps: Steps, given: Row) -> Steps:
        """The same, into ``steps`` that have their cells anywhere, such as down a form."""
        row = {figure.key: given[figure.key] for figure in self._cited if figure.key in given}
        for column in self._shown:
            if column.key in given:
                row[column.key] = steps.put(column.key, given[column.key])
            elif isinstance(column, WorkedColumn):
                if column.is_used_with(row):
                    row[column.key] = steps.put(column.key, column.rule(row))
            elif column.otherwise is not None:
                row[column.key] = steps.put(column.key, column.otherwise)
        return steps

    def total_of(self, rows: Sequence[Steps], row_number: int = 1) -> Steps:
        """The row of totals of rows that stand one under another."""
        return self.fill_total(self.columns.steps(row_number), rows)

    def fill_total(self, steps: Steps, rows: Sequence[Steps]) -> Steps:
        totals: dict[str, Expression] = {}
        for column in self._shown:
            if column.in_total is InTotal.BLANK or column.key not in rows[0]:
                continue
            if column.in_total is InTotal.ITS_RULE:
                assert isinstance(column, WorkedColumn)
                figure = column.rule(totals)
            elif column.in_total is InTotal.AVERAGE:
                figure = _average(rows, column.key, column.weighed_by)
            else:
                figure = total(column_of(rows, column.key))
            totals[column.key] = steps.put(column.key, figure)
        return steps

    def record(self, steps: Steps) -> dict[str, float]:
        """The figures of a row that go in a CSV, by key."""
        return {key: steps.number(key) for key in csv_keys(self._shown) if key in steps}

    def in_words(
        self, given: Collection[str], numbers: Mapping[str, str] | None = None
    ) -> dict[str, str]:
        """By key, how each worked column follows from the others, in a row that gives these.

        ``numbers`` has what the page calls each figure, if that is not its column's number.
        """
        names = {figure.key: figure.name for figure in self._cited}
        names |= {**self.columns.numbers, **(numbers or {})}
        steps = Steps(lambda key: stand_in(key).formula)
        self.fill(steps, {key: stand_in(key) for key in given})
        words = {}
        for column in self._shown:
            key = column.key
            if isinstance(column, WorkedColumn) and key in steps and key not in given:
                words[key] = f"{names[key]} = {as_printed(steps[key], names)}"
        return words

    def total_in_words(self, keys: Collection[str]) -> str:
        """How a row of totals that has these keys follows from the rows above it."""
        numbers = self.columns.numbers
        sums = []
        rules = []
        for column in self._shown:
            if column.key not in keys:
                continue
            number = numbers[column.key]
            if column.in_total is InTotal.SUM:
                sums.append(number)
            elif column.in_total is InTotal.AVERAGE:
                weights = numbers.get(column.weighed_by)
                mean = f"the average weighted by {weights}" if weights else "the plain average"
                rules.append(f"{number} is {mean}")
            elif isinstance(column, WorkedColumn):
                rules.append(f"{number} = {rule_in_words(column.rule, numbers)}")
        if sums:
            rules.insert(0, f"{numbers_listed(sums)} {'are sums' if sums[1:] else 'is a sum'}")
        return rules_note(rules)

    def weights_of(self, key: str) -> str:
        """The key of the column that weighs this one's average. It is empty for a plain mean."""
        return next(column.weighed_by for column in self._shown if column.key == key)


def column_of(rows: Sequence[Steps], key: str) -> Expression:
    """One figure of rows that stand one under another, as a range."""
    return as_range([row.cell(key) for row in rows])


def _average(rows: Sequence[Steps], key: str, weighed_by: str) -> Expression:
    figures = column_of(rows, key)
    if not weighed_by:
        whole = total(figures)
        return na_unless_numbers([whole], whole / len(rows))
    weights = column_of(rows, weighed_by)
    sum_of_weights = call("SUM", np.sum, weights)
    mean = call("SUMPRODUCT", np.dot, weights, figures) / sum_of_weights
    mean = na_unless(sum_of_weights > 0, mean)
    counted = f"COUNT({weights.formula},{figures.formula})"
    return Expression(mean.value, f"IF({counted}<{2 * len(rows)},{NA_FORMULA},{mean.formula})")


def csv_keys(declared: Declaration) -> list[str]:
    """The headings of a CSV's columns of figures."""
    return [column.key for column in declared if not isinstance(column, Cited) and column.in_csv]


def those_in(row: Row, *keys: str) -> list[Expression]:
    """The row's cells for these keys, skipping any column that is not in use."""
    return [row[key] for key in keys if key in row]


def as_range(cells: Sequence[Expression]) -> Expression:
    """Cells that stand one under another, as a range."""
    values = np.array([cell.value for cell in cells], dtype=float)
    last_address = cells[-1].formula.rpartition("!")[2]
    return Expression(values, f"{cells[0].formula}:{last_address}")


def rule_in_words(rule: Rule, names: Mapping[str, str]) -> str:
    """A rule with these names for its figures, by key: 'losses / premium'."""
    return as_printed(rule({key: stand_in(key) for key in names}), names)
