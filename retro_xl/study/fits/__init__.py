"""The one list of fits. Every table and scorecard has those that it uses in this order."""

from importlib import import_module

from retro_xl.study.fits.fit import Fit
from retro_xl.words import listed

__all__ = [
    "DEFAULT_FIT",
    "EXPONENTIAL",
    "FITS",
    "FIT_CHOICES",
    "LINEAR",
    "USUAL_FITS",
    "Fit",
    "parse_fit",
]

_MODULES = (
    "linear",
    "exponential",
)
FITS: tuple[Fit, ...] = tuple(import_module(f"{__name__}.{name}").FIT for name in _MODULES)
LINEAR, EXPONENTIAL = FITS[:2]
"""For the worksheet functions that are named after them."""
DEFAULT_FIT = FITS[0]
USUAL_FITS = LINEAR, EXPONENTIAL
"""What a study uses unless its setting "Fits" says otherwise."""
FIT_CHOICES = listed((fit.key for fit in FITS), last="or")


def parse_fit(text: str) -> Fit:
    """The fit that a user's word names. The ValueError for any other word says what is wanted."""
    for fit in FITS:
        if text.strip().lower() in fit.spellings:
            return fit
    raise ValueError(FIT_CHOICES)
