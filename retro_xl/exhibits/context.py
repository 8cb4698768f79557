"""What the pages of one workbook share: the study, the house style, sheet names and the pages made so far."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import Enum
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from retro_xl.errors import Log
from retro_xl.exhibits.formulas import Rounding
from retro_xl.model.component import Component
from retro_xl.model.study import Study
from retro_xl.pages.fields import fill
from retro_xl.pages.house_style import HouseStyle
from retro_xl.pages.page import Cell, Page, heading_row
from retro_xl.pages.sheet_names import SheetNames

_LONGEST_ENDING = " Linear Differences"

P = ParamSpec("P")
T = TypeVar("T")


class Audited(Enum):
    """How retro-xl audit checks a page."""

    BY_REBUILDING = "It is set beside the same page, made afresh from the workbook's own inputs."
    BY_LABELS = "It is in the bureau's layout, so it is read as anybody's exhibit would be."
    AS_INPUT = "It holds what the rest is checked against."


@dataclass
class FilingContext:
    study: Study
    house: HouseStyle = HouseStyle()
    log: Log = field(default_factory=Log)
    """For the warnings that making the pages gives."""
    pages: dict[Page, Audited] = field(default_factory=dict)
    """Every page made so far, in order."""
    made: dict[object, Any] = field(default_factory=dict)
    """What the functions marked `once` have returned."""

    def __post_init__(self) -> None:
        self.settings, self.calendar, self.measure = self.study.settings, self.study.calendar, self.study.measure
        self.rounding = Rounding.below(self.measure.decimals)
        self._sheet_names = SheetNames(self.house.own_sheets)
        stems, room = SheetNames(), SheetNames.LONGEST - len(_LONGEST_ENDING)
        self._stems = {each.name: stems.take(each.name, room) for each in self.study.components}

    def new_page(
        self,
        name: str,
        titles: Iterable[str],
        *headings: list[Cell],
        labels: int = 2,
        of: Component | None = None,
        audited: Audited = Audited.BY_REBUILDING,
    ) -> Page:
        """Start a page. That of a component has the component's name first, in the titles and on the tab."""
        sheet = self._sheet_names.take(f"{self._stems[of.name]} {name}" if of else name)
        lines = [line for line in (of.name if of else "", *titles) if line]
        page = Page(sheet, lines, headings, self.house.top, labels)
        self.pages[page] = audited
        return page

    def series_headings(self, component: Component, *labels: str) -> list[Cell]:
        """A row of headings: those of the label columns, and then one for each series."""
        return heading_row(labels, (self.measure.heading(name) for name in component.series))

    def window_label(self, first: int, last: int, points: int) -> str:
        label = self.calendar.label
        ends = {"first": label(first), "last": label(last)}
        short_ends = {"first_yy": label(first, short=True), "last_yy": label(last, short=True)}
        return fill(self.house.window_label, {**ends, **short_ends, "points": str(points)})

    def part_groups(self, *pages: Page) -> None:
        """Leave a gap before the next group of points, if the house style has one and a group came before."""
        for page in pages:
            if page.rows and self.house.gap_between_groups:
                page.gap()


def once(make: Callable[Concatenate[FilingContext, P], T]) -> Callable[Concatenate[FilingContext, P], T]:
    """Marks a function whose page is made the first time that an exhibit shows it or a formula cites it."""

    @wraps(make)
    def remembered(context: FilingContext, /, *args: P.args, **kwargs: P.kwargs) -> T:
        key = make, args, tuple(kwargs.items())
        if key not in context.made:
            context.made[key] = make(context, *args, **kwargs)
        made: T = context.made[key]
        return made

    return remembered
