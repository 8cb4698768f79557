"""What a row of the bureau's two exhibits says that its figures are."""

from collections.abc import Iterator, Mapping
from itertools import product
from statistics import mode
from typing import NamedTuple

import numpy as np

from retro_xl.audit.bureau.rows import BureauRow, Shape
from retro_xl.audit.bureau.tables import PrintedTable
from retro_xl.audit.findings import Key
from retro_xl.audit.page.data_tables import DataTable, Series
from retro_xl.audit.page.lines import Piece
from retro_xl.ratemaking.curves import fit_window
from retro_xl.ratemaking.records import DIFFERENCE, FITTED, R2, RESIDUAL, TRENDED
from retro_xl.ratemaking.retrospective import testable_windows
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.fits import USUAL_FITS, Fit
from retro_xl.words import counted, listed

_EXHIBITS = (TRENDED, DIFFERENCE), (R2, FITTED, RESIDUAL)
"""The kinds of table in the retrospective test, and in the goodness of fit."""
_Periods = tuple[tuple[int, ...], int | None]
"""A row's window, and the period that its figures are for."""


class Unplaced(Exception):
    """A row's labels do not go with the actuals."""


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
        if self.period in self.window:
            return f"{calendar.label(self.period)} of {window}"
        return window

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
        moves = self.figures(values + np.diag(series.uncertainty)) - self.figures(values)
        return float(np.nansum(abs(moves)))


Agreeing = dict[Piece, tuple[Claim, Series]]
"""The figures that are what their rows claim."""


class Claims:
    """Reads the rows' labels against their actuals."""

    def __init__(self, tables: Mapping[PrintedTable, DataTable]) -> None:
        self.seen: set[Claim] = set()
        self._points: dict[object, int] = {}
        self._latest: dict[DataTable, int] = {}
        """The exhibit's latest period. Supplied actuals may continue past it."""
        horizons = []
        for table, actuals in tables.items():
            for row in table.rows:
                period = actuals.period_named(row.year)
                last = actuals.period_named(row.last)
                if period and last:
                    horizons.append(period - last)
                elif period and period in actuals.periods:
                    self._latest[actuals] = max(period, self._latest.get(actuals, period))
        self._months = mode(horizons) if horizons else None

    def of(self, row: BureauRow, table: PrintedTable, actuals: DataTable) -> Claim:
        read = self._window_and_target if row.shape is Shape.WINDOW else self._latest_window
        fit = row.fit or table.fit
        assert fit
        claim = Claim(actuals, table.kind, fit, *read(row, table, actuals))
        self.seen.add(claim)
        return claim

    def _window_and_target(
        self, row: BureauRow, table: PrintedTable, actuals: DataTable
    ) -> _Periods:
        """Of a row such as '94-97 (4)'."""
        first = _period_with_actual(row.first, actuals)
        last = _period_with_actual(row.last, actuals)
        window = tuple(period for period in actuals.periods if first <= period <= last)
        if len(window) < 2 or row.points not in (0, len(window)):
            periods = counted(len(window), "period")
            raise Unplaced(f"the actuals have {periods} from {row.first} to {row.last}")
        months = table.horizon or self._months
        if months is None:
            raise Unplaced("neither it nor its heading says how far it is trended")
        target = last + months
        label = actuals.calendar.label(target)
        if row.year and actuals.period_named(row.year) != target:
            raise Unplaced(f"at this table's horizon its target is {label}, not {row.year}")
        if table.kind == DIFFERENCE and target not in actuals.periods:
            raise Unplaced(f"there is no actual for {label}")
        return window, target

    def _latest_window(self, row: BureauRow, table: PrintedTable, actuals: DataTable) -> _Periods:
        """Of a row of R², of fitted values or of residuals."""
        # A group's number of points is printed once, and holds on across a page break.
        group = table.kind, table.fit, actuals
        points = self._points[group] = row.points or self._points.get(group, 0)
        if not points:
            raise Unplaced("it has no number of points")
        window = self._latest_periods(actuals, points)
        if len(window) < max(points, 2):
            raise Unplaced(f"there are no {points} periods to fit")
        period = _period_with_actual(row.year, actuals) if row.year else None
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
                rows = self._whole_table(actuals, kind, counts)
                wanted = [Claim(actuals, kind, fit, *row) for row in rows]
                absent = [claim for claim in wanted if claim not in self.seen]
                table = f"{fit} {kind} table of {actuals.component}"
                if absent and absent == wanted:
                    yield f"Missing: the whole {table}."
                elif absent:
                    yield f"Missing from the {table}: {listed(absent)}."

    def _whole_table(self, actuals: DataTable, kind: str, counts: list[int]) -> Iterator[_Periods]:
        """The rows that a complete table has for these numbers of points."""
        periods = tuple(actuals.periods)
        for points in counts:
            window = self._latest_periods(actuals, points)
            if kind in (TRENDED, DIFFERENCE) and self._months:
                for first, last, target in testable_windows(periods, points, self._months / 12):
                    yield periods[first : last + 1], periods[target]
            elif kind in (R2, FITTED, RESIDUAL) and len(window) == points:
                yield from product([window], [None] if kind == R2 else window)


def _period_with_actual(text: str, actuals: DataTable) -> int:
    period = actuals.period_named(text)
    if period is None or period not in actuals.periods:
        raise Unplaced(f"there is no actual for {text}")
    return period
