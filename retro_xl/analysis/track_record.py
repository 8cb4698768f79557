"""What else the back-test shows: wins over no trend, the average of the fits, and what hindsight is worth."""

from dataclasses import replace

import numpy as np

from retro_xl.analysis.scorecard import Scorecard, scorecard
from retro_xl.model.component import Component
from retro_xl.model.figures import Floats
from retro_xl.model.settings import Settings


def average_differences(card: Scorecard) -> Floats:
    """Actual less the mean of the fits' projections, by target and series. It is NaN in a year that is not shared."""
    of_fits = card.differences[1:]
    with np.errstate(all="ignore"):
        mean = np.nansum(of_fits, axis=0) / (~np.isnan(of_fits)).sum(axis=0)
    return np.where(card.shared == 1, mean, np.nan)


def wins(card: Scorecard, differences: Floats, places: int) -> Floats:
    """For each series, the shared years in which these differences were smaller in size than no trend's."""
    own, baseline = (abs(np.round(each, places)) for each in (differences, card.differences[0]))
    return np.asarray(((own < baseline) & (card.shared == 1)).sum(axis=0), dtype=float)


def differences_in_hindsight(component: Component, card: Scorecard, settings: Settings) -> Floats:
    """For a card of the test as known at the time: the same tests' differences, when fitted on today's estimates."""
    today = scorecard(replace(component, known=None), settings.points, settings.horizon)
    procedures = [today.procedures.index(each) for each in card.procedures]
    targets = [today.trials[0].windows.index(each) for each in card.trials[0].windows]
    return np.where(np.isnan(card.differences), np.nan, today.differences[procedures][:, targets])
