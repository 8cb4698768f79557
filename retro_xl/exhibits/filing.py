"""Puts the exhibits of a study in order, with their page numbers, the contents and the method."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from retro_xl import limits
from retro_xl.analysis.records import figure_count
from retro_xl.errors import Log, Place
from retro_xl.exhibits.charts import charts_exhibit
from retro_xl.exhibits.exhibit import Exhibit, Fields, PageNumbers, Paging, study_fields
from retro_xl.exhibits.fit import fit_exhibit
from retro_xl.exhibits.method import method_page
from retro_xl.exhibits.page import Cell, Page, heading_row
from retro_xl.exhibits.retro_cover import retro_exhibit
from retro_xl.exhibits.review import review_exhibit
from retro_xl.exhibits.score import score_exhibit
from retro_xl.exhibits.workings import Workings

CONTENTS = "Contents"


class Part(NamedTuple):
    """A sheet of a workbook: a page, or else the template's cover for the exhibit named ``cover``."""

    page: Page | None
    fields: Fields
    cover: str = ""
    first_page: int = 1


def plain_parts(title: str, pages: list[Page], paging: Callable[[Page], Paging]) -> list[Part]:
    """The sheets of a workbook that is no filing."""
    numbers = PageNumbers("{page}", paging)
    numbers.number(Exhibit(title, pages))
    return [Part(page, {"exhibit": title, "page": "&P"}, first_page=numbers.first[page][1]) for page in pages]


def exhibits_of(workings: Workings, log: Log, keys: Sequence[str]) -> list[Exhibit]:
    """Pages that only their formulas cite stay in ``workings``."""
    study = workings.study
    remedy = "Choose fewer series, components or points."
    limits.check(figure_count(study), limits.WORKBOOK_CELLS, "figures", remedy, Place(study.source))
    makers: dict[str, Callable[[], Exhibit]] = {
        "retro": lambda: retro_exhibit(workings, log),
        "fit": lambda: fit_exhibit(workings),
        "score": lambda: score_exhibit(workings),
        "review": lambda: review_exhibit(workings, log),
        "charts": lambda: charts_exhibit(workings),
    }
    exhibits = [makers[key]() for key in keys]
    for exhibit in exhibits:
        exhibit.label = workings.settings.label(exhibit.key)
    return exhibits


def filing(
    workings: Workings, covers: dict[str, str], paging: Callable[[Page], Paging], as_values: bool, log: Log
) -> list[Part]:
    """``covers`` has the name of each exhibit's cover sheet."""
    own = Log()
    exhibits = exhibits_of(workings, own, workings.settings.exhibits)
    for warning in own.warnings():
        log.warn(warning)
    method = method_page(workings, [*workings.study.warnings, *own.warnings()], as_values)
    placed = {method, *(page for exhibit in exhibits for page in exhibit.pages)}
    if supporting := [page for page in workings.pages if page not in placed]:
        exhibits.append(Exhibit("Supporting Pages", supporting))
    exhibits.append(Exhibit("Method", [method]))
    numbers = PageNumbers(workings.house.page_number, paging)
    for exhibit in exhibits:
        numbers.number(exhibit)
    contents = Exhibit(CONTENTS, [_contents(workings, exhibits, covers, numbers)])
    numbers.number(contents)

    parts, common = [], study_fields(workings)
    for exhibit in (contents, *exhibits):
        fields = {
            **common,
            "exhibit": exhibit.title,
            "label": "\n".join(exhibit.label_lines) or None,
            "page": exhibit.page_number(numbers.pattern.replace("&", "&&"), "&P"),
        }
        if exhibit.cover:
            parts.append(Part(None, {**fields, **exhibit.cover(numbers), "page": ""}, exhibit.key))
        parts += [Part(page, fields, first_page=numbers.first[page][1]) for page in exhibit.pages]
    return parts


def _contents(workings: Workings, exhibits: list[Exhibit], covers: dict[str, str], numbers: PageNumbers) -> Page:
    titles = [workings.settings.bureau, f"Trend in {workings.measures}", workings.settings.subtitle, CONTENTS]
    page = workings.page(CONTENTS, titles, heading_row(("Table", "Page"), ()), labels=0)
    page.widths = [76, 16]
    for exhibit in exhibits:
        page.gap()
        page.group(": ".join([*exhibit.label_lines[:1], exhibit.title]))
        if exhibit.cover:
            page.add(Cell("Cover", "link", link=covers[exhibit.key]), Cell())
        for each in exhibit.pages:
            page.add(Cell(", ".join(each.titles[:3]), "link", link=each.sheet), Cell(numbers.of([each])))
    return page
