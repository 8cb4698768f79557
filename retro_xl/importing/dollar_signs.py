"""Puts the $ back on a provision that a cell shows in dollars, and holds as a bare number."""

from collections.abc import Iterable

from retro_xl.spreadsheet.read.grid import Book
from retro_xl.study.provisions import PROVISIONS
from retro_xl.study.settings import Given, key_of

_KEYS = {provision.key for provision in PROVISIONS}


def with_dollar_signs(settings: Iterable[Given], book: Book) -> list[Given]:
    """Without its sign, $0.50 would be read as 50%."""
    signed = []
    for given in settings:
        is_in_doubt = isinstance(given.value, float) and key_of(given.name) in _KEYS
        detail = book.detail_of(given.place) if is_in_doubt and given.place else None
        if detail and detail.is_in_dollars:
            given = given._replace(value=f"${given.value:.15g}")
        signed.append(given)
    return signed
