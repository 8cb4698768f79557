"""The words by which headings and rows say what they are."""

import re
from functools import lru_cache

from retro_xl.spreadsheet.read.grid import Value
from retro_xl.study.measures import spaced
from retro_xl.study.period_labels import NOT_ACTUAL_WORDS, PART_YEAR_WORDS, STATUS_WORDS


class Words:
    """``value in words`` asks whether a cell is a short text that has one of them."""

    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")

    def __contains__(self, value: Value | None) -> bool:
        if not isinstance(value, str) or len(value) > 80:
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
        rf"(?<![a-z])(?:(?:{words})[ -]?(?:fiscal |effective )?{_TIME}|{_TIME} of (?:{words})"
        rf"|^{_TIME} (?:{words})$)"
        r"(?![a-z])"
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

# What is no actual.
NOT_ACTUAL = Words(NOT_ACTUAL_WORDS)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov)[a-z]*"
PART_YEAR = Words(
    rf"{PART_YEAR_WORDS}"
    r"|(?<!\d)(?:[1-9]|1[01]|one|two|three|four|five|six|seven|eight|nine|ten"
    r"|eleven)[ -]?(?:months?|mos?|m)"
    rf"|(?:through|thru|to) (?:{_MONTH}|(?:[1-9]|1[01])/\d+)|jan[a-z]* ?[-–] ?{_MONTH}|(?:first"
    r"|1st) half|half[ -]year"
    r"|h1|1h|q[1-3]|[1-3] ?(?:quarters?|qtrs?)"
)
STATUS = Words(rf"^(?:{STATUS_WORDS}|histor(?:y|ical))s?\.?$")
"""A cell that says only whether figures are actuals."""
ACTUAL = Words(r"^(?:actuals?|histor(?:y|ical))$")

# What is no series.
TOTAL = Words(r"^(?:(?:grand|sub)[ -]?)?totals?:?$|^sum$")
MAY_BE_TOTAL = Words(r"(?:sub-?)?totals?|all|combined|overall")
SUMMARY_ROW = Words(
    r"(?:sub-?)?totals?|sum|averages?|avg|mean|median|overall|combined|std|stdev|min|max"
    r"|minimum|maximum"
    r"|^all(?: \w*years| periods)?$|prior|earlier|before|^\d{2,4} ?(?:-|–|to) ?\d{2,4}$"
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
    r"^(?:(?:last|latest) )?\d+[ -]?(?:points?|pts?)\.?(?: (?:exp\w*|linear|trend|fit"
    r"|annual))*:?$|^points:?$"
)
TREND_WORDS = Words(
    r"trends?|selected|selections?|exponential|linear|regression|credibility"
    r"|annual(?:i[sz]ed)? (?:change|rate)"
    r"|r[ -]?(?:squared?|sq|\^?2|²)|^(?:(?:last|latest) )?\d+[ -]?(?:year|yr|quarter"
    r"|qtr)s?(?: fit)?$"
)
RESULT_ROW = Words(r"^\d+ points?$|^(?:[a-z]{3} )?[\d/qh]+ ?- ?(?:[a-z]{3} )?[\d/qh]+ ?\(\d+\)$")

# Names.
CONTINUED = re.compile(r"(?i)\W*\(?cont(inued|'d|\.)\)?$")
COMPONENT = Words("components?")
LIKELY_COMPONENT = Words("coverage|line|lob|benefits?|segment|type|state|class|category")
SERIES = Words("series|approach|method|basis|development")
MEASURE_WORDS = "ratio|severity|frequency|cost|premium|rate"
MEASURE = Words(rf"(?:{MEASURE_WORDS})$")


def bases_spoken_of(text: str) -> list[str]:
    """Those of 'calendar years', 'Incurred Month' or 'date of loss', in a text of any length."""
    return [basis for basis, phrase in _BASIS_PHRASES.items() if phrase.search(spaced(text))]


def basis_in_heading(heading: str) -> str:
    """The basis that a heading of periods names, if any. 'Cost per policy, by year' names none."""
    is_short = len(heading.split()) <= 5 and not re.search(r"(?i)\b(?:per|by)\b", heading)
    named = [basis for basis, words in BASES.items() if is_short and heading in words]
    return next(iter(named or bases_spoken_of(heading)), "")


def unit_counted_by(heading: str) -> str:
    """The month, quarter, half or week that a heading of plain numbers says they count, if it names
    one.
    """
    unit = re.search(
        r"(?<![a-z])(?<!12 )(?<!12-)(?<!twelve )(month|mth|mo|quarter|qtr|half|week)s?(?![a-z])",
        spaced(heading),
    )
    return {"mth": "month", "mo": "month", "qtr": "quarter"}.get(unit[1], unit[1]) if unit else ""


def step_named_in(heading: str) -> int | None:
    """The months in a quarter, a half or a month, if the heading names one.

    '12 Months Ending' names none.
    """
    return next((step for step, words in _STEPS.items() if heading in words), None)
