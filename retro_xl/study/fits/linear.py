"""The straight line, fitted to the values as they are."""

import numpy as np

from retro_xl.spreadsheet.formulas.figures import Floats, positive
from retro_xl.study.fits.fit import Fit, LatestCells
from retro_xl.words import NA_FORMULA


class Linear(Fit):
    key = "linear"
    in_prose = "a straight line"
    method = "Ordinary least squares of the value on time."
    spellings = ("linear", "lin", "line")
    printed_as = r"lin(?:ear)?"
    is_rounded = True
    dash = "sysDash"
    marker = "square"
    colour = "0072B2"

    def to_scale(self, values: Floats) -> Floats:
        return values

    def from_scale(self, scaled: Floats) -> Floats:
        return scaled

    def value(self, last_actual: Floats, distance: Floats) -> Floats:
        distance += last_actual
        return distance

    def shortfall(self, actual: Floats, last_actual: Floats, distance: Floats) -> Floats:
        # The two large figures are subtracted first, so that values near 1e9 lose no digits.
        return (actual - last_actual) - distance

    def annual_trend(self, last_actual: Floats, distance: Floats, slope: Floats) -> Floats:
        return np.asarray(slope / positive(last_actual + distance))

    def to_scale_formula(self, values: str) -> str:
        return values

    def from_scale_formula(self, scaled: str) -> str:
        return f"({scaled})"

    def value_formula(self, y: str, x: str, time: str) -> str:
        return f"FORECAST({time},{y},{x})"

    def rate_formula(self, level: str, slope: str) -> str:
        return f"IF({level}>0,({slope})/({level}),{NA_FORMULA})"

    def slope_formula(self, y: str, x: str) -> str:
        return f"SLOPE({y},{x})"

    def trend_formula(self, y: str, x: str, last_time: str) -> str:
        fitted = self.value_formula(y, x, last_time)
        return f"IF({fitted}>0,{self.slope_formula(y, x)}/{fitted},{NA_FORMULA})"

    def carried_formula(self, cells: LatestCells, years: str) -> str:
        return f"({cells.fitted}+{cells.slope}*{years})"


FIT = Linear()
