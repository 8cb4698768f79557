"""The scorecard's own record: would it have paid to follow its ranking, year by year?"""

from typing import NamedTuple

import numpy as np

from retro_xl.analysis.records import check_size
from retro_xl.analysis.scorecard import FEWEST_SHARED_YEARS, Scorecard, average_differences, errors_of, scorecard
from retro_xl.errors import Log, Place, RetroError
from retro_xl.model.figures import Floats, places_below
from retro_xl.model.study import Study
from retro_xl.words import counted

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
    """Each strategy's errors, for each series that has any test. The log learns of the others."""
    check_size(study)
    settings, scores = study.settings, []
    places = places_below(study.measure.decimals)
    for component in study.components:
        card = scorecard(component, settings, places)
        differences = _strategies_differences(card, places)
        errors = errors_of(differences)
        for column, series in enumerate(component.series):
            if not errors.tests[0, column]:
                text = f"{study.title_of(component)}, {series} has too few shared targets to walk forward: left out."
                log.warn(text, kind="series too short to walk forward")
                continue
            for row, strategy in enumerate(STRATEGIES):
                tests, bias, mae, rmse = (float(error[row, column]) for error in errors)
                scores.append(StrategyScore(component.name, series, strategy, int(tests), bias, mae, rmse))
    if not scores:
        raise RetroError(_too_short(study), Place(study.source))
    return scores


def _strategies_differences(card: Scorecard, places: int) -> Floats:
    """By strategy, target and series. Of procedures that share rank 1, the leader is the first on the scorecard."""
    windows, average = card.trials[0].windows, average_differences(card)
    on_shared = np.where(card.shared == 1, card.differences, np.nan)
    found = np.full((len(STRATEGIES), *average.shape), np.nan)
    for row, window in enumerate(windows):
        happened = sum(walked.target <= window.last for walked in windows)
        so_far = errors_of(on_shared[:, :happened])
        leaders = np.nan_to_num(np.round(so_far.mae, places), nan=np.inf).argmin(axis=0)
        of_leaders = card.differences[leaders, row, np.arange(len(leaders))]
        is_tested = (so_far.tests[0] >= FEWEST_SHARED_YEARS) & ~np.isnan(average[row])
        found[:, row] = np.where(is_tested, [of_leaders, average[row], card.differences[0, row]], np.nan)
    return found


def _too_short(study: Study) -> str:
    """After the longest window come the horizon, the other shared targets, and the horizon again."""
    settings, unit = study.settings, study.calendar.unit
    beyond_the_window = 2 * round(settings.horizon * 12 / study.calendar.step) + FEWEST_SHARED_YEARS - 1
    needed, held = (
        settings.points[-1] + beyond_the_window,
        max(len(component.periods) for component in study.components),
    )
    text = (
        f"With {settings.points[-1]} points and a horizon of {counted(settings.horizon, 'year')}, "
        f"walking forward needs {counted(needed, unit)}"
    )
    if held >= needed:
        lacking = "valuations, blanks or gaps" if settings.as_known else "blanks or gaps"
        return f"{text} in a row. The data have {held}, but too few tests for their {lacking}. Lower the points."
    most = held - beyond_the_window
    remedy = f"Lower the points to at most {most}" if most >= 2 else "Shorten the horizon"
    return f"{text}, and the data have {held}. {remedy}, or add {unit}s."
