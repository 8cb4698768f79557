"""Says what a sheet holds where no table was found on it, and what would make one of it."""

from retro_xl.files.grid import Grid, text_of
from retro_xl.reading.periods.labels import parse_period
from retro_xl.reading.tables.detecting.tables import is_a_page_of_results
from retro_xl.reading.tables.layout import is_figure
from retro_xl.words import column_letter, counted, listed

HEAD_A_COLUMN = "Head a column 'Year', and put a series in each column beside it."
_LONGEST_QUOTE = 40


def seen_instead(grid: Grid) -> str:
    """A sentence on what is there, and one with the remedy."""
    if not grid.rows:
        return f"It is empty. {HEAD_A_COLUMN}"
    rows = counted(len(grid.rows), "row")
    with_figures = {row: cells for row, cells in grid.rows.items() if any(map(is_figure, cells.values()))}
    if is_a_page_of_results(grid):
        text = "It has rows such as '4 Point' or '94-97 (4)', as a page of results does."
        return f"{text} Give the actuals; if they are here too, name their cells with --range."
    if all(len(cells) == 1 for cells in grid.rows.values()) and len(grid.rows) > 1:
        [last] = grid.rows[max(grid.rows)].values()
        text = f"It has {rows} of one cell each, such as {_quoted(text_of(last))}."
        return f"{text} Give the periods and the figures a column each; in a text file, part them with commas."
    if not with_figures:
        first = " ".join(map(text_of, grid.rows[min(grid.rows)].values()))
        return f"It has {rows} and no figures, starting with {_quoted(first)}. {HEAD_A_COLUMN}"
    column = min(min(cells) for cells in with_figures.values())
    labels = [cells[column] for cells in with_figures.values() if column in cells][:3]
    text = f"It has figures in {counted(len(with_figures), 'row')}, and column {column_letter(column)} holds"
    text += f" {listed(_quoted(text_of(label)) for label in labels)}"
    if all(parse_period(label, is_period_cell=True) for label in labels) and any(
        len(cells) > 1 for cells in with_figures.values()
    ):
        return f"{text}. If those are the periods, give --year-column {column_letter(column)}."
    return f"{text}, which are no periods. Put periods such as 2019, 2019Q3 or 2019-07 in a column headed 'Year'."


def _quoted(text: str) -> str:
    return f"'{text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + '...'}'"
