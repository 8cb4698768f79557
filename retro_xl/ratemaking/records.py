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
TRENDED = "trended"
DIFFERENCE = "difference"
R2 = "r2"
FITTED = "fitted"
RESIDUAL = "residual"
SCORE_COLUMNS = ("component", "series", "fit", "points", "tests", "bias", "mae", "rmse", "rank")


_Key = tuple[str, str, str, int, int | str, int | str, int | str | None]


class ResultRow(NamedTuple):
    """The first seven of `TABLE_COLUMNS`, and a value for each series."""

    key: _Key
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
    """One fit to the latest periods. The fields are the columns of retro-xl trends --csv.

    ``low`` and ``high`` bound the 95% confidence interval of the annual trend. ``future_low`` and
    ``future_high`` bound the 95% range for the average trend over the horizon (`future_range`).
    """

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
    """Every figure of the retrospective test and of the goodness of fit.

    The line through 100 and 110 goes on to 120:

    >>> first = next(result_rows(insurer()))
    >>> first.key, show(first.values)
    (('trended', 'Auto', 'linear', 2, 2022, 2023, 2024), 120.0)
    """
    check_size(study)
    return (row for component in study.components for row in _component_rows(study, component))


def _component_rows(study: Study, component: Component) -> Iterator[ResultRow]:
    labels = [study.calendar.cell(period) for period in component.periods]
    settings = study.settings

    def key(table: str, procedure: Procedure, last: int, year: int | None) -> _Key:
        first_label = labels[last - procedure.points + 1]
        year_label = None if year is None else labels[year]
        return (
            table,
            component.name,
            procedure.fit_key,
            procedure.points,
            first_label,
            labels[last],
            year_label,
        )

    tested = series_tested(component)
    tested_names = tuple(component.series[series] for series in tested)
    for fit in settings.fits:
        for trials in retrospective_test(component, fit, settings.points, settings.horizon):
            for table, figures in ((TRENDED, trials.trended), (DIFFERENCE, trials.differences)):
                for window, values in zip(trials.windows, figures[:, tested], strict=True):
                    window_key = key(table, trials.procedure, window.last, window.target)
                    yield ResultRow(window_key, tested_names, values)
    for fit in settings.fits:
        for latest in goodness_of_fit(component, fit, settings.points):
            last = latest.positions[-1]
            yield ResultRow(key(R2, latest.procedure, last, None), component.series, latest.r2)
            for table, figures in ((FITTED, latest.fitted), (RESIDUAL, latest.residuals)):
                for position, values in zip(latest.positions, figures, strict=True):
                    period_key = key(table, latest.procedure, last, position)
                    yield ResultRow(period_key, component.series, values)


def component_scores(component: Component, settings: Settings) -> list[Score]:
    """Each tested procedure's score, on the target years that all of them share.

    The no-trend baseline misses 2024 and 2025 by 11 and 12.1, and the line by 1 and 1.1:

    >>> study = insurer()
    >>> for score in component_scores(study.components[0], study.settings):
    ...     print(score.fit, show(score.mae), score.rank)
    none 11.55 2
    linear 1.05 1
    """
    card = scorecard(component, settings)
    scores = []
    for column, series in enumerate(component.series):
        for row, procedure in enumerate(card.procedures):
            if not card.on_all.tests[row, column]:
                continue
            tests, bias, mae, rmse = (float(scored[row, column]) for scored in card.on_shared)
            points = procedure.points if procedure.fit else None
            rank = int(card.rank[row, column]) if tests else None
            scores.append(
                Score(
                    component.name,
                    series,
                    procedure.fit_key,
                    points,
                    int(tests),
                    bias,
                    mae,
                    rmse,
                    rank,
                )
            )
    return scores


def study_scores(study: Study, log: Log) -> list[Score]:
    """Every component's scores. Omissions and weak rankings are logged as warnings.

    >>> scores = study_scores(insurer(coverages=["Auto", "Home"]), Log())
    >>> [(score.component, score.fit) for score in scores if score.rank == 1]
    [('Auto', 'linear'), ('Home', 'linear')]
    """
    check_size(study)
    scores = []
    for component in study.components:
        by_series: dict[str, list[Score]] = {series: [] for series in component.series}
        for score in component_scores(component, study.settings):
            by_series[score.series].append(score)
        for series, series_scores in by_series.items():
            _warn_of_scores(study, f"{study.title_of(component)}, {series}", series_scores, log)
            scores += series_scores
    if not scores:
        text = "No procedure has a test. Fill in the blanks, or lower the points."
        raise RetroError(text, Place(study.source))
    return scores


def _warn_of_scores(study: Study, name: str, scores: list[Score], log: Log) -> None:
    tested = {(score.fit, score.points) for score in scores}
    left_out = []
    for fit in study.settings.fits:
        for points in study.settings.points:
            if (fit.key, points) not in tested:
                left_out.append(Procedure(fit, points))
    if left_out:
        text = f"{name}: left out, with no test: {listed(left_out)}."
        log.warn(text, kind="series that lack a procedure")
    if scores and scores[0].tests < FEWEST_SHARED_YEARS:
        years = counted(scores[0].tests, f"target {study.calendar.unit}")
        text = f"{name}: the procedures share {years}, so the ranking means little."
        log.warn(text, kind="weak rankings")


