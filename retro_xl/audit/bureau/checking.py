"""Recomputes each printed figure of the bureau's two exhibits."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from retro_xl.audit.bureau.actuals import KnownActuals
from retro_xl.audit.bureau.rows import PrintedRow, Shape
from retro_xl.audit.bureau.tables import PrintedTable, why_unread
from retro_xl.audit.findings import FROM_ROUNDING, Disagreement, Findings, Key
from retro_xl.audit.page.lines import Piece
from retro_xl.errors import Place
from retro_xl.ratemaking import records
from retro_xl.ratemaking.curves import fit_window
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.fits import Fit
from retro_xl.study.period_labels import period_among
from retro_xl.study.periods import Calendar
from retro_xl.words import counted, listed

_MOST_HEADINGS_LISTED = 5


class Placed(NamedTuple):
    """A table whose kind, fit and actuals are known."""

    table: PrintedTable
    kind: str
    fit: Fit | None
    """A table of R² has none, since each of its rows names one."""
    actuals: KnownActuals


class Claim(NamedTuple):
    """What a row says that its figures are."""

    kind: str
    fit: Fit
    periods: tuple[int, ...]
    """The window."""
    period: int | None
    """The one that the figures are for. R² has none."""

    def key(self, component: str, calendar: Calendar) -> Key:
        return Key(
            self.kind,
            component,
            self.fit.key,
            points=len(self.periods),
            first_year=calendar.cell(self.periods[0]),
            last_year=calendar.cell(self.periods[-1]),
            year=None if self.period is None else calendar.cell(self.period),
        )

    def figures(self, periods: Sequence[int], values: Floats) -> Floats:
        """What the row should hold, for each column of values."""
        start = periods.index(self.periods[0])
        curves = fit_window(self.periods, values[start : start + len(self.periods)], self.fit)
        if self.period is None:
            return curves.r2.ravel()
        years = (self.period - self.periods[-1]) / 12
        if self.kind in (records.TRENDED, records.FITTED):
            return curves.at(years).ravel()
        return curves.shortfall(values[periods.index(self.period)], years).ravel()

    def reach(self, actuals: KnownActuals, column: int) -> float:
        """How far the figure can move when each actual moves by its rounding."""
        periods = actuals.component.periods
        values = actuals.component.values[:, [column]]
        nudges = actuals.rounding * np.eye(len(periods))
        figure = self.figures(periods, values)
        moved_up = abs(self.figures(periods, values + nudges) - figure)
        moved_down = abs(self.figures(periods, values - nudges) - figure)
        return float(np.maximum(moved_up, moved_down).sum())


class Agreeing(NamedTuple):
    """A cell whose figure is what its row claims."""

    place: Place
    claim: Claim
    actuals: KnownActuals
    series: int
    decimals: int


class _Unplaced(Exception):
    """A row's labels do not go with the actuals."""


