"""Puts the exhibits of a study in order, with their page numbers, the contents and the method."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from retro_xl import limits
from retro_xl.errors import Place
from retro_xl.exhibits.method import add_method_page, data_pages
from retro_xl.exhibits.on_paper import print_one_frequency, print_only_new_data
from retro_xl.exhibits.workings.basis import allowances_in_words
from retro_xl.exhibits.workings.benchmarks_page import add_benchmarks_page
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.events_page import add_events_page, add_restated_page
from retro_xl.exhibits.workings.exhibit import Content, exhibit_of, study_fields
from retro_xl.exhibits.workings.selections_page import add_selections_page
from retro_xl.exhibits.workings.terms_page import add_terms_page
from retro_xl.ratemaking.questions.asking import ask_open_questions
from retro_xl.ratemaking.retrospective import figure_count
from retro_xl.spreadsheet.page.numbering import PageNumbers, Paging, Part, Section
from retro_xl.spreadsheet.page.page import Cell, Page, heading_row
from retro_xl.study import exhibit_list, headings
from retro_xl.study.headings import CONTENTS
from retro_xl.words import counted, listed

CoverSheets = Mapping[tuple[str, str], str]
"""The name of each cover's sheet, by the keys of its exhibit and its measure."""


class BuiltExhibit(NamedTuple):
    """An exhibit, as made for one measure or for all together."""

    key: str
    context: FilingContext
    content: Content


def add_exhibits(context: FilingContext) -> list[BuiltExhibit]:
    """Make each exhibit that the study asks for.

    Pages that only their formulas cite are left in the context.
    """
    study, remedy = context.study, "Choose fewer series, components or points."
    limits.check(figure_count(study), limits.WORKBOOK_CELLS, "figures", remedy, Place(study.source))
    ask_open_questions(study, study.settings.exhibits)
    made = []
    for key in study.settings.exhibits:
        contexts = [context] if exhibit_list.BY_KEY[key].spans_measures else context.by_measure
        made += [
            BuiltExhibit(key, measure_context, exhibit_of(key).add_pages(measure_context))
            for measure_context in contexts
        ]
    add_selections_page(context)
    return made


def filing_parts(
    context: FilingContext,
    cover_sheets: CoverSheets,
    paging: Callable[[Page], Paging],
    as_values: bool,
) -> list[Part]:
    """Every sheet of the filing, in order."""
    made = {_section(added): added for added in add_exhibits(context)}
    selections = add_selections_page(context)
    opening = [Section(selections.page.sheet, [selections.page])] if selections else []
    opening += _allowances_section(context)
    exhibits = [*made, *_benchmarks_section(context)]
    sections = [*exhibits, *_closing_sections(context, [*opening, *exhibits], as_values)]
    covers = {
        section: name
        for section, built in made.items()
        if (name := cover_sheets.get((built.key, built.context.measure.key)))
    }
    numbers = PageNumbers(context.filing.house.page_number, paging)
    for section in (*opening, *sections):
        numbers.number(section)
    contents = Section(
        CONTENTS, [_add_contents_page(context, [*opening, *sections], covers, numbers)]
    )
    numbers.number(contents)

    parts = []
    front = opening[: bool(selections)]
    for section in (*front, contents, *opening[len(front) :], *sections):
        section_context = made[section].context if section in made else context
        fields = {
            **study_fields(section_context.study, of_all_measures=section_context is context),
            "exhibit": section.title,
            "citation": section.heading,
            "label": "\n".join(section.label_lines) or None,
            # In a header or a footer, &P is the page's number and && is an ampersand.
            "page": section.page_number(numbers.pattern.replace("&", "&&"), "&P"),
        }
        if section in covers:
            content = made[section].content
            cover_fields = {**fields, **content.cover_fields(numbers), "page": ""}
            if (
                section_context.settings.as_known
                and exhibit_list.BY_KEY[made[section].key].needs_a_test
            ):
                cover_fields["subtitle"] = ", ".join(
                    filter(None, (section_context.settings.subtitle, headings.AS_KNOWN))
                )
            additions = {**_definition(section_context), **content.cover_additions}
            words = exhibit_of(made[section].key).cover
            parts.append(
                Part(None, cover_fields, covers[section], 1, section.heading, words, additions)
            )
        parts += [
            Part(page, fields, first_page=numbers.first_of(page), section=section.heading)
            for page in section.pages
        ]
    return parts


