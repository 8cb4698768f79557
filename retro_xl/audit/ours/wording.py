"""Whether a filing's words say what ours do.

Another release may word a label or a note otherwise.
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
    """Its words, whatever their case, spacing, punctuation and plurals."""
    return tuple(map(_singular, _WORD.findall(text.casefold().translate(_DASHES))))


def _singular(word: str) -> str:
    return re.sub(r"(?<=\w\w)(?:ies|y|es|e|s)$", "", word).removesuffix("s")


class Wording:
    def __init__(self, names: Iterable[str], is_as_built: Callable[[], bool]) -> None:
        """``is_as_built`` asks the workbook's seal whether its tables are unedited.

        It is slow, so it is asked last.
        """
        self._telling = set(claim_of(" ".join([_TELLING_WORDS, *names])))
        self.is_as_built = cache(is_as_built)
        self.has_other_words = False
        """True once other words than ours have been let pass."""

    def is_alike(self, found: str, expected: str, is_prose: bool = False) -> bool:
        """Other words pass if they are those that the filing was built with, and mean the same.

        A label must then name the same things, and prose must give no other figure.
        """
        # The first release left the word Ultimate out of some titles.
        if claim_of(found) in (
            claim_of(expected),
            claim_of(expected.replace("Actual Ultimate ", "Actual ", 1)),
        ):
            return True
        said, meant = (self._meaning(text, is_prose) for text in (found, expected))
        passes = (
            bool(found and expected)
            and (said <= meant if is_prose else said == meant)
            and self.is_as_built()
        )
        self.has_other_words |= passes
        return passes

    def _meaning(self, text: str, is_prose: bool) -> set[str]:
        return {
            word
            for word in claim_of(text)
            if word[:1].isdigit() or (word in self._telling and not is_prose)
        }
