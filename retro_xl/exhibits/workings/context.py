"""What the pages of one workbook share: the study, the house style and the pages so far."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, wraps
from string import ascii_lowercase
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from retro_xl.errors import Log
from retro_xl.exhibits.workings.formulas import Rounding
from retro_xl.spreadsheet.page.fields import fill
from retro_xl.spreadsheet.page.house_style import HouseStyle
from retro_xl.spreadsheet.page.numbering import NUMBER_IN_LABEL
from retro_xl.spreadsheet.page.page import Cell, Page, heading_row
from retro_xl.spreadsheet.page.sheet_names import SheetNames
from retro_xl.study import exhibit_list
from retro_xl.study.component import Component
from retro_xl.study.fits import Fit
from retro_xl.study.measures import MEASURE_KINDS, PREMIUM_KIND, measure_key
from retro_xl.study.periods import Calendar
from retro_xl.study.study import Study

_LONGEST_ENDING = " Linear Differences"
_LONGEST_WITH_MEASURE = " Freq Linear Trended"
"""The most that follows a component's name on a tab."""

_PLAIN_HOUSE = HouseStyle()

P = ParamSpec("P")
T = TypeVar("T")


class RowMeaning(NamedTuple):
    """What a row of the bureau's two exhibits says that its figures are."""

    kind: str
    """As retro-xl table calls it."""
    component: Component
    fit: Fit
    window: range
    period: int | None
    """Both are positions among the component's periods. R² is for no one period."""


class Filing:
    """What all the pages of one workbook share."""

    def __init__(self, study: Study, house: HouseStyle = _PLAIN_HOUSE) -> None:
        self.house = house
        self.follows_changes = True
        """False for plain numbers."""
        self.sheet_names = SheetNames(house.template_sheets)
        self.log = Log()
        """For the warnings that making the pages gives."""
        self.pages: list[Page] = []
        self.meanings: dict[tuple[Page, int], RowMeaning] = {}
        """By page and row, for an audit to name a figure by."""
        self.made: dict[object, Any] = {}
        """What the functions marked `once` have returned."""
        are_several = len(study.measured) > 1
        longest_ending = _LONGEST_WITH_MEASURE if are_several else _LONGEST_ENDING
        room = SheetNames.LONGEST - len(longest_ending)
        stems = SheetNames()
        self.stems = {component.name: stems.take(component.name, room) for component in study.shown}
        """What the names of each component's sheets start with."""
        self.whole = FilingContext(self, study, is_one_of_several=False)
        self.by_measure = [self.whole]
        if are_several:
            self.by_measure = [
                FilingContext(self, view, is_one_of_several=True) for view in study.by_measure
            ]


