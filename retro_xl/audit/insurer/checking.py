"""Checks all that a trend exhibit holds, and says what it could not."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from retro_xl.audit.findings import Findings
from retro_xl.audit.insurer import labels, pointing
from retro_xl.audit.insurer.blocks import Block, Figure, find_blocks
from retro_xl.audit.insurer.claims import Group, find_groups
from retro_xl.audit.insurer.data_tables import DataTable, Series, find_data_tables
from retro_xl.audit.insurer.factors import check_factors, is_a_trend_factor
from retro_xl.audit.insurer.fitted_values import FITTED, check_fitted_values, mark_fitted_values
from retro_xl.audit.insurer.numbered_labels import read_labels
from retro_xl.audit.insurer.ratios import check_ratios
from retro_xl.audit.insurer.supplied_actuals import compare_with_supplied, supplied_tables
from retro_xl.audit.insurer.trends import TrendChecker
from retro_xl.audit.insurer.verdicts import Verdicts
from retro_xl.audit.insurer.wide_pages import whole_pages
from retro_xl.audit.page.lines import PrintedLine
from retro_xl.errors import Place, Problem
from retro_xl.importing.hints import Hints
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
_HOW_TO_POINT = (
    "To point at the series that a trend was fitted on, give its cells with --range and --sheet, "
    "or select them in Excel and press Audit."
)


def check_trend_exhibit(
    lines: Sequence[PrintedLine], supplied: Study | None, pointed: Hints, findings: Findings
) -> Verdicts:
    in_range = pointing.pieces_pointed_at(lines, pointed) if pointed.range else []
    lines = [line for page in whole_pages(lines) for line in read_labels(page)]
    blocks = find_blocks(lines)
    figures = [figure for block in blocks for figure in block.figures]
    words = [piece for line in lines for piece in line.pieces if not piece.is_figure]
    notes = " ".join(piece.text for piece in words if len(piece.text.split()) > 2)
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
    check_factors(figures, verdicts)
    if in_range:
        pointing.check_pointed(pointing.series_pointed_at(in_range, figures), figures, verdicts)
    if sources:
        trended_tables = {series.table for series in trends.shown}
        for table in tables:
            if table in trended_tables or _has_amounts(table):
                compare_with_supplied(table, sources, verdicts)
    _account_for(figures, tables, verdicts)
    for piece in words:
        report_percentages_in_words(piece.text, piece.place, findings)
    if findings.checked and not verdicts.has_trend:
        text = "No trend was checked, so the exhibit cannot pass."
        findings.not_understood.append(Problem(text, Place(lines[0].place.file)))
    if findings.not_understood and not in_range:
        findings.remarks.append(_HOW_TO_POINT)
    findings.remarks += other_fits(trends.shown)
    return verdicts


def report_percentages_in_words(text: str, place: Place, findings: Findings) -> None:
    """Name each percentage in a text. It is an input only if its own clause says so."""
    for clause in re.split(r"[,;.] | (?:and|but) ", text):
        if not labels.PERCENTAGE.search(clause):
            continue
        if labels.names_an_input(clause):
            findings.remarks.append(f"Not checked, and taken as printed: {place}: '{clause}'.")
        else:
            findings.not_understood.append(Problem(f"Nothing checks '{clause}'.", place))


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


def _neighbours(table: DataTable, tables: Sequence[DataTable]) -> list[DataTable]:
    """The nearest tables of the same periods."""
    alike = [other for other in tables if other is not table and other.periods == table.periods]
    alike.sort(key=lambda other: (abs(other.order - table.order), other.order))
    return alike[:_MOST_NEIGHBOURS]


def _account_for(
    figures: Sequence[Figure], tables: Sequence[DataTable], verdicts: Verdicts
) -> None:
    """Name each figure that was not checked, as an input or as not understood."""
    findings = verdicts.findings
    for table in tables:
        for series in table.unfitted_series:
            if series.quantity or not (series.pieces and series.pieces[0].is_percent):
                verdicts.inputs.update(series.pieces)
    doubts: dict[tuple[str, str], list[Figure]] = defaultdict(list)
    passed_over: dict[str, list[Figure]] = defaultdict(list)
    for figure in figures:
        page = figure.block.page
        if figure.piece in verdicts.checked:
            continue
        if doubt := _doubt_of(figure, verdicts):
            doubts[page, doubt].append(figure)
        elif figure.is_an_input or figure.piece in verdicts.inputs:
            passed_over[f"Not checked on {page}, and taken as printed"].append(figure)
        elif figure.piece.rounding:
            passed_over[f"Not understood on {page}, and no trend or percentage"].append(figure)
    for (_, doubt), (first, *others) in doubts.items():
        more = f" ({counted(len(others) + 1, 'figure')})" if others else ""
        findings.not_understood.append(Problem(f"{doubt}{more}", first.piece.place))
    for kind, of_kind in passed_over.items():
        names = dict.fromkeys(figure.name or "those with no label" for figure in of_kind)
        how_many = counted(len(of_kind), "figure")
        findings.remarks.append(f"{kind}: {listed(names, _MOST_NAMES)} ({how_many}).")


def _doubt_of(figure: Figure, verdicts: Verdicts) -> str:
    """Why a figure that was not checked keeps the exhibit from passing, if it does."""
    piece = figure.piece
    if piece.value is Uncalculated.FORMULA:
        return "This formula has no stored value. Open the workbook in Excel and save it."
    if rivals := figure.headed.rivals:
        either = listed((f"'{heading.text}'" for heading in rivals), last="or")
        return f"This column could belong to {either}, so it is not checked."
    if piece in verdicts.doubts:
        return verdicts.doubts[piece]
    if figure.is_an_input or math.isnan(piece.shown.value):
        return ""
    is_a_loose_percentage = figure.is_a_percentage and piece not in verdicts.inputs
    if is_a_loose_percentage or any(map(_names_a_result, figure.labels)):
        return f"Nothing that was read gives {figure.name or 'this figure'}."
    return ""


def _names_a_result(label: str) -> bool:
    """True for a fit's results and for trend factors, which cannot be taken on trust."""
    if labels.is_another_statistic(label):
        return False
    is_of_a_fit = labels.window_in(label) and labels.statistic_in(label)
    is_a_factor = is_a_trend_factor(label) and "trend" in label.lower()
    return bool(is_of_a_fit or is_a_factor or FITTED.search(label))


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
