"""What a number format prints, and whether a reader can tell the figure from that."""

import re
from datetime import date
from functools import cache

from retro_xl.audit.page.lines import figure_in
from retro_xl.words import fixed

_SECTION = re.compile(r'((?:"[^"]*"|\[[^]]*]|[\\_*].|[^;])*);')
_LITERAL = r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|\[[^]]*]|[_*].'
"""Its groups are what prints: quoted text, an escaped character, or a currency's sign."""
_DIGITS = r"(?:[#0?][#0?,]*(?:\.[#0?]*)?|\.[#0?]+)(?:E[-+]0+)?,*|General|@"
_WHITE = re.compile(r"(?i)\[(?:white|color ?0?2)]")
_SAMPLE = 1.2345678123456789
"""A figure with no digit that a format could add or drop unnoticed."""


def _section_for(value: float | str, code: str) -> tuple[str, str]:
    """The part of positive;negative;zero;text that prints a value, and any minus before it."""
    sections = _SECTION.findall(f"{code};")
    for_numbers = [section for section in sections[:3] if "@" not in re.sub(_LITERAL, "", section)]
    if isinstance(value, str):
        return (sections[-1] if len(sections) > len(for_numbers) else "@"), ""
    index = 1 if value < 0 else 2
    if value <= 0 and index < len(for_numbers):
        return for_numbers[index], ""
    return (for_numbers[0] if for_numbers else "General"), "-" if value < 0 else ""


def formatted(value: float | str, code: str) -> str:
    """A number or a text as its format prints it.

    >>> formatted(-1234.5, '"$"#,##0_);("$"#,##0)'), formatted(0.0637, "+0.0%;-0.0%")
    ('($1,235)', '+6.4%')
    """
    section, minus = _section_for(value, code)
    times = 100 ** re.sub(_LITERAL, "", section).count("%")

    def printed(part: re.Match[str]) -> str:
        if not part["digits"]:
            return part[1] or part[2] or part[3] or ""
        return value if isinstance(value, str) else _digits(abs(value) * times, part["digits"])

    return minus + re.sub(f"(?i){_LITERAL}|(?P<digits>{_DIGITS})", printed, section)


def _digits(size: float, code: str) -> str:
    if code.lower() == "general":
        return f"{size:.10g}"
    digits, exponent, _ = code.rstrip(",").upper().partition("E")
    units, point, decimals = digits.partition(".")
    if exponent:
        return f"{size:.{len(decimals)}E}"
    size /= 1000 ** (len(code) - len(code.rstrip(",")))  # Each last comma drops three digits.
    whole, _, fraction = fixed(size, len(decimals)).partition(".")
    if "," in units:
        whole = f"{int(whole):,}"
    whole = whole.lstrip("0").zfill(units.count("0"))
    return whole + point + fraction.rstrip("0").ljust(decimals.count("0"), "0")


def formatted_date(day: date, code: str) -> str:
    fields = {"d": str(day.day), "dd": f"{day:%d}", "ddd": f"{day:%a}", "dddd": f"{day:%A}"}
    fields |= {"m": str(day.month), "mm": f"{day:%m}", "mmm": f"{day:%b}", "mmmm": f"{day:%B}"}
    fields |= {"yy": f"{day:%y}", "yyyy": f"{day:%Y}"}

    def printed(part: re.Match[str]) -> str:
        return part[1] or part[2] or fields.get(part[0].lower(), "")

    return re.sub(f"(?i){_LITERAL}|d+|m+|y+", printed, code.split(";")[0])


@cache
def places_shown(code: str, is_negative: bool = False) -> int:
    """The decimals that a format shows, at most, for such a number. 0.0% shows three."""
    figure = figure_in(formatted(-_SAMPLE if is_negative else _SAMPLE, code).strip())
    return figure.decimals if figure else 0


@cache
def distortion(code: str, sign: int | None) -> str:
    """How the format misrepresents a number of this sign, or text if ``sign`` is None.

    A sample is printed and read back. The result is empty if the format does no harm.
    """
    sample = "text" if sign is None else sign * _SAMPLE
    text = formatted(sample, code).strip()
    if not text or _WHITE.search(_section_for(sample, code)[0]):
        return "hides it"
    if isinstance(sample, str):
        return "" if text == sample else "prints something else"
    if re.search(r"\[[<>=]", code):
        return "depends on the figure's size"
    figure = figure_in(text)
    is_a_dash = sign == 0 and text.strip("$€£ .") in ("-", "–")
    if is_a_dash or (figure and figure.agrees(sample)):
        return ""
    if figure and figure.agrees(-sample):
        return "prints it with the wrong sign"
    return "prints something else"
