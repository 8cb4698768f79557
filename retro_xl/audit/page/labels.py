"""What a label says of a figure: its window, its fit, which statistic it is, and of what."""

import re
from functools import lru_cache
from typing import NamedTuple

from retro_xl.study.fits import EXPONENTIAL, LINEAR, Fit
from retro_xl.study.measures import Quantity, quantity_named_in
from retro_xl.study.period_labels import parse_period

TREND = "trend"
R2 = "r2"
_NAMED_MEASURES = (Quantity.FREQUENCY, Quantity.SEVERITY, Quantity.PURE_PREMIUM)
MEASURES = (*_NAMED_MEASURES, Quantity.RATIO)
"""The quantities that are worked out from amounts. An average premium goes as a ratio."""

_NUMBER_WORDS = "zero|one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve"
_COUNT = rf"(?<![\w.,/$])(?P<count>\d{{1,3}}|(?!zero|one)(?:{_NUMBER_WORDS}))"
_UNIT = (
    r"(?P<unit>points?|pts?|p|obs\w*|quarters?|qtrs?|q(?![ '/-]*\d\d)|months?|mos?"
    r"|(?:[acp]y|(?:\w+ )?(?:year|yr))s?)"
)
_PERIOD = r"(?:\d{4}(?:[ :-]?q\d)?|q\d[ /-]?\d{4}|\dq[ -]?\d{2,4}|[a-z]{3}[ -]\d{4})"
_COUNTED = re.compile(
    rf"{_COUNT}[ -]*(?:data )?{_UNIT}\b(?![ -]*(?:ending|ended|rolling|moving|polic|term))|"
    r"\b(?:last|latest|recent|past|n ?=|points?[ :=]) ?(?P<bare>\d{1,3})\b(?![ .,-]*(?:\d|[yqm]))"
)
_RANGE = re.compile(rf"(?P<first>{_PERIOD}) ?(?:-|–|—|to|through) ?(?P<last>{_PERIOD})")
_SINCE = re.compile(rf"\b(?:since|from) (?P<first>{_PERIOD})")
_ENDING = re.compile(rf"\b(?:end(?:ing|ed)|through|thru|to) (?P<last>{_PERIOD})")
_ALL = re.compile(r"\ball[ -](?:years?|points?|pts|quarters|periods|data)\b")
_MONTHS_IN = {"q": 3, "m": 1}
_R2 = re.compile(
    r"(?<![a-z])(?:r ?(?:²|\^ ?2|2|-? ?sq(?:uared?|\.)?)(?![a-z\d])|goodness|determination)"
)
_TREND = re.compile(r"trend|change|growth|annual|\brate\b")
_OTHER_STATISTIC = re.compile(
    r"select|prior|current|filed|propos|indicat|complement|credib|weight(?!ed)|judg"
    r"|future|projected"
    r"|trend (?:period|length)|(?:months|years) of trend"
    r"|intercept|constant|fitted val|correl|\b[tpf][ -](?:stat|val)"
    r"|st(?:andar)?d\.? ?(?:err|dev)|\bs\.?e\.?\b"
    r"|durbin|\bd-?w\b|confidence|lower|upper|\blow\b|\bhigh\b"
    r"|\b(?:average|avg|mean|median)\b\.?"
    r"(?!\.? (?:\w+ )?(?:prem|claim|cost|loss|sev|pa[iy]|writ|earn|annual))"
)
_ANOTHER_METHOD = re.compile(
    r"\bex(?:cl\w*)?\b(?![. -]*cat)|omit|without|w/o"
    r"|season|weighted|smooth|capped|covid|indicator|dummy|adjusted for"
    r"|industry|countrywide|fast track|allow for"
)
INPUT = re.compile(r"(?i)select|\bweights?\b|credibility(?![ -]weighted)|^z$")
"""A selection, a weight or a credibility, which the filer may set at will."""
FITTED = re.compile(r"(?i)\bfit(?:ted|s)?\b|curve|trend ?line|regress|predicted")
CHANGE = re.compile(r"(?i)change|\bchg\b|growth|\by/y\b|\byoy\b")
FACTOR = re.compile(r"(?i)factor|\bfctr\b")
_OF_NO_TREND = re.compile(
    r"(?i)develop|\b[lc]df\b|level|lae\b|expense|\bcat|credib|event|benefit|law|reform|load|limit"
    r"|tail|annual|adjust|season"
)
_AVERAGE_PREMIUM = re.compile(r"\b(?:average|avg)\b.*\b(?:prem|[ew]p\b)|premium per")
_PURE_PREMIUM = re.compile(r"\bpp\b|\bp\.p\.|combined")


