"""The words by which headings and rows say what they are."""

import re
from functools import cached_property, lru_cache

from retro_xl.spreadsheet.read.grid import Value
from retro_xl.study.measures import spaced
from retro_xl.study.period_labels import NOT_ACTUAL_WORDS, PART_YEAR_WORDS, STATUS_WORDS

_LONGEST_HEADING = 80
"""In characters. A longer text is prose, whatever words it has."""
_MOST_WORDS_IN_SHORT_HEADING = 5


class Words:
    """``value in words`` asks whether a cell is a short text that has one of them."""

    def __init__(self, pattern: str) -> None:
        self._words = pattern

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        """The compiled pattern. A plain table needs few, so each is compiled on first use."""
        return re.compile(rf"(?<![a-z])(?:{self._words})(?![a-z])")

    def __contains__(self, value: Value | None) -> bool:
        if not isinstance(value, str) or len(value) > _LONGEST_HEADING:
            return False
        return bool(self._pattern.search(_spaced(value)))


_spaced = lru_cache(maxsize=2**16)(spaced)


# Periods.
_UNITS = r"years?|yr|periods?|quarters?|qtr|months?|mth|dates?|half|[pacf]y|[pac]q|f?ye|origin"
PERIOD = Words(rf"(?:policy|accident|calendar)?(?:{_UNITS})")
_KINDS = (
    r"policy|accident|calendar|fiscal|report|underwriting|experience|end(?:ing|ed)?|beginning"
    r"|start(?:ing)?|rolling"
)
ONLY_PERIOD = Words(rf"^(?:(?:{_KINDS}|{_UNITS}|12)[ ./-]*)+$")
"""A heading that names a period and nothing else, unlike 'Claims per Year'."""
PERIOD_PART = Words(r"^(?:policy|accident|calendar)$")
BASES = {
    "policy": Words("policy(?:year)?|py|pq"),
    "accident": Words("accident(?:year)?|ay|aq"),
    "calendar": Words("calendar(?:year)?|cy|cq"),
}
"""The words that name a basis wherever they stand in a short heading."""
_BASIS_WORDS = {
    "policy": "policy|pol|underwriting|u/?w|inception",
    "accident": "accident|acc|incurred|incurral|occurrence|injury|loss|service",
    "calendar": "calendar|cal|paid|payment|report",
}
_TIME = r"(?:half[ -]?)?(?:year|yr|quarter|qtr|month|mth|mo|period|date|basis)s?"
_BASIS_PHRASES = {
    basis: re.compile(
        r"(?<![a-z])(?:"
        rf"(?:{words})[ -]?(?:fiscal |effective )?{_TIME}"  # accident year
        rf"|{_TIME} of (?:{words})"  # date of loss
        rf"|^{_TIME} (?:{words})$"  # month incurred
        r")(?![a-z])"
    )
    for basis, words in _BASIS_WORDS.items()
}
FISCAL = Words("fiscal|financial|s?fye?")
ENDING = Words("end(?:ing|ed|s)?|f?ye|ltm|ttm|(?:year|months) (?:to|through)")
BEGINNING = Words("begin(?:ning|s)?|start(?:ing|s)?|commencing|effective")
_A_YEAR = (
    r"years?|yr|[pacf]y|(?:12|twelve)[ -]?(?:months?|mos?\.?)|(?:4|four)[ -](?:quarters?|qtrs?)"
)
ROLLING = Words(
    rf"(?:{_A_YEAR})[ -]?(?:end(?:ing|ed)?|to|through)|rolling|trailing|moving|ltm|ttm|ye|r12m?"
)
YEAR_BEGINNING = Words(rf"(?:{_A_YEAR}) (?:beginning|starting)")
HINTS_AT_ROLLING = Words(
    r"rolling|trailing|ltm|ttm|(?:12|twelve)[ -]months? ending|years? ending (?:quarter|each)"
)
_STEPS = {3: Words("quarters?|qtr|[pac]?q"), 6: Words("half|semester"), 1: Words("month|mo|mth")}
_COUNTED_UNIT = re.compile(
    r"(?<![a-z])(?<!12 )(?<!12-)(?<!twelve )(month|mth|mo|quarter|qtr|half|week)s?(?![a-z])"
)
_UNITS_IN_FULL = {"mth": "month", "mo": "month", "qtr": "quarter"}

# Periods that are not actuals.
NOT_ACTUAL = Words(NOT_ACTUAL_WORDS)
_MONTH_BEFORE_DECEMBER = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov)[a-z]*"
_ONE_TO_ELEVEN = r"[1-9]|1[01]|one|two|three|four|five|six|seven|eight|nine|ten|eleven"
PART_YEAR = Words(
    rf"{PART_YEAR_WORDS}"
    rf"|(?<!\d)(?:{_ONE_TO_ELEVEN})[ -]?(?:months?|mos?|m)"  # 9 months
    rf"|(?:through|thru|to) (?:{_MONTH_BEFORE_DECEMBER}|(?:[1-9]|1[01])/\d+)"  # to June, to 6/30
    rf"|jan[a-z]* ?[-–] ?{_MONTH_BEFORE_DECEMBER}"  # Jan-Sep
    r"|(?:first|1st) half|half[ -]year|h1|1h"
    r"|q[1-3]|[1-3] ?(?:quarters?|qtrs?)"
)
STATUS = Words(rf"^(?:{STATUS_WORDS}|histor(?:y|ical))s?\.?$")
"""A cell that says only whether figures are actuals."""
ACTUAL = Words(r"^(?:actuals?|histor(?:y|ical))$")

