"""Checks all that a trend exhibit holds, and says what it could not."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from retro_xl.audit.findings import Findings
from retro_xl.audit.insurer.blocks import Block, Figure, find_blocks
from retro_xl.audit.insurer.claims import Group, find_groups
from retro_xl.audit.insurer.data_tables import DataTable, Series, find_data_tables
from retro_xl.audit.page.lines import Piece, PrintedLine
from retro_xl.audit.insurer.factors import check_factors, check_repeats
from retro_xl.audit.insurer.fitted_values import check_fitted_values, mark_fitted_values
from retro_xl.audit.insurer.ratios import check_ratios
from retro_xl.audit.insurer.supplied_actuals import compare_with_supplied, supplied_tables
from retro_xl.audit.insurer.trends import TrendChecker
from retro_xl.audit.insurer.verdicts import Verdicts
from retro_xl.ratemaking.curves import fit_window
from retro_xl.spreadsheet.read.grid import Uncalculated
from retro_xl.study.fits import EXPONENTIAL, LINEAR, Fit
from retro_xl.study.study import Study
from retro_xl.words import counted, fixed, listed

_USUAL_POINTS = {
    12: (3, 4, 5, 6, 7, 8, 10, 15),
    6: (4, 6, 8, 10, 12),
    3: (4, 6, 8, 12, 16, 20, 24),
    1: (12, 24, 36, 48, 60),
}
"""By the months in a period."""
_MOST_NEIGHBOURS = 4
_MOST_NAMES = 12


def check_trend_exhibit(
    lines: Sequence[PrintedLine], supplied: Study | None, findings: Findings
) -> Verdicts:
    blocks = find_blocks(lines)
    sentences = _sentences(lines)
    notes = " ".join(text for _, text in sentences if len(text.split()) > 2)
    verdicts = Verdicts(findings, notes)
    tables = find_data_tables(blocks)
    sources = list(supplied_tables(supplied)) if supplied else []
    for table in tables:
        mark_fitted_values(table)
    for table in tables + sources:
        check_ratios(table, _neighbours(table, tables), verdicts)
        check_fitted_values(table, verdicts)
    trends = TrendChecker(tables + sources, _trend_groups(blocks, tables), verdicts)
    trends.check()
    check_factors(blocks, sentences, verdicts)
    check_repeats(tables, verdicts)
    if sources:
        trended_tables = {series.table for series in trends.shown}
        for table in tables:
            if table in trended_tables or _has_amounts(table):
                compare_with_supplied(table, sources, verdicts)
    _report_uncalculated(lines, verdicts)
    findings.remarks += _not_checked(blocks, verdicts)
    findings.remarks += other_fits(trends.shown)
    return verdicts


def _sentences(lines: Sequence[PrintedLine]) -> list[tuple[str, str]]:
    """The page and the text of each piece that is not a figure."""
    sentences = []
    for line in lines:
        sentences += [(line.page_name, piece.text) for piece in line.pieces if not piece.is_figure]
    return sentences


def _trend_groups(blocks: Sequence[Block], tables: Sequence[DataTable]) -> dict[Group, int]:
    """Each group of trends or R², with the number of blocks that come before its block."""
    in_tables: set[Figure] = set()
    for table in tables:
        for series in table.series:
            in_tables.update(series.figures.values())
    order = {block: position for position, block in enumerate(blocks)}
    return {group: order[group.block] for group in find_groups(blocks, in_tables)}


def _has_amounts(table: DataTable) -> bool:
    return any(series.quantity and series.quantity.is_an_amount for series in table.series)


def _report_uncalculated(lines: Sequence[PrintedLine], verdicts: Verdicts) -> None:
    pieces = (piece for line in lines for piece in line.pieces)
    uncalculated = [piece for piece in pieces if piece.value is Uncalculated.FORMULA]
    if uncalculated:
        text = "This formula has no stored value. Open the workbook in Excel and save it."
        verdicts.cannot_check(uncalculated, text)


def _neighbours(table: DataTable, tables: Sequence[DataTable]) -> list[DataTable]:
    """The nearest tables of the same periods."""
    alike = [other for other in tables if other is not table and other.periods == table.periods]
    alike.sort(key=lambda other: (abs(other.order - table.order), other.order))
    return alike[:_MOST_NEIGHBOURS]


def _not_checked(blocks: Sequence[Block], verdicts: Verdicts) -> Iterator[str]:
    """A remark for each page that has figures with no verdict."""
    for page, on_page in groupby(blocks, key=lambda block: block.page):
        figures = (figure for block in on_page for figure in block.figures)
        names = [_name(figure) for figure in figures if _is_passed_over(figure.piece, verdicts)]
        is_only_the_page_number = names == [""]
        if not names or is_only_the_page_number:
            continue
        distinct_names = dict.fromkeys(name or "those with no label" for name in names)
        what = listed(distinct_names, _MOST_NAMES)
        how_many = counted(len(names), "figure")
        yield f"Not checked on {page}, and taken as printed: {what} ({how_many})."


def _is_passed_over(piece: Piece, verdicts: Verdicts) -> bool:
    if piece in verdicts.checked or piece in verdicts.reported:
        return False
    is_not_available = piece.number is not None and math.isnan(piece.number)
    return not is_not_available


def _name(figure: Figure) -> str:
    if figure.row.period and figure.headed.heading:
        return figure.headed.heading
    return figure.row.label


def other_fits(shown: Mapping[Series, set[tuple[Fit, int]]]) -> Iterator[str]:
    """A remark for each series and fit, with the trends that the exhibit does not show.

    They are on the usual numbers of points, on the filer's own, and on all.
    """
    for series in sorted(shown, key=lambda series: series.table.order):
        filed = shown[series]
        rows = np.flatnonzero(np.isfinite(series.values)).tolist()
        usual_counts = _USUAL_POINTS.get(series.table.calendar.step, ())
        filed_counts = [points for _, points in filed]
        counts = sorted({*usual_counts, *filed_counts, len(rows)}, reverse=True)
        for fit in (EXPONENTIAL, LINEAR):
            results = []
            for points in counts:
                if points > len(rows) or (fit, points) in filed:
                    continue
                trend, r2 = _trend_and_r2(series, rows[-points:], fit)
                if not math.isnan(trend):
                    results.append(f"{points} points {trend:+.1%} (R² {fixed(r2, 2)})")
            if results:
                page = series.table.page
                yield f"Not shown on {page}: {series.name}, {fit}: {', '.join(results)}."


def _trend_and_r2(series: Series, rows: list[int], fit: Fit) -> tuple[float, float]:
    periods = [series.table.periods[row] for row in rows]
    curve = fit_window(periods, series.values[rows, None], fit)
    return curve.annual_trend().item(), curve.r2.item()