@dataclass
class Checker:
    """Checks each figure of some tables against what its row claims."""

    placed: list[Placed]
    findings: Findings
    seen: dict[str, set[Claim]] = field(default_factory=dict)
    """What the rows that were checked claim, by component."""
    agreeing: list[Agreeing] = field(default_factory=list)
    """The cells of a workbook whose figures agree."""

    def __post_init__(self) -> None:
        self._points: dict[tuple[str, str, Fit | None], int] = {}
        self._latest: dict[str, int] = {}
        horizons: Counter[int] = Counter()
        for placed in self.placed:
            component = placed.actuals.component
            for row in placed.table.rows:
                period = self._period(row.period, placed.actuals)
                last = self._period(row.last, placed.actuals)
                if period is None:
                    continue
                if row.shape is Shape.PERIOD and period in component.periods:
                    latest_so_far = self._latest.get(component.name, period)
                    self._latest[component.name] = max(period, latest_so_far)
                elif last is not None:
                    horizons[period - last] += 1
        self.months = horizons.most_common(1)[0][0] if horizons else None
        """The horizon of most rows."""

    def check(self) -> None:
        for placed in self.placed:
            self._check_table(placed)

    def _check_table(self, placed: Placed) -> None:
        table = placed.table
        component = placed.actuals.component
        columns = self._columns_of_actuals(placed)
        unread: dict[str, list[Place]] = {}
        for row, claim in self._claims(placed):
            expected = claim.figures(component.periods, component.values).tolist()
            for piece, column in zip(table.cells(row, self.findings), columns, strict=True):
                if column is None:
                    continue
                is_rightly_blank = piece is None and math.isnan(expected[column])
                if is_rightly_blank:
                    continue
                if piece and not why_unread(piece):
                    self._judge(piece, expected[column], claim, placed.actuals, column)
                else:
                    unread.setdefault(why_unread(piece), []).append((piece or row.line).place)
        for why, (first, *others) in unread.items():
            more = f" So are {len(others):,} more in this table." if others else ""
            self.findings.unread(first, f"A figure {why}.{more}")

    def _columns_of_actuals(self, placed: Placed) -> list[int | None]:
        """The column of actuals for each heading. A heading that has none is reported."""
        actuals = placed.actuals
        headings = placed.table.series.values()
        unknown = [f"'{heading}'" for heading in headings if actuals.column(heading) is None]
        if unknown:
            which = listed(unknown, _MOST_HEADINGS_LISTED)
            text = f"{actuals.component.name} has no actuals for {which}."
            self.findings.unread(placed.table.where, text)
        return [actuals.column(heading) for heading in headings]

    def _judge(
        self, piece: Piece, expected: float, claim: Claim, actuals: KnownActuals, column: int
    ) -> None:
        figure = piece.shown
        place = piece.place
        self.findings.checked += 1
        if figure.agrees(expected):
            if place.sheet:
                self.agreeing.append(Agreeing(place, claim, actuals, column, figure.decimals))
            return
        is_within_rounding = figure.agrees(expected, claim.reach(actuals, column))
        note = FROM_ROUNDING if is_within_rounding else ""
        key = claim.key(actuals.component.name, actuals.calendar)
        series = actuals.component.series[column]
        self.findings.disagreements.append(
            Disagreement(key, series, str(figure), expected, figure.decimals, place, note)
        )

    def _claims(self, placed: Placed) -> Iterator[tuple[PrintedRow, Claim]]:
        for row in placed.table.rows:
            try:
                if row.shape is Shape.WINDOW:
                    claim = self._window(row, placed)
                else:
                    claim = self._latest_fit(row, placed)
            except _Unplaced as reason:
                self.findings.unread(row.line.place, f"This row is not checked: {reason}.")
            else:
                self.seen.setdefault(placed.actuals.component.name, set()).add(claim)
                yield row, claim

    def _window(self, row: PrintedRow, placed: Placed) -> Claim:
        """The claim of a row such as '94-97 (4)'."""
        actuals = placed.actuals
        periods = actuals.component.periods
        first = self._period_with_actual(row.first, actuals)
        last = self._period_with_actual(row.last, actuals)
        window = periods[bisect_left(periods, first) : bisect_right(periods, last)]
        if len(window) < 2 or row.points not in (0, len(window)):
            raise _Unplaced(
                f"the actuals have {counted(len(window), 'period')} from {row.first} to {row.last}"
            )
        stated_years = placed.table.horizon()
        months = round(stated_years * 12) if stated_years else self.months
        if months is None:
            raise _Unplaced("neither it nor its heading says how far it is trended")
        target = last + months
        label = actuals.calendar.label
        if row.period and self._period(row.period, actuals) != target:
            raise _Unplaced(
                f"at this table's horizon its target is {label(target)}, not {row.period}"
            )
        if placed.kind == records.DIFFERENCE and target not in periods:
            raise _Unplaced(f"there is no actual for {label(target)}")
        assert placed.fit
        return Claim(placed.kind, placed.fit, window, target)

    def _latest_fit(self, row: PrintedRow, placed: Placed) -> Claim:
        """The claim of a row of R², of fitted values or of residuals."""
        component = placed.actuals.component
        # A group's number of points is printed once, and holds on across a page break.
        group = (placed.kind, component.name, placed.fit)
        points = row.points or self._points.get(group, 0)
        self._points[group] = points
        if not points:
            raise _Unplaced("it has no number of points")
        latest = self.latest(placed.actuals)
        up_to_latest = component.periods[: bisect_right(component.periods, latest)]
        window = up_to_latest[-points:]
        if points < 2 or len(window) < points:
            raise _Unplaced(f"there are no {points} periods to fit")
        period = self._period_with_actual(row.period, placed.actuals) if row.period else None
        if period is not None and period not in window:
            raise _Unplaced(f"{row.period} is not among the latest {points} periods")
        fit = row.fit or placed.fit
        assert fit
        return Claim(placed.kind, fit, window, period)

    def latest(self, actuals: KnownActuals) -> int:
        """The exhibit's latest period. Supplied actuals may continue past it."""
        return self._latest.get(actuals.component.name, actuals.component.periods[-1])

    def _period_with_actual(self, text: str, actuals: KnownActuals) -> int:
        period = self._period(text, actuals)
        if period is None or period not in actuals.component.periods:
            raise _Unplaced(f"there is no actual for {text}")
        return period

    @staticmethod
    def _period(text: str, actuals: KnownActuals) -> int | None:
        return period_among(text, actuals.component.periods, actuals.calendar)
