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
from retro_xl.study.settings import SETTINGS, Given, key_of
from retro_xl.study.side_tables import SELECTIONS, SideColumn
from retro_xl.words import YES_OR_NO, squeezed

_PERIOD_HEADING = re.compile(
    r"(?i)(policy|accident|calendar|fiscal) |(year|half-year|quarter|month)( ending| beginning|$)"
)
_DATA_WERE = "Measure"
"""The label of the setting "Data are", up to release 1.2.0."""
_END_OF_A_SUMMARY_S_DATA = "Annual Trend and R², by Points"


def was_a_setting(name: str) -> bool:
    return squeezed(name) == "severity"


def divided_by_frequency(stored: Sequence[Given]) -> Given | None:
    """The old setting "Severity", if it is on and "Measures" is not given.

    Up to release 1.2.0, it did what "Measures" does now.
    """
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
    """The stored settings, with the old "Severity" turned into "Measures", and today's labels.

    "Selected trend" and its reason stay among them, as a shorthand for the selections.
    """
    settings = [_relabelled(given) for given in stored if not was_a_setting(given.name)]
    severity = divided_by_frequency(stored)
    if severity:
        settings.append(Given("Measures", "severity", severity.place))
    return settings


def _relabelled(given: Given) -> Given:
    return given._replace(name=SETTINGS["measure"].label) if given.name == _DATA_WERE else given


def takes_names_as_typed(settings: Grid) -> bool:
    """True for a study of release 1.2.0 or earlier, where a tab is always one component."""
    labels = [cells.get(1) for cells in settings.rows.values()]
    return _DATA_WERE in labels and SETTINGS["measure"].label not in labels


def scraped_area(grid: Grid) -> Area:
    """From the periods' heading to the last of the figures as they were given.

    A filing from before release 1.2.0 does not record where its inputs are.
    """
    top = _row_of_headings(grid)
    texts = [text_of(value) for value in grid.rows[top].values()]
    headings = list(takewhile(lambda text: not text.startswith("Years Since"), texts))
    ends = (row for row, cells in grid.rows.items() if _END_OF_A_SUMMARY_S_DATA in cells.values())
    end_of_summary = next(ends, None)
    # On a summary, each worked-out measure follows, and then a column of its fitted values.
    while end_of_summary and headings[-1].partition(",")[0] == "Fitted":
        del headings[-2:]
    bottom = end_of_summary or max(grid.rows)
    right = list(grid.rows[top])[len(headings) - 1]
    return top, 1, bottom, right


def _row_of_headings(grid: Grid) -> int:
    for row, cells in grid.rows.items():
        if len(cells) > 1 and _PERIOD_HEADING.match(text_of(cells.get(1))):
            return row
    text = "The headings are gone. Put back 'Policy Year' in column A, and the series."
    raise RetroError(text, grid.place())


def scraped_selections(grid: Grid) -> list[TypedRow]:
    """The rows that were given, with the rates as they stand now.

    The page's other rows follow from those.
    """
    bases = SideColumn("Past basis", "past_basis"), SideColumn("Future basis", "future_basis")
    top, columns = columns_in(replace(SELECTIONS, columns=SELECTIONS.columns + bases), grid)
    rows = []
    by_reason_label: dict[str, TypedRow] = {}
    for line, cells in grid.rows.items():
        if line <= top:
            continue
        row = row_in(grid, line, columns)
        texts = row.texts
        first_cell = text_of(next(iter(cells.values())))
        label = next((label for label in by_reason_label if first_cell.startswith(label)), None)
        if label:
            by_reason_label[label].texts["reason"] = first_cell.removeprefix(label)
        elif texts["past_basis"] == "Rate" or isinstance(trend_in(texts["past_basis"]), Procedure):
            texts["past"] = _trend_as_given(texts["past_basis"], texts["past"])
            texts["future"] = _trend_as_given(texts["future_basis"], texts["future"])
            texts["component"] = "" if first_cell == "All components" else first_cell
            rows.append(row)
            by_reason_label[f"Reason ({texts['measure']}): "] = row
    return rows


def _trend_as_given(basis: str, rate: str) -> str:
    if basis == "Rate":
        return rate or "blank"
    return "" if basis == "As past" else basis


def knows_side_tables(settings: Grid) -> bool:
    """True if the study is from release 1.2.0 or later.

    Before that, a study's sheet called Benchmarks or Experience was a component.
    """
    return any(cells.get(1) in ("Seasonal", "Weights", "LAE") for cells in settings.rows.values())
