"""Whether a filing's words say what ours do.

A copy of this release that was extended may word a label or a note otherwise.
"""

import re
from collections.abc import Callable, Iterable
from functools import cache, lru_cache

_WORD = re.compile(r"\d+(?:[.,]\d+)*|[^\W\d_]+|[-+×/%<>=#&]")
_DASHES = str.maketrans("\u2010\u2011\u2013\u2212", "----")
_TELLING_WORDS = (
    "linear exponential trended fitted difference residual past future low high bias rank "
    "slope selected"
)
"""With numbers and the study's own names, these say which figure a label is of."""


@lru_cache(maxsize=2**14)
def claim_of(text: str) -> tuple[str, ...]:
    """The words of a text, ignoring case, spacing, punctuation and plurals."""
    return tuple(map(_singular, _WORD.findall(text.casefold().translate(_DASHES))))


def _singular(word: str) -> str:
    return re.sub(r"(?<=\w\w)(?:ies|y|es|e|s)$", "", word).removesuffix("s")


class Wording:
    def __init__(self, names: Iterable[str], is_as_built: Callable[[], bool]) -> None:
        """``is_as_built`` checks the stored digests to see whether the tables are unedited.

        It is slow, so it is called last.
        """
        self._telling = set(claim_of(" ".join([_TELLING_WORDS, *names])))
        self.is_as_built = cache(is_as_built)
        self.has_other_words = False
        """True once other words than ours have been let pass."""

    def is_alike(self, text: str, expected: str, is_prose: bool = False) -> bool:
        """True if the text matches, or was built with other words that mean the same.

        A label must then name the same things, and prose must give no other figure.
        """
        if claim_of(text) == claim_of(expected):
            return True
        if not text or not expected:
            return False
        if is_prose:
            means_the_same = _numbers_in(text) <= _numbers_in(expected)
        else:
            means_the_same = self._things_named(text) == self._things_named(expected)
        if means_the_same and self.is_as_built():
            self.has_other_words = True
            return True
        return False

    def _things_named(self, label: str) -> set[str]:
        return _numbers_in(label) | self._telling.intersection(claim_of(label))


def _numbers_in(text: str) -> set[str]:
    return {word for word in claim_of(text) if word[:1].isdigit()}
