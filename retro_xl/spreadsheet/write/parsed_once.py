"""Parses a template once, and hands each build a separate copy.

A copy takes a tenth of the time.
"""

import io
import pickle
import warnings
from collections import defaultdict
from functools import lru_cache
from typing import Any

import openpyxl
from openpyxl.workbook.workbook import Workbook


def workbook_in(data: bytes) -> Workbook:
    return pickle.loads(_pickled(data))


@lru_cache(maxsize=2)
def _pickled(data: bytes) -> bytes:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # report_unsupported says the same, in the user's words
        workbook = openpyxl.load_workbook(io.BytesIO(data), keep_links=False, rich_text=True)
    buffer = io.BytesIO()
    _Pickler(buffer).dump(workbook)
    return buffer.getvalue()


class _Pickler(pickle.Pickler):
    """Copies openpyxl's kinds of list and dict as plain ones are copied.

    They override the methods that pickle would use, and so would lose items.
    """

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if not isinstance(value, list | dict) or not kind.__module__.startswith("openpyxl"):
            return NotImplemented
        state = (_items(value), vars(value), getattr(value, "default_factory", None))
        # This tells pickle to call _empty(kind), and then _fill with the result and the state.
        return _empty, (kind,), state, None, None, _fill


def _items(value: list[Any] | dict[Any, Any]) -> list[Any]:
    """The items, read with the methods of a plain dict or list and not with openpyxl's."""
    if isinstance(value, dict):
        return list(dict.items(value))
    return list(list.__iter__(value))


def _empty(kind: Any) -> Any:
    return kind.__new__(kind)


def _fill(value: Any, state: tuple[list[Any], dict[str, Any], Any]) -> None:
    items, attributes, default_factory = state
    vars(value).update(attributes)
    if isinstance(value, defaultdict):
        value.default_factory = default_factory
    if isinstance(value, dict):
        dict.update(value, items)
    else:
        list.extend(value, items)
