"""The commands that print results, and the data behind them."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from retro_xl.cli import terminal
from retro_xl.cli.inputs import each_result
from retro_xl.errors import Log
from retro_xl.exhibits.factors import add_factor_pages
from retro_xl.exhibits.indication import indication_page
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
from retro_xl.spreadsheet.page.terminal_text import page_text
from retro_xl.study.study import Study


def table(arguments: Namespace) -> None:
    """Print every result as CSV. There may be millions, so they are printed as they come."""

    def checked(study: Study, log: Log) -> Study:
        ask_open_questions(study)
        check_size(study)
        return study

    each_result(arguments, checked, _print_tables, must_be_long_enough=True)


def _print_tables(studies: list[tuple[str, Study]]) -> None:
    columns_of_each = [
        records.with_measure_column(study, records.TABLE_COLUMNS) for _, study in studies
    ]
    columns = max(columns_of_each, key=len)
    has_measure = len(columns) > len(records.TABLE_COLUMNS)
    print(terminal.line((results.FILING, *columns) if _are_named(studies) else columns))
    for name, study in studies:
        start = f"{terminal.field(name)}," if name else ""
        for view in study.by_measure:
            _print_figures(view, start, f",{view.measure.key}" if has_measure else "")


def _are_named(by_filing: Sequence[tuple[str, object]]) -> bool:
    """True if the results are of named filings. Most inputs have a single study, with no name."""
    first_name, _ = by_filing[0]
    return bool(first_name)


def _print_figures(study: Study, start: str, end: str) -> None:
    name = cache(terminal.field)
    for row in records.result_rows(study):
        key = start + terminal.line(row.key)
        figures = zip(map(name, row.series), row.values.tolist(), strict=True)
        lines = [f"{key},{series},{terminal.field(value)}{end}\n" for series, value in figures]
        sys.stdout.write("".join(lines))


def score(arguments: Namespace) -> None:
    if arguments.walk_forward:
        _print(arguments, results.walking_forward, _walk_forward_pages, must_be_long_enough=True)
    else:
        _print(arguments, results.scores, _scorecard_pages, must_be_long_enough=True)


def _scorecard_pages(study: Study, log: Log) -> Iterator[Page]:
    results.scores(study, Log())  # It raises if there is nothing to score.
    for view in Filing(study).by_measure:
        for component in view.study.components:
            if card := add_score_pages(view, component):
                in_hindsight = add_hindsight_pages(view, component)
                yield card.page
                if in_hindsight:
                    yield in_hindsight[0]
            else:
                log.warn(
                    f"{view.study.title_of(component)} has no scorecard, since no fit has a test. "
                    "Add periods, or lower the points or the horizon."
                )


def _walk_forward_pages(study: Study, log: Log) -> Iterator[Page]:
    ask_open_questions(study)
    for view in Filing(study).by_measure:
        yield walk_forward_page(view, walk_forward(view.study, log))


def trends(arguments: Namespace) -> None:
    if arguments.terms:
        _print(arguments, results.terms, _terms_pages)
    else:
        _print(arguments, results.trends, _trends_pages)


def _trends_pages(study: Study, log: Log) -> list[Page]:
    ask_open_questions(study)
    page = trends_page(records.latest_trends(study))
    if study.calendar.is_rolling:
        page.gap()
        page.note(OVERLAP)
    return [page]


def _terms_pages(study: Study, log: Log) -> Iterator[Page]:
    results.terms(study, log)  # For its errors and warnings.
    for view in Filing(study).by_measure:
        for component in view.study.components:
            if page := add_terms_page(view, component):
                yield page


def factors(arguments: Namespace) -> None:
    def pages(study: Study, log: Log) -> list[Page]:
        results.factors(study, log)  # For its errors and warnings.
        filing = Filing(replace(study, settings=replace(study.settings, exhibits=("factors",))))
        return add_factor_pages(filing.whole).pages

    _print(arguments, results.factors, pages)


def indication(arguments: Namespace) -> None:
    _print(arguments, results.indication, lambda study, log: [indication_page(study, log)])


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
    """Print the job's results as CSV if --csv was given, and otherwise these pages."""

    def text(study: Study, log: Log) -> str:
        return "\n".join(page_text(page, study.measure.decimals) for page in pages(study, log))

    if arguments.csv:
        each_result(arguments, job, _print_csv, must_be_long_enough)
    else:
        each_result(arguments, text, _print_texts, must_be_long_enough)


def _print_csv(by_filing: list[tuple[str, results.Results]]) -> None:
    if _are_named(by_filing):
        printed = results.stacked(by_filing)
    else:
        _, printed = by_filing[0]
    lines = [terminal.line(row) for row in (printed.columns, *printed.rows)]
    print(*lines, sep="\n")


def _print_texts(by_filing: list[tuple[str, str]]) -> None:
    texts = [f"== {name} ==\n{text}" if name else text for name, text in by_filing]
    print(*texts, sep="\n", end="")
