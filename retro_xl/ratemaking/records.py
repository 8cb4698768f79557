"""Results as flat records, for CSV and DataFrames."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from retro_xl.errors import Log, Place, RetroError
from retro_xl.ratemaking.future_range import future_range
from retro_xl.ratemaking.goodness import LatestFit, fit_at, goodness_of_fit
from retro_xl.ratemaking.retrospective import check_size, retrospective_test, series_tested
from retro_xl.ratemaking.scorecard import FEWEST_SHARED_YEARS, scorecard
from retro_xl.ratemaking.selected import net_of
from retro_xl.ratemaking.significance import adjusted_r2, significance, term_estimates
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.component import Component
from retro_xl.study.countrywide import CountrywideHeading, benchmark_name
from retro_xl.study.selections import Procedure
from retro_xl.study.settings import Settings
from retro_xl.study.study import Study
from retro_xl.words import counted, listed

TABLE_COLUMNS = (
    "table",
    "component",
    "fit",
    "points",
    "first_year",
    "last_year",
    "year",
    "series",
    "value",
)
TRENDED, DIFFERENCE, R2, FITTED, RESIDUAL = "trended", "difference", "r2", "fitted", "residual"
SCORE_COLUMNS = ("component", "series", "fit", "points", "tests", "bias", "mae", "rmse", "rank")


class ResultRow(NamedTuple):
    """The first seven of `TABLE_COLUMNS`, and a value for each series."""

    key: tuple[str, str, str, int, int | str, int | str, int | str | None]
    series: tuple[str, ...]
    values: Floats


class Score(NamedTuple):
    component: str
    series: str
    fit: str
    points: int | None
    tests: int
    bias: float
    mae: float
    rmse: float
    rank: int | None


class LatestTrend(NamedTuple):
    """The fields are the columns of retro-xl trends --csv."""

    component: str
    measure: str
    series: str
    fit: str
    points: int
    trend: float
    r2: float
    standard_error: float
    p_value: float
    low: float
    high: float
    durbin_watson: float
    adjusted_r2: float
    future_low: float
    future_high: float


class TermEffect(NamedTuple):
    """The fields are the columns of retro-xl trends --terms --csv."""

    component: str
    measure: str
    series: str
    fit: str
    points: int
    term: str
    effect: float
    standard_error: float
    p_value: float


def result_rows(study: Study) -> Iterator[ResultRow]:
    check_size(study)
    return (row for component in study.components for row in _component_rows(study, component))


def _component_rows(study: Study, component: Component) -> Iterator[ResultRow]:
    labels = [study.calendar.cell(period) for period in component.periods]
    points, horizon = study.settings.points, study.settings.horizon

    def row(
        table: str, procedure: Procedure, last: int, year: int | None, values: Floats
    ) -> ResultRow:
        window = (
            labels[last - procedure.points + 1],
            labels[last],
            None if year is None else labels[year],
        )
        return ResultRow(
            (table, component.name, procedure.fit_key, procedure.points, *window),
            component.series,
            values,
        )

    tested = series_tested(component)
    names = tuple(component.series[series] for series in tested)
    for fit in study.settings.fits:
        for trials in retrospective_test(component, fit, points, horizon):
            for table, figures in ((TRENDED, trials.trended), (DIFFERENCE, trials.differences)):
                for window, values in zip(trials.windows, figures[:, tested], strict=True):
                    yield row(table, trials.procedure, window.last, window.target, values)._replace(
                        series=names
                    )
    for fit in study.settings.fits:
        for latest in goodness_of_fit(component, fit, points):
            yield row(R2, latest.procedure, latest.positions[-1], None, latest.r2)
            for table, figures in ((FITTED, latest.fitted), (RESIDUAL, latest.residuals)):
                for position, values in zip(latest.positions, figures, strict=True):
                    yield row(table, latest.procedure, latest.positions[-1], position, values)


def component_scores(component: Component, settings: Settings) -> list[Score]:
    """The scorecard on the shared years, less the procedures with no test."""
    card = scorecard(component, settings)
    scores = []
    for column, series in enumerate(component.series):
        for row, procedure in enumerate(card.procedures):
            if not card.on_all.tests[row, column]:
                continue
            tests, bias, mae, rmse = (float(scored[row, column]) for scored in card.on_shared)
            fitted = procedure.points if procedure.fit else None
            rank = int(card.rank[row, column]) if tests else None
            scores.append(
                Score(
                    component.name,
                    series,
                    procedure.fit_key,
                    fitted,
                    int(tests),
                    bias,
                    mae,
                    rmse,
                    rank,
                )
            )
    return scores


def study_scores(study: Study, log: Log) -> list[Score]:
    """Every component's scores. The log learns of what is left out, and of weak rankings."""
    check_size(study)
    points, scores = study.settings.points, []
    for component in study.components:
        found: dict[str, list[Score]] = {series: [] for series in component.series}
        for score in component_scores(component, study.settings):
            found[score.series].append(score)
        for series, of_series in found.items():
            name, tested = (
                f"{study.title_of(component)}, {series}",
                {(score.fit, score.points) for score in of_series},
            )
            if left_out := [
                Procedure(fit, n)
                for fit in study.settings.fits
                for n in points
                if (fit.key, n) not in tested
            ]:
                log.warn(
                    f"{name}: left out, with no test: {listed(left_out)}.",
                    kind="series that lack a procedure",
                )
            if of_series and of_series[0].tests < FEWEST_SHARED_YEARS:
                years = counted(of_series[0].tests, f"target {study.calendar.unit}")
                log.warn(
                    f"{name}: the procedures share {years}, so the ranking means little.",
                    kind="weak rankings",
                )
            scores += of_series
    if not scores:
        raise RetroError(
            "No procedure has a test. Fill in the blanks, or lower the points.", Place(study.source)
        )
    return scores


