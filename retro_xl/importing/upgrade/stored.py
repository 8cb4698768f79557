"""Reads what an earlier release stored otherwise: its settings, and where a filing has its inputs.

The words that are looked for here are those releases' own. Today's pages may be reworded freely.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from retro_xl.errors import RetroError
from retro_xl.importing.side_tables.selections import trend_in
from retro_xl.importing.side_tables.typed_table import TypedRow, columns_in, row_in
from retro_xl.spreadsheet.read.grid import Area, Grid, text_of
from retro_xl.study.selections import Procedure
from retro_xl.study.setting_values import as_text
from retro_xl.study.settings import Given, key_of
from retro_xl.study.side_tables import SELECTIONS, SideColumn
from retro_xl.words import YES_OR_NO, squeezed

_PERIOD_HEADING = re.compile(
    r"(?i)(policy|accident|calendar|fiscal) |(year|half-year|quarter|month)( ending| beginning|$)"
)
_END_OF_A_SUMMARY_S_DATA = "Annual Trend and R², by Points"


def was_a_setting(name: str) -> bool:
    return squeezed(name) == "severity"


def divided_by_frequency(stored: Sequence[Given]) -> Given | None:
    """Up to release 1.2.0, the setting Severity did what Measures does, if that was blank."""
    if any(key_of(given.name) == "measures" for given in stored):
        return None
    for given in stored:
        if was_a_setting(given.name):
            is_on = YES_OR_NO.get(as_text(given.value).lower())
            if is_on is None:
                text = f"Severity cannot be '{given.value}'. Give yes or no."
                raise RetroError(text, given.place)
            return given if is_on else None
    return None


def upgraded_settings(stored: Sequence[Given]) -> list[Given]:
    """Selected trend and its reason stay among them, as the short way to give the selections."""
    settings = [given for given in stored if not was_a_setting(given.name)]
    severity = divided_by_frequency(stored)
    if severity:
        settings.append(Given("Measures", "severity", severity.place))
    return settings


def scraped_area(grid: Grid) -> Area:
    """From the periods' heading to the last of the figures as they were given.

    A filing from before release 1.2.0 does not record where its inputs are.
    """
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
    bases = SideColumn("Past basis", "past_basis"), SideColumn("Future basis", "future_basis")
    top, columns = columns_in(replace(SELECTIONS, columns=SELECTIONS.columns + bases), grid)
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


def knows_side_tables(settings: Grid) -> bool:
    """In a study from before release 1.2.0, a sheet called Benchmarks or Experience is
    a component.
    """
    return any(cells.get(1) in ("Seasonal", "Weights", "LAE") for cells in settings.rows.values())
