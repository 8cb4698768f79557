"""Checks all that a trend exhibit holds, and says what it could not."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from retro_xl.auditing.findings import Findings
from retro_xl.auditing.trend_exhibits.blocks import Block, Figure, find_blocks
from retro_xl.auditing.trend_exhibits.claims import find_groups
from retro_xl.auditing.trend_exhibits.data_tables import DataTable, find_data_tables
from retro_xl.auditing.trend_exhibits.entries import Line
from retro_xl.auditing.trend_exhibits.factors import check_factors, check_repeats
from retro_xl.auditing.trend_exhibits.fitted_values import check_fitted_values, mark_fitted_values
from retro_xl.auditing.trend_exhibits.other_fits import other_fits
from retro_xl.auditing.trend_exhibits.ratios import check_ratios
from retro_xl.auditing.trend_exhibits.supplied import compare_with_supplied, supplied_tables
from retro_xl.auditing.trend_exhibits.trends import TrendChecker
from retro_xl.auditing.trend_exhibits.verdicts import Verdicts
from retro_xl.files.grid import Uncalculated
from retro_xl.model.study import Study
from retro_xl.words import counted, listed

_MOST_NEIGHBOURS, _MOST_NAMES = 4, 12


def check_trend_exhibit(lines: Sequence[Line], supplied: Study | None, findings: Findings) -> Verdicts:
    blocks = find_blocks(lines)
    sentences = [(line.page, entry.text) for line in lines for entry in line.entries if not entry.is_figure]
    verdicts = Verdicts(findings, " ".join(text for _, text in sentences if len(text.split()) > 2))
    tables, sources = find_data_tables(blocks), list(supplied_tables(supplied)) if supplied else []
    for table in tables:
        mark_fitted_values(table)
    for table in (*tables, *sources):
        check_ratios(table, _neighbours(table, tables), verdicts)
        check_fitted_values(table, verdicts)
    in_tables = {figure for table in tables for series in table.series for figure in series.figures.values()}
    order = {block: position for position, block in enumerate(blocks)}
    groups = {group: order[group.claims[0].figure.block] for group in find_groups(blocks, in_tables)}
    trends = TrendChecker([*tables, *sources], groups, verdicts)
    trends.check()
    check_factors(blocks, sentences, verdicts)
    check_repeats(tables, verdicts)
    used = {series.table for series in trends.shown}
    for table in tables if sources else ():
        if table in used or any(series.quantity and series.quantity.is_an_amount for series in table.series):
            compare_with_supplied(table, sources, verdicts)
    uncalculated = [entry for line in lines for entry in line.entries if entry.value is Uncalculated.FORMULA]
    if uncalculated:
        verdicts.cannot_check(uncalculated, "This formula has no stored value. Open the workbook in Excel and save it.")
    findings.remarks += [*_not_checked(blocks, verdicts), *other_fits(trends.shown)]
    return verdicts


def _neighbours(table: DataTable, tables: Sequence[DataTable]) -> list[DataTable]:
    """The nearest tables of the same periods."""
    alike = [other for other in tables if other is not table and other.periods == table.periods]
    return sorted(alike, key=lambda other: (abs(other.order - table.order), other.order))[:_MOST_NEIGHBOURS]


def _not_checked(blocks: Sequence[Block], verdicts: Verdicts) -> Iterator[str]:
    for page, on_page in groupby(blocks, key=lambda block: block.page):
        figures = [
            figure
            for block in on_page
            for figure in block.figures
            if figure.entry not in verdicts.checked and figure.entry not in verdicts.reported
        ]
        names = [_name(figure) for figure in figures if figure.entry.number == figure.entry.number]
        # A lone number with no label is the page's own.
        if any(names) or names[1:]:
            what = listed(dict.fromkeys(name or "those with no label" for name in names), _MOST_NAMES)
            yield f"Not checked on {page}, and taken as printed: {what} ({counted(len(names), 'figure')})."


def _name(figure: Figure) -> str:
    return figure.headed.heading if figure.row.period and figure.headed.heading else figure.row.label
