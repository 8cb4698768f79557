"""Least squares on time and terms together, with weights.

Every series of a window shares one such regression.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from retro_xl.spreadsheet.formulas.figures import Floats, positive
from retro_xl.study.design import Design, Term

_COLLINEAR = 1e-9
"""A column adds nothing if, once the earlier ones are taken out of it, less than this share of its
size is left.
"""


@dataclass(frozen=True, eq=False)
class Regression:
    kept: tuple[int, ...]
    """The positions, among the design's terms, of those that this window can estimate."""
    root_weights: Floats
    """A column, with a row for each period."""
    columns: Floats
    """The constant, the years from the last period and the terms that are kept, each times the root
    of the weight.
    """
    solver: Floats
    """Times the weighted values, it gives the coefficients.

    It is NaN if the window cannot be fitted.
    """

    @property
    def freedom(self) -> int:
        return int(self.columns.shape[0] - self.columns.shape[1])

    @property
    def has_enough_points(self) -> bool:
        """With terms, a window needs more points than coefficients."""
        return self.freedom > 0 or not self.kept

    @property
    def variances(self) -> Floats:
        """The coefficients' variances, for residuals whose own variance is 1."""
        return np.asarray((self.solver**2).sum(axis=1))

    def terms_of(self, design: Design) -> list[Term]:
        return [design.terms[position] for position in self.kept]


@lru_cache(maxsize=2**12)
def regression_on(periods: tuple[int, ...], design: Design) -> Regression:
    """What the regression on these periods is, whatever their figures.

    A term is dropped if it is constant in the window, or follows from time and the terms before it.

    On three years, the slope is half of the last figure less half of the first:

    >>> regression = regression_on((0, 12, 24), Design())
    >>> show(regression.solver[1]), regression.freedom
    ([-0.5, 0.0, 0.5], 1)
    """
    columns = [np.ones(len(periods)), (np.array(periods) - periods[-1]) / 12]
    basis, _ = np.linalg.qr(np.column_stack(columns))
    kept = []
    for position, term in enumerate(design.terms):
        column = np.array([term.value_in(period) for period in periods])
        rest = column - basis @ (basis.T @ column)
        if np.linalg.norm(rest) > _COLLINEAR * np.linalg.norm(column):
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
            columns.append(column)
            kept.append(position)
    if design.weights is None:
        weights = [1.0] * len(periods)
    else:
        weights = [design.weights.get(period, np.nan) for period in periods]
    root_weights = np.sqrt(positive(np.array(weights)))[:, None]
    weighted = np.column_stack(columns) * root_weights
    regression = Regression(tuple(kept), root_weights, weighted, np.full(weighted.T.shape, np.nan))
    if regression.has_enough_points and np.isfinite(root_weights).all():
        orthogonal, triangular = np.linalg.qr(weighted)
        regression.solver[:] = np.linalg.solve(triangular, orthogonal.T)
    return regression
