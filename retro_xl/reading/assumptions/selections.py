"""Reads selections from a sheet, a file or a filing's page, and checks what they name against the study."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from retro_xl.errors import Log, Place, RetroError
from retro_xl.files.grid import Book, Grid, Uncalculated, text_of
from retro_xl.model import headings
from retro_xl.model.fits import parse_fit
from retro_xl.model.measures import MEASURE_KINDS, measure_key
from retro_xl.model.procedures import BASELINE, Procedure, Trend
from retro_xl.model.selections import Selection
from retro_xl.model.settings import LONGEST_TEXT, Settings
from retro_xl.reading.numbers import is_error
from retro_xl.reading.tables.layout import NO_STORED_VALUE
from retro_xl.words import listed

HOW_TO_WRITE_A_TREND = "Write 7 exponential, 5 linear, none, or -2.5%."
_FIELDS = {
    **{"component": "component", "coverage": "component", "measure": "measure", "series": "series"},
    **{"pasttrend": "past", "past": "past", "futuretrend": "future", "future": "future", "reason": "reason"},
}
_POINTS, _FIT = r"(?P<points>\d{1,4})(?:[ -]?(?:points?|pts?)\.?)?", r"(?P<fit>[a-z']+)\.?"
_POINTS_FIRST = re.compile(rf"{_POINTS}[ ,-]*{_FIT}")
_FIT_FIRST = re.compile(rf"{_FIT}(?:[,:]? ?|-| - )\(?{_POINTS}\)?")
"""Such as '7-point exponential' and 'exp (7)'. A sign, a % or a fraction makes the number no count of points."""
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
    procedure = _POINTS_FIRST.fullmatch(text) or _FIT_FIRST.fullmatch(text)
    if procedure is None or int(procedure["points"]) < 2:
        return None
    try:
        return Procedure(parse_fit(procedure["fit"]), int(procedure["points"]))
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
    return filed_selections(grid) if is_filed else typed_selections(grid, log)


def typed_selections(grid: Grid, log: Log) -> list[TypedSelection]:
    """Every cell must be understood. A row with neither a trend nor a reason has been left ready to fill in."""
    top, columns = _columns(grid, _FIELDS)
    found = []
    for row in (row for row in grid.rows if row > top):
        _check_cells(grid, row, columns, log)
        selection = _selection_in(grid, row, columns)
        if any(selection.texts[field] for field in ("past", "future", "reason")):
            found.append(selection)
    log.raise_problems()
    if grid.has_doubtful_blanks:
        _warn_of_blanks(found, log)
    return found


def _check_cells(grid: Grid, row: int, columns: dict[str, int], log: Log) -> None:
    for column, value in grid.rows[row].items():
        place = grid.place(row, column)
        if column not in columns.values():
            remedy = f"Head each column once, with one of {listed(headings.SELECTION_COLUMNS, last='or')}."
            log.problem(f"This column is not one of a selection's. {remedy}", grid.place(column=column))
        elif value is Uncalculated.FORMULA:
            log.problem(NO_STORED_VALUE, place)
        elif is_error(value):
            log.problem(f"This cell shows the error {value}. Mend its formula, or type what it should be.", place)
        elif column == columns.get("reason") and len(text_of(value)) > LONGEST_TEXT:
            log.problem(f"This is too long to print. Keep it to {LONGEST_TEXT:,} characters.", place)


def _warn_of_blanks(selections: list[TypedSelection], log: Log) -> None:
    for selection in selections:
        for field, place in selection.places.items():
            if place.column and not selection.texts[field]:
                text = "This is read as a blank, though in an .xlsb an error or a merged cell would look the same."
                log.warn(f"{text} To be sure, save the file as .xlsx.", place, "blanks that may be errors")


def filed_selections(grid: Grid) -> list[TypedSelection]:
    """The rows that were given, with the rates as they stand now. The page's other rows follow from those."""
    top, columns = _columns(grid, _FILED_FIELDS)
    found: list[TypedSelection] = []
    latest: dict[str, TypedSelection] = {}
    for row in (row for row in grid.rows if row > top):
        selection, first = _selection_in(grid, row, columns), text_of(next(iter(grid.rows[row].values())))
        texts = selection.texts
        if label := next(filter(first.startswith, latest), None):
            latest[label].texts["reason"] = first.removeprefix(label)
        elif texts["past_basis"] == headings.RATE or isinstance(trend_in(texts["past_basis"]), Procedure):
            for step in ("past", "future"):
                basis = texts[f"{step}_basis"]
                texts[step] = {headings.RATE: texts[step] or "blank", headings.AS_PAST: ""}.get(basis, basis)
            texts["component"] = "" if first == headings.EVERY_COMPONENT else first
            found.append(selection)
            latest[headings.reason_label(texts["measure"])] = selection
    return found


def _squeezed(heading: object) -> str:
    return re.sub(r"[\W_]", "", str(heading).lower())


def _heading_row(grid: Grid) -> int | None:
    rows = (row for row, cells in grid.rows.items() if any(_FIELDS.get(_squeezed(v)) == "past" for v in cells.values()))
    return next(rows, None)


