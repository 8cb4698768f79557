"""The formulas of a fit to one window: on time alone, or with terms and weights.

None needs array entry.

FORECAST and RSQ skip a blank in silence, and LOGEST gives a constant an R² of 1. So each formula
has a guard that applies our rules rather than the function's.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from retro_xl.ratemaking.significance import NOISE_DIGITS_WITH_TERMS
from retro_xl.spreadsheet.page.page import Page
from retro_xl.study.design import CurveUse, Season, Term
from retro_xl.study.fits import Fit
from retro_xl.words import NA_FORMULA


class When(NamedTuple):
    """The time that a curve's value is wanted for."""

    time: str
    """A formula for the years since the component's first period."""
    period: float
    valued: CurveUse = CurveUse.IN_A_PERIOD


class PlainWindow(NamedTuple):
    """The formulas of a fit on time alone. Each gives n/a rather than fit on too few points."""

    fit: Fit
    points: int
    y: str
    x: str
    """The ranges of the window's actuals, and of their times."""
    last_time: str

    @classmethod
    def on_page(
        cls, page: Page, fit: Fit, rows: range, value_column: str, time_column: str
    ) -> "PlainWindow":
        """The window in these rows of a page. The columns are given by their letters."""
        first = rows[0]
        last = rows[-1]
        return cls(
            fit,
            points=len(rows),
            y=page.ref(f"{value_column}{first}:{value_column}{last}"),
            x=page.ref(f"${time_column}{first}:${time_column}{last}"),
            last_time=page.ref(f"${time_column}{last}"),
        )

    def guarded(self, formula: str, otherwise: str = NA_FORMULA) -> str:
        return f"IF({self.fit.count_formula(self.y)}<{self.points},{otherwise},{formula})"

    def curve(self, when: When) -> str:
        """The curve's value, with no guard."""
        return self.fit.value_formula(self.y, self.x, when.time)

    def r2(self) -> str:
        r2 = self.fit.r2_formula(self.y, self.x)
        return self.guarded(f"IF(MAX({self.y})=MIN({self.y}),{NA_FORMULA},{r2})")

    def slope(self) -> str:
        """The slope's formula. It is empty for a fit whose slope is not printed."""
        formula = self.fit.slope_formula(self.y, self.x)
        return self.guarded(formula) if formula else ""

    def trend(self) -> str:
        return self.guarded(self.fit.trend_formula(self.y, self.x, self.last_time))

    def gradient(self) -> str:
        """The slope on the fit's scale, with no guard.

        SUMPRODUCT takes the logarithms without array entry.
        """
        y = self.fit.to_scale_formula(self.y)
        return f"SUMPRODUCT({y}*({self.x}-AVERAGE({self.x})))/DEVSQ({self.x})"

    def level(self, slope: str) -> str:
        """The curve's value on the fit's scale in the last period, given the cell of that slope."""
        mean = f"SUMPRODUCT({self.fit.to_scale_formula(self.y)})/{self.points}"
        return f"{mean}+{slope}*({self.last_time}-AVERAGE({self.x}))"


