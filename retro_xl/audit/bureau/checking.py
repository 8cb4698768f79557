"""Recomputes each printed figure of the bureau's two exhibits."""

import math
from collections.abc import Sequence

import numpy as np

from retro_xl.audit.bureau.actuals import actuals_of, find_actuals
from retro_xl.audit.bureau.claims import Agreeing, Claims, Unplaced
from retro_xl.audit.bureau.tables import PrintedTable
from retro_xl.audit.findings import FROM_ROUNDING, NO_STORED_VALUE, Findings
from retro_xl.audit.page.data_tables import DataTable
from retro_xl.audit.page.lines import restore_last_zeros
from retro_xl.audit.page.supplied import named
from retro_xl.audit.page.verdicts import Verdicts
from retro_xl.ratemaking.records import FITTED, R2, TRENDED
from retro_xl.spreadsheet.read.grid import Uncalculated
from retro_xl.study.fits import FIT_CHOICES
from retro_xl.study.study import Study
from retro_xl.words import counted, listed

_MOST_LISTED = 5


def check_tables(
    tables: Sequence[PrintedTable], supplied: Study | None, verdicts: Verdicts
) -> tuple[list[PrintedTable], Agreeing]:
    """Return the tables that are the bureau's, and their figures that agree."""
    findings = verdicts.findings
    all_actuals = find_actuals(tables, supplied, findings)
    for table in tables:
        table.recognise(all_actuals)
    results = [table for table in tables if table.holds_results]
    components = {table.component for table in results}
    placed = {}
    for table in results:
        actuals = actuals_of(table.component, components, all_actuals)
        why = _what_it_lacks(table)
        if actuals and not why:
            placed[table] = actuals
        else:
            why = why or f"there are no actuals for {table.component}. Supply them with --actuals"
            rows = counted(len(table.rows), "row")
            findings.unread(table.where, f"This table of {rows} is not checked: {why}.")

    claims = Claims(placed)
    agreeing: Agreeing = {}
    for table, actuals in placed.items():
        agreeing |= _check_table(table, actuals, claims, verdicts)
    # A bare table of periods that no result needs may be the data of an insurer's kind of trend.
    needed = {actuals.component for actuals in placed.values()}
    of_actuals = [table for table in tables if table.holds_actuals]
    taken = results + [table for table in of_actuals if table.kind or table.component in needed]
    for table in taken:
        _report_unread_figures(table, findings)
    for name, actuals in all_actuals.items():
        if supplied or any(table.component == name for table in taken):
            findings.remarks += claims.missing(actuals)
    return taken, agreeing


def _what_it_lacks(table: PrintedTable) -> str:
    if not table.has_headings:
        return "it has no headings, or a column could belong to either of two"
    if not table.kind:
        return "its title does not say what it holds"
    if table.kind != R2 and not table.fit:
        return f"its title does not say whether the fit is {FIT_CHOICES}"
    return ""


def _check_table(
    table: PrintedTable, actuals: DataTable, claims: Claims, verdicts: Verdicts
) -> Agreeing:
    findings = verdicts.findings
    columns = [column for column in table.block.columns if column.heading]
    series_of = {
        column: same for column in columns for same in named(column.heading, actuals.series)
    }
    if unknown := [f"'{column.heading}'" for column in columns if column not in series_of]:
        text = f"{actuals.component} has no actuals for {listed(unknown, _MOST_LISTED)}."
        findings.unread(table.where, text)
    values = np.array([series.values for series in series_of.values()]).T
    pieces = {(figure.row, figure.column): figure.piece for figure in table.block.figures}
    restore_last_zeros(pieces.values())
    agreeing = {}
    for row in table.rows if series_of else ():
        try:
            claim = claims.of(row, table, actuals)
        except Unplaced as reason:
            findings.unread(row.line.place, f"This row is not checked: {reason}.")
            continue
        for (column, series), expected in zip(
            series_of.items(), claim.figures(values).tolist(), strict=True
        ):
            piece = pieces.get((row, column))
            if piece is None and not math.isnan(expected):
                name = f"{claim.fit} {claim.kind} table of {actuals.component}"
                findings.unread(row.line.place, f"A figure is blank in the {name}.")
            if piece is None or not piece.is_figure or piece.value is Uncalculated.FORMULA:
                continue
            verdicts.has_trend |= table.kind in (TRENDED, FITTED)
            if piece.shown.agrees(expected):
                verdicts.confirm(piece)
                agreeing[piece] = claim, series
            else:
                note = FROM_ROUNDING if piece.shown.agrees(expected, claim.reach(series)) else ""
                verdicts.record(piece, False, expected, claim.key, series.name, note)
    return agreeing


def _report_unread_figures(table: PrintedTable, findings: Findings) -> None:
    headed = {figure.piece for figure in table.block.figures if figure.column.heading}
    headings = counted(sum(bool(column.heading) for column in table.block.columns), "heading")
    for row in table.rows if headed else ():
        figures = row.line.pieces[len(row.labels) :]
        if left_over := listed(
            (piece.text for piece in figures if piece not in headed), _MOST_LISTED
        ):
            text = f"{counted(len(figures), 'figure')} stand under {headings}."
            findings.unread(row.line.place, f"{text} That leaves {left_over}.")
        for piece in filter(headed.__contains__, row.figures):
            if piece.value is Uncalculated.FORMULA:
                findings.unread(piece.place, NO_STORED_VALUE)
            elif not piece.is_figure:
                findings.unread(piece.place, f"A figure is '{piece.text}', which is no number.")
