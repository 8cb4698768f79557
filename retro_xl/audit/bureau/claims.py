"""What a row of the bureau's two exhibits says that its figures are."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from retro_xl.audit.bureau.rows import BureauRow, Shape
from retro_xl.audit.bureau.tables import PrintedTable
from retro_xl.audit.findings import Key
from retro_xl.audit.page.data_tables import DataTable, Series
from retro_xl.ratemaking.curves import fit_window
from retro_xl.ratemaking.records import DIFFERENCE, FITTED, R2, RESIDUAL, TRENDED
from retro_xl.ratemaking.retrospective import testable_windows
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.fits import USUAL_FITS, Fit
from retro_xl.study.period_labels import period_among
from retro_xl.words import counted, listed

_EXHIBITS = (TRENDED, DIFFERENCE), (R2, FITTED, RESIDUAL)
"""The kinds of table in the retrospective test, and in the goodness of fit."""


class Unplaced(Exception):
    """A row's labels do not go with the actuals."""


class Placed(NamedTuple):
    """A table whose kind, fit and actuals are known."""

    table: PrintedTable
    kind: str
    fit: Fit | None
    """A table of R² has none, since each of its rows names one."""
    actuals: DataTable


class Claim(NamedTuple):
    actuals: DataTable
    kind: str
    fit: Fit
    window: tuple[int, ...]
    period: int | None
    """The one that the figures are for. R² has none."""

    @property
    def key(self) -> Key:
        key = Key(self.kind, self.actuals.component, self.fit.key)
        return key.in_periods(self.actuals.calendar, self.window, self.period)

    def __str__(self) -> str:
        calendar = self.actuals.calendar
        window = calendar.window(self.window[0], self.window[-1], len(self.window))
        return (
            f"{calendar.label(self.period)} of {window}" if self.period in self.window else window
        )

    def figures(self, values: Floats) -> Floats:
        """What the row should hold, for each column of actuals."""
        periods = self.actuals.periods
        start = periods.index(self.window[0])
        curves = fit_window(self.window, values[start : start + len(self.window)], self.fit)
        if self.period is None:
            return curves.r2.ravel()
        years = (self.period - self.window[-1]) / 12
        if self.kind in (TRENDED, FITTED):
            return curves.at(years).ravel()
        return curves.shortfall(values[periods.index(self.period)], years).ravel()

    def reach(self, series: Series) -> float:
        """How far the figure can move when each actual moves by its rounding."""
        values = series.values[:, None]
        return float(
            np.nansum(
                abs(self.figures(values + np.diag(series.uncertainty)) - self.figures(values))
            )
        )


class Claims:
    """Reads the rows' labels against their actuals."""

    def __init__(self, tables: Sequence[Placed]) -> None:
        self.seen: set[Claim] = set()
        self._points: dict[tuple[object, ...], int] = {}
        self._latest: dict[DataTable, int] = {}
        """The exhibit's latest period. Supplied actuals may continue past it."""
        horizons: Counter[int] = Counter()
        for table, _, _, actuals in tables:
            for row in table.rows:
                period = _period(row.year, actuals)
                last = _period(row.last, actuals)
                if period and last:
                    horizons[period - last] += 1
                elif period and period in actuals.periods:
                    self._latest[actuals] = max(period, self._latest.get(actuals, period))
        self._months = max(horizons, key=horizons.__getitem__, default=None)
        """The horizon of most rows."""

    def of(self, row: BureauRow, placed: Placed) -> Claim:
        read = self._window_and_target if row.shape is Shape.WINDOW else self._latest_window
        fit = row.fit or placed.fit
        assert fit
        claim = Claim(placed.actuals, placed.kind, fit, *read(row, placed))
        self.seen.add(claim)
        return claim

    def _window_and_target(
        self, row: BureauRow, placed: Placed
    ) -> tuple[tuple[int, ...], int | None]:
        """Of a row such as '94-97 (4)'."""
        actuals = placed.actuals
        first = _period_with_actual(row.first, actuals)
        last = _period_with_actual(row.last, actuals)
        window = tuple(period for period in actuals.periods if first <= period <= last)
        if len(window) < 2 or row.points not in (0, len(window)):
            periods = counted(len(window), "period")
            raise Unplaced(f"the actuals have {periods} from {row.first} to {row.last}")
        months = placed.table.horizon or self._months
        if months is None:
            raise Unplaced("neither it nor its heading says how far it is trended")
        target = last + months
        label = actuals.calendar.label(target)
        if row.year and _period(row.year, actuals) != target:
            raise Unplaced(f"at this table's horizon its target is {label}, not {row.year}")
        if placed.kind == DIFFERENCE and target not in actuals.periods:
            raise Unplaced(f"there is no actual for {label}")
        return window, target

    def _latest_window(self, row: BureauRow, placed: Placed) -> tuple[tuple[int, ...], int | None]:
        """Of a row of R², of fitted values or of residuals."""
        # A group's number of points is printed once, and holds on across a page break.
        group = placed.kind, placed.fit, placed.actuals
        points = self._points[group] = row.points or self._points.get(group, 0)
        if not points:
            raise Unplaced("it has no number of points")
        window = self._latest_periods(placed.actuals, points)
        if len(window) < max(points, 2):
            raise Unplaced(f"there are no {points} periods to fit")
        period = _period_with_actual(row.year, placed.actuals) if row.year else None
        if period is not None and period not in window:
            raise Unplaced(f"{row.year} is not among the latest {points} periods")
        return window, period

    def _latest_periods(self, actuals: DataTable, points: int) -> tuple[int, ...]:
        latest = self._latest.get(actuals, actuals.periods[-1])
        return tuple(period for period in actuals.periods if period <= latest)[-points:]

    def missing(self, actuals: DataTable) -> Iterator[str]:
        """Remarks on what an exhibit leaves out, of the points that any of its tables has."""
        for kinds in _EXHIBITS:
            counts = sorted({len(claim.window) for claim in self.seen if claim.kind in kinds})
            for fit, kind in product(USUAL_FITS, kinds):
                rows = (
                    row for points in counts for row in self._whole_table(actuals, kind, points)
                )
                wanted = [Claim(actuals, kind, fit, *row) for row in rows]
                absent = [claim for claim in wanted if claim not in self.seen]
                table = f"{fit} {kind} table of {actuals.component}"
                if absent and absent == wanted:
                    yield f"Missing: the whole {table}."
                elif absent:
                    yield f"Missing from the {table}: {listed(absent)}."

    def _whole_table(
        self, actuals: DataTable, kind: str, points: int
    ) -> Iterator[tuple[tuple[int, ...], int | None]]:
        """The window and the period of each row that a complete table has for these points."""
        periods = tuple(actuals.periods)
        window = self._latest_periods(actuals, points)
        if kind in (TRENDED, DIFFERENCE) and self._months:
            for first, last, target in testable_windows(periods, points, self._months / 12):
                yield periods[first : last + 1], periods[target]
        elif kind in (R2, FITTED, RESIDUAL) and len(window) == points:
            yield from product([window], [None] if kind == R2 else window)


def _period(text: str, actuals: DataTable) -> int | None:
    return period_among(text, actuals.periods, actuals.calendar)


def _period_with_actual(text: str, actuals: DataTable) -> int:
    period = _period(text, actuals)
    if period is None or period not in actuals.periods:
        raise Unplaced(f"there is no actual for {text}")
    return period
