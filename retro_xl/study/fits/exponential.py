"""The exponential curve: a straight line through the logarithms.

GROWTH and LOGEST can give several values, so Excel 365 shows them with an @, even inside INDEX. The
SUM of the one value that is wanted has none.
"""

import numpy as np

from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.study.fits.fit import Fit, LatestCells


class Exponential(Fit):
    key = "exponential"
    in_prose = "an exponential curve"
    method = (
        "Ordinary least squares of the value's natural logarithm on time, "
        "turned back by the exponential function with no bias correction."
    )
    label = "Expon'l"
    in_sheet_name = "Exp"
    spellings = ("exponential", "exp", "expon'l")
    printed_as = r"exp(?:on\S*)?"
    needs_positive_values = True
    has_relative_effects = True
    dash = "solid"
    marker = "triangle"
    has_filled_marker = True
    colour = "D55E00"

    def to_scale(self, values: Floats) -> Floats:
        return np.log(values)

    def from_scale(self, scaled: Floats) -> Floats:
        return np.exp(scaled)

    def value(self, last_actual: Floats, distance: Floats) -> Floats:
        # This is last_actual * exp(distance), worked out in place.
        np.exp(distance, out=distance)
        distance *= last_actual
        return distance

    def annual_trend(self, last_actual: Floats, distance: Floats, slope: Floats) -> Floats:
        return np.expm1(slope)

    def effect(self, coefficient: Floats) -> Floats:
        return np.expm1(coefficient)

    def effect_formula(self, coefficient: str) -> str:
        return f"EXP({coefficient})-1"

    def to_scale_formula(self, values: str) -> str:
        return f"LN({values})"

    def from_scale_formula(self, scaled: str) -> str:
        return f"EXP({scaled})"

    def rate_formula(self, level: str, slope: str) -> str:
        return f"EXP({slope})-1"

    def value_formula(self, y: str, x: str, time: str) -> str:
        return f"SUM(GROWTH({y},{x},{time}))"

    def r2_formula(self, y: str, x: str) -> str:
        return f"SUM(INDEX(LOGEST({y},{x},TRUE,TRUE),3,1))"

    def trend_formula(self, y: str, x: str, last_time: str) -> str:
        return f"SUM(INDEX(LOGEST({y},{x}),1,1))-1"

    def carried_formula(self, cells: LatestCells, years: str) -> str:
        return f"{cells.fitted}*(1+{cells.trend})^{years}"

    def trended_actual_formula(
        self, cells: LatestCells, actual: str, years: str, years_on: str
    ) -> str:
        return f"{actual}*(1+{cells.trend})^{years}"


FIT = Exponential()
