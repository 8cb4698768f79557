"""Whether a filing's words say what ours do."""

import re
from functools import lru_cache

_WORD = re.compile(r"\d+(?:[.,]\d+)*|[^\W\d_]+|[-+×/%<>=#&]")
_DASHES = str.maketrans("\u2010\u2011\u2013\u2212", "----")


@lru_cache(maxsize=2**14)
def claim_of(text: str) -> tuple[str, ...]:
    """The words of a text, ignoring case, spacing, punctuation and plurals."""
    return tuple(map(_singular, _WORD.findall(text.casefold().translate(_DASHES))))


def _singular(word: str) -> str:
    return re.sub(r"(?<=\w\w)(?:ies|y|es|e|s)$", "", word).removesuffix("s")


def is_alike(text: str, expected: str) -> bool:
    return claim_of(text) == claim_of(expected)
