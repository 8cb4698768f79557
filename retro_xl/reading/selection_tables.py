"""Reads selections: from a study's Selections sheet, from a file like it, or back from a filing's page."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from retro_xl.errors import Log, Place, RetroError
from retro_xl.files.grid import Book, Grid, Uncalculated, text_of
from retro_xl.model import headings
from retro_xl.model.fits import parse_fit
from retro_xl.model.procedures import BASELINE, Procedure, Trend
from retro_xl.model.settings import LONGEST_TEXT
from retro_xl.reading.layout import NO_STORED_VALUE
from retro_xl.words import listed

HOW_TO_WRITE_A_TREND = "Write 7 exponential, 5 linear, none, or -2.5%."
_FIELDS = {
    **{"component": "component", "coverage": "component", "measure": "measure", "series": "series"},
    **{"pasttrend": "past", "past": "past", "futuretrend": "future", "future": "future", "reason": "reason"},
}
_FILED_FIELDS = _FIELDS | {"pastbasis": "past_basis", "futurebasis": "future_basis"}


class TypedSelection(NamedTuple):
    """A row as it was typed, before it is checked against the data."""

    texts: dict[str, str]
    places: dict[str, Place]
    """Both are by field: component, measure, series, past, future and reason."""


def trend_in(text: str) -> Trend | None:
    """The rate or the procedure that a text names, if it names one."""
    text = text.lower().replace("\u2212", "-").strip()
    if text in ("none", "no trend"):
        return BASELINE
    if match := re.fullmatch(r"([-+]?\d*[.,]?\d+(?:e-\d+)?) ?(%?)", re.sub(r"^\((\d.*)\)$", r"-\1", text)):
        number = match[1].replace(",", ".")
        rate = float(f"{float(number) / 100:.15g}" if match[2] else number)
        # Excel stores -2.5% as -0.025. A bare 7 might be points or percent, so it is refused.
        return rate if rate > -1 and (match[2] or rate < 1) else None
    words = [word for word in re.findall(r"\d+|[a-z']+", text) if word not in ("point", "points", "pt")]
    try:
        points, fit = sorted(words)
        return Procedure(parse_fit(fit), int(points)) if int(points) > 1 else None
    except ValueError:
        return None


def is_selections_sheet(book: Book, name: str) -> bool:
    """Its headings tell it from a component that has the same name."""
    return name.casefold().startswith(headings.SELECTIONS.casefold()) and _heading_row(book.load(name)) is not None


def selections_in_file(book: Book, log: Log) -> list[TypedSelection]:
    sheets = [name for name in book.sheets if name not in book.hidden and _heading_row(book.load(name))]
    if len(sheets) != 1:
        wanted = listed(headings.SELECTION_COLUMNS)
        raise RetroError(f"Selections need one table, with the headings {wanted}.", Place(book.file))
    grid = book.load(sheets[0])
    is_filed = any(_squeezed(value) == "pastbasis" for value in grid.rows[_heading_row(grid) or 0].values())
    return filed_selections(grid, log) if is_filed else typed_selections(grid, log)


def typed_selections(grid: Grid, log: Log) -> list[TypedSelection]:
    """A row with neither a trend nor a reason has been left ready to fill in."""
    return [each for each in _rows(grid, _FIELDS, log) if any(each.texts[key] for key in ("past", "future", "reason"))]


def filed_selections(grid: Grid, log: Log) -> list[TypedSelection]:
    """The rows that were given, with the rates as they stand now. The page's other rows follow from those."""
    found: list[TypedSelection] = []
    latest: dict[str, TypedSelection] = {}
    for row in _rows(grid, _FILED_FIELDS, log):
        texts, first = row.texts, row.texts["component"]
        if not texts["measure"]:
            for label in filter(first.startswith, latest):
                latest[label].texts["reason"] = first.removeprefix(label)
        elif texts["past_basis"] == headings.RATE or isinstance(trend_in(texts["past_basis"]), Procedure):
            for step in ("past", "future"):
                basis = texts[f"{step}_basis"]
                texts[step] = {headings.RATE: texts[step] or "blank", headings.AS_PAST: ""}.get(basis, basis)
            texts["component"] = "" if first == headings.EVERY_COMPONENT else first
            found.append(row)
            latest[headings.reason_label(texts["measure"])] = row
    return found


def _squeezed(heading: object) -> str:
    return re.sub(r"[\W_]", "", str(heading).lower())


def _heading_row(grid: Grid) -> int | None:
    rows = (row for row, cells in grid.rows.items() if any(_FIELDS.get(_squeezed(v)) == "past" for v in cells.values()))
    return next(rows, None)


def _rows(grid: Grid, fields: dict[str, str], log: Log) -> Iterator[TypedSelection]:
    top = _heading_row(grid)
    if top is None:
        raise RetroError(f"The headings are gone. Put back {listed(headings.SELECTION_COLUMNS)}.", grid.place())
    columns: dict[str, int] = {}
    for column, value in grid.rows[top].items():
        if _squeezed(value) in fields:
            columns.setdefault(fields[_squeezed(value)], column)
    for row, cells in grid.rows.items():
        if row <= top:
            continue
        # A filing's page has figures of its own, which are the audit's to check.
        for column, value in cells.items() if fields is _FIELDS else ():
            if column not in columns.values():
                remedy = f"Head each column once, with one of {listed(headings.SELECTION_COLUMNS, last='or')}."
                log.problem(f"This column is not one of a selection's. {remedy}", grid.place(column=column))
            elif value is Uncalculated.FORMULA:
                log.problem(NO_STORED_VALUE, grid.place(row, column))
            elif column == columns.get("reason") and len(text_of(value)) > LONGEST_TEXT:
                log.problem(
                    f"This is too long to print. Keep it to {LONGEST_TEXT:,} characters.", grid.place(row, column)
                )
        where = {field: columns.get(field, 0) for field in fields.values()}
        texts = {field: text_of(cells.get(column)) for field, column in where.items()}
        yield TypedSelection(texts, {field: grid.place(row, column) for field, column in where.items()})
