"""Recomputes each printed figure of the bureau's two exhibits."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from retro_xl.audit.bureau.actuals import Actuals
from retro_xl.audit.bureau.claims import Claim, Claims, Placed, Unplaced
from retro_xl.audit.bureau.tables import PrintedTable
from retro_xl.audit.findings import FROM_ROUNDING, NO_STORED_VALUE, Findings
from retro_xl.audit.page.blocks import FigureColumn
from retro_xl.audit.page.data_tables import Series
from retro_xl.audit.page.lines import Piece, restore_last_zeros
from retro_xl.audit.page.supplied import named
from retro_xl.audit.page.verdicts import Verdicts
from retro_xl.errors import Place
from retro_xl.ratemaking.records import FITTED, R2, TRENDED
from retro_xl.spreadsheet.read.grid import Uncalculated
from retro_xl.study.fits import FIT_CHOICES
from retro_xl.study.study import Study
from retro_xl.words import counted, listed

_MOST_LISTED = 5


class BureauChecker:
    def __init__(
        self, tables: Sequence[PrintedTable], supplied: Study | None, verdicts: Verdicts
    ) -> None:
        self._verdicts = verdicts
        self._findings = verdicts.findings
        self.agreeing: dict[Piece, tuple[Claim, Series]] = {}
        """The figures that are what their rows claim."""
        self.tables = tables
        self._actuals = Actuals(supplied)

    def check(self) -> None:
        results = self._actuals.take_from(self.tables, self._findings)
        names = self._actuals.by_name
        components = {table.component(names) for table in results}
        placed = list(filter(None, (self._placed(table, components) for table in results)))
        claims = Claims(placed)
        for placed_table in placed:
            self._check_table(placed_table, claims)
        for table in self.tables:
            _report_unread_figures(table, self._findings)
        for actuals in names.values():
            self._findings.remarks += claims.missing(actuals)

    def _placed(self, table: PrintedTable, components: Collection[str]) -> Placed | None:
        """The table with its kind, fit and actuals. If one of them is unknown, that is reported."""
        names = self._actuals.by_name
        name = table.component(names)
        kind = table.kind(names)
        actuals = self._actuals.of(name, components)
        if not table.has_headings:
            why = "it has no headings, or a column could belong to either of two"
        elif not kind:
            why = "its title does not say what it holds"
        elif kind != R2 and not table.fit(names):
            why = f"its title does not say whether the fit is {FIT_CHOICES}"
        elif actuals is None:
            why = f"there are no actuals for {name or 'it'}. Supply them with --actuals"
        else:
            return Placed(table, kind, table.fit(names), actuals)
        rows = counted(len(table.rows), "row")
        self._findings.unread(table.where, f"This table of {rows} is not checked: {why}.")
        return None

    def _check_table(self, placed: Placed, claims: Claims) -> None:
        table = placed.table
        series_of = self._series_of_columns(placed)
        if not series_of:
            return
        values = np.column_stack([series.values for series in series_of.values()])
        pieces = {(figure.row, figure.column): figure.piece for figure in table.block.figures}
        restore_last_zeros(pieces.values())
        blanks: list[Place] = []
        for row in table.rows:
            try:
                claim = claims.of(row, placed)
            except Unplaced as reason:
                self._findings.unread(row.line.place, f"This row is not checked: {reason}.")
                continue
            for column, expected in zip(series_of, claim.figures(values).tolist(), strict=True):
                piece = pieces.get((row, column))
                if piece is None and not math.isnan(expected):
                    blanks.append(row.line.place)
                elif piece and piece.is_figure and piece.value is not Uncalculated.FORMULA:
                    self._judge(piece, expected, claim, series_of[column])
        _report_first(blanks, "A figure is blank.", self._findings)

    def _series_of_columns(self, placed: Placed) -> dict[FigureColumn, Series]:
        """The actuals of each column. A column that has none is reported."""
        series_of = {}
        unknown = []
        for column in placed.table.block.columns:
            if same := named(column.heading, placed.actuals.series):
                series_of[column] = same[0]
            elif column.heading:
                unknown.append(f"'{column.heading}'")
        if unknown:
            which = listed(unknown, _MOST_LISTED)
            text = f"{placed.actuals.component} has no actuals for {which}."
            self._findings.unread(placed.table.where, text)
        return series_of

    def _judge(self, piece: Piece, expected: float, claim: Claim, series: Series) -> None:
        self._verdicts.has_trend |= claim.kind in (TRENDED, FITTED)
        if piece.shown.agrees(expected):
            self._verdicts.confirm(piece)
            self.agreeing[piece] = claim, series
        else:
            note = FROM_ROUNDING if piece.shown.agrees(expected, claim.reach(series)) else ""
            self._verdicts.record(piece, False, expected, claim.key, series.name, note)


def _report_unread_figures(table: PrintedTable, findings: Findings) -> None:
    headed = {figure.piece for figure in table.block.figures if figure.column.heading}
    headings = counted(sum(bool(column.heading) for column in table.block.columns), "heading")
    for row in table.rows if headed else ():
        figures = row.line.pieces[len(row.labels) :]
        if left_over := [piece.text for piece in figures if piece not in headed]:
            text = f"{counted(len(figures), 'figure')} stand under {headings}."
            findings.unread(
                row.line.place, f"{text} That leaves {listed(left_over, _MOST_LISTED)}."
            )
        for piece in row.figures:
            if not piece.is_figure:
                findings.unread(piece.place, f"A figure is '{piece.text}', which is no number.")
    uncalculated = [piece.place for piece in headed if piece.value is Uncalculated.FORMULA]
    _report_first(sorted(uncalculated), NO_STORED_VALUE, findings)


def _report_first(places: Sequence[Place], text: str, findings: Findings) -> None:
    if places:
        more = f" It is the first of {len(places):,} in this table." if places[1:] else ""
        findings.unread(places[0], text + more)
