"""Checks the actuary's selections against the study: the components, measures and series that they name."""

import re
from collections.abc import Sequence

from retro_xl.errors import Log, Place
from retro_xl.files.grid import text_of
from retro_xl.model.measures import MEASURE_KINDS, measure_key
from retro_xl.model.procedures import Procedure, Trend
from retro_xl.model.selections import Selection
from retro_xl.model.study import Study
from retro_xl.reading.selection_tables import HOW_TO_WRITE_A_TREND, TypedSelection, trend_in
from retro_xl.words import listed

_STEEP = 0.25
"""A rate this large may be a percentage that has lost its sign, as 0.5 for 0.5%."""
_EVERY_MEASURE = ("", "all", "all-measures", "combined", "total")


def checked_selections(
    study: Study, typed: Sequence[TypedSelection], components: Sequence[str], setting_place: Place, log: Log
) -> tuple[Selection, ...]:
    """Those of the setting Selected trend, and then the typed rows. ``components`` are all that the data have."""
    known = {name.casefold(): name for name in components}
    from_setting = _from_setting(study, known, setting_place, log)
    rows: dict[tuple[str, str], Selection] = {}
    for each in typed:
        if selection := _from_row(study, each, known, log):
            # Where there is one measure, naming it and leaving it blank come to the same.
            measure = selection.measure or (study.measure.key if len(study.by_measure) == 1 else "")
            if rows.setdefault((selection.component, measure), selection) is not selection:
                text = "An earlier row is for the same component and measure. Keep one of them."
                log.problem(text, each.places["past"]._replace(column=0))
    if from_setting and rows:
        text = "There are both a Selected trend and a table of selections. Where both apply, the table holds."
        log.warn(f"{text} Clear the one that you do not mean.", setting_place)
    return (*from_setting, *rows.values())


def _from_setting(study: Study, known: dict[str, str], place: Place, log: Log) -> list[Selection]:
    found = {}
    for part in filter(None, map(str.strip, re.split(r"[;\n]", study.settings.selected))):
        name, _, text = map(text_of, part.rpartition(":"))
        trend = trend_in(text)
        if trend is None:
            log.problem(f"Selected trend cannot be '{text}'. {HOW_TO_WRITE_A_TREND}", place)
        elif isinstance(trend, Procedure) and trend.points not in (1, *study.settings.points):
            log.problem(f"Selected trend is {trend}, but Points does not include {trend.points}. Add it.", place)
        elif not name or name.casefold() in known:
            component = known.get(name.casefold(), "")
            if component in found:
                log.warn(f"Selected trend gives {component or 'all components'} two trends. The last is used.", place)
            found[component] = Selection(component, "", trend, place=place, is_a_setting=True)
        else:
            log.warn(f"Selected trend names '{name}', which is not a component here.", place)
    return list(found.values())


def _from_row(study: Study, row: TypedSelection, known: dict[str, str], log: Log) -> Selection | None:
    texts, places, problems = row.texts, row.places, len(log.problems)
    component = known.get(texts["component"].casefold(), "")
    if not component and texts["component"].casefold() not in ("", "all"):
        remedy = f"Choose from {listed(known.values())}, or leave it blank for all."
        log.problem(f"'{texts['component']}' is not a component. {remedy}", places["component"])
    measure, measures = measure_key(texts["measure"]), {**MEASURE_KINDS, study.measure.key: None}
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
