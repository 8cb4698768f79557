"""What a label claims, whatever its case, spacing, punctuation and plurals. Releases differ in those."""

import re
from functools import lru_cache

from retro_xl.pages.fields import NONE_IS_MADE_HERE

_WORD = re.compile(r"\d+(?:[.,]\d+)*|[^\W\d_]+|[-+×/%<>=#&]")
_DASHES = str.maketrans("\u2010\u2011\u2013\u2212", "----")
FIRST_RELEASE = "retro-xl 1.0.0"
FIRST_SENTENCES = (
    "This exhibit asks how well each way of trending would have done in the past. A straight line and an exponential "
    "curve are fitted to every run of {points} {periods}. Each fit is carried {horizon} past its last {period} and "
    "set against today's estimate for that {period}.",
    "This exhibit shows how closely the latest fits follow the data. A straight line and an exponential curve are "
    "fitted to the last {points} {periods} of each series, for {components}.",
    "The review trends {trend_period}.",
    "No trend period was set, so the projections run {assumed_period} past the latest {period}, as in the "
    "retrospective test.",
    NONE_IS_MADE_HERE,
    "Reason for the selection: {reason}",
)
"""Those of the first templates' sentences that today's covers word otherwise. Their placeholders are checked too."""


@lru_cache(maxsize=2**14)
def claim_of(text: str) -> tuple[str, ...]:
    return tuple(map(_singular, _WORD.findall(text.casefold().translate(_DASHES))))


def _singular(word: str) -> str:
    return re.sub(r"(?<=\w\w)(?:ies|y|es|e|s)$", "", word).removesuffix("s")


def claim_alike(found: str, expected: str, is_of_first_release: bool = False) -> bool:
    """The first release left the word Ultimate out of some titles."""
    if found == expected or claim_of(found) == claim_of(expected):
        return True
    return is_of_first_release and claim_of(found) == claim_of(expected.replace("Actual Ultimate ", "Actual ", 1))
