"""Arrays of figures. NaN stands for a blank, and for a figure that cannot be computed."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def positive(values: Floats) -> Floats:
    """A copy in which zero and less are NaN."""
    return np.where(values > 0, values, np.nan)


def finite(values: Floats) -> Floats:
    """The same array, in which what overflowed is now NaN."""
    values[np.isinf(values)] = np.nan
    return values


def median_size(values: Floats) -> float:
    """The median size of the figures, or 0 if there are none."""
    sizes = np.sort(abs(values[~np.isnan(values)]))
    if len(sizes) == 0:
        return 0.0
    lower_middle = (len(sizes) - 1) // 2
    return float(sizes[lower_middle])


def places_below(decimals: int) -> int:
    """The decimal place at which to round and compare figures that print so many decimals.

    It is far below those that print, and above mere noise.
    """
    return max(12, decimals + 8)


def least_median_size(tables: Iterable[Floats]) -> float:
    """The smallest of the tables' median sizes that is above 0, or 0 if there is none."""
    sizes = [median_size(table) for table in tables]
    return min((size for size in sizes if size > 0), default=0.0)
