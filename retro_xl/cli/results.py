"""The commands that print results, and what they rest on."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

from retro_xl.analysis.factors import study_factors
from retro_xl.analysis.indication import IndicationRow
from retro_xl.analysis.records import (
    SCORE_COLUMNS,
    TABLE_COLUMNS,
    LatestTrend,
    TermEffect,
    latest_terms,
    latest_trends,
    measure_field,
    result_rows,
    study_scores,
    with_measure_column,
)
from retro_xl.analysis.walk_forward import StrategyScore, walk_forward
from retro_xl.cli import csv_text
from retro_xl.cli.inputs import load
from retro_xl.cli.terminal import warn
from retro_xl.errors import Log
from retro_xl.exhibits.evidence.significance import OVERLAP
from retro_xl.exhibits.factors import add_factor_pages
from retro_xl.exhibits.indication import indication_of
from retro_xl.exhibits.score import add_score_pages
from retro_xl.exhibits.shared import reading_summary
from retro_xl.exhibits.shared.context import Filing
from retro_xl.exhibits.shared.hindsight import add_hindsight_pages
from retro_xl.exhibits.shared.terms_page import add_terms_page
from retro_xl.model.study import Study
from retro_xl.pages.text import page_text
from retro_xl.reports.terminal_pages import trends_page, walk_forward_page


def table(arguments: Namespace) -> None:
    study = load(arguments)
    warn(study.warnings)
    by_measure, name = [(result_rows(view), measure_field(view)) for view in study.by_measure], cache(csv_text.field)
    print(csv_text.line(with_measure_column(study, TABLE_COLUMNS)))
    for rows, measure in by_measure:
        end = "".join(f",{key}" for key in measure)
        for row in rows:
            key, figures = csv_text.line(row.key), zip(map(name, row.series), row.values.tolist(), strict=True)
            sys.stdout.write("".join([f"{key},{series},{csv_text.field(value)}{end}\n" for series, value in figures]))


def score(arguments: Namespace) -> None:
    study, log = load(arguments), Log()
    warn(study.warnings)
    if arguments.walk_forward:
        _walk_forward(study, arguments.csv)
        return
    scores = [(*card, *measure_field(view)) for view in study.by_measure for card in study_scores(view, log)]
    if arguments.csv:
        warn(log.warnings())
        _print_csv(with_measure_column(study, SCORE_COLUMNS), scores)
        return
    pages = []
    for view in Filing(study).by_measure:
        for component in view.study.components:
            if card := add_score_pages(view, component):
                pages += [card.page, *add_hindsight_pages(view, component)[:1]]
    print(*(page_text(page, study.measure.decimals) for page in pages), sep="\n", end="")


def _walk_forward(study: Study, as_csv: bool) -> None:
    log = Log()
    by_measure = [(view, walk_forward(view.study, log)) for view in Filing(study).by_measure]
    warn(log.warnings())
    if as_csv:
        rows = ((*score, *measure_field(view.study)) for view, scores in by_measure for score in scores)
        _print_csv(with_measure_column(study, StrategyScore._fields), rows)
    else:
        print(*(page_text(walk_forward_page(*view), study.measure.decimals) for view in by_measure), sep="\n", end="")


def trends(arguments: Namespace) -> None:
    study = load(arguments, must_be_long_enough=False)
    warn(study.warnings)
    if arguments.terms:
        _terms(study, arguments.csv)
        return
    found = latest_trends(study)
    warn([OVERLAP] if study.calendar.is_rolling else ())
    if arguments.csv:
        _print_csv(LatestTrend._fields, found)
    else:
        print(page_text(trends_page(found), study.measure.decimals), end="")


def _terms(study: Study, as_csv: bool) -> None:
    effects = latest_terms(study, log := Log())
    warn(log.warnings())
    if as_csv:
        _print_csv(TermEffect._fields, effects)
        return
    views = Filing(study).by_measure
    pages = (add_terms_page(view, component) for view in views for component in view.study.components)
    print(*(page_text(page, study.measure.decimals) for page in pages if page), sep="\n", end="")


def factors(arguments: Namespace) -> None:
    study, log = load(arguments, must_be_long_enough=False), Log()
    warn(study.warnings)
    columns, found = study_factors(study, log)
    warn(log.warnings())
    if arguments.csv:
        _print_csv(columns, found)
    else:
        context = Filing(replace(study, settings=replace(study.settings, exhibits=("factors",)))).whole
        print(*(page_text(page, study.measure.decimals) for page in add_factor_pages(context).pages), sep="\n", end="")


def indication(arguments: Namespace) -> None:
    study, log = load(arguments, must_be_long_enough=False), Log()
    warn(study.warnings)
    found = indication_of(study, log)
    warn(log.warnings())
    if arguments.csv:
        _print_csv(IndicationRow._fields, found.records)
    else:
        print(page_text(found.pages[0], study.measure.decimals), end="")


def _print_csv(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(*map(csv_text.line, (columns, *rows)), sep="\n")


def inspect(arguments: Namespace) -> None:
    study = load(arguments, must_be_long_enough=False)
    warn(study.warnings)
    for label, text in reading_summary.in_full(study):
        print(f"{label:17}{text}")
