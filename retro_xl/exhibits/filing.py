"""Puts the exhibits of a study in order, with their page numbers, the contents and the method."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from retro_xl import limits
from retro_xl.errors import Place
from retro_xl.exhibits.contents import add_contents_page, number_pages
from retro_xl.exhibits.evidence.scope import has_evidence
from retro_xl.exhibits.first_page import add_first_page
from retro_xl.exhibits.indication import add_indication
from retro_xl.exhibits.memorandum import Memorandum, add_memorandum
from retro_xl.exhibits.method import (
    add_method_page,
    add_typed_page,
    data_pages,
    provisions_in_cells,
)
from retro_xl.exhibits.on_paper import print_one_frequency, print_only_new_data
from retro_xl.exhibits.sharing import share_pages
from retro_xl.exhibits.workings.basis import adjustments_in_words
from retro_xl.exhibits.workings.benchmarks_page import add_benchmarks_page
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.development_page import add_development_page
from retro_xl.exhibits.workings.events_page import add_events_page, add_restated_page
from retro_xl.exhibits.workings.exhibit import Content, exhibit_of, study_fields
from retro_xl.exhibits.workings.input_pages import add_table_page
from retro_xl.exhibits.workings.selections_page import add_selections_page
from retro_xl.exhibits.workings.terms_page import add_terms_page
from retro_xl.ratemaking.questions.asking import ask_open_questions
from retro_xl.ratemaking.retrospective import figure_count
from retro_xl.spreadsheet.page.fields import Fields
from retro_xl.spreadsheet.page.numbering import PageNumbers, Paging, Part, Section
from retro_xl.spreadsheet.page.page import Page
from retro_xl.study import exhibit_list, headings, side_tables
from retro_xl.study.headings import CONTENTS

CoverSheets = Mapping[tuple[str, str], str]
"""The name of each cover sheet, by the keys of its exhibit and its measure."""


class BuiltExhibit(NamedTuple):
    """An exhibit, as made for one measure or for all together."""

    key: str
    context: FilingContext
    content: Content


class _Front(NamedTuple):
    sections: list[Section]
    memorandum: Memorandum | None


def add_exhibits(context: FilingContext) -> list[BuiltExhibit]:
    """Make each exhibit that the study asks for.

    Pages that only their formulas cite are left in the context.
    """
    study = context.study
    remedy = "Choose fewer series, components or points."
    limits.check(figure_count(study), limits.WORKBOOK_CELLS, "figures", remedy, Place(study.source))
    ask_open_questions(study, study.settings.exhibits)
    made = []
    for key in study.settings.exhibits:
        contexts = [context] if exhibit_list.BY_KEY[key].spans_measures else context.by_measure
        if key == "evidence":
            contexts = list(filter(has_evidence, contexts))
        for measure_context in contexts:
            content = exhibit_of(key).add_pages(measure_context)
            made.append(BuiltExhibit(key, measure_context, content))
    add_selections_page(context)
    return made


def filing_parts(
    context: FilingContext,
    cover_sheets: CoverSheets,
    paging: Callable[[Page], Paging],
    as_values: bool,
) -> list[Part]:
    """Every sheet of the filing, in order."""
    if as_values:
        context.filing.follows_changes = False
    built = {_section(exhibit): exhibit for exhibit in add_exhibits(context)}
    front = _add_front(context)
    selections = _selections_section(context)
    body = [*_development_section(context), *_adjustments_section(context)]
    body += [*built, *_benchmarks_section(context)]
    if not front.sections:
        body += _notes_section(context)
    body += _closing_sections(context, [*front.sections, *selections, *body], as_values)
    share_pages(context, [*selections, *body])
    covers = {}
    for section, exhibit in built.items():
        if sheet := cover_sheets.get((exhibit.key, exhibit.context.measure.key)):
            covers[section] = sheet

    contents = Section(CONTENTS, [add_contents_page(context)])
    if front.sections:
        sections = [*front.sections, contents, *selections, *body]
    else:
        sections = [*selections, contents, *body]
    numbers, cover_pages = number_pages(context, sections, covers, front.memorandum, paging)
    last_page = numbers.count if numbers.run_through else 0

    parts = []
    for section in sections:
        section_context = built[section].context if section in built else context
        fields = {
            **study_fields(section_context.study, of_all_measures=section_context is context),
            "exhibit": section.title,
            "citation": section.heading,
            "label": "\n".join(section.label_lines) or None,
            "page": numbers.in_the_footer(section),
        }
        if section in covers:
            cover = _cover(built[section], section, covers[section], fields, numbers)
            parts.append(cover._replace(first_page=cover_pages[section]))
        for page in section.pages:
            first_page = numbers.first_of(page)
            parts.append(Part(page, fields, first_page=first_page, section=section.heading))
    as_built = provisions_in_cells(context)
    names = {headings.AS_BUILT_NAME + key: text for key, text in as_built.items()}
    parts[-1] = parts[-1]._replace(names=names)
    return [part._replace(last_page=last_page) for part in parts]


def _add_front(context: FilingContext) -> _Front:
    """The answer and the memorandum. A filing with no indication has neither."""
    if "indication" not in context.settings.exhibits:
        return _Front([], None)
    selections = add_selections_page(context)
    assert selections
    # Beside the drop-downs, the results show what a choice does. On paper they would be a repeat.
    results = add_indication(context).pages[0].listed_as
    selections.page.first_unprinted_row = selections.table_rows.get(results)
    first_page = add_first_page(context)
    memorandum = add_memorandum(context)
    sections = [
        Section(headings.RESULTS, [first_page]),
        Section(headings.MEMORANDUM, [memorandum.page]),
    ]
    return _Front(sections, memorandum)


def _notes_section(context: FilingContext) -> list[Section]:
    """The actuary's notes, for a filing that has no memorandum to print them."""
    if side_tables.NOTES.key not in context.study.typed_tables:
        return []
    return [Section(side_tables.NOTES.sheet, [add_typed_page(context, side_tables.NOTES)])]