def _allowances_section(context: FilingContext) -> list[Section]:
    """The events, what they restate, and the terms' effects.

    Every exhibit rests on these, so they come first.
    """
    events = add_events_page(context)
    pages = [events.page] if events else []
    for view in context.by_measure:
        for component in view.study.components:
            if restated := add_restated_page(view, component):
                pages.append(restated.page)
            if terms := add_terms_page(view, component):
                pages.append(terms)
    return [Section("Events and Terms" if events else "Terms", pages)] if pages else []


def _benchmarks_section(context: FilingContext) -> list[Section]:
    made = (add_benchmarks_page(context, table) for table in context.study.shown)
    pages = [benchmarks.page for benchmarks in made if benchmarks]
    return [Section(headings.BENCHMARKS, pages)] if pages else []


def _section(made: BuiltExhibit) -> Section:
    title, context = exhibit_list.BY_KEY[made.key].title, made.context
    title = f"{title} of {context.measure.plural}" if context.is_one_of_several else title
    return Section(title, made.content.pages, context.label_of(made.key))


def _definition(context: FilingContext) -> dict[str, str]:
    """A cover says how its measure is worked out, unless it is a severity ratio, and what its fits
    allow for.
    """
    measure = context.measure
    is_needed = measure.definition and not measure.dividend
    sentences = [
        f"The {measure.in_prose} is {measure.definition}" if is_needed else "",
        allowances_in_words(context.study),
    ]
    return {"components": " ".join(filter(None, sentences))}


def _closing_sections(
    context: FilingContext, exhibits: list[Section], as_values: bool
) -> list[Section]:
    """The pages that no exhibit shows though a formula needs them, if there are any, and then the
    Method sheet.
    """
    method = add_method_page(context, as_values)
    shown = {method, *(page for section in exhibits for page in section.pages)}
    supporting = [page for page in context.filing.pages if page not in shown]
    supporting.sort(key=lambda page: not page.is_printed)
    inputs = {page for page, _, _ in data_pages(context)}
    print_only_new_data(context, supporting, shown, inputs)
    print_one_frequency(context, context.filing.pages)
    return [
        *([Section("Supporting Pages", supporting)] if supporting else []),
        Section("Method", [method]),
    ]


def _add_contents_page(
    context: FilingContext,
    sections: list[Section],
    covers: Mapping[Section, str],
    numbers: PageNumbers,
) -> Page:
    measures = listed(
        view.measure.name if view.is_one_of_several else view.measure.plural
        for view in context.by_measure
    )
    titles = [context.settings.bureau, f"Trend in {measures}", context.settings.subtitle, CONTENTS]
    page = context.new_page(CONTENTS, titles, heading_row(("Table", "Page"), ()), labels=0)
    page.widths, page.is_sealed = [76, 16], True

    def add_lines(tables: Iterable[Page]) -> None:
        for table in tables:
            page.add(Cell(table.name, "link", link=table.sheet), Cell(numbers.of([table])))

    workings = [
        table
        for section in sections
        for table in section.pages
        if not (table.is_printed or table.printed_as)
    ]
    for section in sections:
        if tables := [table for table in section.pages if table.is_printed or table.printed_as]:
            page.gap()
            page.group(section.heading)
            if section in covers:
                page.add(Cell("Cover", "link", link=covers[section]), Cell())
            add_lines(tables)
    if workings:
        page.gap()
        page.note(
            f"The workbook has {counted(len(workings), 'further sheet')} of workings, "
            "on screen only."
        )
        page.first_unprinted_row = page.next_row
        page.gap()
        page.group("Workings")
        add_lines(workings)
    return page