def latest_trends(study: Study) -> list[LatestTrend]:
    """Each fit to the latest periods: by component, measure, series, fit and points."""
    found = []
    for view, component, fits in _latest_fits(study):
        figures = [_latest_figures(study, latest).T.tolist() for latest in fits]
        for column, series in enumerate(component.series):
            for latest, tested in zip(fits, figures, strict=True):
                key = (
                    component.name,
                    view.measure.key,
                    series,
                    latest.procedure.fit_key,
                    latest.procedure.points,
                )
                found.append(LatestTrend(*key, *tested[column]))
        for benchmark in view.benchmarks_beside(component):
            if study.settings.countrywide or not CountrywideHeading.parse(benchmark.series[0]):
                found += _benchmark_trends(view, component, benchmark, fits)
    return found


def _benchmark_trends(
    study: Study, component: Component, benchmark: Component, fits: list[LatestFit]
) -> Iterator[LatestTrend]:
    """A benchmark as a series of its own, and then each series net of it, with nothing but its
    trend.
    """
    name = benchmark_name(benchmark.series[0])
    theirs = [fit_at(benchmark, latest.curves.fit, latest.positions) for latest in fits]
    figures = [_latest_figures(study, latest)[:, 0].tolist() for latest in theirs]

    def record(series: str, latest: LatestFit, values: list[float]) -> LatestTrend:
        key = (
            component.name,
            study.measure.key,
            series,
            latest.procedure.fit_key,
            latest.procedure.points,
        )
        return LatestTrend(
            *key, *values, *[np.nan] * (len(LatestTrend._fields) - len(key) - len(values))
        )

    yield from (record(name, latest, own) for latest, own in zip(fits, figures, strict=True))
    for column, series in enumerate(component.series):
        for latest, own in zip(fits, figures, strict=True):
            net = net_of(Expression(latest.curves.annual_trend()[0, column]), Expression(own[0]))
            yield record(f"{series}, net of {name}", latest, [float(net.value)])


def latest_terms(study: Study, log: Log) -> list[TermEffect]:
    """In the same order, each term that one of those fits can estimate."""
    found = []
    for view, component, fits in _latest_fits(study):
        estimates = [term_estimates(latest.window, study.calendar.is_rolling) for latest in fits]
        for column, series in enumerate(component.series):
            for latest, of_fit in zip(fits, estimates, strict=True):
                key = (
                    component.name,
                    view.measure.key,
                    series,
                    latest.procedure.fit_key,
                    latest.procedure.points,
                )
                for term, *figures in of_fit:
                    found.append(
                        TermEffect(*key, term.name, *(float(figure[column]) for figure in figures))
                    )
    if not found:
        log.warn(
            "No fit has a term. Give --seasonal, or an event with no Size within the periods.",
            Place(study.source),
        )
    return found


def _latest_fits(study: Study) -> list[tuple[Study, Component, list[LatestFit]]]:
    settings, found = study.settings, []
    for index in range(len(study.shown)):
        for view in study.by_measure:
            component = view.components[index]
            fits = [
                latest
                for fit in settings.fits
                for latest in goodness_of_fit(component, fit, settings.points)
            ]
            found.append((view, component, fits))
    if not any(fits for _, _, fits in found):
        text = (
            f"The data are too short for a fit of {settings.points[0]} points. "
            "Add periods, or lower the points."
        )
        raise RetroError(text, Place(study.source))
    return found


def _latest_figures(study: Study, latest: LatestFit) -> Floats:
    """A row for each figure of `LatestTrend`, and a column for each series."""
    window = latest.window
    trend = latest.curves.annual_trend()
    tested = significance(window, study.calendar.is_rolling)
    return np.vstack(
        [
            trend,
            latest.r2,
            *tested,
            adjusted_r2(window),
            *future_range(window, study.settings.horizon),
        ]
    )


def with_measure_column(study: Study, columns: tuple[str, ...]) -> tuple[str, ...]:
    """Results have a last column for their measure only when the setting Measures is in use."""
    return (*columns, "measure") if study.settings.measures else columns


def measure_field(view: Study) -> tuple[str, ...]:
    return (view.measure.key,) if view.settings.measures else ()
