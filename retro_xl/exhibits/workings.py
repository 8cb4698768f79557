"""What the pages of one workbook share: the study, the house style, sheet names and the pages made so far."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np

from retro_xl.exhibits.page import Cell, Page, SheetNames, heading_row
from retro_xl.headings import series_heading
from retro_xl.settings import EXPONENTIAL, LINEAR
from retro_xl.study import Component, Floats, Study
from retro_xl.words import plural

FIT_TITLES = {LINEAR: "Linear Fit", EXPONENTIAL: "Exponential Fit"}
FIT_IN_SHEET_NAME = {LINEAR: "Linear", EXPONENTIAL: "Exp"}
FIT_LABELS = {LINEAR: "Linear", EXPONENTIAL: "Expon'l"}
_LONGEST_ENDING = " Linear Differences"

P = ParamSpec("P")
T = TypeVar("T")


class HouseStyle(NamedTuple):
    """What a template says about wording and rows, as against looks."""

    window_label: str = "{first}-{last} ({points})"
    gap_between_groups: bool = False
    page_number: str = "{page}"
    top: int = 1
    own_sheets: tuple[str, ...] = ()


@dataclass
class Workings:
    study: Study
    house: HouseStyle
    pages: list[Page] = field(default_factory=list)
    made: dict[object, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.settings, self.calendar = self.study.settings, self.study.calendar
        self.measures = plural(self.study.measure)
        self.places = max(12, self.settings.decimals + 8)
        """Where formulas round: far below what is printed, and above floating-point noise."""
        self.sheet_names = SheetNames(self.house.own_sheets)
        stems, room = SheetNames(), SheetNames.LONGEST - len(_LONGEST_ENDING)
        self._stems = {each.name: stems.take(each.name, room) for each in self.study.components}

    def page(
        self, name: str, titles: Iterable[str], *headings: list[Cell], labels: int = 2, of: Component | None = None
    ) -> Page:
        """A new page. That of a component has its name first, in the titles and on the tab."""
        sheet = self.sheet_names.take(f"{self._stems[of.name]} {name}" if of else name)
        lines = [line for line in (of.name if of else "", *titles) if line]
        self.pages.append(Page(sheet, lines, headings, self.house.top, labels))
        return self.pages[-1]

    def headings(self, component: Component, *labels: str) -> list[Cell]:
        return heading_row(labels, (series_heading(self.study.measure, name) for name in component.series))

    def window_label(self, first: int, last: int, points: int) -> str:
        label = self.calendar.label
        ends = {"first": label(first), "last": label(last), "points": str(points)}
        return fill(self.house.window_label, ends | {"first_yy": label(first, True), "last_yy": label(last, True)})

    def rounded(self, values: Floats) -> Floats:
        """As a formula's ROUND leaves them. Adding zero turns -0 into 0."""
        return np.where(abs(values) < 1e15 / 10**self.places, np.round(values, self.places), values) + 0.0


def once(make: Callable[Concatenate[Workings, P], T]) -> Callable[Concatenate[Workings, P], T]:
    """A page is made the first time that an exhibit shows it or a formula cites it."""

    @wraps(make)
    def remembered(workings: Workings, /, *args: P.args, **kwargs: P.kwargs) -> T:
        if (make, args) not in workings.made:
            workings.made[make, args] = make(workings, *args, **kwargs)
        made: T = workings.made[make, args]
        return made

    return remembered


PLACEHOLDER = re.compile(r"\{(\w+)\}")


def fill(text: str, fields: Mapping[str, str]) -> str:
    return PLACEHOLDER.sub(lambda match: fields.get(match[1], match[0]), text)
