"""An exhibit: a cover, its pages, and page numbers of its own."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from retro_xl.exhibits.page import Page
from retro_xl.exhibits.workings import Workings, fill
from retro_xl.periods import long_date
from retro_xl.study import Component
from retro_xl.words import counted, listed, plural, short_number, spanned


class Live(NamedTuple):
    """A placeholder that follows the cells."""

    formula: str
    value: float | str


Fields = Mapping[str, str | Live | None]
"""What fills a cover's placeholders. A cell that has a placeholder of None is left out."""


class Paging(Protocol):
    """How a table falls on printed pages."""

    @property
    def pages(self) -> int: ...

    def page_of(self, row: int, column: int) -> int:
        """Counted from 0."""


@dataclass(eq=False)
class Exhibit:
    title: str
    pages: list[Page]
    key: str = ""
    """Its name in the settings and in the template."""
    cover: Callable[["PageNumbers"], Fields] | None = None
    label: str = ""

    @property
    def label_lines(self) -> list[str]:
        return [line.strip() for line in re.split(r"\s/\s|\n", self.label) if line.strip()]

    def page_number(self, pattern: str, page: str) -> str:
        """'6b.2' in the house style, or plain '2' where the label has no number."""
        number = re.search(r"\w*\d[\w.-]*|(?<= )[A-Z]{1,4}$", "".join(self.label_lines[:1]))
        if number is None and "{exhibit_number}" in pattern:
            return page
        return fill(pattern, {"exhibit_number": number[0].rstrip(".") if number else "", "page": page})


@dataclass
class PageNumbers:
    pattern: str
    paging: Callable[[Page], Paging]
    first: dict[Page, tuple[Exhibit, int]] = field(default_factory=dict)

    def number(self, exhibit: Exhibit) -> None:
        next_page = 1
        for page in exhibit.pages:
            self.first[page] = exhibit, next_page
            next_page += self.paging(page).pages

    def of_cell(self, page: Page, row: int, column: int) -> str:
        return self._label(page, self.paging(page).page_of(row, column))

    def of(self, pages: Sequence[Page]) -> str:
        """'2', or '2 to 5'."""
        first, last = self._label(pages[0], 0), self._label(pages[-1], self.paging(pages[-1]).pages - 1)
        return first if first == last else f"{first} to {last}"

    def cite(self, pages: Sequence[Page]) -> str | None:
        if not pages:
            return None
        return f"{'pages' if ' to ' in self.of(pages) else 'page'} {self.of(pages)}"

    def _label(self, page: Page, offset: int) -> str:
        exhibit, first = self.first[page]
        return exhibit.page_number(self.pattern, str(first + offset))


def study_fields(workings: Workings) -> Fields:
    """The placeholders that any sheet, header or footer may use."""
    study, settings, calendar = workings.study, workings.settings, workings.calendar
    periods = sorted({period for each in study.components for period in each.periods})
    series = dict.fromkeys(name for each in study.components for name in each.series)
    measure = " ".join(word.lower() if word.istitle() else word for word in study.measure.split())
    return {
        "bureau": settings.bureau or None,
        "BUREAU": settings.bureau.upper() or None,
        "subtitle": settings.subtitle or None,
        "Measure": study.measure,
        "Measures": workings.measures,
        "measure": measure,
        "measures": plural(measure),
        "period": calendar.noun,
        "periods": plural(calendar.noun),
        "span": calendar.span(periods),
        "components": listed((each.name for each in study.components), 8),
        "series": listed(series, 21 if sum(map(len, series)) < 300 else 4),
        "points": spanned(settings.points),
        "horizon": counted(settings.horizon, "year"),
        "excluded": listed(map(calendar.label, sorted(study.excluded))) or None,
        "divided": plural(settings.measure.lower()) if settings.severity else None,
        "trend_period": _trend_period(workings),
    }


def left_out(workings: Workings, shown: Callable[[Component], set[int]]) -> Fields:
    """The point counts that an exhibit has, and those that the data are too short for."""
    wanted, components = workings.settings.points, workings.study.components
    lacking: dict[str, list[str]] = {}
    for component in components:
        if missing := sorted(set(wanted) - shown(component)):
            lacking.setdefault(f"{spanned(missing)} points", []).append(component.name)
    phrases = [
        points if len(names) == len(components) else f"{points} for {listed(names, 4)}"
        for points, names in lacking.items()
    ]
    used = sorted(set().union(*map(shown, components)))
    return {"points": spanned(used or wanted), "left_out": "; ".join(phrases) or None}


def _trend_period(workings: Workings) -> str | None:
    study, calendar, years = workings.study, workings.calendar, workings.study.trend_period
    if years is None:
        return None
    text = f"{calendar.noun} {calendar.label(study.latest)} by {counted(years, 'year')}"
    if day := workings.settings.trend_to:
        text += f", from its midpoint, {long_date(calendar.midpoint(study.latest))}, to {long_date(day)}"
    periods = sorted({period for each in study.components for period in each.periods})
    averaged = periods[: -workings.settings.averaged - 1 : -1]
    if averaged == [study.latest]:
        return text
    lengths = listed(short_number(years + (study.latest - period) / 12) for period in averaged)
    text = f"{plural(calendar.noun)} {listed(map(calendar.label, averaged))} by {lengths} years"
    if len(averaged) == 1:
        text = f"{calendar.noun} {calendar.label(averaged[0])} by {lengths} years"
    return text + (f", to {long_date(day)}" if day else "") + (", and averages the results" if averaged[1:] else "")
