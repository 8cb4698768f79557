"""The words by which headings and rows say what they are."""

import re
from functools import lru_cache

from retro_xl.files.grid import Value, text_of


class Words:
    """``value in words`` asks whether a cell is a short text that has one of them."""

    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")

    def __contains__(self, value: Value | None) -> bool:
        if not isinstance(value, str) or len(value) > 60:
            return False
        return bool(self._pattern.search(_spaced(value)))


@lru_cache(maxsize=2**16)
def _spaced(text: str) -> str:
    """'PolicyYear' and 'policy_year' are 'policy year'."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text_of(text)).lower()


PERIOD = Words(
    r"(?:policy|accident|calendar)?(?:years?|yr|periods?|quarters?|qtr|months?|dates?|half)|[pacf]y|[pac]q|origin"
)
PERIOD_PART = Words(r"^(?:policy|accident|calendar)$")
SUBPERIOD = {"Q": Words("quarter|qtr|^q$"), "H": Words("half"), "M": Words("month")}
VALUATION = Words(r"valu(?:ation|ed)|eval(?:uation|uated)?|as (?:of|at)")
BASES = {
    "policy": Words("policy(?:year)?|py|pq"),
    "accident": Words("accident(?:year)?|ay|aq"),
    "calendar": Words("calendar(?:year)?|cy|cq"),
}
TOTAL = Words(
    r"(?:sub-?)?totals?|sum|averages?|avg|mean|median|all|overall|combined|std|stdev|min|max|minimum|maximum"
    r"|^\d{2,4} ?(?:-|–|to) ?\d{2,4}$"
)
COMPONENT = Words("components?")
LIKELY_COMPONENT = Words("coverage|line|lob|benefits?|segment|type|state|class|category")
SERIES = Words("series|approach|method|basis|development")
NOTE = Words("(?:foot)?notes?|comments?|remarks?|source|status")
COUNTER = Words(r"^(?:#|no\.?|row|line|index|id|unnamed: 0)$")
MEASURE_WORDS = "ratio|severity|frequency|cost|premium|rate"
MEASURE = Words(rf"(?:{MEASURE_WORDS})$")
RESULT_ROW = Words(r"^\d+ points?$|^\S+ ?- ?\S+ ?\(\d+\)$")