class RegressionWindow(NamedTuple):
    """The formulas of a fit with terms or weights, citing LINEST on a page of regressions."""

    fit: Fit
    periods: Sequence[int]
    terms: Sequence[Term]
    """The terms that the window can estimate."""
    coefficients: Sequence[str]
    """The cells of the constant, the slope, and each of those terms."""
    columns: Sequence[str]
    """The letters of the weighted values, and then of what each coefficient multiplies."""
    first_row: int
    on_page: Callable[[str], str]
    last_time: str
    term_cell: Callable[[Term, float], str]
    """The cell that holds a term's value in a period. Empty if the data lack that period."""

    @property
    def points(self) -> int:
        return len(self.periods)

    @property
    def freedom(self) -> int:
        return self.points - len(self.coefficients)

    def guarded(self, formula: str, otherwise: str = NA_FORMULA) -> str:
        return f"IF(ISNUMBER({self.coefficients[1]}),{formula},{otherwise})"

    def curve(self, when: When) -> str:
        return self.fit.from_scale_formula(self.on_scale(when))

    def on_scale(self, when: When) -> str:
        constant, slope, *term_coefficients = self.coefficients
        parts = [constant, f"{slope}*({when.time})"]
        for term, coefficient in zip(self.terms, term_coefficients, strict=True):
            value = term.value_in(when.period, when.valued)
            if not value:
                continue
            is_the_periods_value = value == term.value_in(when.period)
            cell = self.term_cell(term, when.period) if is_the_periods_value else ""
            multiplier = cell or f"{value:.15g}"
            parts.append(f"{coefficient}*{multiplier}")
        return "+".join(parts)

    def r2(self) -> str:
        """The formula of R². LINEST's own R² is not about the weighted mean."""
        y = self.column(0)
        roots = self.column(1)
        total = f"SUMPRODUCT(({y}-{roots}*SUMPRODUCT({y},{roots})/SUMSQ({roots}))^2)"
        is_constant = f"{total}<=10^-27*SUMSQ({y})"
        return self.guarded(f"IF({is_constant},{NA_FORMULA},1-{self.squares()}/{total})")

    def slope(self) -> str:
        """The slope's formula. It is empty for a fit whose slope is not printed."""
        is_printed = bool(self.fit.slope_formula("", ""))
        return self.guarded(self.gradient()) if is_printed else ""

    def trend(self) -> str:
        return self.guarded(self.fit.rate_formula(self.level(""), self.gradient()))

    def gradient(self) -> str:
        return self.coefficients[1]

    def level(self, slope: str) -> str:
        return self.on_scale(When(self.last_time, self.periods[-1], CurveUse.FOR_THE_TREND))

    def column(self, index: int, rows: range | None = None) -> str:
        """One of `columns`, in the whole window or at some positions in it."""
        letter = self.columns[index]
        rows = rows or range(self.points)
        first = self.first_row + rows[0]
        last = self.first_row + rows[-1]
        return self.on_page(f"{letter}{first}:{letter}{last}")

    def linest(self, row: int, coefficient: int) -> str:
        """A coefficient (row 1) or its standard error (row 2). LINEST lists them last first."""
        last_row = self.first_row + self.points - 1
        x = self.on_page(f"{self.columns[1]}{self.first_row}:{self.columns[-1]}{last_row}")
        with_statistics = ",TRUE" if row > 1 else ""
        position = len(self.columns) - 1 - coefficient
        return f"SUM(INDEX(LINEST({self.column(0)},{x},FALSE{with_statistics}),{row},{position}))"

    def residuals(self, rows: range | None = None) -> str:
        """The weighted residuals, for use within SUMPRODUCT."""
        fitted = (
            f"{cell}*{self.column(index, rows)}" for index, cell in enumerate(self.coefficients, 1)
        )
        return f"({self.column(0, rows)}-{'-'.join(fitted)})"

    def less_events(self, rows: range) -> str:
        """The values on the fit's scale, minus the events' effects and with no weights.

        It is for use within SUMPRODUCT.
        """
        events = [index for index, term in enumerate(self.terms, 2) if not isinstance(term, Season)]
        effects = "".join(
            f"-{self.coefficients[index]}*{self.column(index + 1, rows)}" for index in events
        )
        return f"({self.column(0, rows)}{effects})/{self.column(1, rows)}"

    def squares(self) -> str:
        return f"SUMPRODUCT({self.residuals()}^2)"

    def standard_error(self, coefficient: int) -> str:
        """A coefficient's standard error, which is 0 for a perfect fit."""
        if self.freedom <= 0:
            return NA_FORMULA
        noise = f"10^-{NOISE_DIGITS_WITH_TERMS}*SUMSQ({self.column(0)},{self.column(1)})"
        return self.guarded(f"IF({self.squares()}<={noise},0,{self.linest(2, coefficient)})")


WindowFormulas = PlainWindow | RegressionWindow


def value_at(window: WindowFormulas, when: When, otherwise: str = NA_FORMULA) -> str:
    return window.guarded(window.curve(when), otherwise)
