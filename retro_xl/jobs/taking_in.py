"""The choices and reasons that were changed in a filing, and how its study takes them in."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from retro_xl.errors import Place
from retro_xl.importing.load import study_of
from retro_xl.importing.opening import open_input
from retro_xl.importing.saved import saved_workbooks
from retro_xl.importing.side_tables.typed_table import columns_in, is_sheet_of
from retro_xl.importing.sources import Source
from retro_xl.ratemaking.selected import SelectedTrend, component_trends
from retro_xl.spreadsheet.read.grid import Book, Grid
from retro_xl.study.percentages import percent_text
from retro_xl.study.selections import COMBINED, SAME_AS_PAST, Selection
from retro_xl.study.side_tables import SELECTIONS
from retro_xl.study.study import Study
from retro_xl.words import squeezed

Fields = dict[str, str]
"""A row of selections as it would be typed, by field."""
_Subject = tuple[str, str]
"""A component's name and a measure's key."""
_LABELS = {column.field: column.heading for column in SELECTIONS.columns}
_CHANGEABLE = ("past", "future", "reason", "full_credibility", "complement")
_LONGEST_SHOWN = 80


class Edit(NamedTuple):
    """What is to be written in a row of the study."""

    row: Place
    """The row that holds today."""
    fields: Fields
    is_a_new_row: bool = False
    state: str = ""


@dataclass
class Offer:
    lines: list[str] = field(default_factory=list)
    """Each change that can be taken in."""
    edits: list[Edit] = field(default_factory=list)
    left: list[str] = field(default_factory=list)
    """Each change that cannot, and why."""


def _as_typed(value: object) -> str:
    return percent_text(value) if isinstance(value, float) else str(value or "")


def _fields_of(selection: Selection) -> Fields:
    standard = selection.full_credibility
    return {
        "series": selection.series,
        "past": _as_typed(selection.past),
        "future": _as_typed(selection.separate_future),
        "reason": selection.reason,
        "full_credibility": f"{standard:.15g}" if standard else "",
        "complement": _as_typed(selection.complement) if standard else "",
    }


def _by_subject(study: Study) -> dict[_Subject, SelectedTrend]:
    trends = component_trends(study)
    return {(trend.name, each.key): each for trend in trends for each in trend.selected}


def _changes_in(filing: Source) -> Iterator[tuple[_Subject, str, str, str]]:
    """Each field that was changed since the build, with what it was and what it is."""
    if not saved_workbooks.recognise_filing(filing.book):
        return
    as_built, as_it_is = (
        _by_subject(study_of(replace(open_input(filing), is_as_built=flag), ()))
        for flag in (True, False)
    )
    for subject, selected in as_it_is.items():
        if subject in as_built:
            was = _fields_of(as_built[subject].selection)
            now = _fields_of(selected.selection)
            for name in _CHANGEABLE:
                if now[name] != was[name]:
                    yield subject, name, was[name], now[name]


def _shown(name: str, text: str) -> str:
    if not text:
        return SAME_AS_PAST if name == "future" else "blank"
    cut = text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}…"
    return f'"{cut}"' if name == "reason" else cut


def offer_from(filing: Source, study: Study, book: Book, state: str = "") -> Offer:
    """What the study in ``book`` can take from its filing, which may be one state's.

    What has been changed in the study too stays as the study has it.
    """
    offer = Offer()
    selected = _by_subject(study)
    wanted: dict[_Subject, Fields] = defaultdict(dict)
    for subject, name, was, now in _changes_in(filing):
        component, key = subject
        trend = selected.get(subject)
        whose = state, "" if study.is_unnamed else component, trend.title if trend else key
        line = (
            f"{', '.join(filter(None, whose))}: {_LABELS[name].lower()} "
            f"from {_shown(name, was)} to {_shown(name, now)}."
        )
        if trend is None:
            offer.left.append(f"{line} The study no longer has this selection.")
            continue
        today = _fields_of(trend.selection)[name]
        place = trend.selection.place
        if today == now:
            continue
        if today != was:
            offer.left.append(f"{line} The study has since got {_shown(name, today)}, which stays.")
        elif place is None or not _is_on_its_sheet(place, book):
            where = f" in {place}" if place else ""
            offer.left.append(f"{line} It is not on the study's Selections sheet. Type it{where}.")
        else:
            offer.lines.append(line)
            wanted[subject][name] = now
    offer.edits += _edits(study, selected, wanted, state)
    return offer


def _is_on_its_sheet(place: Place, book: Book) -> bool:
    is_in_the_study = place.file == book.file and place.sheet in book.sheets
    return is_in_the_study and is_sheet_of(SELECTIONS, book, place.sheet)


def _edits(
    study: Study,
    selected: Mapping[_Subject, SelectedTrend],
    wanted: Mapping[_Subject, Fields],
    state: str,
) -> Iterator[Edit]:
    """A row is changed if all that it serves change alike. Otherwise a more specific is added."""
    for (component, key), fields in wanted.items():
        old = selected[component, key].selection
        assert old.place
        served = [subject for subject, trend in selected.items() if trend.selection == old]
        change_alike = all(wanted.get(subject) == fields for subject in served)
        # With no measure named, a rate is for the losses as a whole, and a fit is for each measure.
        names_its_measure = old.measure or key == COMBINED or len(study.measured) == 1
        keeps_its_scope = names_its_measure or fields.keys().isdisjoint(("past", "future"))
        if change_alike and keeps_its_scope and (old.is_local or not state):
            yield Edit(old.place, fields)
            continue
        row = {
            "component": "" if study.is_unnamed else component,
            "measure": "" if key == COMBINED else key,
            **_fields_of(old),
            **fields,
        }
        figures = selected[component, key].component
        if figures and old.series.casefold() not in map(str.casefold, figures.series):
            row["series"] = ""  # It was another measure's.
        yield Edit(old.place, {name: text for name, text in row.items() if text}, True, state)


def cells_for(edits: list[Edit], grid: Grid, by: str) -> dict[tuple[int, int], str]:
    """The text for each cell of a Selections sheet. ``by`` heads the column of states."""
    top, columns = columns_in(SELECTIONS, grid)
    states = (column for column, text in grid.rows[top].items() if squeezed(text) == squeezed(by))
    columns["state"] = next(states, 0)
    labels = {**_LABELS, "state": by}
    last_row = max(grid.rows)
    last_column = max(max(cells) for cells in grid.rows.values())
    cells = {}
    for edit in edits:
        row = edit.row.row
        if edit.is_a_new_row:
            row = last_row = last_row + 1
        for name, text in (edit.fields | ({"state": edit.state} if edit.state else {})).items():
            if not columns[name]:
                columns[name] = last_column = last_column + 1
                cells[top, last_column] = labels[name]
            cells[row, columns[name]] = text
    return cells
