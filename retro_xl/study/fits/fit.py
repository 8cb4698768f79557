"""What each fit must define: its names, its arithmetic, and the same arithmetic as formulas."""

from abc import ABC, abstractmethod
from pkgutil import resolve_name
from typing import NamedTuple

import numpy as np

from retro_xl.spreadsheet.formulas.figures import Floats, positive
from retro_xl.words import NA_FORMULA


class LatestCells(NamedTuple):
    """Where a formula finds a fit to the latest periods, on a page that shows its statistics."""

    y: str
    x: str
    """The ranges of the window's actuals, and of their times."""
    last_time: str
    fitted: str
    """The curve's value in the last period."""
    slope: str
    trend: str


class Fit(ABC):
    """A least-squares line through the values on some scale, such as their logarithms.

    A fit with an abstract part missing cannot be made. The other methods work for any fit, and one
    may put its own in their place to keep more digits or to give a shorter formula.
    """

    needs_positive_values = False
    has_relative_effects = False
    """True if a term's effect is a fraction of the value, whatever that is."""
    is_rounded = False
    """True if its values often end in exactly 5, where noise would choose the printed digit."""
    dash = "lgDashDot"
    marker = "x"
    has_filled_marker = False
    colour = "009E73"
    """Its line in a chart, in the terms of Excel's file format.

    It can be distinguished from the others in black and white.
    """

    @property
    @abstractmethod
    def key(self) -> str:
        """Its name in settings, arguments and CSV, in lower case."""

    @property
    @abstractmethod
    def in_prose(self) -> str:
        """What a sentence calls its curve, such as 'a straight line'."""

    @property
    @abstractmethod
    def method(self) -> str:
        """How it is fitted, for the Method sheet."""

    @property
    def label(self) -> str:
        """Its name in a column of labels."""
        return self.key.capitalize()

    @property
    def in_sheet_name(self) -> str:
        """At most six letters."""
        return self.label[:6]

    @property
    def title(self) -> str:
        return f"{self.key.title()} Fit"

    @property
    def spellings(self) -> tuple[str, ...]:
        """The words that a user may type for it, in lower case."""
        return self.key, self.label.lower()

    @property
    def printed_as(self) -> str:
        """A regular expression for its name in another's exhibit."""
        return "|".join(self.spellings)

    def __str__(self) -> str:
        return self.key

    def __reduce__(self) -> tuple[object, ...]:
        """There is one of each fit, also when a study is sent to another process."""
        return resolve_name, (f"{type(self).__module__}:FIT",)

    # The arithmetic.
    # A curve is held as its distance, on the fit's scale, from its window's last actual.

    @abstractmethod
    def to_scale(self, values: Floats) -> Floats:
        """The values on the scale on which the fit is a straight line."""

    @abstractmethod
    def from_scale(self, scaled: Floats) -> Floats:
        """The inverse of `to_scale`."""

    def usable(self, values: Floats) -> Floats:
        """The values, with NaN for those that it cannot be fitted to."""
        return positive(values) if self.needs_positive_values else values

    def value(self, last_actual: Floats, distance: Floats) -> Floats:
        """The curve's value. It may write over ``distance``."""
        return self.from_scale(self.to_scale(last_actual) + distance)

    def shortfall(self, actual: Floats, last_actual: Floats, distance: Floats) -> Floats:
        """An actual minus the curve's value."""
        return actual - self.value(last_actual, distance)

    def annual_trend(self, last_actual: Floats, distance: Floats, slope: Floats) -> Floats:
        """The curve's change in the year after its last period, over its value in that period."""
        a_year_on = self.value(last_actual, distance + slope)
        now = self.value(last_actual, distance.copy())
        return np.asarray(a_year_on / positive(now) - 1)

    def effect(self, coefficient: Floats) -> Floats:
        """A term's coefficient as it is reported."""
        return coefficient

    def effect_formula(self, coefficient: str) -> str:
        return coefficient

    # The formulas.
    # ``y`` and ``x`` are the ranges of a window's actuals and times, all of which are usable.

    @abstractmethod
    def to_scale_formula(self, values: str) -> str:
        """The formula of `to_scale`."""

    @abstractmethod
    def from_scale_formula(self, scaled: str) -> str:
        """The formula of `from_scale`. It must bind as tightly as a function's call does."""

    def value_formula(self, y: str, x: str, time: str) -> str:
        """The curve's value at a time."""
        return self.from_scale_formula(f"FORECAST({time},{self.to_scale_formula(y)},{x})")

    def r2_formula(self, y: str, x: str) -> str:
        """R² on the fit's scale."""
        return f"RSQ({self.to_scale_formula(y)},{x})"

    def rate_formula(self, level: str, slope: str) -> str:
        """The annual trend of a line that has this slope and ends at this level, on its scale."""
        now = self.from_scale_formula(level)
        a_year_on = self.from_scale_formula(f"{level}+{slope}")
        return f"IF({now}>0,{a_year_on}/{now}-1,{NA_FORMULA})"

    def count_formula(self, y: str) -> str:
        """How many of the actuals are usable."""
        return f'COUNTIF({y},">0")' if self.needs_positive_values else f"COUNT({y})"

    def slope_formula(self, y: str, x: str) -> str:
        """The slope, if it is in the data's own units and so worth printing. Otherwise nothing."""
        return ""

    def trend_formula(self, y: str, x: str, last_time: str) -> str:
        """The formula of `annual_trend`."""
        fitted = self.value_formula(y, x, last_time)
        a_year_on = self.value_formula(y, x, f"{last_time}+1")
        return f"IF({fitted}>0,({a_year_on})/({fitted})-1,{NA_FORMULA})"

    def carried_formula(self, cells: LatestCells, years: str) -> str:
        """The curve's value so many years after the last period."""
        time = f"{cells.last_time}+{years}"
        return f"({self.value_formula(cells.y, cells.x, time)})"

    def trended_actual_formula(
        self, cells: LatestCells, actual: str, years: str, years_on: str
    ) -> str:
        """An actual times the curve's change over ``years``.

        Those years end ``years_on`` after the last period.
        """
        if years == years_on:
            start = cells.fitted
        else:
            start = self.carried_formula(cells, f"({years_on}-{years})")
        end = self.carried_formula(cells, years_on)
        return f"IF({start}>0,{actual}*{end}/{start},{NA_FORMULA})"
