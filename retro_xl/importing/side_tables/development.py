"""Reads the Development table: factors to ultimate, by age in months."""

import re
from collections.abc import Collection, Sequence

from retro_xl.errors import Log, Place
from retro_xl.importing.measures.column_roles import bases_in
from retro_xl.importing.numbers import is_missing
from retro_xl.importing.side_tables.typed_table import TypedRow
from retro_xl.study.development import AgeRow
from retro_xl.study.study import Study
from retro_xl.words import listed

_NUMBER = r"\d*[.,]?\d+"
_MONTHS = r"(?: ?(?:months?|mos?\.?|m))?"
_AGE = re.compile(
    rf"(?P<age>{_NUMBER}){_MONTHS}"
    rf"(?:(?P<and_over> ?\+| (?:and|&|or) (?:over|older|later|more)){_MONTHS}"
    r"|(?: ?[-–:] ?| to )ult(?:imate|\.)?)?"
)
_AGE_TO_AGE = re.compile(r"\d+(?: ?[-–:] ?| to )\d+")
_LARGEST_FACTOR = 1000


def checked_development(
    typed: Sequence[TypedRow], components: Collection[str], log: Log
) -> tuple[AgeRow, ...]:
    """The rows that hold here: a state's own take the place of those for all states."""
    own: list[AgeRow] = []
    shared: list[AgeRow] = []
    for typed_row in typed:
        if row := _from_row(typed_row, components, log):
            (own if typed_row.is_a_filings_own else shared).append(row)
    for rows in (own, shared):
        _check_ages(rows, log)
    log.raise_problems()
    kept = [row for row in shared if not any(_covers(other, row) for other in own)]
    return (*kept, *own)


def _covers(own: AgeRow, shared: AgeRow) -> bool:
    is_of_its_series = own.series.casefold() in ("", shared.series.casefold())
    return own.component in ("", shared.component) and is_of_its_series


def _from_row(row: TypedRow, components: Collection[str], log: Log) -> AgeRow | None:
    component = row.component(components, log)
    series = "" if row.texts["series"].casefold() == "all" else row.texts["series"]
    losses = _factor(row, "losses", log)
    claims = _factor(row, "claims", log)
    text = row.texts["age"]
    place = row.places["age"]
    match = _AGE.fullmatch(text.lower())
    if match is None:
        remedy = "Give the months from a period's start, such as 15, or 63+ for the last."
        if _AGE_TO_AGE.match(text):
            remedy = "Give factors to ultimate, each beside its one age, and not from age to age."
        log.problem(f"An age cannot be {repr(text) if text else 'blank'}. {remedy}", place)
        return None
    age = float(match["age"].replace(",", "."))
    return AgeRow(component, series, age, bool(match["and_over"]), losses, claims, place)


def _factor(row: TypedRow, field: str, log: Log) -> float | None:
    text = row.texts[field]
    if not text or is_missing(text):
        return None
    # No factor is in the thousands, so a comma is a decimal mark.
    factor = float(text.replace(",", ".")) if re.fullmatch(_NUMBER, text) else 0.0
    if not 0 < factor < _LARGEST_FACTOR:
        remedy = "Give one above 0, such as 1.05."
        log.problem(f"A factor to ultimate cannot be '{text}'. {remedy}", row.places[field])
    return factor


def _check_ages(rows: Sequence[AgeRow], log: Log) -> None:
    before: dict[tuple[str, str], AgeRow] = {}
    for row in sorted(rows, key=lambda row: row.age):
        whose = row.component, row.series.casefold()
        earlier = before.get(whose)
        if earlier and earlier.age == row.age:
            remedy = "Keep one of them, or tell them apart by Component or Series."
            log.problem(f"An earlier row is for the age {row.age:g} too. {remedy}", row.place)
        elif earlier and earlier.is_open_ended:
            text = f"Only the last age may have a +, and {row.age:g} comes after {earlier.age:g}+."
            log.problem(f"{text} Take the + away.", earlier.place)
        before[whose] = row


def ask_of_series(rows: Sequence[AgeRow], headings: Collection[str], log: Log) -> None:
    """Ask about a Series that is neither a basis, such as Paid, nor one of these headings."""
    known = {heading.casefold() for heading in headings}
    for row in {row.series: row for row in reversed(rows)}.values():
        if row.series and not bases_in(row.series) and row.series.casefold() not in known:
            choices = listed(dict.fromkeys(["Paid", "Incurred", *headings]), 10, last="or")
            text = f"The Development table's series '{row.series}' is no column."
            log.ask(f"{text} Write {choices}; or leave it blank for all.", row.place)


def warn_of_unused_development(study: Study, log: Log) -> None:
    may_need_it = study.experience_data and not study.selections
    if study.developed_data or study.developed_experience or may_need_it:
        return
    if study.development:
        text = (
            "The Development table is not used. It develops only amounts of losses and claims, "
            "by accident or policy period, that are not headed Ultimate."
        )
        log.warn(text, Place(study.source))
    elif study.settings.valued_at:
        log.warn("Valued at is not used, since there is no Development table.", Place(study.source))
