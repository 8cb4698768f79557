"""Which release built a filing."""

from typing import NamedTuple

from retro_xl.version import BUILT_BY


class Release(NamedTuple):
    is_this_one: bool
    made_assumptions: bool
    """True if it assumed what a study left unsaid, where today's asks."""


def release_of(built_by: str) -> Release:
    """The release that ``built_by`` names, as written on a filing's Method sheet."""
    return Release(built_by == BUILT_BY, built_by.startswith("retro-xl 1."))
