"""The settings of a study. The Settings sheet, the flags and Python's keywords all come from this list."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Any, NamedTuple

from retro_xl import limits
from retro_xl.errors import Log, Place
from retro_xl.words import listed, runs

LINEAR, EXPONENTIAL, NO_TREND = "linear", "exponential", "none"
FITS = (LINEAR, EXPONENTIAL)
EXHIBITS = ("retro", "fit", "score", "review", "charts")
LONGEST_TEXT = 2_000


def parse_fit(text: str) -> str:
    word = text.strip().lower()
    if word in ("linear", "lin", "line"):
        return LINEAR
    if word in ("exponential", "exp", "expon'l"):
        return EXPONENTIAL
    raise ValueError("linear or exponential")


def _one_of(*choices: str) -> Callable[[str], str]:
    def parse(text: str) -> str:
        word = text.lower().split()[0]
        if word not in choices:
            raise ValueError(listed(choices, last="or"))
        return word

    return parse


def parse_yes_no(text: str) -> bool:
    if text.lower() not in ("yes", "no", "true", "false"):
        raise ValueError("yes or no")
    return text.lower() in ("yes", "true")


def _whole(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not re.fullmatch(r"[0-9]{1,6}", text) or not least <= int(text) <= most:
            raise ValueError(f"a whole number from {least} to {most}")
        return int(text)

    return parse


def _years(text: str) -> float:
    if not re.fullmatch(r"\d*[.,]?\d+", text) or not 0 < float(text.replace(",", ".")) <= 100:
        raise ValueError("a number of years above 0 and up to 100, such as 3")
    return float(text.replace(",", "."))


def _points(text: str) -> tuple[int, ...]:
    wanted = f"a range such as 4-10 or a list such as 4,7,10, from 2 to {limits.PERIODS}"
    points: set[int] = set()
    for part in re.split("[,;]", text):
        match = re.fullmatch(r"\s*(\d{1,4})\s*(?:(?:-|–|to)\s*(\d{1,4})\s*)?", part)
        if not match or not 2 <= int(match[1]) <= int(match[2] or match[1]) <= limits.PERIODS:
            raise ValueError(wanted)
        points.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    return tuple(sorted(points))


def _exhibits(text: str) -> tuple[str, ...]:
    names = set(re.findall(r"[^,;\s]+", text.lower()))
    if not names or names - set(EXHIBITS):
        raise ValueError(f"one or more of {', '.join(EXHIBITS)}")
    return tuple(name for name in EXHIBITS if name in names)


def _date(text: str) -> date:
    if match := re.fullmatch(r"((?:19|20|21)\d\d)-(\d\d?)(?:-(\d\d?))?", text):
        parts = int(match[1]), int(match[2]), int(match[3] or 1)
    elif (match := re.fullmatch(r"(\d\d?)/(\d\d?)/((?:19|20|21)\d\d)", text)) and (
        int(match[2]) > 12 or int(match[1]) == int(match[2])
    ):
        parts = int(match[3]), int(match[1]), int(match[2])
    else:
        parts = 0, 0, 0
    try:
        return date(*parts)
    except ValueError:
        raise ValueError("a date written year first, such as 2008-12-01, so that it reads one way") from None


def _setting(
    default: Any, label: str, about: str, parse: Callable[[str], Any] = str, choices: tuple[str, ...] = ()
) -> Any:
    return field(default=default, metadata={"label": label, "about": about, "parse": parse, "choices": choices})


def _choice(label: str, about: str, *choices: str) -> Any:
    return _setting(choices[0], label, about, _one_of(*choices), choices)


@dataclass(frozen=True)
class Settings:
    """Field names and labels are part of the study format: add to them, never rename them."""

    bureau: str = _setting("", "Bureau", "The name at the head of each cover. Blank prints none.")
    measure: str = _setting("Loss Ratio", "Measure", "What the data are, in the singular.")
    subtitle: str = _setting("", "Subtitle", "A line under each exhibit's title, such as Limited Losses.")
    basis: str = _choice(
        "Year basis", "policy, accident or calendar. It fixes the midpoints.", "policy", "accident", "calendar"
    )
    exhibits: tuple[str, ...] = _setting(
        ("retro", "fit"), "Exhibits", "Any of retro, fit, score, review and charts.", _exhibits
    )
    components: str = _setting("", "Components shown", "Names, with ; between them. Blank shows all.")
    series: str = _setting("", "Series shown", "Names, with ; between them. Blank shows all.")
    horizon: float = _setting(3.0, "Horizon", "How many years past its last period a fit is tested.", _years)
    points: tuple[int, ...] = _setting(
        tuple(range(4, 11)), "Points", "How many periods a fit uses: 4-10, or a list such as 4,7,10.", _points
    )
    exclude: str = _setting("", "Excluded periods", "Periods to keep out of every fit and test: 2020; 2021.")
    decimals: int = _setting(4, "Decimals", "Decimal places shown. R² shows 3.", _whole(0, 10))
    template: str = _setting("pcrb", "Template", "pcrb, dcrb, or a template file, found from this one's folder.")
    retro_label: str = _setting("", "Retrospective test label", "Such as Exhibit 6 / As Filed. A / starts a new line.")
    fit_label: str = _setting("", "Goodness of fit label", "The same, for the goodness of fit.")
    score_label: str = _setting("", "Scorecard label", "The same, for the scorecard.")
    review_label: str = _setting("", "Current review label", "The same, for the current review.")
    charts_label: str = _setting("", "Charts label", "The same, for the charts.")
    actual_title: str = _setting("", "Actual page title", "Blank gives Actual Ultimate and the measure.")
    actual_note: str = _setting("", "Actual page note", "One more title line for the Actual pages.")
    actual_heading: str = _setting("", "Actual page heading", "Heads the actuals in place of the measure.")
    illustration_component: str = _setting("", "Illustration component", "For the cover. Blank takes the first.")
    illustration_series: str = _setting("", "Illustration series", "For the cover. Blank takes the first.")
    illustration_fit: str = _setting(LINEAR, "Illustration fit", "linear or exponential.", parse_fit, FITS)
    illustration_window: str = _setting(
        "", "Illustration window", "Such as 1994-1997. Blank takes the latest of the shortest windows."
    )
    trend_years: float | None = _setting(
        None, "Trend period", "Years from the midpoint of the latest period, for the current review.", _years
    )
    trend_to: date | None = _setting(
        None, "Trend to", "Or the future date, such as 2008-12-01. Give one of the two.", _date
    )
    averaged: int = _setting(
        1, "Periods averaged", "How many of the latest periods are trended and then averaged.", _whole(1, 12)
    )
    projection: str = _choice(
        "Projection",
        "curve: the curve's own value at the date. actual: each actual times the fitted change to the date.",
        "curve",
        "actual",
    )
    selected: str = _setting(
        "", "Selected trend", "Yours: 7 exponential, none or -2.5%. By component: Name: 7 linear; Name: 3%."
    )
    reason: str = _setting("", "Reason for selection", "Printed under the current review.")
    severity: bool = _setting(
        False, "Severity", "yes divides the data by the Frequency sheet.", parse_yes_no, ("yes", "no")
    )
    first_comparable: str = _setting(
        "", "First comparable year", "Boxes the figures that need an earlier year. A Frequency sheet does too."
    )
    charted_series: str = _setting("", "Series charted", "Names, with ; between them. Blank charts all shown.")

    def label(self, exhibit: str) -> str:
        return str(getattr(self, f"{exhibit}_label"))

    def text(self, key: str) -> str:
        """A setting as one would type it."""
        value = getattr(self, key)
        if key == "points":
            return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in runs(value))
        return ", ".join(value) if key == "exhibits" else _as_text(value)


ABOUT: dict[str, Mapping[str, Any]] = {each.name: each.metadata for each in fields(Settings)}


class Given(NamedTuple):
    """A setting as it was typed, and where."""

    name: str
    value: object
    place: Place | None = None


def key_of(name: str) -> str | None:
    """The field that a name or a label means, whatever its case and punctuation."""
    wanted = re.sub(r"[\W_]", "", name.lower())
    for key, about in ABOUT.items():
        if wanted in (key.replace("_", ""), about["label"].lower().replace(" ", "")):
            return key
    return None


def changed(settings: Settings, given: Iterable[Given], log: Log) -> Settings:
    """The settings with those given in one place laid over them. A blank restores the default."""
    changes: dict[str, Any] = {}
    for name, value, place in given:
        key, text = key_of(name), _as_text(value)
        if key is None:
            log.problem(f"'{name}' is not a setting. The settings are {', '.join(ABOUT)}.", place)
        elif len(text) > LONGEST_TEXT and key not in ("components", "series", "charted_series"):
            log.problem(f"{name} is too long to print. Keep it to {LONGEST_TEXT:,} characters.", place)
        else:
            try:
                changes[key] = ABOUT[key]["parse"](text) if text else getattr(Settings, key)
            except ValueError as wanted:
                log.problem(f"{ABOUT[key]['label']} cannot be '{text}'. Give {wanted}.", place)
            if changes.get("trend_years") and changes.get("trend_to") and key.startswith("trend"):
                log.problem("Trend period and Trend to are both given. Keep one of them.", place)
    if changes.get("trend_years") or changes.get("trend_to"):
        changes = {"trend_years": None, "trend_to": None} | changes
    return replace(settings, **changes)


def settings_from(given: Iterable[Given]) -> Settings:
    """Settings with no data to check them against."""
    log = Log()
    settings = changed(Settings(), given, log)
    log.raise_problems()
    return settings


def _as_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, Iterable) and not isinstance(value, str):
        return "; ".join(_as_text(each) for each in value)
    return "" if value is None else re.sub(r"[\x00-\x09\x0b-\x1f\ud800-\udfff\ufffe\uffff]", " ", str(value)).strip()
