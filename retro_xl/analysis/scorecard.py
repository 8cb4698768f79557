"""The scorecard: which procedure did best in the retrospective test, and how often each beat no trend."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from retro_xl.analysis.retrospective import Trials, no_trend, retrospective_test
from retro_xl.model.component import Component
from retro_xl.model.figures import Floats
from retro_xl.model.procedures import Procedure
from retro_xl.model.settings import Settings

FEWEST_SHARED_YEARS = 3
"""With fewer shared target years than this, a ranking means little."""


class Errors(NamedTuple):
    """The tests' number and errors, each with a row for each procedure and a column for each series."""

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
    """For each of the baseline's targets and each series, 1 where every procedure that has a test has one."""
    on_shared: Errors
    on_all: Errors
    rank: Floats

    @cached_property
    def procedures(self) -> list[Procedure]:
        return [trials.procedure for trials in self.trials]


def scorecard(component: Component, settings: Settings, places: int = 12) -> Scorecard:
    """Errors that agree to ``places`` decimals share a rank."""
    trials = [no_trend(component, settings.horizon)]
    for fit in settings.fits:
        trials += retrospective_test(component, fit, settings.points, settings.horizon)
    differences = by_target(trials)
    is_tested = ~np.isnan(differences)
    takes_part = is_tested.any(axis=1, keepdims=True)
    shared = (is_tested | ~takes_part).all(axis=0) & takes_part.any(axis=0)
    on_shared = errors_of(np.where(shared, differences, np.nan))
    mae = np.round(on_shared.mae, places)
    procedures_ahead = np.array([(mae < mean_errors).sum(axis=0) for mean_errors in mae])
    rank = np.where(np.isnan(mae), np.nan, procedures_ahead + 1.0)
    return Scorecard(trials, differences, shared.astype(float), on_shared, errors_of(differences), rank)


def by_target(trials: Sequence[Trials]) -> Floats:
    """The differences by procedure, target and series. A longer window's targets are the last of the baseline's."""
    targets, series = trials[0].differences.shape
    differences = np.full((len(trials), targets, series), np.nan)
    for row, tried in enumerate(trials):
        differences[row, targets - len(tried.windows) :] = tried.differences
    return differences


def errors_of(differences: Floats) -> Errors:
    """From differences by procedure, target and series. A NaN is no test."""
    tests = (~np.isnan(differences)).sum(axis=1).astype(float)
    with np.errstate(all="ignore"):
        bias, mae, mse = (np.nansum(d, axis=1) / tests for d in (differences, abs(differences), differences**2))
    return Errors(tests, bias, mae, np.sqrt(np.where(np.isinf(mse), np.nan, mse)))


def average_differences(card: Scorecard) -> Floats:
    """Actual less the mean of the fits' projections, by target and series. It is NaN in a year that is not shared."""
    of_fits = card.differences[1:]
    with np.errstate(all="ignore"):
        mean = np.nansum(of_fits, axis=0) / (~np.isnan(of_fits)).sum(axis=0)
    return np.where(card.shared == 1, mean, np.nan)


def wins(card: Scorecard, differences: Floats, places: int) -> Floats:
    """For each series, the shared years in which these differences were smaller in size than no trend's."""
    misses, baseline = (abs(np.round(side, places)) for side in (differences, card.differences[0]))
    return np.asarray(((misses < baseline) & (card.shared == 1)).sum(axis=0), dtype=float)


def differences_in_hindsight(component: Component, card: Scorecard, settings: Settings) -> Floats:
    """For a card of the test as known at the time: the same tests' differences, when fitted on today's estimates."""
    today = scorecard(replace(component, known=None), settings)
    procedures = [today.procedures.index(procedure) for procedure in card.procedures]
    targets = [today.trials[0].windows.index(window) for window in card.trials[0].windows]
    return np.where(np.isnan(card.differences), np.nan, today.differences[procedures][:, targets])
