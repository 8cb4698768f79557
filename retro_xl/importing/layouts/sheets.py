"""Reads the data on the sheets of a book: detects each sheet's tables, and then extracts them."""

from collections.abc import Sequence

from retro_xl.errors import MOST_OF_A_KIND, Log, Place, RetroError
from retro_xl.importing.hints import Hints
from retro_xl.importing.layouts.detecting.context import SheetContext
from retro_xl.importing.layouts.detecting.tables import detect_tables, is_a_page_of_results
from retro_xl.importing.layouts.extracting import Extractor
from retro_xl.importing.layouts.input_data import InputData, SheetRead
from retro_xl.importing.layouts.layout import NO_STORED_VALUE, TableLayout, is_figure
from retro_xl.importing.layouts.ledger import Ledger
from retro_xl.importing.layouts.period_columns import PeriodHints
from retro_xl.spreadsheet.read.grid import Area, Book, Grid, Uncalculated, parse_area, text_of
from retro_xl.study.period_labels import parse_period
from retro_xl.words import column_letter, counted, listed


def read_data(
    book: Book, sheets: Sequence[str], hints: Hints, period_hints: PeriodHints, in_study: bool
) -> InputData:
    """The components on these sheets, or on the one that the hints pick.

    What is wrong on a sheet stays in that sheet's log, since the study may not use it.
    """
    named, _, cells = hints.range.rpartition("!")
    named, area = named.strip("'") or hints.sheet, parse_area(cells) if cells else None
    if named:
        sheets = [named_sheet(book, named)]
    elif area and len(sheets) > 1:
        raise RetroError(
            f"Say which sheet {cells} is on with --sheet: {listed(sheets, last='or')}.",
            Place(book.file),
        )
    data, tables = InputData(book.file), []
    for name in sheets:
        sheet = data.sheets[name] = SheetRead()
        if name in book.hidden and not named:
            sheet.seen = (
                "This sheet is hidden, and is not read. "
                "To read it, unhide it or name it with --sheet."
            )
            sheet.log.warn(sheet.seen, Place(book.file, name), "hidden sheets")
            continue
        try:
            tables += _detect(book.load_around(name, area), area, hints, in_study, sheet)
        except RetroError as error:
            sheet.log.problems += error.problems
    extract(data, tables, Extractor(data, period_hints, hints.decimal, in_study))
    if not data.figures:
        log = data.whole_log()
        if not tables and not log.problems:
            for name, sheet in list(data.sheets.items())[:MOST_OF_A_KIND]:
                log.problem(
                    f"No table of figures by year was found. {sheet.seen}", Place(book.file, name)
                )
            if not sheets:
                log.problem(
                    f"No table of figures by year was found. Add a sheet. {HEAD_A_COLUMN}",
                    Place(book.file),
                )
        log.raise_problems()
    return data


def extract(data: InputData, tables: Sequence[TableLayout], extractor: Extractor) -> None:
    for table in tables:
        data.sheets.setdefault(table.grid.sheet, SheetRead())
        extractor.add(table, is_one_of_several=len(tables) > 1 or extractor.in_study)
    extractor.join_spellings()


def _detect(
    whole: Grid, area: Area | None, hints: Hints, in_study: bool, sheet: SheetRead
) -> list[TableLayout]:
    grid = whole.within(area) if area else whole
    ledger = Ledger(grid, sheet.log)
    tables = detect_tables(SheetContext(grid, hints, ledger, sheet.log, in_study))
    if not tables:
        sheet.seen = seen_instead(grid)
        _report_unread(grid, sheet)
        return []
    ledger.close(tables)
    sheet.set_asides = ledger.set_asides
    for table in tables if area else ():
        _warn_of_periods_beyond(whole, table, sheet.log)
    return tables


def _warn_of_periods_beyond(whole: Grid, table: TableLayout, log: Log) -> None:
    """A year that is added just past a range would otherwise never be read."""
    top, left, bottom, right = table.area
    period = table.entries[0].period
    ends = [(top - 1, period.column), (bottom + 1, period.column)]
    for row, column in (
        ends if table.runs_down else [(period.row, left - 1), (period.row, right + 1)]
    ):
        value = whole.get(row, column)
        if (
            table.grid.get(row, column) is None
            and (found := parse_period(value))
            and found.year >= 100
        ):
            text = (
                f"'{text_of(value)}' stands just outside the range, and is not read. "
                "To read it, widen the range."
            )
            log.warn(text, whole.place(row, column))


def _report_unread(grid: Grid, sheet: SheetRead) -> None:
    """A sheet with figures but no table.

    It may have one whose periods are formulas that were never calculated.
    """
    if sum(is_figure(value) for cells in grid.rows.values() for value in cells.values()) <= 2:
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
    remedy = (
        f"Choose {listed(book.sheets, last='or')}."
        if any(book.sheets)
        else "A text file has none: drop --sheet."
    )
    raise RetroError(f"There is no sheet '{name}'. {remedy}", Place(book.file))


HEAD_A_COLUMN = "Head a column 'Year', and put a series in each column beside it."
_LONGEST_QUOTE = 40


def seen_instead(grid: Grid) -> str:
    """A sentence on what is there, and one with the remedy."""
    if not grid.rows:
        return f"It is empty. {HEAD_A_COLUMN}"
    rows = counted(len(grid.rows), "row")
    with_figures = {
        row: cells for row, cells in grid.rows.items() if any(map(is_figure, cells.values()))
    }
    if is_a_page_of_results(grid):
        text = "It has rows such as '4 Point' or '94-97 (4)', as a page of results does."
        return f"{text} Give the actuals; if they are here too, name their cells with --range."
    if all(len(cells) == 1 for cells in grid.rows.values()) and len(grid.rows) > 1:
        [last] = grid.rows[max(grid.rows)].values()
        text = f"It has {rows} of one cell each, such as {_quoted(text_of(last))}."
        return (
            f"{text} Give the periods and the figures a column each; "
            "in a text file, part them with commas."
        )
    if not with_figures:
        first = " ".join(map(text_of, grid.rows[min(grid.rows)].values()))
        return f"It has {rows} and no figures, starting with {_quoted(first)}. {HEAD_A_COLUMN}"
    column = min(min(cells) for cells in with_figures.values())
    labels = [cells[column] for cells in with_figures.values() if column in cells][:3]
    text = (
        f"It has figures in {counted(len(with_figures), 'row')}, and column "
        f"{column_letter(column)} holds"
    )
    text += f" {listed(_quoted(text_of(label)) for label in labels)}"
    if all(parse_period(label, is_period_cell=True) for label in labels) and any(
        len(cells) > 1 for cells in with_figures.values()
    ):
        return f"{text}. If those are the periods, give --year-column {column_letter(column)}."
    return (
        f"{text}, which are no periods. "
        "Put periods such as 2019, 2019Q3 or 2019-07 in a column headed 'Year'."
    )


def _quoted(text: str) -> str:
    return f"'{text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + '...'}'"
