"""Ranks the procedures by their back-test errors, and tries that ranking by walking forward."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from retro_xl.errors import Log, Place, RetroError
from retro_xl.ratemaking.retrospective import Trials, check_size, no_trend, retrospective_test
from retro_xl.spreadsheet.formulas.figures import Floats, places_below
from retro_xl.study.component import Component
from retro_xl.study.selections import Procedure
from retro_xl.study.settings import Settings
from retro_xl.study.study import Study
from retro_xl.words import counted

FEWEST_SHARED_YEARS = 3
"""With fewer shared target years than this, a ranking means little."""


class Errors(NamedTuple):
    """The tests' number and errors, by procedure and series."""

    tests: Floats
    bias: Floats
    mae: Floats
    rmse: Floats


@dataclass(frozen=True, eq=False)
class Scorecard:
    trials: list[Trials]
    """The baseline first, whose targets include those of every other procedure."""
    differences: Floats
    """By procedure, by the baseline's target, and by series."""
    shared: Floats
    """By the baseline's target and by series: 1 where each procedure with any test has one."""
    on_shared: Errors
    on_all: Errors
    rank: Floats

    @cached_property
    def procedures(self) -> list[Procedure]:
        return [trials.procedure for trials in self.trials]


def scorecard(component: Component, settings: Settings, places: int = 12) -> Scorecard:
    """Rank the procedures by mean absolute error. Errors equal to ``places`` decimals tie.

    In the two shared years the baseline misses by 20 and 10, and the 2-point line by 10 and -10:

    >>> card = scorecard(yearly(10, 20, 40, 50), insurer().settings)
    >>> show(card.on_shared.mae), show(card.rank)
    ([15.0, 10.0], [2.0, 1.0])
    """
    trials = [no_trend(component, settings.horizon)]
    for fit in settings.fits:
        trials += retrospective_test(component, fit, settings.points, settings.horizon)
    differences = _by_target(trials)
    is_tested = ~np.isnan(differences)
    takes_part = is_tested.any(axis=1, keepdims=True)
    shared = (is_tested | ~takes_part).all(axis=0) & takes_part.any(axis=0)
    on_shared = errors_of(np.where(shared, differences, np.nan))
    mae = np.round(on_shared.mae, places)
    procedures_ahead = np.array([(mae < mean_errors).sum(axis=0) for mean_errors in mae])
    rank = np.where(np.isnan(mae), np.nan, procedures_ahead + 1.0)
    return Scorecard(
        trials, differences, shared.astype(float), on_shared, errors_of(differences), rank
    )


def _by_target(trials: Sequence[Trials]) -> Floats:
    """The differences by procedure, target and series.

    A longer window's targets are the last of the baseline's.
    """
    targets, series = trials[0].differences.shape
    differences = np.full((len(trials), targets, series), np.nan)
    for row, tried in enumerate(trials):
        differences[row, targets - len(tried.windows) :] = tried.differences
    return differences


def errors_of(differences: Floats) -> Errors:
    """Error statistics from differences by procedure, target and series. NaN means not tested.

    >>> errors = errors_of(np.array([[[7.0], [-1.0], [np.nan]]]))
    >>> show([errors.tests, errors.bias, errors.mae, errors.rmse])  # The last is √((49 + 1) / 2).
    [2.0, 3.0, 4.0, 5.0]
    """
    tests = (~np.isnan(differences)).sum(axis=1).astype(float)
    with np.errstate(all="ignore"):
        bias = np.nansum(differences, axis=1) / tests
        mae = np.nansum(abs(differences), axis=1) / tests
        mse = np.nansum(differences**2, axis=1) / tests
    return Errors(tests, bias, mae, np.sqrt(np.where(np.isinf(mse), np.nan, mse)))


def average_differences(card: Scorecard) -> Floats:
    """Actual minus the mean of the fits' projections, by target and series.

    It is NaN in a year that is not shared.

    After 10, 20 and 40, the line gives 60 and the exponential 80. Their mean is 20 too high:

    >>> card = scorecard(yearly(10, 20, 40, 50), insurer(fits="linear,exponential").settings)
    >>> show(average_differences(card)[-1])
    -20.0
    """
    fit_differences = card.differences[1:]
    with np.errstate(all="ignore"):
        mean = np.nansum(fit_differences, axis=0) / (~np.isnan(fit_differences)).sum(axis=0)
    return np.where(card.shared == 1, mean, np.nan)


def wins(card: Scorecard, differences: Floats, places: int) -> Floats:
    """For each series, the number of shared years in which these differences beat the baseline's.

    The line's 10 beats the no-trend baseline's 20. Its -10 only ties with 10:

    >>> card = scorecard(yearly(10, 20, 40, 50), insurer().settings)
    >>> show(wins(card, card.differences[1], places=12))
    1.0
    """
    misses = abs(np.round(differences, places))
    baseline = abs(np.round(card.differences[0], places))
    return np.asarray(((misses < baseline) & (card.shared == 1)).sum(axis=0), dtype=float)


