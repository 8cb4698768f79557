"""Whether a column's losses are ultimate, and whether its premium is at today's rates.

A "statement" here is what the actuary declares in the setting "Losses are" or "Premium is".
"""

from enum import Enum

from retro_xl.study.component import Component, TableColumn
from retro_xl.study.derivations import AsGiven, Developed, Mean, Ratio, steps_behind
from retro_xl.study.heading_words import says_on_level, says_ultimate, says_undeveloped
from retro_xl.study.inputs import Inputs
from retro_xl.study.measures import PREMIUM_KIND, Measure, quantity_named_in
from retro_xl.study.settings import ONE_AGE, ULTIMATE


class DevelopmentStatus(Enum):
    """How it is known that losses need no more development."""

    BY_HEADING = "their heading says that they are ultimate"
    DEVELOPED = "they have development factors"
    BY_CALENDAR_PERIOD = "they are by calendar period"
    PLAIN = "they are the plain Losses of the Experience sheet, or ready-made ratios"
    STATED_ULTIMATE = "the setting Losses are says so"
    STATED_ONE_AGE = (
        "the setting says that every period has the same age, which is enough for a fit"
    )
    UNKNOWN = "it is not known"


def heading_of(inputs: Inputs, column: TableColumn) -> str:
    """A column's full heading. For ready-made figures in the data, it starts with their measure."""
    quantity = quantity_named_in(column.name)
    is_an_amount = quantity is not None and quantity.is_an_amount
    is_experience = column.table in inputs.experience_data.values()
    if is_an_amount or is_experience:
        return column.name
    return f"{inputs.settings.measure} {column.name}"


def development_status_of(
    inputs: Inputs, losses: TableColumn, is_developed: bool = False, is_plain: bool = False
) -> DevelopmentStatus:
    """How it is known that these losses need no more development.

    ``is_plain`` marks losses from the Experience sheet, or ready-made loss ratios. These count as
    ultimate without the setting "Losses are", unless headed Paid, Incurred or Reported.
    """
    heading = heading_of(inputs, losses)
    if is_developed or any(isinstance(step, Developed) for step in steps_behind(losses)):
        return DevelopmentStatus.DEVELOPED
    if says_ultimate(heading):
        return DevelopmentStatus.BY_HEADING
    if inputs.calendar_of(losses.table).basis == "calendar":
        return DevelopmentStatus.BY_CALENDAR_PERIOD
    stated = inputs.settings.losses_are.of(losses.table.name)
    if stated == ULTIMATE:
        return DevelopmentStatus.STATED_ULTIMATE
    if is_plain and not says_undeveloped(heading):
        return DevelopmentStatus.PLAIN
    return DevelopmentStatus.STATED_ONE_AGE if stated == ONE_AGE else DevelopmentStatus.UNKNOWN


def is_on_level(inputs: Inputs, premium: TableColumn) -> bool:
    """True if premium, or a ratio to it, is at today's rates already.

    No change of rates is then applied to it.
    """
    if says_on_level(heading_of(inputs, premium)):
        return True
    # ON_LEVEL is the only value that "Premium is" accepts, so any value means on-level.
    return bool(inputs.settings.premium_is.of(premium.table.name))


def columns_behind(reported: Component, series: int) -> tuple[TableColumn, TableColumn | None]:
    """The numerator and the denominator of one series of a measure.

    A series that was given ready-made has no denominator. A mean has those of its first part.
    """
    derivation = reported.derivations[series] if reported.derivations else None
    if isinstance(derivation, Mean):
        derivation = derivation.parts[0]
    if isinstance(derivation, Ratio):
        return derivation.numerator, derivation.denominator
    if isinstance(derivation, AsGiven):
        return derivation.column, None
    return TableColumn(reported, series), None


def premium_behind(measure: Measure, reported: Component, series: int) -> TableColumn | None:
    """The premium in one series of a measure, or the ready-made ratio that has premium in it."""
    numerator, denominator = columns_behind(reported, series)
    if measure.key == PREMIUM_KIND.key or measure.before_frequency:
        return numerator
    if measure.divides_by_premium:
        return denominator or numerator
    return None
