"""Puts the exhibits of a study in order, with their page numbers, the contents and the method."""

from collections.abc import Callable, Mapping

from retro_xl import limits
from retro_xl.analysis.records import figure_count
from retro_xl.errors import Place
from retro_xl.exhibits.context import Audited, FilingContext
from retro_xl.exhibits.cover_fields import study_fields
from retro_xl.exhibits.exhibit import Content, exhibit_of
from retro_xl.exhibits.method import add_method_page
from retro_xl.model import exhibit_list
from retro_xl.pages.numbering import PageNumbers, Paging, Part, Section
from retro_xl.pages.page import Cell, Page, heading_row

CONTENTS = "Contents"


def add_exhibits(context: FilingContext) -> dict[str, Content]:
    """Make each exhibit that the study asks for. Pages that only their formulas cite are left in the context."""
    study, remedy = context.study, "Choose fewer series, components or points."
    limits.check(figure_count(study), limits.WORKBOOK_CELLS, "figures", remedy, Place(study.source))
    return {key: exhibit_of(key).add_pages(context) for key in study.settings.exhibits}


def filing_parts(
    context: FilingContext, cover_sheets: Mapping[str, str], paging: Callable[[Page], Paging], as_values: bool
) -> list[Part]:
    """Every sheet of the filing, in order. ``cover_sheets`` has the name of each exhibit's cover, by its key."""
    contents = add_exhibits(context)
    key_of = {
        Section(exhibit_list.BY_KEY[key].title, content.pages, context.settings.labels.get(key, "")): key
        for key, content in contents.items()
    }
    sections = [*key_of, *_closing_sections(context, list(key_of), as_values)]
    covers = {section: cover_sheets[key] for section, key in key_of.items() if key in cover_sheets}
    numbers = PageNumbers(context.house.page_number, paging)
    for section in sections:
        numbers.number(section)
    opening = Section(CONTENTS, [_add_contents_page(context, sections, covers, numbers)])
    numbers.number(opening)

    parts, common = [], study_fields(context.study)
    for section in (opening, *sections):
        fields = {
            **common,
            "exhibit": section.title,
            "label": "\n".join(section.label_lines) or None,
            # In a header or a footer, &P is the page's number and && is an ampersand.
            "page": section.page_number(numbers.pattern.replace("&", "&&"), "&P"),
        }
        if section in covers:
            own_fields = contents[key_of[section]].cover_fields(numbers)
            parts.append(Part(None, {**fields, **own_fields, "page": ""}, covers[section]))
        parts += [Part(page, fields, first_page=numbers.first_of(page)) for page in section.pages]
    return parts


def _closing_sections(context: FilingContext, exhibits: list[Section], as_values: bool) -> list[Section]:
    """The pages that no exhibit shows though a formula needs them, if there are any, and then the Method sheet."""
    method = add_method_page(context, as_values)
    shown = {method, *(page for section in exhibits for page in section.pages)}
    supporting = [page for page in context.pages if page not in shown]
    return [*([Section("Supporting Pages", supporting)] if supporting else []), Section("Method", [method])]


def _add_contents_page(
    context: FilingContext, sections: list[Section], covers: Mapping[Section, str], numbers: PageNumbers
) -> Page:
    titles = [context.settings.bureau, f"Trend in {context.measure.plural}", context.settings.subtitle, CONTENTS]
    page = context.new_page(CONTENTS, titles, heading_row(("Table", "Page"), ()), labels=0, audited=Audited.BY_LABELS)
    page.widths = [76, 16]
    for section in sections:
        page.gap()
        page.group(": ".join([*section.label_lines[:1], section.title]))
        if section in covers:
            page.add(Cell("Cover", "link", link=covers[section]), Cell())
        for each in section.pages:
            page.add(Cell(", ".join(each.titles[:3]), "link", link=each.sheet), Cell(numbers.of([each])))
    return page
