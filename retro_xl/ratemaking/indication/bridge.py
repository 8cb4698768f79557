"""The bridge from one indication to the next: how much each kind of input moved it."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from retro_xl.errors import Log, Place, RetroError
from retro_xl.ratemaking.indication.calculation import Calculation, ResultRow
from retro_xl.ratemaking.indication.midway import Midway, Step
from retro_xl.study.headings import TOTAL
from retro_xl.study.settings import AVERAGE_RATE
from retro_xl.words import listed

_NOISE = 1e-13
"""A workbook keeps 15 digits, so a smaller step is no change."""
_INDICATED = "indicated"
_RATE = "average_rate"


class Span(NamedTuple):
    """The bridge of one premium's components, or of the total."""

    label: str
    old: float
    new: float
    steps: Mapping[Step, float]


class Bridge(NamedTuple):
    spans: list[Span]
    """The total is last, if there is one."""
    is_of_average_rates: bool
    """True where there is no premium. The steps are then fractions of the old average rate."""
    notes: list[str]


def bridge_of(old: Calculation, new: Calculation, log: Log) -> Bridge:
    """The steps between two indications that are worked out. A RetroError says why there are none.

    LAE of 10% adds a tenth of the loss ratio, which is 1331 × 1.1² / 2000:

    >>> from retro_xl.ratemaking.indication.records import calculation_of
    >>> no_expenses = {"fixed_expense": "0%", "variable_expense": "0%", "profit": "0%"}
    >>> old, new = (calculation_of(insurer(lae=lae, **no_expenses), Log()) for lae in ("0%", "10%"))
    >>> auto, total = bridge_of(old, new, Log()).spans
    >>> show(list(total.steps.values()))
    [0.0, 0.0, 0.0, 0.0, 0.0805, 0.0, 0.0]
    """
    key = _what_both_indicate(old, new)
    place = Place(new.study.source)
    stages = _stages(old, new, key)
    before = _answers(old, key)
    spans = []
    notes = _of_those_in_only_one(old, new)
    for label, answer in _answers(new, key).items():
        if label not in before:
            continue
        if math.isnan(answer - before[label]) or (key == _RATE and not before[label]):
            log.warn(f"{label} has no bridge, since one of its indications is n/a.", place)
            continue
        levels = [before[label], *(stage.get(label, math.nan) for stage in stages), answer]
        notes += _of_steps_taken_together(label, levels)
        unit = before[label] if key == _RATE else 1.0
        spans.append(Span(label, before[label], answer, _steps(levels, unit)))
    if not spans:
        text = f"This and {old.study.source} have no indicated figure for the same component."
        raise RetroError(f"{text} Check the indication of each, and its components' names.", place)
    if spans[-1].label != TOTAL:
        notes.append("There is no total, since the indications do not both have one.")
    if old.method != new.method:
        notes.append(_of_the_methods(old.method, new.method))
    return Bridge(spans, key == _RATE, notes)


def _what_both_indicate(old: Calculation, new: Calculation) -> str:
    if old.answer_key == new.answer_key == _INDICATED:
        return _INDICATED
    if old.method == new.method == AVERAGE_RATE:
        return _RATE
    with_none, other = (old, new) if old.answer_key == _RATE else (new, old)
    text = f"This indicates an average rate, and {other.study.source} a change."
    remedy = "Give this one its premium, so that it indicates a change too."
    raise RetroError(f"{text} {remedy}", Place(with_none.study.source))


def _answer(row: ResultRow, key: str) -> float:
    return row.steps.number(key) if key in row.steps else math.nan


def _answers(calculation: Calculation, key: str) -> dict[str, float]:
    """By label. Components that share a premium have one answer between them."""
    answers = {row.label: _answer(row, key) for row in calculation.of_premium}
    if calculation.whole and key in calculation.whole.steps:
        answers.pop(TOTAL, None)
        answers[TOTAL] = _answer(calculation.whole, key)
    return answers


def _stages(old: Calculation, new: Calculation, key: str) -> list[dict[str, float]]:
    """The answers after each step but the last. A premium that is new has its final one in all."""
    kept = [row for row in new.of_premium if set(row.components) & set(old.of_component)]
    added = [row for row in new.of_premium if row not in kept]
    names = [name for row in kept for name in row.components]
    if not names:
        return [_answers(new, key)] * (len(Step) - 1)
    stages = []
    for step in list(Step)[:-1]:
        sources = Midway(old.sources, new.sources, step, names)
        answers = {}
        if sources.has_all_it_needs:
            midway = Calculation(sources).work_out()
            answers = _answers(midway, key)
            if added and new.total:
                parts = [(midway, row) for row in midway.of_premium]
                answers[TOTAL] = _total([*parts, *((new, row) for row in added)], key)
                answers |= {
                    row.label: _answer(midway.premium_of(row.components[0]), key) for row in kept
                }
        stages.append(answers)
    return stages


def _total(parts: Sequence[tuple[Calculation, ResultRow]], key: str) -> float:
    premiums = [whose.totals[row.components[0]].number("premium") for whose, row in parts]
    answers = [_answer(row, key) for _, row in parts]
    products = [premium * answer for premium, answer in zip(premiums, answers, strict=True)]
    return sum(products) / sum(premiums)


def _steps(levels: Sequence[float], unit: float) -> dict[Step, float]:
    """A step that has no figure of its own is taken together with the next."""
    reached = [levels[0]]
    for level in levels[1:]:
        reached.append(level if math.isfinite(level) else reached[-1])
    changes = [(after - before) / unit for before, after in pairwise(reached)]
    return {
        step: change if abs(change) > _NOISE else 0.0
        for step, change in zip(Step, changes, strict=True)
    }


def _of_steps_taken_together(label: str, levels: Sequence[float]) -> list[str]:
    notes = []
    waiting = []
    for step, level in zip(Step, levels[1:], strict=True):
        if not math.isfinite(level):
            waiting.append(step.value)
        elif waiting:
            notes.append(
                f"For {label}, the step for {step.value} takes in {listed(waiting, len(Step))}, "
                "since the old inputs call for something that the new ones lack."
            )
            waiting = []
    return notes


def _of_those_in_only_one(old: Calculation, new: Calculation) -> list[str]:
    notes = []
    for one, other, which in ((old, new, "old"), (new, old, "new")):
        alone = [name for name in one.of_component if name not in other.of_component]
        if alone:
            notes.append(
                f"Only the {which} indication has {listed(alone, len(alone) + 1)}. "
                "What that does to a total is under experience."
            )
    return notes


def _of_the_methods(old: str, new: str) -> str:
    step = Step.CREDIBILITY if AVERAGE_RATE in (old, new) else Step.PROVISIONS
    return f"The method was {old}, and is now {new}. What that does is under {step.value}."
