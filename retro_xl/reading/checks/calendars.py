"""The one calendar of a study: its tables must agree on it, and the settings say what their headings do not."""

from collections.abc import Sequence
from dataclasses import replace

from retro_xl.errors import Log, Place
from retro_xl.model.component import Component
from retro_xl.model.inputs import Inputs
from retro_xl.model.periods import Calendar, NamedBy
from retro_xl.model.settings import Settings
from retro_xl.reading.checks.choices import Places
from retro_xl.reading.tables.input_data import InputData


def shared_calendar(
    data: InputData, components: Sequence[Component], settings: Settings, places: Places, log: Log
) -> Calendar:
    calendars = {each.name: data.periods[each.name].calendar for each in components}
    first, calendar = next(iter(calendars.items()))
    for name, other in calendars.items():
        if not other.is_like(calendar):
            kinds = f"{name} is by {other.heading}, and {first} by {calendar.heading}."
            if other.heading == calendar.heading:
                kinds = f"{name} has periods like {other.label(24_000)}, and {first} like {calendar.label(24_000)}."
            log.problem(
                f"{kinds} Keep to one kind of period, or choose among them with --components.", data.place(name)
            )

    said = {own.basis: name for name, own in calendars.items() if data.periods[name].says_basis}
    basis = settings.basis if "basis" in places else next(iter(said), settings.basis)
    place = places.get("basis")
    # A study's Settings sheet may still say policy only because that is the default.
    may_be_a_slip = "basis" not in places or (basis == Settings.basis and place and place.sheet)
    for other_basis, name in said.items():
        if other_basis != basis and may_be_a_slip:
            text = f"The heading of {name} suggests {other_basis} periods, but they are taken as {basis} periods."
            log.warn(f"{text} That fixes their midpoints; Year basis changes it.", data.place(name))
    is_assumed = "basis" not in places and not said
    return replace(calendar, basis=basis, policy_months=settings.terms[0], is_basis_assumed=is_assumed)


def check_calendar(inputs: Inputs, places: Places, log: Log) -> None:
    """To be trended to a date, a period needs a midpoint. So its basis must be known, and a fiscal year's start."""
    calendar, label = inputs.calendar, inputs.calendar.label(inputs.latest)
    if inputs.settings.future_date is None:
        return
    place = places.get("trend_to") or places.get("effective_date") or Place(inputs.source)
    if calendar.year_starts is not None:
        inputs.warn_of_assumed_basis(log)
        return
    remedy = "Give its first month in the setting Year starts, as with --set year_starts=July."
    if calendar.named_by is NamedBy.BOTH:
        log.problem(f"{label} cannot be trended to a date until it is known when the year starts. {remedy}", place)
    else:
        log.warn(f"Fiscal {label} is trended as if the year starts in January. {remedy}", place)
