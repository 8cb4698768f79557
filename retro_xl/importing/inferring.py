"""Infers the job where the settings Measures and Exhibits are blank."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from retro_xl.errors import Place
from retro_xl.importing.side_tables.selections import trend_in
from retro_xl.spreadsheet.formulas.figures import median_size
from retro_xl.study import defaults, exhibit_list
from retro_xl.study.derivations import Ratio
from retro_xl.study.measures import (
    FREQUENCY_KIND,
    LOSS_RATIO_KIND,
    MEASURE_KINDS,
    PREMIUM_KIND,
    PURE_PREMIUM_KIND,
    SEVERITY_KIND,
)
from retro_xl.study.selections import BASELINE
from retro_xl.study.settings import LOSS_COSTS
from retro_xl.study.study import Measured, Study

_WAYS_TO_THE_LOSSES = (
    (FREQUENCY_KIND.key, SEVERITY_KIND.key),
    (PURE_PREMIUM_KIND.key,),
    (LOSS_RATIO_KIND.key,),
    (SEVERITY_KIND.key,),
    (FREQUENCY_KIND.key,),
)
"""What a selection with no measure is of, in an extract of amounts: the first that it gives."""


class Wish(NamedTuple):
    """A selection as it was typed, before the measures are known."""

    measure: str
    """A measure's key, or empty if it names none."""
    trends: tuple[str, ...]
    series: str = ""
    place: Place | None = None

    @property
    def needs_figures(self) -> bool:
        """False if its trends are all typed rates."""
        trends = [trend_in(text) for text in self.trends if text]
        return any(not isinstance(trend, float) and trend != BASELINE for trend in trends)


def measures_wanted(
    wishes: Sequence[Wish], as_given: Measured | None, worked_out: Callable[[str], Measured | None]
) -> tuple[str, ...]:
    """The measures that the selections are of. None is wanted if the data serve as they stand.

    ``worked_out`` gives the measure that has a key, if the data have what it takes.
    """

    def is_of_amounts(key: str) -> bool:
        measured = worked_out(key)
        if measured is None or measured.measure.before_frequency:
            return False
        return any(isinstance(step, Ratio) for step in measured.reported[0].derivations)

    tables = as_given.reported if as_given else ()
    own_key = as_given.measure.key if as_given else ""
    headings = {name.casefold() for table in tables for name in table.series}
    is_one_series = bool(tables) and all(len(table.series) == 1 for table in tables)
    named = [wish for wish in wishes if wish.measure]
    unnamed = [wish for wish in wishes if not wish.measure]

    def asks_for_its_measure(wish: Wish) -> bool:
        if wish.needs_figures and wish.measure != own_key:
            return worked_out(wish.measure) is not None
        return not is_one_series and is_of_amounts(wish.measure)

    is_asked = any(map(asks_for_its_measure, named))
    lacks_a_series = not is_one_series and any(
        wish.needs_figures and wish.series.casefold() not in headings for wish in unnamed
    )
    if not is_asked and not lacks_a_series:
        return ()
    of_amounts = next((way for way in _WAYS_TO_THE_LOSSES if all(map(is_of_amounts, way))), ())
    if not is_asked and not of_amounts:
        return ()
    keys = {wish.measure for wish in named}
    if unnamed and not of_amounts:
        keys.add(own_key if own_key in MEASURE_KINDS else LOSS_RATIO_KIND.key)
    elif unnamed and not keys & {PURE_PREMIUM_KIND.key, LOSS_RATIO_KIND.key}:
        is_of_parts = bool(keys - {PREMIUM_KIND.key})
        keys.update(_WAYS_TO_THE_LOSSES[0] if is_of_parts else of_amounts)
    return tuple(key for key in MEASURE_KINDS if key in keys and worked_out(key))


def exhibits_wanted(study: Study) -> tuple[str, ...]:
    if not study.selections:
        return defaults.EXHIBITS
    settings = study.settings
    keys = set(defaults.EXHIBITS) if is_a_bureaus(study) else {"summary"}
    if study.trend_period is not None:
        keys |= {"summary", "factors"}
    if study.experience_data or settings.provisions or settings.indicates:
        keys |= {"summary", "factors", "indication"}
    return tuple(key for key in exhibit_list.BY_KEY if key in keys)


def is_a_bureaus(study: Study) -> bool:
    """True for loss costs, and for yearly ratios that are by policy year or have a frequency."""
    if study.settings.indicates == LOSS_COSTS:
        return True
    are_ratios = all(median_size(table.values) <= defaults.LARGEST_RATIO for table in study.given)
    calendar = study.given_calendar
    return (
        are_ratios and calendar.step == 12 and (calendar.basis == "policy" or bool(study.frequency))
    )