def differences_in_hindsight(component: Component, card: Scorecard, settings: Settings) -> Floats:
    """For a card as known at the time: the same tests' differences, on today's estimates.

    Where no estimate has changed, they are the card's own:

    >>> auto, settings = yearly(10, 20, 40, 50), insurer().settings
    >>> show(differences_in_hindsight(auto, scorecard(auto, settings), settings)[1])
    [nan, 10.0, -10.0]
    """
    today = scorecard(replace(component, known=None), settings)
    procedures = [today.procedures.index(procedure) for procedure in card.procedures]
    targets = [today.trials[0].windows.index(window) for window in card.trials[0].windows]
    return np.where(np.isnan(card.differences), np.nan, today.differences[procedures][:, targets])


STRATEGIES = ("leader", "average", "none")


class StrategyScore(NamedTuple):
    """The fields are the columns of retro-xl score --walk-forward --csv."""

    component: str
    series: str
    strategy: str
    tests: int
    bias: float
    mae: float
    rmse: float


def walk_forward(study: Study, log: Log) -> list[StrategyScore]:
    """Each strategy's errors, for each series that has any test. The others get a warning.

    The pure premium rises by 10 a year, so the line leads, and only the baseline misses:

    >>> study = insurer(losses=[1000, 1100, 1200, 1300, 1400, 1500])
    >>> [(score.strategy, show(score.mae)) for score in walk_forward(study, Log())]
    [('leader', 0.0), ('average', 0.0), ('none', 10.0)]
    """
    check_size(study)
    settings = study.settings
    scores = []
    places = places_below(study.measure.decimals)
    for component in study.components:
        card = scorecard(component, settings, places)
        differences = _strategies_differences(card, places)
        errors = errors_of(differences)
        for column, series in enumerate(component.series):
            if not errors.tests[0, column]:
                name = f"{study.title_of(component)}, {series}"
                text = f"{name} has too few shared targets to walk forward: left out."
                log.warn(text, kind="series too short to walk forward")
                continue
            for row, strategy in enumerate(STRATEGIES):
                tests, bias, mae, rmse = (float(error[row, column]) for error in errors)
                scores.append(
                    StrategyScore(component.name, series, strategy, int(tests), bias, mae, rmse)
                )
    if not scores:
        raise RetroError(_too_short(study), Place(study.source))
    return scores


def _strategies_differences(card: Scorecard, places: int) -> Floats:
    """By strategy, target and series.

    Of procedures that share rank 1, the leader is the first on the scorecard.
    """
    windows = card.trials[0].windows
    average = average_differences(card)
    on_shared = np.where(card.shared == 1, card.differences, np.nan)
    differences = np.full((len(STRATEGIES), *average.shape), np.nan)
    for row, window in enumerate(windows):
        happened = sum(walked.target <= window.last for walked in windows)
        so_far = errors_of(on_shared[:, :happened])
        leaders = np.nan_to_num(np.round(so_far.mae, places), nan=np.inf).argmin(axis=0)
        leader_differences = card.differences[leaders, row, np.arange(len(leaders))]
        is_tested = (so_far.tests[0] >= FEWEST_SHARED_YEARS) & ~np.isnan(average[row])
        by_strategy = [leader_differences, average[row], card.differences[0, row]]
        differences[:, row] = np.where(is_tested, by_strategy, np.nan)
    return differences


def _too_short(study: Study) -> str:
    """Why nothing can be walked forward."""
    settings = study.settings
    unit = study.calendar.unit
    horizon_periods = round(settings.horizon * 12 / study.calendar.step)
    # After the longest window come the horizon, the other shared targets, and the horizon again.
    beyond_the_window = 2 * horizon_periods + FEWEST_SHARED_YEARS - 1
    needed = settings.points[-1] + beyond_the_window
    held = max(len(component.periods) for component in study.components)
    text = (
        f"With {settings.points[-1]} points and a horizon of {counted(settings.horizon, 'year')}, "
        f"walking forward needs {counted(needed, unit)}"
    )
    if held >= needed:
        lacking = "valuations, blanks or gaps" if settings.as_known else "blanks or gaps"
        return (
            f"{text} in a row. The data have {held}, but too few tests for their {lacking}. "
            "Lower the points."
        )
    most = held - beyond_the_window
    remedy = f"Lower the points to at most {most}" if most >= 2 else "Shorten the horizon"
    return f"{text}, and the data have {held}. {remedy}, or add {unit}s."
