"""What the commands print, and what Python returns as DataFrames."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from retro_xl.errors import Log
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.formulas import ERROR_HEADINGS
from retro_xl.exhibits.workings.valuations_page import which_test
from retro_xl.ratemaking import records, scorecard
from retro_xl.ratemaking.factors import study_factors
from retro_xl.ratemaking.indication.records import IndicationLine, calculation_of, indication_lines
from retro_xl.ratemaking.questions.asking import ask_open_questions
from retro_xl.ratemaking.records import LatestTrend
from retro_xl.ratemaking.scorecard import StrategyScore
from retro_xl.spreadsheet.page.page import FIGURE, PERCENT, R2, WHOLE, Cell, Page, heading_row
from retro_xl.study.study import Study

FILING = "filing"


class Results(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


Job = Callable[[Study, Log], Results]


def scores(study: Study, log: Log) -> Results:
    return _by_measure(study, log, records.SCORE_COLUMNS, records.study_scores)


def walking_forward(study: Study, log: Log) -> Results:
    return _by_measure(study, log, StrategyScore._fields, scorecard.walk_forward)


def _by_measure(
    study: Study,
    log: Log,
    columns: tuple[str, ...],
    rows_of: Callable[[Study, Log], Iterable[Sequence[object]]],
) -> Results:
    """Each measure's rows, one under another."""
    ask_open_questions(study)
    rows = []
    for view in study.by_measure:
        for row in rows_of(view, log):
            rows.append((*row, *records.measure_field(view)))
    return Results(records.with_measure_column(study, columns), rows)


def trends(study: Study, log: Log) -> Results:
    ask_open_questions(study)
    return Results(records.LatestTrend._fields, records.latest_trends(study))


def terms(study: Study, log: Log) -> Results:
    ask_open_questions(study)
    return Results(records.TermEffect._fields, records.latest_terms(study, log))


def factors(study: Study, log: Log) -> Results:
    ask_open_questions(study, ["factors"])
    return Results(*study_factors(study, log))


def indication(study: Study, log: Log) -> Results:
    return Results(IndicationLine._fields, indication_lines(calculation_of(study, log)))


def stacked(by_filing: Iterable[tuple[str, Results]]) -> Results:
    """Several filings' results as one table, with the filing's name in the first column.

    A filing that lacks another's last columns has blanks there.
    """
    filings = list(by_filing)
    columns = max((results.columns for _, results in filings), key=len, default=())
    rows = []
    for name, results in filings:
        for row in results.rows:
            blanks = [None] * (len(columns) - len(row))
            rows.append((name, *row, *blanks))
    return Results((FILING, *columns), rows)


def trends_page(trends: Sequence[LatestTrend]) -> Page:
    figures = ("Trend", "R²", "95% Low", "95% High", "p-value", "Durbin-Watson")
    headings = heading_row(("Fit", "Points"), figures)
    page = Page("Trends", ["Annual Trend of the Latest Fits"], [headings])
    by_series = groupby(trends, key=lambda trend: (trend.component, trend.measure, trend.series))
    for names, series_rows in by_series:
        page.gap()
        page.group(", ".join(names))
        for trend in series_rows:
            page.add(
                Cell(trend.fit),
                Cell(trend.points),
                Cell(trend.trend, "figure", format=PERCENT),
                Cell(trend.r2, "figure", format=R2),
                Cell(trend.low, "figure", format=PERCENT),
                Cell(trend.high, "figure", format=PERCENT),
                Cell(trend.p_value, "figure", format="0.000"),
                Cell(trend.durbin_watson, "figure", format="0.00"),
            )
    return page


def walk_forward_page(context: FilingContext, scores: Sequence[StrategyScore]) -> Page:
    titles = [
        f"Walking Forward: {context.measure.plural}",
        which_test(context),
        "Errors: (Actual - Trended)",
    ]
    page = context.new_page(
        "Walk", titles, heading_row(["Strategy"], ("Tests", *ERROR_HEADINGS)), labels=1
    )
    for names, series_rows in groupby(scores, key=lambda score: (score.component, score.series)):
        page.gap()
        page.group(", ".join(names))
        for score in series_rows:
            page.add(
                Cell(score.strategy),
                Cell(score.tests, "figure", format=WHOLE),
                Cell(score.bias, "figure", format=FIGURE),
                Cell(score.mae, "figure", format=FIGURE),
                Cell(score.rmse, "figure", format=FIGURE),
            )
    page.gap()
    page.note(
        "The leader had rank 1 on the years that had happened by then. "
        "The average is of the fits' projections."
    )
    return page
