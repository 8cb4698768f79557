"""Checks all that a trend exhibit holds, and says what it could not."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from retro_xl.audit.findings import Findings
from retro_xl.audit.insurer.blocks import Block, Figure, find_blocks
from retro_xl.audit.insurer.claims import find_groups
from retro_xl.audit.insurer.data_tables import DataTable, Series, find_data_tables
from retro_xl.audit.insurer.entries import Line
from retro_xl.audit.insurer.factors import check_factors, check_repeats
from retro_xl.audit.insurer.fitted_values import check_fitted_values, mark_fitted_values
from retro_xl.audit.insurer.labels import MEASURES, quantity_in, words_of
from retro_xl.audit.insurer.ratios import check_ratios
from retro_xl.audit.insurer.trends import TrendChecker
from retro_xl.audit.insurer.verdicts import Verdicts
from retro_xl.errors import Problem
from retro_xl.ratemaking.curves import fit_window
from retro_xl.spreadsheet.read.grid import Uncalculated
from retro_xl.study.fits import EXPONENTIAL, LINEAR, Fit
from retro_xl.study.period_labels import period_among
from retro_xl.study.study import Study
from retro_xl.words import counted, fixed, listed

_USUAL_POINTS = {
    12: (3, 4, 5, 6, 7, 8, 10, 15),
    6: (4, 6, 8, 10, 12),
    3: (4, 6, 8, 12, 16, 20, 24),
    1: (12, 24, 36, 48, 60),
}
"""By the months in a period."""


def other_fits(shown: Mapping[Series, set[tuple[Fit, int]]]) -> Iterator[str]:
    """A line for each series and fit: on the usual numbers of points, on the filer's own, and on
    all.
    """
    for series, filed in sorted(shown.items(), key=lambda pair: pair[0].table.order):
        table, rows = series.table, np.flatnonzero(np.isfinite(series.values)).tolist()
        counts = {
            *_USUAL_POINTS.get(table.calendar.step, ()),
            *(points for _, points in filed),
            len(rows),
        }
        for fit in (EXPONENTIAL, LINEAR):
            results = []
            for points in sorted(counts, reverse=True):
                if points <= len(rows) and (fit, points) not in filed:
                    window = rows[-points:]
                    curve = fit_window(
                        [table.periods[row] for row in window], series.values[window, None], fit
                    )
                    trend, r2 = curve.annual_trend().item(), curve.r2.item()
                    results += (
                        [f"{points} points {trend:+.1%} (R² {fixed(r2, 2)})"]
                        if trend == trend
                        else []
                    )
            if results:
                yield f"Not shown on {table.page}: {series.name}, {fit}: {', '.join(results)}."


def supplied_tables(supplied: Study) -> Iterator[DataTable]:
    for component in supplied.shown:
        name = "" if supplied.is_unnamed else component.name
        table = DataTable(
            list(component.periods), supplied.calendar, [name], supplied.source, 0, name
        )
        for heading, values in zip(component.series, component.values.T, strict=True):
            table.series.append(
                Series(heading, quantity_in(heading), table, values, values, np.zeros_like(values))
            )
        yield table


def compare_with_supplied(
    table: DataTable, sources: Sequence[DataTable], verdicts: Verdicts
) -> None:
    """Each column that was not checked against others is an input.

    Its source is the one that it is most like.
    """
    found, unmatched = verdicts.findings.other_actuals, []
    for series in table.series:
        entries = [figure.entry for figure in series.figures.values()]
        if not entries or series.is_fitted or any(entry in verdicts.checked for entry in entries):
            continue
        alike = [other for source in sources for other in source.series if _may_be(series, other)]
        differences = min(
            (list(_differences(series, other)) for other in alike), key=len, default=None
        )
        found += differences or []
        unmatched += [series] if differences is None else []
    if unmatched:
        text = (
            "The actuals supplied have no "
            f"{listed((series.name for series in unmatched), last='or')}"
        )
        found.append(
            Problem(
                f"{text}, so what is printed is not confirmed.",
                next(iter(unmatched[0].figures.values())).entry.place,
            )
        )


def _may_be(series: Series, other: Series) -> bool:
    return words_of(series.name) == words_of(other.name) or (
        series.quantity is not None and series.quantity is other.quantity
    )


def _differences(series: Series, other: Series) -> Iterator[Problem]:
    """An amount may be in thousands or millions on either side.

    Only a ratio may be per 10 or per 100.
    """
    table, source, given = series.table, other.table, {}
    for position in series.figures:
        period = period_among(
            table.calendar.label(table.periods[position]), source.periods, source.calendar
        )
        given[position] = (
            other.values[source.periods.index(period)] if period in source.periods else np.nan
        )
    ratios = [
        series.printed[position] / value
        for position, value in given.items()
        if value * series.printed[position] > 0
    ]
    digits = 1 if series.quantity in MEASURES else 3
    scale = 10.0 ** (digits * round(np.log10(np.median(ratios)) / digits)) if ratios else 1.0
    for position, value in given.items():
        entry, label = series.figures[position].entry, table.calendar.label(table.periods[position])
        if not entry.shown.agrees(value * scale):
            text = (
                f"is printed as {entry.shown}, and supplied as "
                f"{fixed(value * scale, entry.shown.decimals)}."
            )
            yield Problem(f"{series.name}, {label} {text}", entry.place)


_MOST_NEIGHBOURS, _MOST_NAMES = 4, 12


def check_trend_exhibit(
    lines: Sequence[Line], supplied: Study | None, findings: Findings
) -> Verdicts:
    blocks = find_blocks(lines)
    sentences = [
        (line.page, entry.text) for line in lines for entry in line.entries if not entry.is_figure
    ]
    verdicts = Verdicts(findings, " ".join(text for _, text in sentences if len(text.split()) > 2))
    tables, sources = find_data_tables(blocks), list(supplied_tables(supplied)) if supplied else []
    for table in tables:
        mark_fitted_values(table)
    for table in (*tables, *sources):
        check_ratios(table, _neighbours(table, tables), verdicts)
        check_fitted_values(table, verdicts)
    in_tables = {
        figure for table in tables for series in table.series for figure in series.figures.values()
    }
    order = {block: position for position, block in enumerate(blocks)}
    groups = {
        group: order[group.claims[0].figure.block] for group in find_groups(blocks, in_tables)
    }
    trends = TrendChecker([*tables, *sources], groups, verdicts)
    trends.check()
    check_factors(blocks, sentences, verdicts)
    check_repeats(tables, verdicts)
    used = {series.table for series in trends.shown}
    for table in tables if sources else ():
        if table in used or any(
            series.quantity and series.quantity.is_an_amount for series in table.series
        ):
            compare_with_supplied(table, sources, verdicts)
    uncalculated = [
        entry for line in lines for entry in line.entries if entry.value is Uncalculated.FORMULA
    ]
    if uncalculated:
        verdicts.cannot_check(
            uncalculated,
            "This formula has no stored value. Open the workbook in Excel and save it.",
        )
    findings.remarks += [*_not_checked(blocks, verdicts), *other_fits(trends.shown)]
    return verdicts


def _neighbours(table: DataTable, tables: Sequence[DataTable]) -> list[DataTable]:
    """The nearest tables of the same periods."""
    alike = [other for other in tables if other is not table and other.periods == table.periods]
    return sorted(alike, key=lambda other: (abs(other.order - table.order), other.order))[
        :_MOST_NEIGHBOURS
    ]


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
            what = listed(
                dict.fromkeys(name or "those with no label" for name in names), _MOST_NAMES
            )
            yield (
                f"Not checked on {page}, and taken as printed: "
                f"{what} ({counted(len(names), 'figure')})."
            )


def _name(figure: Figure) -> str:
    return (
        figure.headed.heading if figure.row.period and figure.headed.heading else figure.row.label
    )
