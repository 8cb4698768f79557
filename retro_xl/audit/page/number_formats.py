"""Whether a reader can tell a figure from what its number format prints."""

import re
from functools import cache

from retro_xl.audit.page.lines import figure_in
from retro_xl.spreadsheet.read.number_formats import formatted, section_for

_WHITE = re.compile(r"(?i)\[(?:white|color ?0?2)]")
_SAMPLES = 1.2345678123456789, 7.6543218765432187
"""No format can add or drop a digit, or print a figure of its own, unnoticed on both."""


@cache
def places_shown(code: str, is_negative: bool = False) -> int:
    """The decimals that a format shows, at most, for such a number. 0.0% shows three."""
    sample = -_SAMPLES[0] if is_negative else _SAMPLES[0]
    figure = figure_in(formatted(sample, code).strip())
    return figure.decimals if figure else 0


@cache
def distortion(code: str, sign: int | None) -> str:
    """How the format misrepresents a number of this sign, or text if ``sign`` is None.

    Samples are printed and read back. The result is empty if the format does no harm.
    """
    if sign is None:
        return _distortion_of("text", code)
    if re.search(r"\[[<>=]", code):
        return "depends on the figure's size"
    return max(_distortion_of(sign * sample, code) for sample in _SAMPLES)


def _distortion_of(sample: float | str, code: str) -> str:
    text = formatted(sample, code).strip()
    section, _ = section_for(sample, code)
    if not text or _WHITE.search(section):
        return "hides it"
    if text == sample or (sample == 0 and text.strip("$€£ .") in ("-", "–")):
        return ""
    figure = figure_in(text)
    if figure and isinstance(sample, float) and figure.agrees(sample):
        return ""
    if figure and isinstance(sample, float) and figure.agrees(-sample):
        return "prints it with the wrong sign"
    return "prints something else"
