"""What a label claims, whatever its case, spacing, punctuation and plurals. Releases differ in those."""

import re
from functools import lru_cache

_WORD = re.compile(r"\d+(?:[.,]\d+)*|[^\W\d_]+|[-+×/%<>=#&]")
_DASHES = str.maketrans("\u2010\u2011\u2013\u2212", "----")
FIRST_RELEASE = "retro-xl 1.0.0"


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
