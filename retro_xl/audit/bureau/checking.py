"""Recomputes each printed figure of the bureau's two exhibits."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from retro_xl.audit.bureau.actuals import KnownActuals
from retro_xl.audit.bureau.rows import PrintedRow, Shape
from retro_xl.audit.bureau.tables import PrintedTable
from retro_xl.audit.findings import FROM_ROUNDING, Disagreement, Findings, Key, printed, why_unread
from retro_xl.errors import Place
from retro_xl.ratemaking import records
from retro_xl.ratemaking.curves import fit_window
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.fits import Fit
from retro_xl.study.period_labels import period_among
from retro_xl.study.periods import Calendar
from retro_xl.words import counted, listed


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
        cell = calendar.cell
        years = (
            cell(self.periods[0]),
            cell(self.periods[-1]),
            None if self.period is None else cell(self.period),
        )
        return Key(self.kind, component, self.fit.key, len(self.periods), *years)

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
        periods, values = actuals.component.periods, actuals.component.values[:, [column]]
        nudges = actuals.rounding * np.eye(len(periods))
        figure = self.figures(periods, values)
        moved_up, moved_down = (
            abs(self.figures(periods, values + nudge) - figure) for nudge in (nudges, -nudges)
        )
        return float(np.maximum(moved_up, moved_down).sum())


class Agreeing(NamedTuple):
    place: Place
    claim: Claim
    actuals: KnownActuals
    series: int
    decimals: int


class _Unplaced(Exception):
    """A row's labels do not go with the actuals."""


@dataclass
class Checker:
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
        for table, _, _, actuals in self.placed:
            name = actuals.component.name
            for row in table.rows:
                period, last = (self._period(text, actuals) for text in (row.period, row.last))
                if (
                    period is not None
                    and row.shape is Shape.PERIOD
                    and period in actuals.component.periods
                ):
                    self._latest[name] = max(period, self._latest.get(name, period))
                elif period is not None and last is not None:
                    horizons[period - last] += 1
        self.months = next((months for months, _ in horizons.most_common(1)), None)
        """The horizon of most rows."""

    def check(self) -> None:
        for placed in self.placed:
            self._check_table(placed)

    def _check_table(self, placed: Placed) -> None:
        table, findings, actuals = placed.table, self.findings, placed.actuals
        component, usual = actuals.component, table.usual_decimals()
        columns = [actuals.column(heading) for heading in table.series.values()]
        if strangers := [
            f"'{h}'"
            for h, column in zip(table.series.values(), columns, strict=True)
            if column is None
        ]:
            findings.unread(
                table.where, f"{component.name} has no actuals for {listed(strangers, 5)}."
            )
        unread: dict[str, list[Place]] = {}
        for row, claim in self._claims(placed):
            expected = claim.figures(component.periods, component.values).tolist()
            for piece, column in zip(table.cells(row, findings), columns, strict=True):
                if column is None:
                    continue
                figure = printed(piece, usual)
                if piece is None or figure is None:
                    if piece or expected[column] == expected[column]:
                        unread.setdefault(why_unread(piece), []).append(
                            row.line.place_of(piece.left if piece else 0)
                        )
                    continue
                findings.checked += 1
                place = row.line.place_of(piece.left)
                if figure.agrees(expected[column]):
                    self.agreeing += (
                        [Agreeing(place, claim, actuals, column, figure.decimals)]
                        if place.sheet
                        else []
                    )
                    continue
                note = (
                    FROM_ROUNDING
                    if figure.agrees(expected[column], claim.reach(actuals, column))
                    else ""
                )
                which = (
                    claim.key(component.name, actuals.calendar),
                    component.series[column],
                    str(figure),
                    expected[column],
                    figure.decimals,
                )
                findings.disagreements.append(Disagreement(*which, place, note))
        for why, places in unread.items():
            more = f" So are {len(places) - 1:,} more in this table." if places[1:] else ""
            findings.unread(places[0], f"A figure {why}.{more}")

    def _claims(self, placed: Placed) -> Iterator[tuple[PrintedRow, Claim]]:
        for row in placed.table.rows:
            try:
                claim = (
                    self._window(row, placed)
                    if row.shape is Shape.WINDOW
                    else self._latest_fit(row, placed)
                )
            except _Unplaced as reason:
                self.findings.unread(row.line.where, f"This row is not checked: {reason}.")
            else:
                self.seen.setdefault(placed.actuals.component.name, set()).add(claim)
                yield row, claim

    def _window(self, row: PrintedRow, placed: Placed) -> Claim:
        actuals, stated = placed.actuals, placed.table.horizon()
        periods, label = actuals.component.periods, actuals.calendar.label
        first, last = (self._present(text, actuals) for text in (row.first, row.last))
        window = periods[bisect_left(periods, first) : bisect_right(periods, last)]
        if len(window) < 2 or row.points not in (0, len(window)):
            raise _Unplaced(
                f"the actuals have {counted(len(window), 'period')} from {row.first} to {row.last}"
            )
        months = round(stated * 12) if stated else self.months
        if months is None:
            raise _Unplaced("neither it nor its heading says how far it is trended")
        if row.period and self._period(row.period, actuals) != last + months:
            raise _Unplaced(
                f"at this table's horizon its target is {label(last + months)}, not {row.period}"
            )
        if placed.kind == records.DIFFERENCE and last + months not in periods:
            raise _Unplaced(f"there is no actual for {label(last + months)}")
        assert placed.fit
        return Claim(placed.kind, placed.fit, window, last + months)

    def _latest_fit(self, row: PrintedRow, placed: Placed) -> Claim:
        """A group's number of points is printed once, and holds on across a page break."""
        component = placed.actuals.component
        group = placed.kind, component.name, placed.fit
        points = self._points[group] = row.points or self._points.get(group, 0)
        window = component.periods[: bisect_right(component.periods, self.latest(placed.actuals))][
            -points:
        ]
        if points < 2 or len(window) < points:
            raise _Unplaced(
                f"there are no {points} periods to fit" if points else "it has no number of points"
            )
        period = self._present(row.period, placed.actuals) if row.period else None
        if period is not None and period not in window:
            raise _Unplaced(f"{row.period} is not among the latest {points} periods")
        fit = row.fit or placed.fit
        assert fit
        return Claim(placed.kind, fit, window, period)

    def latest(self, actuals: KnownActuals) -> int:
        """Supplied actuals may run on past the exhibit's."""
        return self._latest.get(actuals.component.name, actuals.component.periods[-1])

    def _present(self, text: str, actuals: KnownActuals) -> int:
        period = self._period(text, actuals)
        if period is None or period not in actuals.component.periods:
            raise _Unplaced(f"there is no actual for {text}")
        return period

    @staticmethod
    def _period(text: str, actuals: KnownActuals) -> int | None:
        return period_among(text, actuals.component.periods, actuals.calendar)
