"""Finds the calls that Excel's own functions can stand for, and tries each on the user's data."""

import re
from itertools import pairwise

from retro_xl import udfs  # noqa: F401  Importing it declares the functions.
from retro_xl.errors import Place
from retro_xl.functions.calls import Call, CallFinder
from retro_xl.functions.declaring import DECLARED
from retro_xl.functions.options import FIRST_YEAR
from retro_xl.jobs.handing_over.judging import Judge
from retro_xl.jobs.handing_over.native_formulas import FUNCTIONS, Line, Series, native_formula
from retro_xl.spreadsheet.formulas.plain_formulas import PlainFormulas
from retro_xl.spreadsheet.read.grid import Value
from retro_xl.spreadsheet.read.references import Reference, references_in, shifted
from retro_xl.study.fits import DEFAULT_FIT, EXPONENTIAL, LINEAR, Fit, parse_fit

_LONGEST_FORMULA = 8_192
_LAST_YEAR = 2199
_NOT_TO_REPEAT = re.compile(
    r"_xlpm\.|(?<![\w.])(?!(?:IF|MAX|MIN|SUM|COUNT|ROWS|COLUMNS|ROUND|INT|YEAR|MONTH)\()[\w.]+\(",
    re.IGNORECASE,
)
"""In an argument: a variable, or a function that may give an array, as ROW does. OFFSET would
then fail in Excel."""


class NativeCalls:
    """Puts Excel's own functions in place of the calls that they can, and leaves the others."""

    def __init__(self, finder: CallFinder, plain: PlainFormulas, judge: Judge) -> None:
        self._finder = finder
        self._plain_formulas = plain
        self._judge = judge

    def in_cell(self, formula: str, place: Place) -> str:
        return self._replaced(formula, place, serves_many_cells=False)

    def in_any_cell(self, formula: str, place: Place) -> str:
        """For a name, a rule or a table's column. ``place`` is one of the cells that it serves."""
        return self._replaced(formula, place, serves_many_cells=True)

    def _replaced(self, formula: str, place: Place, serves_many_cells: bool) -> str:
        new = formula
        for call in reversed(list(self._finder.calls(formula))):
            text = formula[call.start : call.end]
            if serves_many_cells and shifted(text, 1, 1) != text:
                continue
            native = self._native(call, place)
            if native and self._judge.gives_the_same(
                self._plain(native, place), self._plain(text, place), place.sheet
            ):
                new = new[: call.start] + native + new[call.end :]
        return new if len(new) < _LONGEST_FORMULA else formula

    def _plain(self, text: str, place: Place) -> str:
        return self._plain_formulas.plain(text, place.sheet, place.row, place.column)

    def _native(self, call: Call, place: Place) -> str | None:
        if call.function not in FUNCTIONS:
            return None
        [names] = [function.arguments for function in DECLARED if function.name == call.function]
        given = dict(zip(names, map(str.strip, call.arguments), strict=False))
        numbers = [given.get(name, "") for name in ("points", "last_year", "horizon")]
        fit = _fit(call.function, given.get("fit", ""))
        if fit is None or given.get("exclude") or "years" not in given:
            return None
        if not all(self._is_one_value(argument, place) for argument in numbers if argument):
            return None
        series = self._series(given["values"], given["years"], place)
        if series is None:
            return None
        return native_formula(call.function, series, fit is EXPONENTIAL, *numbers)

    def _is_one_value(self, argument: str, place: Place) -> bool:
        if _NOT_TO_REPEAT.search(argument):
            return False
        plain = self._plain(argument, place)
        if self._finder.has_calls(plain):
            return False
        return plain.isdecimal() or self._judge.is_single(plain, place.sheet)

    def _series(self, values_text: str, years_text: str, place: Place) -> Series | None:
        """None unless the two are alike in shape, and the years are plain ones, in order."""
        values_cells = _whole_reference(self._plain(values_text, place))
        years_cells = _whole_reference(self._plain(years_text, place))
        if not values_cells or not years_cells or "ANCHORARRAY" in values_text + years_text:
            return None
        height, width = _shape(years_cells)
        if _shape(values_cells) != (height, width) or (height > 1) == (width > 1):
            return None
        values = Line(values_text, _whole_reference(values_text), is_across=width > 1)
        years = Line(years_text, _whole_reference(years_text), is_across=width > 1)
        is_named = not (values.cells and years.cells)
        figures = self._filled(values_cells, place)
        labels = self._filled(years_cells, place)

        positions = [position for position, label in labels.items() if isinstance(label, float)]
        known_years = [_year(labels[position]) for position in positions]
        if len(positions) < 2 or not all(known_years):
            return None
        headings = positions[0]
        if positions != list(range(headings, max(labels) + 1)) or (headings and is_named):
            return None
        length = height * width
        if headings:
            values, years = (_without_start(line, headings, length) for line in (values, years))

        ascends = all(one < other for one, other in pairwise(known_years))
        descends = all(one > other for one, other in pairwise(known_years))
        latest = length - 1 if ascends else headings
        may_grow = is_named or positions[-1] < length - 1 or latest not in figures
        if ascends or (descends and not may_grow):
            return Series(values, years, known_years, may_grow)
        return None

    def _filled(self, reference: Reference, place: Place) -> dict[int, Value]:
        """What a row or a column of cells holds, by position from 0."""
        top, left, bottom, right = reference.area
        grid = self._judge.grids.get(reference.sheet or place.sheet)
        rows = grid.rows if grid else {}
        filled = {}
        for row in range(top, min(bottom, max(rows, default=0)) + 1):
            for column, value in rows.get(row, {}).items():
                if left <= column <= right and value != "":
                    filled[row - top + column - left] = value
        return dict(sorted(filled.items()))


def _fit(function: str, argument: str) -> Fit | None:
    """None if the fit is not written out in the call, and so may change."""
    if function != "TRENDRSQ":
        return LINEAR if function == "TRENDLINEAR" else EXPONENTIAL
    if not argument:
        return DEFAULT_FIT
    try:
        fit = parse_fit(argument[1:-1]) if argument.startswith('"') else None
    except ValueError:
        return None
    return fit if fit in (LINEAR, EXPONENTIAL) else None


def _whole_reference(text: str) -> Reference | None:
    reference = next(references_in(text), None)
    return reference if reference and reference.prefix + reference.cells == text else None


def _shape(reference: Reference) -> tuple[int, int]:
    top, left, bottom, right = reference.area
    return bottom - top + 1, right - left + 1


def _year(label: Value) -> int:
    """The year that a cell holds as a number, or 0."""
    if isinstance(label, float) and label.is_integer() and FIRST_YEAR <= label <= _LAST_YEAR:
        return int(label)
    return 0


def _without_start(line: Line, skipped: int, length: int) -> Line:
    text = line.part(skipped, length - skipped)
    return Line(text, _whole_reference(text), line.is_across)
