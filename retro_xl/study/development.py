"""The actuary's factors to ultimate by age, and those that they give to a table's periods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from retro_xl.errors import Place
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.derivations import Developed
from retro_xl.study.headings import CLAIMS, LOSSES


class AgeRow(NamedTuple):
    """A row of the Development table."""

    component: str
    series: str
    """In both, a blank means all."""
    age: float
    """The months from a period's start."""
    is_open_ended: bool
    """True for an age such as 63+, which stands for every later one too."""
    losses: float | None
    claims: float | None
    place: Place

    def factor(self, of_claims: bool) -> float | None:
        return self.claims if of_claims else self.losses

    @property
    def factors(self) -> dict[tuple[str, str, str, str], float]:
        """Those that it has, by component, series, age and what they develop."""
        age = f"{self.age:g}{'+' * self.is_open_ended}"
        return {
            (self.component, self.series, age, heading): factor
            for heading, factor in ((LOSSES, self.losses), (CLAIMS, self.claims))
            if factor is not None
        }

    @property
    def fields(self) -> dict[str, float | str | None]:
        """What its cells hold, by their columns' fields."""
        return {
            "component": self.component or None,
            "series": self.series or None,
            "age": f"{self.age:g}+" if self.is_open_ended else self.age,
            "losses": self.losses,
            "claims": self.claims,
        }


class Pattern(NamedTuple):
    """The rows that develop one column, youngest first."""

    rows: Sequence[AgeRow]
    of_claims: bool

    def row_for(self, age: float) -> AgeRow | None:
        """No factor is made up between two ages, nor past a last one that still develops."""
        last = self.rows[-1]
        if age > last.age and (last.is_open_ended or last.factor(self.of_claims) == 1):
            return last
        return next((row for row in self.rows if row.age == age), None)


@dataclass(frozen=True, eq=False, kw_only=True)
class FactorsByAge(Component):
    """One series: each period's factor, as the Development table has it."""

    pattern: Pattern
    ages: Mapping[int, float]
    """By period."""


def factors_by_age(column: TableColumn) -> FactorsByAge | None:
    """A column's factors, if its last step is to be developed by age."""
    step = column.table.derivations[column.position] if column.table.derivations else None
    if isinstance(step, Developed) and isinstance(step.factor.table, FactorsByAge):
        return step.factor.table
    return None


def is_developed_by_age(table: Component) -> bool:
    return any(map(factors_by_age, table.columns))
