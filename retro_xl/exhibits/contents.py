"""Numbers a filing's pages, and lists them in its contents."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from retro_xl.exhibits.memorandum import Memorandum
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.spreadsheet.page.numbering import PageNumbers, Paging, Section
from retro_xl.spreadsheet.page.page import Cell, Page, heading_row
from retro_xl.study import exhibit_list
from retro_xl.study.headings import CONTENTS
from retro_xl.words import counted, listed

_WIDTHS = [76, 16]
_WIDTHS_WITH_EXHIBITS = [62, 36]


def add_contents_page(context: FilingContext) -> Page:
    """Start the page. It gets its lines when the pages are numbered."""
    measures = listed(
        view.measure.name if view.is_one_of_several else view.measure.plural
        for view in context.by_measure
    )
    title = f"Trend in {measures}"
    if "indication" in context.settings.exhibits:
        title += ", and the Indication"
    titles = [context.settings.bureau, title, context.settings.subtitle, CONTENTS]
    page = context.new_page(CONTENTS, titles, heading_row(("Table", "Page"), ()), labels=0)
    page.is_sealed = True
    return page


def number_pages(
    context: FilingContext,
    sections: Sequence[Section],
    covers: Mapping[Section, str],
    memorandum: Memorandum | None,
    paging: Callable[[Page], Paging],
) -> tuple[PageNumbers, dict[Section, int]]:
    """Number the pages, and cite them in the contents and the memorandum.

    Returns the numbers, and the page of each section's cover.
    """
    house = context.filing.house
    [contents] = next(section.pages for section in sections if section.title == CONTENTS)
    citing = [contents, memorandum.page] if memorandum else [contents]
    run_through = _do_pages_run_through(context, sections)
    contents.widths = _WIDTHS if run_through else _WIDTHS_WITH_EXHIBITS
    drafts: dict[Page, Page] = {}

    def measured(page: Page) -> Paging:
        return paging(drafts.get(page, page))

    # The pages that cite numbers take up pages themselves. The first round finds how many.
    # A page is laid out only once, so it is a copy of each that is measured.
    for _ in range(2):
        drafts.update((page, replace(page, rows=list(page.rows))) for page in citing)
        numbers = PageNumbers(house.page_number, measured, run_through)
        numbers.pass_over(house.pages_in_front)
        cover_pages = {}
        for section in sections:
            if section in covers:
                cover_pages[section] = numbers.pass_over(house.sheet_pages.get(covers[section], 1))
            numbers.number(section)
        numbers.pass_over(house.pages_at_the_back)
        if memorandum:
            memorandum.cite_pages(numbers)
        others = [section for section in sections if contents not in section.pages]
        _list_the_tables(contents, others, covers, cover_pages, numbers)
    return numbers, cover_pages


def _do_pages_run_through(context: FilingContext, sections: Sequence[Section]) -> bool:
    """False with the bureau's exhibits, and where the template numbers pages as 6.1, 6.2."""
    is_by_label = "{exhibit_number}" in context.filing.house.page_number
    if is_by_label and any(section.exhibit_number for section in sections):
        return False
    return exhibit_list.OF_THE_BUREAU.isdisjoint(context.settings.exhibits)


def _list_the_tables(
    page: Page,
    sections: Sequence[Section],
    covers: Mapping[Section, str],
    cover_pages: Mapping[Section, int],
    numbers: PageNumbers,
) -> None:
    def add_lines(tables: Iterable[Page]) -> None:
        for table in tables:
            pages = Cell(numbers.in_full([table]), "label" if numbers.run_through else "text")
            page.add(Cell(table.name, "link", link=table.sheet), pages)

    page.rows.clear()
    workings = []
    for section in sections:
        tables = []
        for table in section.pages:
            if table.repeats:
                continue  # The tables that it repeats are listed, with its page.
            if table.is_printed or table.printed_as:
                tables.append(table)
            else:
                workings.append(table)
        if tables:
            page.gap()
            page.group(section.heading)
            if section in covers:
                number = str(cover_pages[section]) if numbers.run_through else None
                page.add(Cell("Cover", "link", link=covers[section]), Cell(number))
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