def _columns(grid: Grid, fields: dict[str, str]) -> tuple[int, dict[str, int]]:
    """The row of headings, and the column of each field. That of one that the table lacks is 0."""
    top = _heading_row(grid)
    if top is None:
        raise RetroError(f"The headings are gone. Put back {listed(headings.SELECTION_COLUMNS)}.", grid.place())
    columns = dict.fromkeys(fields.values(), 0)
    for column in reversed(range(1, max(map(max, grid.rows.values())) + 1)):
        if field := fields.get(_squeezed(grid.shown_in(top, column))):
            columns[field] = column
    return top, columns


def _selection_in(grid: Grid, row: int, columns: dict[str, int]) -> TypedSelection:
    texts = {field: text_of(grid.shown_in(row, column)) for field, column in columns.items()}
    return TypedSelection(texts, {field: grid.place(row, column) for field, column in columns.items()})


_STEEP = 0.25
"""A rate this large may be a percentage that has lost its sign, as 0.5 for 0.5%."""
_EVERY_MEASURE = ("", "all", "all-measures", "combined", "total")


def checked_selections(
    settings: Settings,
    measures: Sequence[str],
    typed: Sequence[TypedSelection],
    components: Sequence[str],
    setting_place: Place,
    log: Log,
) -> tuple[Selection, ...]:
    """Those of the setting Selected trend, and then the typed rows. ``components`` are all that the data have."""
    known = {name.casefold(): name for name in components}
    from_setting = _from_setting(settings, known, setting_place, log)
    rows: dict[tuple[str, str], Selection] = {}
    for typed_row in typed:
        if selection := _from_row(measures[0], typed_row, known, log):
            # Where there is one measure, naming it and leaving it blank come to the same.
            measure = selection.measure or (measures[0] if len(measures) == 1 else "")
            if rows.setdefault((selection.component, measure), selection) is not selection:
                text = "An earlier row is for the same component and measure. Keep one of them."
                log.problem(text, typed_row.places["past"]._replace(column=0))
    if from_setting and rows:
        text = "There are both a Selected trend and a table of selections. Where both apply, the table holds."
        log.warn(f"{text} Clear the one that you do not mean.", setting_place)
    return (*from_setting, *rows.values())


def _from_setting(settings: Settings, known: dict[str, str], place: Place, log: Log) -> list[Selection]:
    found = {}
    for part in filter(None, map(str.strip, re.split(r"[;\n]", settings.selected))):
        name, _, text = map(text_of, part.rpartition(":"))
        trend = trend_in(text)
        if trend is None:
            log.problem(f"Selected trend cannot be '{text}'. {HOW_TO_WRITE_A_TREND}", place)
        elif isinstance(trend, Procedure) and trend.points not in (1, *settings.points):
            log.problem(f"Selected trend is {trend}, but Points does not include {trend.points}. Add it.", place)
        elif isinstance(trend, Procedure) and trend.fit not in (None, *settings.fits):
            log.problem(f"Selected trend is {trend}, but Fits does not include {trend.fit}. Add it.", place)
        elif not name or name.casefold() in known:
            component = known.get(name.casefold(), "")
            if component in found:
                log.warn(f"Selected trend gives {component or 'all components'} two trends. The last is used.", place)
            found[component] = Selection(component, "", trend, place=place, is_a_setting=True)
        else:
            log.warn(f"Selected trend names '{name}', which is not a component here.", place)
    return list(found.values())


def _from_row(first_measure: str, row: TypedSelection, known: dict[str, str], log: Log) -> Selection | None:
    texts, places, problems = row.texts, row.places, len(log.problems)
    component = known.get(texts["component"].casefold(), "")
    if not component and texts["component"].casefold() not in ("", "all"):
        remedy = f"Choose from {listed(known.values())}, or leave it blank for all."
        log.problem(f"'{texts['component']}' is not a component. {remedy}", places["component"])
    measure, measures = measure_key(texts["measure"]), {**MEASURE_KINDS, first_measure: None}
    if measure not in (*measures, *_EVERY_MEASURE):
        log.problem(f"'{texts['measure']}' is not a measure. Write {listed(measures, last='or')}.", places["measure"])
    past = _trend(texts["past"], places["past"], log)
    future = _trend(texts["future"], places["future"], log) if texts["future"] else None
    if past is None or len(log.problems) > problems:
        return None
    measure = "" if measure in _EVERY_MEASURE else measure
    place = places["past"]._replace(column=0)
    return Selection(component, measure, past, future, texts["series"], texts["reason"], place)


def _trend(text: str, place: Place, log: Log) -> Trend | None:
    trend = trend_in(text)
    if trend is None:
        log.problem(f"A trend cannot be {repr(text) if text else 'blank'}. {HOW_TO_WRITE_A_TREND}", place)
    elif isinstance(trend, float) and abs(trend) >= _STEEP:
        log.warn(f"This trend is {trend:.0%} a year. If you meant {trend:g}%, type the % sign.", place)
    return trend
