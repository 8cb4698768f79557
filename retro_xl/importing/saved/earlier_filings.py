"""Finds the inputs of a filing that does not record where they are, as those of releases 1.0.0 and
1.1.0 do not.

The words that are looked for here are those releases' own. Today's pages may be reworded freely.
"""

import re
from itertools import takewhile

from retro_xl.errors import RetroError
from retro_xl.importing.side_tables.selections import SELECTIONS, trend_in
from retro_xl.importing.side_tables.typed_table import TypedRow, row_in
from retro_xl.spreadsheet.read.grid import Area, Grid, text_of
from retro_xl.study.selections import Procedure

_PERIOD_HEADING = re.compile(
    r"(?i)(policy|accident|calendar|fiscal) |(year|half-year|quarter|month)( ending| beginning|$)"
)
_END_OF_A_SUMMARY_S_DATA = "Annual Trend and R², by Points"


def scraped_area(grid: Grid) -> Area:
    """From the periods' heading to the last of the figures as they were given."""
    rows = grid.rows.items()
    top = next(
        (
            row
            for row, cells in rows
            if len(cells) > 1 and _PERIOD_HEADING.match(text_of(cells.get(1)))
        ),
        None,
    )
    if top is None:
        raise RetroError(
            "The headings are gone. Put back 'Policy Year' in column A, and the series.",
            grid.place(),
        )
    headings = list(
        takewhile(
            lambda text: not text.startswith("Years Since"), map(text_of, grid.rows[top].values())
        )
    )
    end = next((row for row, cells in rows if _END_OF_A_SUMMARY_S_DATA in cells.values()), None)
    # On a summary, each measure that is worked out follows, with a column of fitted values after
    # it.
    while end and headings[-1].partition(",")[0] == "Fitted":
        del headings[-2:]
    return top, 1, end or max(grid.rows), list(grid.rows[top])[len(headings) - 1]


def scraped_selections(grid: Grid) -> list[TypedRow]:
    """The rows that were given, with the rates as they stand now.

    The page's other rows follow from those.
    """
    bases = {"pastbasis": "past_basis", "futurebasis": "future_basis"}
    top, columns = SELECTIONS._replace(fields={**SELECTIONS.fields, **bases}).columns(grid)
    found: list[TypedRow] = []
    by_label: dict[str, TypedRow] = {}
    for number in (number for number in grid.rows if number > top):
        row, first = row_in(grid, number, columns), text_of(next(iter(grid.rows[number].values())))
        texts = row.texts
        if label := next(filter(first.startswith, by_label), None):
            by_label[label].texts["reason"] = first.removeprefix(label)
        elif texts["past_basis"] == "Rate" or isinstance(trend_in(texts["past_basis"]), Procedure):
            for step in ("past", "future"):
                basis = texts[f"{step}_basis"]
                texts[step] = {"Rate": texts[step] or "blank", "As past": ""}.get(basis, basis)
            texts["component"] = "" if first == "All components" else first
            found.append(row)
            by_label[f"Reason ({texts['measure']}): "] = row
    return found


def knows_further_tables(settings: Grid) -> bool:
    """In a study from before release 1.2.0, a sheet called Benchmarks or Experience is
    a component.
    """
    return any(cells.get(1) in ("Seasonal", "Weights", "LAE") for cells in settings.rows.values())
