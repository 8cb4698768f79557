"""Checks the settings against the data: the series, periods and procedures that they name."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from retro_xl.errors import Log, Place
from retro_xl.files.grid import text_of
from retro_xl.model.component import Component
from retro_xl.model.fits import parse_fit
from retro_xl.model.periods import Calendar, long_date
from retro_xl.model.procedures import BASELINE, Procedure, Trend
from retro_xl.model.settings import SETTINGS, Settings
from retro_xl.model.study import Study
from retro_xl.reading.period_labels import period_among, span_among, stamp
from retro_xl.words import listed

Places = Mapping[str, Place | None]
"""Where each setting that was given was typed, by its key."""


class Chooser:
    """Applies the settings that name things in the data."""

    def __init__(self, settings: Settings, places: Places, source: str, log: Log) -> None:
        self.settings, self.places, self.source, self.log = settings, places, source, log

    def shown(self, components: Sequence[Component]) -> list[Component]:
        by_name = {each.name: each for each in components}
        shown = [by_name[name] for name in self.names("components", list(by_name))]
        if self.settings.series:
            series = self.names("series", [name for each in shown for name in each.series])
            shown = [each.with_series(series) for each in shown]
        for each in shown:
            if not each.series and not self.log.problems:
                self.log.warn(f"{each.name} has none of the series shown. It is left out.", Place(self.source))
        return [each for each in shown if each.series]

    def applied(self, study: Study, every_component: Sequence[str]) -> Study:
        """The study with the periods, the selections and the charted series that its settings name."""
        settings, calendar = self.settings, study.calendar
        periods = sorted({period for each in study.data for period in each.periods})
        if not calendar.is_whole(settings.horizon):
            self.problem("horizon", f"must be a whole number of {calendar.unit}s, to have actuals to test.")
        window = span_among(settings.illustration_window, periods, calendar)
        if settings.illustration_window and not window:
            self.problem("illustration_window", "must be a first and a last period, such as 1994-1997.")
        first_comparable = period_among(settings.first_comparable, periods, calendar)
        if settings.first_comparable and first_comparable is None:
            example = calendar.label(periods[-1])
            self.problem("first_comparable", f"cannot be '{settings.first_comparable}'. Write it like {example}.")
        if settings.trend_to and (study.trend_period or 0) <= 0:
            midpoint = long_date(calendar.midpoint(study.latest))
            self.problem("trend_to", f"must come after {midpoint}, the midpoint of the latest {calendar.noun}.")
        return replace(
            study,
            excluded=self.excluded(periods, calendar),
            first_comparable=first_comparable,
            illustrated_window=window,
            selections=self.selections([each.name for each in study.shown], every_component),
            charted_series=self.charted([name for each in study.shown for name in each.series]),
        )

    def problem(self, key: str, text: str) -> None:
        self.log.problem(f"{SETTINGS[key].label} {text}", self.places.get(key) or Place(self.source))

    def names(self, key: str, known: Sequence[str]) -> list[str]:
        """A list with commas or semicolons between its names, which may have such marks of their own."""
        exact = {name: name for name in known}
        loose = {name.casefold(): name for name in reversed(known)}
        pieces = re.split(r"([;,\n])", getattr(self.settings, key))
        longest = 2 * max(len(re.findall("[;,]", name)) for name in known) + 1
        chosen, start = [], 0
        while start < len(pieces):
            for end in range(min(start + longest, len(pieces)), start, -2):
                text = text_of("".join(pieces[start:end]))
                if name := exact.get(text) or loose.get(text.casefold()):
                    chosen.append(name)
                    break
            else:
                if text:
                    self.problem(key, f"names '{text}', which is not in the data. Choose from {listed(exact)}.")
            start = end + 1
        return list(dict.fromkeys(chosen or known))

    def charted(self, shown: Sequence[str]) -> tuple[str, ...]:
        return tuple(self.names("charted_series", shown)) if "charts" in self.settings.exhibits else ()

    def excluded(self, periods: Sequence[int], calendar: Calendar) -> frozenset[int]:
        found = set()
        for text in filter(None, map(str.strip, re.split(r"[;,\n]|(?<=\d{4}) +(?=\d{4})", self.settings.exclude))):
            named = periods_named(text, periods, calendar)
            if not named and (label := stamp(text)) and label.may_be_split:
                both = f"{label.year}; {label.year + 1}"
                self.problem(
                    "exclude", f"names '{text}', which is not one of the periods. For both years, write {both}."
                )
            elif not named:
                self.problem("exclude", f"names '{text}', which is not in the data: {calendar.span(periods)}.")
            found.update(named)
        return frozenset(found)

    def selections(self, components: Sequence[str], every_component: Sequence[str]) -> dict[str, Trend]:
        every = {name.casefold(): name for name in every_component}
        general: dict[str, Trend] = {}
        named: dict[str, Trend] = {}
        for part in filter(None, map(str.strip, re.split(r"[;\n]", self.settings.selected))):
            name, _, text = map(text_of, part.rpartition(":"))
            selection = _selection(text.lower())
            if selection is None:
                self.problem("selected", f"cannot be '{text}'. Write 7 exponential, 5 linear, none, or -2.5%.")
            elif isinstance(selection, Procedure) and selection.points not in (1, *self.settings.points):
                self.problem("selected", f"is {selection}, but Points does not include {selection.points}. Add it.")
            elif not name:
                general = dict.fromkeys(components, selection)
            elif name.casefold() in every:
                named[every[name.casefold()]] = selection
            else:
                self.log.warn(f"Selected trend names '{name}', which is not a component here.", self.places["selected"])
        return general | named


def periods_named(text: str, periods: Sequence[int], calendar: Calendar) -> list[int]:
    """The periods that one label or one range of them names. A year names all its quarters or months."""
    by_year = replace(calendar, step=12, is_off_cycle=False)
    for own in (calendar, by_year):
        one = period_among(text, periods, own)
        span = span_among(text, periods, own) if one is None else (one, one)
        if span:
            return [period for period in periods if span[0] <= period < span[1] + own.step]
    return []


def _selection(text: str) -> Trend | None:
    if text in ("none", "no trend"):
        return BASELINE
    if match := re.fullmatch(r"([-+]?\d*\.?\d+) ?(%?)", text.replace("\u2212", "-")):
        rate = float(f"{match[1]}e{-2 if match[2] else 0}")
        # Excel stores -2.5% as -0.025. A bare 7 might be points or percent, so it is refused.
        return rate if rate > -1 and (match[2] or rate < 1) else None
    words = [word for word in re.findall(r"\d+|[a-z']+", text) if word not in ("point", "points", "pt")]
    try:
        points, fit = sorted(words)
        return Procedure(parse_fit(fit), int(points)) if int(points) > 1 else None
    except ValueError:
        return None
