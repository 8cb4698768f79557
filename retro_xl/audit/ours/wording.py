"""Whether a filing's words are those that it should have."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=2**14)
def plain(text: str) -> str:
    """Without the spaces, ligatures and kinds of hyphen that depend on the program."""
    return re.sub("[−‐]", "-", "".join(unicodedata.normalize("NFKC", text).split()))
