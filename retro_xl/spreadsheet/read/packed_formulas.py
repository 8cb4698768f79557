"""A sheet's formulas in little memory. As plain texts they would be half of what an audit holds."""

import marshal
import zlib
from collections.abc import Iterator, MutableMapping
from functools import lru_cache

_FASTEST = 1
_ROWS_AT_HAND = 8


class PackedFormulas(MutableMapping[int, dict[int, str]]):
    """By row and column. To change a formula, set its whole row."""

    def __init__(self) -> None:
        self._rows: dict[int, bytes] = {}

    def __getitem__(self, row: int) -> dict[int, str]:
        return _unpacked(self._rows[row])

    def __setitem__(self, row: int, formulas: dict[int, str]) -> None:
        self._rows[row] = zlib.compress(marshal.dumps(formulas), _FASTEST)

    def __delitem__(self, row: int) -> None:
        del self._rows[row]

    def __iter__(self) -> Iterator[int]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)


@lru_cache(_ROWS_AT_HAND)
def _unpacked(row: bytes) -> dict[int, str]:
    formulas: dict[int, str] = marshal.loads(zlib.decompress(row))
    return formulas