# Rows and columns that are not series.
TOTAL = Words(r"^(?:(?:grand|sub)[ -]?)?totals?:?$|^sum$")
MAY_BE_TOTAL = Words(r"(?:sub-?)?totals?|all|combined|overall")
SUMMARY_ROW = Words(
    r"(?:sub-?)?totals?|sum|averages?|avg|mean|median|overall|combined"
    r"|std|stdev|min|max|minimum|maximum"
    r"|^all(?: \w*years| periods)?$|prior|earlier|before"
    r"|^\d{2,4} ?(?:-|–|to) ?\d{2,4}$"  # 2015-2019
)
YEAR_SUMMARY = Words(r"^(?:m13|q0?5|s0?3|a0?1|year|full year|fy|cy)$|annual|averages?|avg|totals?")
VALUATION = Words(
    r"valu(?:ation|ed)|eval(?:uation|uated)?|as ?(?:of|at)|statement|snapshot|cut[ -]?off"
    r"|(?:extract|run) date"
    r"|dev(?:elopment)? (?:year|quarter|month|date|period)|^dev(?:elopment)?$"
)
AGE = Words(
    r"ages?|maturity|lag|dev(?:elopment)?|^months?$|months of|^report(?: level| no\.?| number)?$"
)
CODE = Words(
    r"code|id|naic|fips|zip|key|grcode|^(?:class|state|territory|company|group)(?: no\.?| number)?$"
)
COUNTER = Words(r"^(?:#|no\.?|row|line|index|id|obs|[txn]|time|seq|unnamed: 0)$")
NOTE = Words("(?:foot)?notes?|comments?|remarks?|source|status|^memo")
PIVOT = Words("^(?:row|column) labels$")
COMPARISON = Words("change|growth|increase|difference|vs|versus|share|cagr")
UNIT = Words(r"\d ?= ?100|^\(?\$? ?'?000'?s\)?$")
"""What the figures are measured in, such as 2012=100."""
POINTS = Words(
    r"^(?:(?:last|latest) )?\d+[ -]?(?:points?|pts?)\.?"  # last 12 points
    r"(?: (?:exp\w*|linear|trend|fit|annual))*:?$"
    r"|^points:?$"
)
TREND_WORDS = Words(
    r"trends?|selected|selections?|exponential|linear|regression|credibility"
    r"|annual(?:i[sz]ed)? (?:change|rate)"
    r"|r[ -]?(?:squared?|sq|\^?2|²)"
    r"|^(?:(?:last|latest) )?\d+[ -]?(?:year|yr|quarter|qtr)s?(?: fit)?$"  # 5 year fit
)
RESULT_ROW = Words(r"^\d+ points?$|^(?:[a-z]{3} )?[\d/qh]+ ?- ?(?:[a-z]{3} )?[\d/qh]+ ?\(\d+\)$")
"""The label of a row on a page of results, such as '4 Point' or '94-97 (4)'."""

# Names.
CONTINUED = re.compile(r"(?i)\W*\(?cont(inued|'d|\.)\)?$")
COMPONENT = Words("components?")
LIKELY_COMPONENT = Words("coverage|line|lob|benefits?|segment|type|state|class|category")
SERIES = Words("series|approach|method|basis|development")
MEASURE_WORDS = "ratio|severity|frequency|cost|premium|rate"
MEASURE = Words(rf"(?:{MEASURE_WORDS})$")


def bases_spoken_of(text: str) -> list[str]:
    """The bases that a text of any length names, as in 'calendar years' or 'date of loss'."""
    return [basis for basis, phrase in _BASIS_PHRASES.items() if phrase.search(spaced(text))]


def basis_in_heading(heading: str) -> str:
    """The basis that a heading of periods names, if any. 'Cost per policy, by year' names none."""
    is_short = len(heading.split()) <= _MOST_WORDS_IN_SHORT_HEADING
    if is_short and not re.search(r"(?i)\b(?:per|by)\b", heading):
        for basis, words in BASES.items():
            if heading in words:
                return basis
    bases = bases_spoken_of(heading)
    return bases[0] if bases else ""


def unit_counted_by(heading: str) -> str:
    """The month, quarter, half or week that a heading says its plain numbers count, if any."""
    match = _COUNTED_UNIT.search(spaced(heading))
    if not match:
        return ""
    unit = match[1]
    return _UNITS_IN_FULL.get(unit, unit)


def step_named_in(heading: str) -> int | None:
    """The months in a quarter, a half or a month, if the heading names one.

    '12 Months Ending' names none.
    """
    return next((step for step, words in _STEPS.items() if heading in words), None)
