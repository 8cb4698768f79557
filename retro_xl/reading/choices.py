"""Checks the settings against the data: the series, periods and procedures that they name."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from retro_xl.errors import Log, Place
from retro_xl.files.grid import text_of
from retro_xl.model.fits import parse_fit
from retro_xl.model.periods import long_date
from retro_xl.model.procedures import BASELINE, Procedure, Trend
from retro_xl.model.settings import SETTINGS
from retro_xl.model.study import Study
from retro_xl.reading.period_labels import period_among, span_among
from retro_xl.words import listed


class Chooser:
    """Applies the settings that name things in the data. ``places`` says where each was typed."""

    def __init__(self, study: Study, places: Mapping[str, Place | None], log: Log) -> None:
        self.study, self.settings, self.places, self.log = study, study.settings, places, log
        self.periods = sorted({period for each in study.data for period in each.periods})

    def applied(self) -> Study:
        study, settings, step = self.study, self.settings, self.study.calendar.step
        names = self.names("components", [each.name for each in study.data])
        shown = [next(each for each in study.data if each.name == name) for name in names]
        if settings.series:
            series = self.names("series", [name for each in shown for name in each.series])
            shown = [each.with_series(series) for each in shown]
        for each in shown:
            if not each.series and not self.log.problems:
                self.log.warn(f"{each.name} has none of the series shown, and is left out.", Place(study.source))
        shown = [each for each in shown if each.series]
        self.log.raise_problems()

        if not study.calendar.is_whole(settings.horizon):
            self.problem("horizon", f"must be a whole number of {study.calendar.unit}s, to have actuals to test.")
        window = span_among(settings.illustration_window, self.periods, step)
        if settings.illustration_window and not window:
            self.problem("illustration_window", "must be a first and a last period, such as 1994-1997.")
        study = replace(
            study,
            shown=tuple(shown),
            excluded=self.excluded(),
            first_comparable=self.period("first_comparable", settings.first_comparable),
            illustrated_window=window,
            selections=self.selections([each.name for each in shown]),
            charted_series=self.charted([name for each in shown for name in each.series]),
        )
        if settings.trend_to and (study.trend_period or 0) <= 0:
            midpoint = long_date(study.calendar.midpoint(study.latest))
            self.problem("trend_to", f"must come after {midpoint}, the midpoint of the latest {study.calendar.noun}.")
        return study

    def problem(self, key: str, text: str) -> None:
        self.log.problem(f"{SETTINGS[key].label} {text}", self.places.get(key) or Place(self.study.source))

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

    def period(self, key: str, text: str) -> int | None:
        period = period_among(text, self.periods, self.study.calendar.step)
        if text and period is None:
            self.problem(key, f"cannot be '{text}'. Write it like {self.study.calendar.label(self.periods[-1])}.")
        return period

    def excluded(self) -> frozenset[int]:
        """A year excludes all its quarters or months."""
        calendar, found = self.study.calendar, set()
        for text in filter(None, map(str.strip, re.split(r"[;,\n]|(?<=\d{4}) +(?=\d{4})", self.settings.exclude))):
            for step in (calendar.step, 12):
                one = period_among(text, self.periods, step)
                is_range = one is None or re.fullmatch(r"\d{4} ?- ?(\d{4}|\d\d)", text) and calendar.step == 12
                if span := span_among(text, self.periods, step) if is_range else one and (one, one):
                    break
            named = [period for period in self.periods if span and span[0] <= period < span[1] + step]
            if not named:
                self.problem("exclude", f"names '{text}', which is not in the data: {calendar.span(self.periods)}.")
            found.update(named)
        return frozenset(found)

    def selections(self, components: Sequence[str]) -> dict[str, Trend]:
        every = {each.name.casefold(): each.name for each in self.study.data}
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