class Window(NamedTuple):
    """The periods of a fit, as a label gives them. With nothing given, it is all the periods."""

    length: int = 0
    unit: int = 0
    """The months in each unit of the length, or 0 for points."""
    first: str = ""
    last: str = ""


@lru_cache(maxsize=2**12)
def window_in(label: str) -> Window | None:
    """The window that a label names, as in '2019-2024', '12 points', 'since 2019', 'all years'."""
    text = label.lower()
    span = _RANGE.search(text)
    if span and not _is_one_year(span["first"], span["last"]):
        return Window(first=span["first"], last=span["last"])
    counts = list(_COUNTED.finditer(text))
    if len(counts) == 1:
        return _counted_window(counts[0], text)
    if since := _SINCE.search(text):
        return Window(first=since["first"])
    return Window() if _ALL.search(text) else None


def _counted_window(counted: re.Match[str], text: str) -> Window | None:
    count = counted["count"] or counted["bare"]
    length = int(count) if count.isdigit() else _NUMBER_WORDS.split("|").index(count)
    if length < 2:
        return None
    unit = counted["unit"] or ""
    months = 12 if "y" in unit else _MONTHS_IN.get(unit[:1], 0)
    ending = _ENDING.search(text)
    return Window(length, months, last=ending["last"] if ending else "")


def _is_one_year(first: str, last: str) -> bool:
    """True for consecutive years, such as 2020-2021, which name a single year."""
    return first.isdigit() and last.isdigit() and int(last) - int(first) == 1


def without_window(label: str) -> str:
    """What '12-point fit' and '8-point fit' have in common."""
    return re.sub(rf"\d+|{_NUMBER_WORDS}", "", label.lower()) if window_in(label) else label.lower()


@lru_cache(maxsize=2**12)
def is_period(label: str) -> bool:
    """True if the label is a period, even with a footnote's mark or a word like 'provisional'.

    '2025 Trend' is not a period.
    """
    stamp = parse_period(label, is_period_cell=True)
    if stamp is None or window_in(label):
        return False
    return not re.search(r"(?i)\b(?!prelim|estim|partial|provis)[a-z]{4}", stamp.remark)


def fit_in(label: str) -> Fit | None:
    """The fit that a label names, or None if it names neither or both."""
    text = label.lower()
    is_exponential = bool(re.search(r"\bexp(?:on(?:ential)?)?\b|log-?linear|logest", text))
    is_linear = bool(re.search(r"(?<!log-)\blin(?:ear)?\b|straight", text))
    if is_exponential == is_linear:
        return None
    return EXPONENTIAL if is_exponential else LINEAR


def statistic_in(label: str, is_title: bool = False) -> str | None:
    """TREND or R2, if the label names one.

    A title such as 'Trend and R²' names neither. A heading such as 'Trend R²' names R².
    """
    text = label.lower()
    if _R2.search(text):
        return None if is_title and _TREND.search(text) else R2
    return TREND if _TREND.search(text) else None


def is_another_statistic(label: str) -> bool:
    """True for what no fit gives, such as a selection, and for a statistic that is not checked."""
    text = label.lower()
    return bool(_OTHER_STATISTIC.search(text)) and not _R2.search(text)


def is_a_trend_factor(label: str) -> bool:
    return bool(FACTOR.search(label)) and not _OF_NO_TREND.search(label)


def another_method_in(text: str) -> str:
    """The word, if any, which says that a figure is not the plain one, such as 'seasonal'."""
    method = _ANOTHER_METHOD.search(text.lower())
    return re.split(r"[ .,;:)]", text[method.start() :])[0] if method else ""


@lru_cache(maxsize=2**6)
def years_excluded_in(text: str) -> list[str]:
    exclusion = re.search(r"\b(?:ex(?:cl\w*)?|omit\w*|without|w/o)\b(.*)", text.lower())
    return re.findall(_PERIOD, exclusion[1]) if exclusion else []


@lru_cache(maxsize=2**12)
def quantity_in(label: str) -> Quantity | None:
    """The quantity that a label names. None if it names several measures, as a title may."""
    text = label.lower()
    named = [measure for measure in _NAMED_MEASURES if measure.is_named_in(label)]
    if named:
        return named[0] if len(named) == 1 else None
    if _AVERAGE_PREMIUM.search(text):
        return Quantity.RATIO
    if _PURE_PREMIUM.search(text):
        return Quantity.PURE_PREMIUM
    return quantity_named_in(label)


def measure_in(label: str) -> Quantity | None:
    quantity = quantity_in(label)
    return quantity if quantity in MEASURES else None


def words_of(*labels: str) -> set[str]:
    return set(re.findall(r"[a-z]{2,}", " ".join(labels).lower()))