class FilingContext:
    """The filing as one measure's pages see it, or as the pages of all the measures do."""

    def __init__(self, filing: Filing, study: Study, is_one_of_several: bool) -> None:
        self.filing = filing
        self.log = filing.log
        self.study = study
        self.settings = study.settings
        self.calendar = study.calendar
        self.measure = study.measure
        self.rounding = Rounding.below(study.measure.decimals)
        self.is_one_of_several = is_one_of_several
        """True if its pages must say which measure they are of."""

    @property
    def whole(self) -> "FilingContext":
        return self.filing.whole

    @property
    def by_measure(self) -> list["FilingContext"]:
        return [self] if self.is_one_of_several else self.filing.by_measure

    def view_of(self, measure: str) -> "FilingContext | None":
        """The context of the measure with this key, or None if there is no such measure."""
        return next((view for view in self.filing.by_measure if view.measure.key == measure), None)

    @property
    def is_of_premium(self) -> bool:
        return self.measure.key == PREMIUM_KIND.key

    @property
    def has_own_decimals(self) -> bool:
        """True if its figures show the decimals that suit them, and not those of the setting."""
        return bool(self.settings.measures) or self.measure.decimals != self.settings.decimals

    @property
    def filer_and_subtitle(self) -> str:
        """A title line for the pages that have no cover sheet to say these."""
        return ": ".join(filter(None, (self.settings.bureau, self.settings.subtitle)))

    def label_of(self, exhibit: str, measure: str = "") -> str:
        """The label of an exhibit of this measure, or of another, by their keys."""
        text = self.settings.labels.get(exhibit, "")
        if exhibit_list.BY_KEY[exhibit].spans_measures or not self.study.settings.measures:
            return text
        keys = [measured.measure.key for measured in self.study.measured]
        return labels_by_measure(text, keys)[measure or self.measure.key]

    def name_of(self, name: str) -> str:
        """A component's name as it prints. It is empty if the data name none."""
        return "" if self.study.is_unnamed else name

    def title_of(self, component: Component) -> str:
        """What heads a component's pages. Where there are several measures, it names this one."""
        if self.is_one_of_several:
            return self.study.printed_title_of(component)
        return self.name_of(component.name)

    def listed_under(self, component: Component, *titles: str) -> str:
        """What the contents call one of a component's pages."""
        return ", ".join(filter(None, (self.name_of(component.name), *titles)))

    def new_page(
        self,
        name: str,
        titles: Iterable[str],
        *headings: list[Cell],
        labels: int = 2,
        of: Component | None = None,
    ) -> Page:
        """Start a page. A component's page has its name first, in the titles and on the tab."""
        kind = name
        if self.is_one_of_several:
            short = name.replace("Differences", "Diffs").replace("Residuals", "Resids")
            name = f"{MEASURE_KINDS[self.measure.key].in_sheet_name} {short}"
        stem = self.filing.stems[of.name] if of else ""
        if of and len(self.by_measure) > 1 and not self.is_one_of_several:
            # The stems are short, to leave room for a measure that this page need not name.
            stem = of.name[: SheetNames.LONGEST - len(name) - 1]
        sheet = self.filing.sheet_names.take(f"{stem} {name}")
        lines = [title for title in titles if title]
        if of:
            lines.insert(0, self.title_of(of))
        decimals = self.measure.decimals if self.has_own_decimals else None
        page = Page(
            sheet, lines, headings, self.filing.house.top, labels, decimals=decimals, kind=kind
        )
        if of and self.is_one_of_several:
            # The exhibit's own name says which measure it is.
            page.listed_as = self.listed_under(of, *lines[1:3])
        self.filing.pages.append(page)
        return page

    def series_headings(self, component: Component, *labels: str) -> list[Cell]:
        """A row of headings: those of the label columns, and then one for each series."""
        return heading_row(labels, (self.measure.heading(name) for name in component.series))

    def window_label(self, first: int, last: int, points: int) -> str:
        return _window_label(self.filing.house.window_label, self.calendar, first, last, points)

    def part_groups(self, *pages: Page) -> None:
        """Leave a gap between one group of points and the next, if the house style has one."""
        for page in pages:
            if page.rows and self.filing.house.gap_between_groups:
                page.gap()


@lru_cache(maxsize=2**12)
def _window_label(pattern: str, calendar: Calendar, first: int, last: int, points: int) -> str:
    """A window's label. It is cached, since the same window is on many pages."""
    ends = {"first": calendar.label(first), "last": calendar.label(last)}
    short_ends = {
        "first_yy": calendar.label(first, short=True),
        "last_yy": calendar.label(last, short=True),
    }
    return fill(pattern, {**ends, **short_ends, "points": str(points)})


def once(
    make: Callable[Concatenate[FilingContext, P], T],
) -> Callable[Concatenate[FilingContext, P], T]:
    """Marks a function whose page is made when an exhibit first shows it or a formula cites it."""

    @wraps(make)
    def remembered(context: FilingContext, /, *args: P.args, **kwargs: P.kwargs) -> T:
        key = (make, *args, *kwargs.items())
        so_far = context.filing.made
        if key not in so_far:
            so_far[key] = make(context, *args, **kwargs)
        made: T = so_far[key]
        return made

    return remembered


def labels_by_measure(text: str, measures: Sequence[str]) -> dict[str, str]:
    """Each measure's exhibit label, by the measure's key.

    The setting may name each: 'loss-ratio: Exhibit 6; severity: Exhibit 7'.
    Otherwise one label is lettered: Exhibit 11 gives 11a and 11b.
    """
    parts = [part.partition(":") for part in text.split(";")]
    named = {measure_key(name): label.strip() for name, colon, label in parts if colon}
    if len(named) == len(parts) and named.keys() <= MEASURE_KINDS.keys():
        return {key: named.get(key, "") for key in measures}
    if len(measures) == 1 or not text:
        return dict.fromkeys(measures, text)
    return {key: _lettered(text, index) for index, key in enumerate(measures)}


def _lettered(label: str, index: int) -> str:
    first_line = re.split(r"\s/\s|\n", label)[0].rstrip()
    number = NUMBER_IN_LABEL.search(first_line)
    letter = ascii_lowercase[index]
    if number is None:
        end = len(first_line)
        mark = f" ({letter})"
    else:
        end = number.start() + len(number[0].rstrip("."))
        mark = letter if label[end - 1].isdigit() else f"-{index + 1}"
    return label[:end] + mark + label[end:]
