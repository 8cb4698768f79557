"""Reads a bureau's columns, such as Indemnity LR, Medical LR and Frequency, as components."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from retro_xl.study.headings import FREQUENCY
from retro_xl.study.measures import LOSS_RATIO, Quantity, quantity_named_in, spaced

_PARTS = {"Indemnity": r"\b(?:indemnity|indem|ind)\b\.?", "Medical": r"\b(?:medical|med)\b\.?"}
_RATIO = r"\b(?:(?:loss ?)?ratios?|l[./]?rs?)\b\.?"
_TOTAL = r"\b(?:total|combined)\b"
_CHANGE = r"\b(?:change|chg|trend|growth)\b"


class PartColumn(NamedTuple):
    part: str
    """Indemnity or Medical. It is empty for a frequency of both, and for their total."""
    series: str
    is_frequency: bool = False
    says_ratio: bool = False


def parts_in(headings: Collection[str], are_ratios: bool = False) -> dict[str, PartColumn]:
    """What each column holds. It is empty unless they are all a bureau's, and of both parts.

    Plain Indemnity and Medical count only beside a frequency, or if they ``are_ratios``.
    """
    columns = {heading: column for heading in headings if (column := _column(heading))}
    meanings = {(column.part, column.series) for column in columns.values()}
    losses = [column for column in columns.values() if column.part and not column.is_frequency]
    if len(meanings) < len(headings) or {column.part for column in losses} != set(_PARTS):
        return {}
    has_frequency = any(column.is_frequency for column in columns.values())
    if has_frequency or are_ratios or all(column.says_ratio for column in losses):
        return columns
    return {}


def name_both_parts(names: Iterable[str]) -> bool:
    text = spaced(" ".join(names))
    return all(re.search(words, text) for words in _PARTS.values())


def _column(heading: str) -> PartColumn | None:
    text = spaced(heading)
    parts = [part for part, words in _PARTS.items() if re.search(words, text)]
    if len(parts) > 1 or re.search(_CHANGE, text):
        return None
    part = "".join(parts)
    if quantity_named_in(heading) is Quantity.FREQUENCY:
        return PartColumn(part, FREQUENCY, is_frequency=True)
    if not part and not re.search(_TOTAL, text):
        return None
    rest = re.sub(f"{_PARTS.get(part, _TOTAL)}|{_RATIO}", " ", text)
    if quantity_named_in(rest):
        return None
    series = " ".join(re.findall(r"[^\W_]+(?:[-+]\w+)*|&", rest)).title() or LOSS_RATIO
    return PartColumn(part, series, says_ratio=bool(re.search(_RATIO, text)))
