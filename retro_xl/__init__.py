"""Test insurance trend and file the result. The names in ``__all__`` are the Python interface."""

from typing import TYPE_CHECKING

from retro_xl.errors import RetroError, RetroWarning
from retro_xl.version import VERSION as __version__  # noqa: F401

if TYPE_CHECKING:
    from retro_xl.api import (
        build,
        example,
        factors,
        handover,
        indication,
        new,
        score,
        table,
        trends,
    )

__all__ = [
    "RetroError",
    "RetroWarning",
    "build",
    "example",
    "factors",
    "handover",
    "indication",
    "new",
    "score",
    "table",
    "trends",
]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that the command does not wait for pandas.
    if name in __all__:
        from retro_xl import api

        return getattr(api, name)
    raise AttributeError(f"module 'retro_xl' has no attribute {name!r}")
