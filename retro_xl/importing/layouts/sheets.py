"""Reads the data on the sheets of a book: detects each sheet's tables, and then extracts them."""

from collections.abc import Sequence

from retro_xl.errors import MOST_OF_A_KIND, Log, Place, RetroError
from retro_xl.importing.hints import Hints
from retro_xl.importing.layouts.detecting.context import SheetContext
from retro_xl.importing.layouts.detecting.tables import detect_tables, is_a_page_of_results
from retro_xl.importing.layouts.extracting import Extractor
from retro_xl.importing.layouts.input_data import InputData, SheetRead
from retro_xl.importing.layouts.layout import (
    NO_STORED_VALUE,
    TableLayout,
    figure_count,
    has_figures,
    has_full_year,
)
from retro_xl.importing.layouts.ledger import Ledger
from retro_xl.importing.layouts.loss_parts import name_both_parts
from retro_xl.importing.layouts.period_columns import PeriodHints
from retro_xl.importing.layouts.renaming import Renaming, without_unused_placeholders
from retro_xl.spreadsheet.read.grid import (
    Area,
    Book,
    Cells,
    Grid,
    Uncalculated,
    parse_area,
    text_of,
)
from retro_xl.study.period_labels import parse_period
from retro_xl.words import column_letter, counted, listed

HEAD_A_COLUMN = "Head a column 'Year', and put a series in each column beside it."
_NO_TABLE = "No table of figures by year was found."
_HIDDEN = "This sheet is hidden, and is not read. To read it, unhide it or name it with --sheet."
_LONGEST_QUOTE = 40
_MOST_STRAY_FIGURES = 2
"""A sheet with no more figures than this was not meant to hold a table."""


def read_data(
    book: Book,
    sheets: Sequence[str],
    hints: Hints,
    period_hints: PeriodHints,
    in_study: bool,
    one_is_enough: bool = False,
    renaming: Renaming | None = None,
) -> InputData:
    """The components on these sheets, or on the one that the hints pick.

    What is wrong on a sheet stays in that sheet's log, since the study may not use it.
    With ``one_is_enough``, a table may have a single period.
    Without ``renaming``, every name stays as it was typed.
    """
    sheet_in_range, _, cells = hints.range.rpartition("!")
    chosen_sheet = sheet_in_range.strip("'") or hints.sheet
    area = parse_area(cells) if cells else None
    if chosen_sheet:
        sheets = [named_sheet(book, chosen_sheet)]
    elif area and len(sheets) > 1:
        text = f"Say which sheet {cells} is on with --sheet: {listed(sheets, last='or')}."
        raise RetroError(text, Place(book.file))

    data = InputData(book.file)
    tables = []
    for name in sheets:
        sheet = SheetRead()
        data.sheets[name] = sheet
        if name in book.hidden and not chosen_sheet:
            sheet.seen = _HIDDEN
            sheet.log.warn(_HIDDEN, Place(book.file, name), "hidden sheets")
            continue
        try:
            tables += _detect(
                book.load_around(name, area), area, hints, in_study, one_is_enough, sheet
            )
        except RetroError as error:
            sheet.log.problems += error.problems
    if renaming:
        renaming = renaming._replace(
            is_the_only_table=len(tables) == 1,
            has_several_of_parts=sum(map(_names_both_parts, tables)) > 1,
        )
    extract(data, tables, Extractor(data, period_hints, hints.decimal, in_study, renaming))
    if not data.figures:
        log = data.whole_log()
        if not tables and not log.problems:
            _report_no_table(data, log)
        log.raise_problems()
    return data


def _names_both_parts(table: TableLayout) -> bool:
    return name_both_parts({name for entry in table.entries for name in entry.names})


def _report_no_table(data: InputData, log: Log) -> None:
    if not data.sheets:
        log.problem(f"{_NO_TABLE} Add a sheet. {HEAD_A_COLUMN}", Place(data.file))
    for name, sheet in list(data.sheets.items())[:MOST_OF_A_KIND]:
        log.problem(f"{_NO_TABLE} {sheet.seen}", Place(data.file, name))


def extract(data: InputData, tables: Sequence[TableLayout], extractor: Extractor) -> None:
    for table in tables:
        data.sheets.setdefault(table.grid.sheet, SheetRead())
        extractor.add(table, is_one_of_several=len(tables) > 1 or extractor.in_study)
    extractor.join_spellings()


