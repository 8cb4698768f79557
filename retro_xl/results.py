"""What the commands print as CSV and Python returns as DataFrames: for one study, or for each of many filings."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from retro_xl.analysis import records, walk_forward
from retro_xl.analysis.factors import study_factors
from retro_xl.analysis.indication import IndicationRow
from retro_xl.analysis.questions.asking import ask_open_questions
from retro_xl.errors import Log
from retro_xl.model.study import Study

FILING = "filing"


class Results(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


Job = Callable[[Study, Log], Results]


def scores(study: Study, log: Log) -> Results:
    ask_open_questions(study)
    rows = [
        (*own, *records.measure_field(view)) for view in study.by_measure for own in records.study_scores(view, log)
    ]
    return Results(records.with_measure_column(study, records.SCORE_COLUMNS), rows)


def walking_forward(study: Study, log: Log) -> Results:
    ask_open_questions(study)
    rows = [
        (*own, *records.measure_field(view))
        for view in study.by_measure
        for own in walk_forward.walk_forward(view, log)
    ]
    return Results(records.with_measure_column(study, walk_forward.StrategyScore._fields), rows)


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
    from retro_xl.exhibits.indication import indication_of

    return Results(IndicationRow._fields, indication_of(study, log).records)


def stacked(by_filing: Iterable[tuple[str, Results]]) -> Results:
    """One under another, with the filing first. One that lacks the last columns of another has blanks there."""
    every = list(by_filing)
    columns = max((results.columns for _, results in every), key=len, default=())
    rows = [(name, *row, *[None] * (len(columns) - len(row))) for name, results in every for row in results.rows]
    return Results((FILING, *columns), rows)
