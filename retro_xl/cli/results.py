"""The commands that print results, and what they rest on."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache

from retro_xl.cli import terminal
from retro_xl.cli.inputs import each_result
from retro_xl.errors import Log
from retro_xl.exhibits.factors import add_factor_pages
from retro_xl.exhibits.indication import indication_of
from retro_xl.exhibits.score import add_score_pages
from retro_xl.exhibits.workings import reading_summary
from retro_xl.exhibits.workings.context import Filing
from retro_xl.exhibits.workings.hindsight import add_hindsight_pages
from retro_xl.exhibits.workings.terms_page import OVERLAP, add_terms_page
from retro_xl.jobs import results
from retro_xl.jobs.results import trends_page, walk_forward_page
from retro_xl.ratemaking import records
from retro_xl.ratemaking.questions.asking import ask_open_questions
from retro_xl.ratemaking.retrospective import check_size
from retro_xl.ratemaking.scorecard import walk_forward
from retro_xl.spreadsheet.page.page import Page
from retro_xl.spreadsheet.page.text import page_text
from retro_xl.study.study import Study


def table(arguments: Namespace) -> None:
    """There may be millions of figures, so they are printed as they come."""

    def show(studies: list[tuple[str, Study]]) -> None:
        columns = max(
            (records.with_measure_column(study, records.TABLE_COLUMNS) for _, study in studies),
            key=len,
        )
        print(terminal.line((results.FILING, *columns) if studies[0][0] else columns))
        for name, study in studies:
            for view in study.by_measure:
                end = f",{view.measure.key}" if len(columns) > len(records.TABLE_COLUMNS) else ""
                _print_figures(view, f"{terminal.field(name)}," if name else "", end)

    def checked(study: Study, log: Log) -> Study:
        ask_open_questions(study)
        check_size(study)
        return study

    each_result(arguments, checked, show, must_be_long_enough=True)


def _print_figures(study: Study, start: str, end: str) -> None:
    name = cache(terminal.field)
    for row in records.result_rows(study):
        key, figures = (
            start + terminal.line(row.key),
            zip(map(name, row.series), row.values.tolist(), strict=True),
        )
        sys.stdout.write(
            "".join([f"{key},{series},{terminal.field(value)}{end}\n" for series, value in figures])
        )


def score(arguments: Namespace) -> None:
    def scorecards(study: Study, log: Log) -> Iterator[Page]:
        results.scores(study, Log())
        for view in Filing(study).by_measure:
            for component in view.study.components:
                if card := add_score_pages(view, component):
                    yield from (card.page, *add_hindsight_pages(view, component)[:1])

    def walks(study: Study, log: Log) -> Iterator[Page]:
        ask_open_questions(study)
        return (
            walk_forward_page(view, walk_forward(view.study, log))
            for view in Filing(study).by_measure
        )

    job, pages = (
        (results.walking_forward, walks) if arguments.walk_forward else (results.scores, scorecards)
    )
    _print(arguments, job, pages, must_be_long_enough=True)


def trends(arguments: Namespace) -> None:
    def of_trends(study: Study, log: Log) -> list[Page]:
        page = trends_page(
            [records.LatestTrend._make(row) for row in results.trends(study, log).rows]
        )
        if study.calendar.is_rolling:
            page.gap()
            page.note(OVERLAP)
        return [page]

    def of_terms(study: Study, log: Log) -> Iterator[Page]:
        results.terms(study, log)
        views = Filing(study).by_measure
        return filter(
            None,
            (
                add_terms_page(view, component)
                for view in views
                for component in view.study.components
            ),
        )

    _print(
        arguments, *((results.terms, of_terms) if arguments.terms else (results.trends, of_trends))
    )


def factors(arguments: Namespace) -> None:
    def pages(study: Study, log: Log) -> list[Page]:
        results.factors(study, log)
        filing = Filing(replace(study, settings=replace(study.settings, exhibits=("factors",))))
        return add_factor_pages(filing.whole).pages

    _print(arguments, results.factors, pages)


def indication(arguments: Namespace) -> None:
    _print(arguments, results.indication, lambda study, log: indication_of(study, log).pages[:1])


def inspect(arguments: Namespace) -> None:
    def lines(study: Study, log: Log) -> str:
        for question in study.questions:
            log.warn(question.text, question.place)
        return "".join(f"{label:17}{text}\n" for label, text in reading_summary.in_full(study))

    each_result(arguments, lines, _print_texts)


def _print(
    arguments: Namespace,
    job: results.Job,
    pages: Callable[[Study, Log], Iterable[Page]],
    must_be_long_enough: bool = False,
) -> None:
    """The job's results as CSV, or else these pages."""

    def text(study: Study, log: Log) -> str:
        return "\n".join(page_text(page, study.measure.decimals) for page in pages(study, log))

    if arguments.csv:
        each_result(arguments, job, _print_csv, must_be_long_enough)
    else:
        each_result(arguments, text, _print_texts, must_be_long_enough)


def _print_csv(by_filing: list[tuple[str, results.Results]]) -> None:
    columns, rows = results.stacked(by_filing) if by_filing[0][0] else by_filing[0][1]
    print(*map(terminal.line, (columns, *rows)), sep="\n")


def _print_texts(by_filing: list[tuple[str, str]]) -> None:
    print(
        *(f"== {name} ==\n{text}" if name else text for name, text in by_filing), sep="\n", end=""
    )
