"""In words, how the shares of events lead to the factor that restates a period."""

from collections.abc import Iterator, Mapping, Sequence

from retro_xl.spreadsheet.formulas.expressions import Expression, Steps
from retro_xl.spreadsheet.page.legend import as_printed, stand_in
from retro_xl.study.adjustments import KnownChange, Restatement, todays_level
from retro_xl.study.events import Kind
from retro_xl.words import listed

_MOST_RULES = 2
"""With more rules than this for an average level, one sentence says them all."""


def todays_levels(restatement: Restatement, sizes: Sequence[Expression]) -> dict[str, Expression]:
    """Today's level of the losses and of the rates, by the key of that average level."""
    changes: dict[str, list[KnownChange]] = {}
    for event, size in zip(restatement.events, sizes, strict=True):
        key = "rate_level" if event.kind is Kind.RATE else "loss_level"
        changes.setdefault(key, []).append(KnownChange(event, size, Expression(1.0, "1")))
    return {key: todays_level(alike, restatement.new_rates) for key, alike in changes.items()}


def restating_rules(
    restatement: Restatement, periods: Sequence[int], numbers: Mapping[str, str]
) -> Iterator[str]:
    """The rules of the average levels, of today's, and of the factor."""
    names = dict(numbers)
    sizes = []
    for index in range(len(restatement.events)):
        names[f"size_{index}"] = f"size{numbers[f'share_{index}']}"
        sizes.append(stand_in(f"size_{index}"))
    rows = {period: Steps(lambda key: stand_in(key).formula) for period in periods}
    for period, steps in rows.items():
        restatement.work_out(steps, period, sizes)
    factor = rows[periods[0]]["factor"].formula
    for key, today in todays_levels(restatement, sizes).items():
        rules = {period: as_printed(steps[key], names) for period, steps in rows.items()}
        yield from _of_an_average_level(restatement, numbers[key], rules)
        names[f"todays_{key}"] = f"today's {numbers[key]}"
        yield f"today's {numbers[key]} = {as_printed(today, names)}"
        # The factor's formula has today's level written out in it.
        level = stand_in(key)
        factor = factor.replace(
            (today / level).formula, (stand_in(f"todays_{key}") / level).formula
        )
    yield f"{numbers['factor']} = {as_printed(Expression(0.0, factor), names)}"


def _of_an_average_level(
    restatement: Restatement, number: str, by_period: Mapping[int, str]
) -> Iterator[str]:
    """A period in which several events start has a rule of its own."""
    periods: dict[str, list[int]] = {}
    for period, rule in by_period.items():
        periods.setdefault(rule, []).append(period)
    are_lasting = not any(event.end or event.applies_to for event in restatement.events)
    if len(periods) > _MOST_RULES and are_lasting:
        yield f"{number} = 1 + the sum of each share × its size × the level just before its event"
        return
    usual, *others = sorted(periods, key=lambda rule: -len(periods[rule]))
    yield f"{number} = {usual}"
    for rule in others:
        yield f"but in {listed(map(restatement.calendar.label, periods[rule]))}, {number} = {rule}"
