"""What each experience year starts from: its amounts or its ratio, and its factors."""

from retro_xl.ratemaking.factors import rate_changes
from retro_xl.ratemaking.indication.loss_costs import reform_key
from retro_xl.ratemaking.indication.scope import (
    has_amounts,
    has_premium,
    in_dollars,
    indicates,
    provided,
)
from retro_xl.ratemaking.indication.sources import Sources
from retro_xl.spreadsheet.formulas.expressions import Expression, na_unless_numbers
from retro_xl.study.component import TableColumn
from retro_xl.study.events import Event
from retro_xl.study.experience import Experience
from retro_xl.study.provisions import FULL_CREDIBILITY
from retro_xl.study.settings import AVERAGE_RATE, LOSS_COSTS


def columns_by_key(experience: Experience) -> dict[str, TableColumn | None]:
    """The columns that a year's figures may be copied from.

    >>> columns = columns_by_key(insurer().experiences["Auto"])
    >>> columns["earned"].name, columns["alae"]
    ('Earned Premium', None)
    """
    return {
        "reported": experience.reported,
        "alae": experience.alae,
        "catastrophes": experience.catastrophes,
        "development": experience.development,
        "weight": experience.weights,
        "earned": experience.premium,
        "exposures": experience.exposures,
        "claims": experience.claims,
    }


class YearFigures:
    """The figures by key. A step that a component does not use gives none."""

    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._study = sources.study
        self._method = indicates(sources.study)
        events = [event for name in sources.trends for event in sources.loss_sizes(name)]
        events.sort(key=lambda event: event.start.months)
        self.reforms = list(dict.fromkeys(map(_title_of, events)))
        """The events of the losses, which a bureau's form shows one by one."""

    def of(self, name: str, year: int) -> dict[str, Expression]:
        sources = self._sources
        figures = self._of_the_experience(name, year)
        figures["loss_trend"] = sources.trend_factor(name, year, "factor")
        is_against_premium = "earned" in figures or self._study.experiences[name].loss_ratio
        if is_against_premium:
            if on_level := sources.on_level(name, year):
                figures["on_level"] = on_level
            if sources.trends[name].premium:
                figures["premium_trend"] = sources.trend_factor(name, year, "premium_factor")
        if self._method == LOSS_COSTS:
            parts = self._of_frequency_and_severity(name, year)
            # A combined trend that is rounded again is not the product of its parts.
            if parts and self._study.settings.round_trends is None:
                del figures["loss_trend"]
            if not has_amounts(self._study) and not self._has_on_level_factors():
                figures["experience"] = figures.pop("reported")
            figures |= parts | self._of_each_reform(name, year)
        elif events := sources.event_factor(name, year):
            figures["events"] = events
        return figures

    def _has_on_level_factors(self) -> bool:
        study = self._study
        names = self._sources.trends
        return any(study.experiences[name].on_level or rate_changes(study, name) for name in names)

    def _of_the_experience(self, name: str, year: int) -> dict[str, Expression]:
        study = self._study
        columns = columns_by_key(study.experiences[name])
        if not has_premium(study):
            del columns["earned"]
        if self._method != AVERAGE_RATE and not in_dollars(study, name):
            del columns["exposures"]
        if not provided(study, FULL_CREDIBILITY, name):
            del columns["claims"]
        return {
            key: self._sources.experience(name, column, year)
            for key, column in columns.items()
            if column
        }

    def _of_frequency_and_severity(self, name: str, year: int) -> dict[str, Expression]:
        sources = self._sources
        used = sources.trends[name].used
        if len(used) == 1:
            return {}
        past_years = sources.trend_factor(name, year, "past_years")
        future_years = sources.trend_factor(name, year, "future_years")
        factors = {}
        for selected in used:
            past, future = sources.rates(name, selected)
            factor = (1 + past) ** past_years * (1 + future) ** future_years
            factors[selected.key] = na_unless_numbers([past, future], factor)
        return factors

    def _of_each_reform(self, name: str, year: int) -> dict[str, Expression]:
        """Each reform's factor, given the earlier ones. So their product is the factor of all."""
        sizes = self._sources.loss_sizes(name)
        so_far: dict[Event, Expression] = {}
        before = None
        factors = {}
        for position, reform in enumerate(self.reforms):
            its_sizes = {event: size for event, size in sizes.items() if _title_of(event) == reform}
            if not its_sizes:
                continue
            so_far |= its_sizes
            after = self._sources.factor_for(so_far, name, year)
            factor = after / before if before else after
            factors[reform_key(position)] = na_unless_numbers(list(so_far.values()), factor)
            before = after
        return factors


def _title_of(event: Event) -> str:
    return f"{event.name}, {event.dates}"
