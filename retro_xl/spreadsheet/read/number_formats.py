"""What a number format prints."""

import re
from datetime import date

from retro_xl.words import fixed

_SECTION = re.compile(r'((?:"[^"]*"|\[[^]]*]|[\\_*].|[^;])*);')
_LITERAL = r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|\[[^]]*]|[_*].'
"""Its groups are what prints: quoted text, an escaped character, or a currency's sign."""
_DIGITS = r"(?:[#0?][#0?,]*(?:\.[#0?]*)?|\.[#0?]+)(?:E[-+]0+)?,*|General|@"


def sections_of(code: str) -> list[str]:
    """The parts of a format, between the semicolons that are neither quoted nor escaped."""
    return _SECTION.findall(f"{code};")


def without_literals(code: str) -> str:
    """Without quoted text, colours, conditions, escaped characters and padding."""
    return re.sub(_LITERAL, "", code)


def section_for(value: float | str, code: str) -> tuple[str, str]:
    """The part of positive;negative;zero;text that prints a value, and any minus before it."""
    sections = sections_of(code)
    for_numbers = [section for section in sections[:3] if "@" not in without_literals(section)]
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
    section, minus = section_for(value, code)
    times = 100 ** without_literals(section).count("%")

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