def _detect(
    whole: Grid,
    area: Area | None,
    hints: Hints,
    in_study: bool,
    one_is_enough: bool,
    sheet: SheetRead,
) -> list[TableLayout]:
    grid = whole.within(area) if area else whole
    if in_study:
        grid = without_unused_placeholders(grid)
    ledger = Ledger(grid, sheet.log)
    tables = detect_tables(SheetContext(grid, hints, ledger, sheet.log, in_study, one_is_enough))
    if not tables:
        sheet.seen = seen_instead(grid)
        _report_unread(grid, sheet)
        return []
    ledger.close(tables)
    sheet.set_asides = ledger.set_asides
    if area:
        for table in tables:
            _warn_of_periods_beyond(whole, table, sheet.log)
    return tables


def _warn_of_periods_beyond(whole: Grid, table: TableLayout, log: Log) -> None:
    """Warn of a year just outside the range, which would otherwise never be read."""
    top, left, bottom, right = table.area
    period = table.entries[0].period
    if table.runs_down:
        neighbours = [(top - 1, period.column), (bottom + 1, period.column)]
    else:
        neighbours = [(period.row, left - 1), (period.row, right + 1)]
    for row, column in neighbours:
        if table.grid.get(row, column) is not None:
            continue
        value = whole.get(row, column)
        stamp = parse_period(value)
        if stamp and has_full_year(stamp):
            text = f"'{text_of(value)}' stands just outside the range, and is not read."
            log.warn(f"{text} To read it, widen the range.", whole.place(row, column))


def _report_unread(grid: Grid, sheet: SheetRead) -> None:
    """Report a sheet with figures but no table.

    It may have one whose periods are formulas that were never calculated.
    """
    figures = sum(figure_count(cells) for cells in grid.rows.values())
    if figures <= _MOST_STRAY_FIGURES:
        return
    for row, cells in grid.rows.items():
        for column, value in cells.items():
            if value is Uncalculated.FORMULA:
                sheet.log.problem(NO_STORED_VALUE, grid.place(row, column))
                return
    text = "This sheet has figures but no table of actuals by year, and is not read."
    sheet.log.warn(f"{text} {sheet.seen}", grid.place(), "such sheets")


def named_sheet(book: Book, name: str) -> str:
    for sheet in book.sheets:
        if sheet.strip().casefold() == name.strip().casefold():
            return sheet
    if any(book.sheets):
        remedy = f"Choose {listed(book.sheets, last='or')}."
    else:
        remedy = "A text file has none: drop --sheet."
    raise RetroError(f"There is no sheet '{name}'. {remedy}", Place(book.file))


def seen_instead(grid: Grid) -> str:
    """For a sheet with no table: a sentence on what is there, and one with the remedy."""
    if not grid.rows:
        return f"It is empty. {HEAD_A_COLUMN}"
    if is_a_page_of_results(grid):
        text = "It has rows such as '4 Point' or '94-97 (4)', as a page of results does."
        return f"{text} Give the actuals; if they are here too, name their cells with --range."
    rows = counted(len(grid.rows), "row")
    if len(grid.rows) > 1 and all(len(cells) == 1 for cells in grid.rows.values()):
        [last_cell] = grid.rows[max(grid.rows)].values()
        text = f"It has {rows} of one cell each, such as {_quoted(text_of(last_cell))}."
        return (
            f"{text} Give the periods and the figures a column each; "
            "in a text file, part them with commas."
        )
    rows_with_figures = [cells for cells in grid.rows.values() if has_figures(cells)]
    if not rows_with_figures:
        first_row = " ".join(map(text_of, grid.rows[min(grid.rows)].values()))
        return f"It has {rows} and no figures, starting with {_quoted(first_row)}. {HEAD_A_COLUMN}"
    return _seen_beside_figures(rows_with_figures)


def _seen_beside_figures(rows: list[Cells]) -> str:
    """Quotes from the first column of these rows, where the periods would be."""
    column = min(min(cells) for cells in rows)
    letter = column_letter(column)
    examples = [cells[column] for cells in rows if column in cells][:3]
    quoted = listed(_quoted(text_of(example)) for example in examples)
    text = f"It has figures in {counted(len(rows), 'row')}, and column {letter} holds {quoted}"
    may_be_periods = all(parse_period(example, is_period_cell=True) for example in examples)
    if may_be_periods and any(len(cells) > 1 for cells in rows):
        return f"{text}. If those are the periods, give --year-column {letter}."
    remedy = "Put periods such as 2019, 2019Q3 or 2019-07 in a column headed 'Year'."
    return f"{text}, which are no periods. {remedy}"


def _quoted(text: str) -> str:
    if len(text) > _LONGEST_QUOTE:
        return f"'{text[:_LONGEST_QUOTE]}...'"
    return f"'{text}'"
