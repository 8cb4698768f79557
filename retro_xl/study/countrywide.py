"""The headings of Countrywide, which a state's filing keeps among its benchmarks.

Each says how many states it sums.
"""

import re
from typing import NamedTuple

from retro_xl.study.headings import COUNTRYWIDE

_HEADING = re.compile(rf"({COUNTRYWIDE} .+), ([\d,]+ .+)")


class CountrywideHeading(NamedTuple):
    name: str
    """Such as 'Countrywide Severity'."""
    states: str
    """Such as '12 states'."""

    @classmethod
    def parse(cls, heading: str) -> "CountrywideHeading | None":
        match = _HEADING.fullmatch(heading)
        return cls(name=match[1], states=match[2]) if match else None

    def __str__(self) -> str:
        return f"{self.name}, {self.states}"


def benchmark_name(heading: str) -> str:
    """What a complement calls a benchmark."""
    countrywide = CountrywideHeading.parse(heading)
    return countrywide.name if countrywide else heading