def _cover(
    exhibit: BuiltExhibit, section: Section, sheet: str, fields: Fields, numbers: PageNumbers
) -> Part:
    """An exhibit's cover sheet. It has its pages' ``fields``, and some more."""
    settings = exhibit.context.settings
    cover_fields = {**fields, **exhibit.content.cover_fields(numbers)}
    if not numbers.run_through:
        cover_fields["page"] = ""
    if settings.as_known and exhibit_list.BY_KEY[exhibit.key].needs_a_test:
        cover_fields["subtitle"] = ", ".join(filter(None, (settings.subtitle, headings.AS_KNOWN)))
    return Part(
        page=None,
        fields=cover_fields,
        cover=sheet,
        section=section.heading,
        words=exhibit_of(exhibit.key).cover,
        additions={**_definition(exhibit.context), **exhibit.content.cover_additions},
    )


def _selections_section(context: FilingContext) -> list[Section]:
    """The section of selections, or an empty list if nothing is selected."""
    selections = add_selections_page(context)
    return [Section(selections.page.sheet, [selections.page])] if selections else []


def _development_section(context: FilingContext) -> list[Section]:
    """The factors by age, and the data and the experience that they develop."""
    study = context.study
    tables = study.developed_data
    if "indication" in context.settings.exhibits:
        tables += study.developed_experience.values()
    development = add_development_page(context)
    if not development or not tables:
        return []
    pages = [development.page, *(add_table_page(context, table).page for table in tables)]
    return [Section(headings.DEVELOPMENT, pages)]


def _adjustments_section(context: FilingContext) -> list[Section]:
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
    if not pages:
        return []
    return [Section("Events and Terms" if events else "Terms", pages)]


def _benchmarks_section(context: FilingContext) -> list[Section]:
    pages = []
    for table in context.study.shown:
        if benchmarks := add_benchmarks_page(context, table):
            pages.append(benchmarks.page)
    return [Section(headings.BENCHMARKS, pages)] if pages else []


def _section(exhibit: BuiltExhibit) -> Section:
    context = exhibit.context
    title = exhibit_list.BY_KEY[exhibit.key].title
    if context.is_one_of_several:
        title += f" of {context.measure.plural}"
    return Section(title, exhibit.content.pages, context.label_of(exhibit.key))


def _definition(context: FilingContext) -> dict[str, str]:
    """What a cover sheet adds: how its measure is worked out, and what its fits allow for.

    A severity ratio needs no definition here.
    """
    measure = context.measure
    sentences = []
    if measure.definition and not measure.before_frequency:
        sentences.append(f"The {measure.in_prose} is {measure.definition}")
    if adjustments := adjustments_in_words(context.study):
        sentences.append(adjustments)
    return {"components": " ".join(sentences)}


def _closing_sections(
    context: FilingContext, exhibits: list[Section], as_values: bool
) -> list[Section]:
    """Any pages that no exhibit shows though a formula needs them, and then the Method sheet."""
    method = add_method_page(context, as_values)
    shown = {method, *(page for section in exhibits for page in section.pages)}
    supporting = [page for page in context.filing.pages if page not in shown]
    supporting.sort(key=lambda page: not page.is_printed)
    inputs = {page for page, _, _ in data_pages(context)}
    print_only_new_data(context, supporting, shown, inputs)
    print_one_frequency(context, context.filing.pages)
    sections = [Section("Supporting Pages", supporting)] if supporting else []
    sections.append(Section("Method", [method]))
    return sections
