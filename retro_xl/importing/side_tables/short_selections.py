"""Reads `selected` and `reason`, a shorthand for the Selections table in a command or Python.

They are not settings. They become rows of the table as the study is read.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.side_tables.selections import ONLY_PREMIUM, checked_trend
from retro_xl.spreadsheet.read.grid import text_of
from retro_xl.study.selections import ACTUAL_CHANGE, Selection, selection_for, whole_measure
from retro_xl.study.setting_values import as_text
from retro_xl.study.settings import LONGEST_TEXT, Given, Settings, changed
from retro_xl.study.study import Study
from retro_xl.words import listed, squeezed

NAMES = "selected", "reason"
_FIELD_NAMED = {
    "selected": "selected",
    "selectedtrend": "selected",
    "reason": "reason",
    "reasonforselection": "reason",
}


class ShortSelections(NamedTuple):
    selected: str = ""
    """Such as '7 exponential', or 'Indemnity: 7 linear; Medical: 3%'."""
    reason: str = ""
    place: Place | None = None

    def under(self, layer: Iterable[Given], log: Log) -> "ShortSelections":
        """These values, overridden by any that ``layer`` gives."""
        short = self
        for given in layer:
            field = _FIELD_NAMED.get(squeezed(given.name))
            text = as_text(given.value)
            if field and len(text) > LONGEST_TEXT:
                remedy = f"Keep it to {LONGEST_TEXT:,} characters."
                log.problem(f"{given.name} is too long to print. {remedy}", given.place)
            elif field == "selected":
                short = short._replace(selected=text, place=given.place)
            elif field == "reason":
                short = short._replace(reason=text, place=short.place or given.place)
        return short

    @property
    def trends(self) -> list[tuple[str, str]]:
        """Each component's name, or a blank for all, with the text of its trend."""
        pairs = []
        for part in re.split(r"[;\n]", self.selected):
            name, _, trend = part.rpartition(":")
            if part.strip():
                pairs.append((text_of(name), text_of(trend)))
        return pairs

    def typed_rows(self) -> list[dict[str, str]]:
        """The rows for a new study's Selections sheet, by field. A reason needs a trend's row."""
        if self.reason and not self.trends:
            raise RetroError(
                "A new study keeps a reason only beside its trend. Give the selected trend too; "
                "or clear this, and type it in the column Reason of the selections.",
                self.place,
            )
        return [
            {"component": name, "past": trend, "reason": self.reason} for name, trend in self.trends
        ]


def is_a_short_selection(name: str) -> bool:
    return squeezed(name) in _FIELD_NAMED


def laid_over(
    settings: Settings, short: ShortSelections, layer: Sequence[Given]
) -> tuple[Settings, ShortSelections]:
    """The settings and the shorthand, each overridden by its part of ``layer``."""
    log = Log()
    short = short.under(layer, log)
    given_settings = [given for given in layer if not is_a_short_selection(given.name)]
    settings = changed(settings, given_settings, log)
    log.raise_problems()
    return settings, short


def with_short_selections(
    table: Sequence[Selection],
    short: ShortSelections,
    study: Study,
    components: Collection[str],
    log: Log,
) -> tuple[Selection, ...]:
    """The table's rows, and rows for the `selected` shorthand. Where both apply, the table wins."""
    added = _selections_of(short, study, components, log)
    if added and table:
        text = "There are both a Selected trend and a table of selections."
        remedy = "Where both apply, the table holds. Clear the one that you do not mean."
        log.warn(f"{text} {remedy}", short.place)
        return (*_where_the_table_is_silent(added, table, study, components), *table)
    if added or not short.reason:
        return (*added, *table)
    if all(selection.reason for selection in table):
        log.warn("No selection lacks a reason, so this one is not used.", short.place)
    return tuple(row._replace(reason=row.reason or short.reason) for row in table)


def _selections_of(
    short: ShortSelections, study: Study, components: Collection[str], log: Log
) -> list[Selection]:
    place = short.place or Place(study.source)
    known = {name.casefold(): name for name in ("", *components)}
    by_component: dict[str, Selection] = {}
    for name, text in short.trends:
        trend = checked_trend(text, study, place, log, "Selected trend")
        component = known.get(name.casefold())
        if trend is None:
            continue
        if trend is ACTUAL_CHANGE:
            log.problem(ONLY_PREMIUM, place)
        elif component is not None:
            if component in by_component:
                whose = component or "all components"
                log.ask(f"Selected trend gives {whose} two trends. Keep one of them.", place)
            by_component[component] = Selection(
                component, "", trend, reason=short.reason, place=place
            )
        elif not study.built_by:
            # A filing holds only the components that it shows, so it may well name another.
            remedy = f"Choose {listed(components, last='or')}."
            log.ask(f"Selected trend names '{name}', which is not a component. {remedy}", place)
    return list(by_component.values())


def _where_the_table_is_silent(
    added: Sequence[Selection],
    table: Sequence[Selection],
    study: Study,
    components: Collection[str],
) -> list[Selection]:
    """A row for each component and measure that only the shorthand selects a trend for."""
    measures = [measured.measure.key for measured in study.measured]
    rows = []
    for component in components:
        for measure in dict.fromkeys([*measures, whole_measure(measures)]):
            selection = selection_for(added, component, measure, measures)
            if selection and not selection_for(table, component, measure, measures):
                named = measure if measure in measures else ""
                rows.append(selection._replace(component=component, measure=named))
    return rows
