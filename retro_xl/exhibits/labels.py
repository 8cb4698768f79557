"""An exhibit's label for each measure, from the one setting that the exhibit has."""

import re
from collections.abc import Sequence
from string import ascii_lowercase

from retro_xl.model.measures import MEASURE_KINDS, measure_key
from retro_xl.pages.numbering import NUMBER_IN_LABEL


def labels_by_measure(text: str, measures: Sequence[str]) -> dict[str, str]:
    """The setting may name each: 'loss-ratio: Exhibit 6; severity: Exhibit 7'. Or Exhibit 11 gives 11a and 11b."""
    parts = [part.partition(":") for part in text.split(";")]
    named = {measure_key(name): label.strip() for name, colon, label in parts if colon}
    if len(named) == len(parts) and named.keys() <= MEASURE_KINDS.keys():
        return {key: named.get(key, "") for key in measures}
    if len(measures) == 1 or not text:
        return dict.fromkeys(measures, text)
    return {key: _lettered(text, index) for index, key in enumerate(measures)}


def _lettered(label: str, index: int) -> str:
    first_line = re.split(r"\s/\s|\n", label)[0].rstrip()
    number = NUMBER_IN_LABEL.search(first_line)
    if number is None:
        end, mark = len(first_line), f" ({ascii_lowercase[index]})"
    else:
        end = number.start() + len(number[0].rstrip("."))
        mark = ascii_lowercase[index] if label[end - 1].isdigit() else f"-{index + 1}"
    return label[:end] + mark + label[end:]