def latest_trends(study: Study) -> list[LatestTrend]:
    """Each fit to the latest periods: by component, measure, series, fit and points.

    >>> trends = latest_trends(insurer(fits="exponential", points="3,4"))
    >>> [(trend.points, show(trend.trend)) for trend in trends]
    [(3, 0.1), (4, 0.1)]
    """
    trends = []
    for view, component, fits in _latest_fits(study):
        figures = [_latest_figures(study, latest).T.tolist() for latest in fits]
        for column, series in enumerate(component.series):
            for latest, by_series in zip(fits, figures, strict=True):
                key = _key_of_fit(view, component, series, latest)
                trends.append(LatestTrend(*key, *by_series[column]))
        for benchmark in view.benchmarks_beside(component):
            if study.settings.countrywide or not CountrywideHeading.parse(benchmark.series[0]):
                trends += _benchmark_trends(view, component, benchmark, fits)
    return trends


def _key_of_fit(
    view: Study, component: Component, series: str, latest: LatestFit
) -> tuple[str, str, str, str, int]:
    """The first fields of a `LatestTrend` or a `TermEffect`."""
    procedure = latest.procedure
    return component.name, view.measure.key, series, procedure.fit_key, procedure.points


def _benchmark_trends(
    study: Study, component: Component, benchmark: Component, fits: list[LatestFit]
) -> Iterator[LatestTrend]:
    """A benchmark's own trends, then each series net of the benchmark, with only its trend."""
    name = benchmark_name(benchmark.series[0])
    benchmark_trends = []
    for latest in fits:
        on_same_periods = fit_at(benchmark, latest.curves.fit, latest.positions)
        figures = _latest_figures(study, on_same_periods)[:, 0].tolist()
        benchmark_trends.append(LatestTrend(*_key_of_fit(study, component, name, latest), *figures))
    yield from benchmark_trends
    for column, series in enumerate(component.series):
        for latest, beside in zip(fits, benchmark_trends, strict=True):
            trend = latest.curves.annual_trend()[0, column]
            net = net_of(Expression(trend), Expression(beside.trend))
            key = _key_of_fit(study, component, f"{series}, net of {name}", latest)
            blanks = [np.nan] * (len(LatestTrend._fields) - len(key) - 1)
            yield LatestTrend(*key, float(net.value), *blanks)


def latest_terms(study: Study, log: Log) -> list[TermEffect]:
    """Each term that a fit to the latest periods can estimate, in the order of `latest_trends`.

    The pure premium is 100, 100, 80 and 80, so the reform took 20 off it:

    >>> reform = "Reform,level,2024-01-01,"
    >>> study = insurer(losses=[1000, 1000, 800, 800], events=[reform], points=4)
    >>> [(effect.term, show(effect.effect)) for effect in latest_terms(study, Log())]
    [('Reform', -20.0)]
    """
    effects = []
    for view, component, fits in _latest_fits(study):
        estimates = [term_estimates(latest.window, study.calendar.is_rolling) for latest in fits]
        for column, series in enumerate(component.series):
            for latest, fit_estimates in zip(fits, estimates, strict=True):
                for estimate in fit_estimates:
                    effect = TermEffect(
                        *_key_of_fit(view, component, series, latest),
                        term=estimate.term.name,
                        effect=float(estimate.effect[column]),
                        standard_error=float(estimate.standard_error[column]),
                        p_value=float(estimate.p_value[column]),
                    )
                    effects.append(effect)
    if not effects:
        text = "No fit has a term. Give --seasonal, or an event with no Size within the periods."
        log.warn(text, Place(study.source))
    return effects


def _latest_fits(study: Study) -> list[tuple[Study, Component, list[LatestFit]]]:
    """For each component in each measure: the study of that measure, the component and its fits."""
    settings = study.settings
    all_fits = []
    for index in range(len(study.shown)):
        for view in study.by_measure:
            component = view.components[index]
            fits: list[LatestFit] = []
            for fit in settings.fits:
                fits += goodness_of_fit(component, fit, settings.points)
            all_fits.append((view, component, fits))
    if not any(fits for _, _, fits in all_fits):
        text = f"The data are too short for a fit of {settings.points[0]} points."
        raise RetroError(f"{text} Add periods, or lower the points.", Place(study.source))
    return all_fits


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
    """The columns, with a last one for the measure if the setting "Measures" is in use.

    >>> with_measure_column(insurer(), ("component", "value"))
    ('component', 'value', 'measure')
    """
    return (*columns, "measure") if study.settings.measures else columns


def measure_field(view: Study) -> tuple[str, ...]:
    """What a row has in the column that `with_measure_column` adds.

    >>> measure_field(insurer())
    ('pure-premium',)
    """
    return (view.measure.key,) if view.settings.measures else ()
