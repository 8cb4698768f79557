"""Checks all that a trend exhibit holds, and says what it could not."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

import numpy as np

from retro_xl.audit.insurer.accounting import account_for, account_for_percentages_in
from retro_xl.audit.insurer.claims import find_groups
from retro_xl.audit.insurer.factors import check_factors
from retro_xl.audit.insurer.fits import Fitted
from retro_xl.audit.insurer.fitted_values import check_fitted_values
from retro_xl.audit.insurer.pointing import check_pointed
from retro_xl.audit.insurer.ratios import check_ratios
from retro_xl.audit.insurer.trends import TrendChecker
from retro_xl.audit.page.data_tables import DataTable, Series, find_data_tables
from retro_xl.audit.page.headings import find_blocks
from retro_xl.audit.page.labels import words_of
from retro_xl.audit.page.lines import Piece, PrintedLine
from retro_xl.audit.page.numbered_labels import read_labels
from retro_xl.audit.page.supplied import Comparison
from retro_xl.audit.page.verdicts import Verdicts
from retro_xl.audit.page.wide_pages import whole_pages
from retro_xl.study.fits import EXPONENTIAL, LINEAR, Fit
from retro_xl.study.study import Study
from retro_xl.words import fixed

_USUAL_POINTS = {
    12: (3, 4, 5, 6, 7, 8, 10, 15),
    6: (4, 6, 8, 10, 12),
    3: (4, 6, 8, 12, 16, 20, 24),
    1: (12, 24, 36, 48, 60),
}
"""By the months in a period."""


@np.errstate(all="ignore")
def check_trend_exhibit(
    lines: Sequence[PrintedLine],
    supplied: Study | None,
    pointed: Sequence[Piece],
    verdicts: Verdicts,
) -> None:
    pages = [read_labels(page) for page in whole_pages(lines)]
    figures = [figure for block in find_blocks(pages) for figure in block.figures]
    pieces = (piece for line in chain(*pages) for piece in line.pieces)
    words = [piece for piece in pieces if not piece.is_figure]
    verdicts.notes = " ".join(piece.text for piece in words if len(piece.text.split()) > 2)
    headed = [figure for figure in figures if not figure.headed.rivals]
    tables = find_data_tables(headed)
    in_tables = {piece for series in _series_in(tables) for piece in series.pieces.values()}
    sources = _supplied_tables(supplied) if supplied else []

    for table in tables + sources:
        check_ratios(table, tables, verdicts)
        check_fitted_values(table, verdicts)
    groups = find_groups(figure for figure in headed if figure.piece not in in_tables)
    trends = TrendChecker(tables + sources, groups, verdicts)
    trends.check()
    check_factors(figures, verdicts)
    if pointed:
        check_pointed(pointed, figures, verdicts)

    for table in tables if sources else ():
        quantities = filter(None, (series.quantity for series in table.series))
        if any(each.is_an_amount for each in quantities) or trends.shown.keys() & table.series:
            _compare_with_supplied(table, _series_in(sources), verdicts)
    for series in _series_in(tables):
        if not series.is_fitted and (series.quantity or not series.is_percent):
            verdicts.inputs.update(series.pieces.values())
    account_for(figures, verdicts)
    for piece in words:
        account_for_percentages_in(piece, verdicts.findings)
    verdicts.findings.remarks += _other_fits(trends.shown)


def _series_in(tables: list[DataTable]) -> list[Series]:
    return [series for table in tables for series in table.series]


def _supplied_tables(supplied: Study) -> list[DataTable]:
    return [
        DataTable.of(component, supplied.calendar, "" if supplied.is_unnamed else component.name)
        for component in supplied.shown
    ]


def _compare_with_supplied(table: DataTable, supplied: list[Series], verdicts: Verdicts) -> None:
    """Compare the inputs, which are the columns that were not checked against others."""
    comparison = Comparison()
    for series in table.unfitted_series:
        if series.pieces and verdicts.checked.isdisjoint(series.pieces.values()):
            alike = [other for other in supplied if words_of(other.name) == words_of(series.name)]
            if series.quantity:
                alike += [other for other in supplied if other.quantity is series.quantity]
            comparison.compare_series(series, alike)
    verdicts.findings.other_actuals += comparison.problems


def _other_fits(shown: Mapping[Series, set[tuple[Fit, int]]]) -> Iterator[str]:
    """A remark for each series and fit, with the trends that the exhibit does not show.

    They are on the usual numbers of points, on the filer's own, and on all.
    """
    for series in sorted(shown, key=lambda series: series.table.order):
        rows = np.flatnonzero(np.isfinite(series.values)).tolist()
        usual_counts = _USUAL_POINTS.get(series.table.calendar.step, ())
        counts = {*usual_counts, *(points for _, points in shown[series]), len(rows)}
        for fit in (EXPONENTIAL, LINEAR):
            results = []
            for points in sorted(counts, reverse=True):
                if points > len(rows) or (fit, points) in shown[series]:
                    continue
                curves = Fitted(series, rows[-points:], fit).curves
                if np.isfinite(trend := curves.annual_trend()[0, 0]):
                    results.append(f"{points} points {trend:+.1%} (R² {fixed(curves.r2[0, 0], 2)})")
            if results:
                where = f" on {series.table.page}" if series.table.page else ""
                yield f"Not shown{where}: {series.name}, {fit}: {', '.join(results)}."
