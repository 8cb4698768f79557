"""The ways in which a series is worked out from others. Each gives its values and its formulas alike."""

from typing import NamedTuple

from retro_xl.model.component import Operands, TableColumn
from retro_xl.model.expressions import Expression, both, is_number, na_unless, or_zero, total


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
        can_be_divided = both(is_number(above), or_zero(below) > 0)
        return na_unless(can_be_divided, above / below)


class Restated(NamedTuple):
    """A measure as it was reported, times the factor that brings it to today's level."""

    reported: TableColumn
    factor: TableColumn

    def worked_out(self, operands: Operands) -> Expression:
        reported, factor = map(operands.figure, self)
        return na_unless(is_number(reported), reported * factor)


class Less(NamedTuple):
    """Losses less their catastrophes, where a blank is none."""

    losses: TableColumn
    catastrophes: TableColumn

    def worked_out(self, operands: Operands) -> Expression:
        losses, catastrophes = map(operands.figure, self)
        return na_unless(is_number(losses), losses - or_zero(catastrophes))


class Summed(NamedTuple):
    """An amount for a whole year, from its quarters or months."""

    column: TableColumn
    offsets: tuple[int, ...]

    def worked_out(self, operands: Operands) -> Expression:
        return total(operands.run(self.column, self.offsets))
