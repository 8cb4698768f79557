"""The ways in which a series is worked out from others. Each gives its values and its formulas alike."""

from typing import NamedTuple

import numpy as np

from retro_xl.model.component import Operands, TableColumn
from retro_xl.model.expressions import Expression, call, is_number, na_unless


class AsGiven(NamedTuple):
    column: TableColumn

    def worked_out(self, operands: Operands) -> Expression:
        figure = operands.figure(self.column)
        return na_unless(is_number(figure), figure)


class Ratio(NamedTuple):
    """It is n/a where either is blank, or the denominator is zero or less."""

    numerator: TableColumn
    denominator: TableColumn

    def worked_out(self, operands: Operands) -> Expression:
        above, below = map(operands.figure, self)
        can_be_divided = call("AND", np.logical_and, is_number(above), call("N", np.nan_to_num, below) > 0)
        return na_unless(can_be_divided, above / below)


class Restated(NamedTuple):
    """A measure as it was reported, times the factor that brings it to today's level."""

    reported: TableColumn
    factor: TableColumn

    def worked_out(self, operands: Operands) -> Expression:
        reported, factor = map(operands.figure, self)
        return na_unless(is_number(reported), reported * factor)
