"""Writes one series' fit in Excel's own functions, all of them older than Excel 2007.

A formula gives the call's figure or an error, and never another figure. So each has guards:
FORECAST and RSQ pass over a blank or text, and no function knows that years must be in order.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

from retro_xl.functions.options import FIRST_YEAR
from retro_xl.spreadsheet.read.references import BRACKETS, SHEET, Reference
from retro_xl.study import defaults
from retro_xl.words import column_letter

FUNCTIONS = ("TRENDLINEAR", "TRENDEXP", "TRENDRATE", "TRENDRSQ")
_Count = int | str
"""A number of cells, or the formula for one."""
_ONE_TERM = re.compile(rf"(?:{SHEET})?[\w.$]+(?:{BRACKETS})?")


class Line(NamedTuple):
    """One row or one column of cells."""

    text: str
    cells: Reference | None
    """None for a name or a table's column, whose cells may change."""
    is_across: bool

    def part(self, skipped: _Count, length: _Count) -> str:
        if self.cells and isinstance(skipped, int) and isinstance(length, int):
            first = self._address(skipped)
            last = self._address(skipped + length - 1)
            return self.cells.prefix + (first if length == 1 else f"{first}:{last}")
        start = self.cell(1) if self.cells else self.text
        if self.is_across:
            return f"OFFSET({start},0,{skipped},1,{length})"
        return f"OFFSET({start},{skipped},0,{length},1)"

    def cell(self, position: _Count) -> str:
        """Positions are counted from 1."""
        if self.cells and isinstance(position, int):
            return self.part(position - 1, 1)
        return f"INDEX({self.text},{position})"

    def _address(self, skipped: int) -> str:
        """With $ signs as in the range's last cell, so that it can be filled as the call could."""
        assert self.cells
        row, column, _, _ = self.cells.area
        row, column = (row, column + skipped) if self.is_across else (row + skipped, column)
        corner = self.cells.cells.split(":")[-1]
        column_mark = "$" if re.search(r"\$[A-Z]|^[$\d]+$", corner) else ""
        row_mark = "$" if re.search(r"\$\d|^[$A-Z]+$", corner) else ""
        return f"{column_mark}{column_letter(column)}{row_mark}{row}"


@dataclass(frozen=True)
class Series:
    """A call's values and years, with no headings."""

    values: Line
    years: Line
    known_years: list[int]
    may_grow: bool
    """True if the latest year may come to be in another cell. Such years must ascend."""

    @property
    def is_descending(self) -> bool:
        return self.known_years[0] > self.known_years[-1]

    def years_in_order(self) -> list[str]:
        """The conditions that the years still run as they did."""
        count = len(self.known_years)
        steps = f"COUNT({self.years.text})-1" if self.may_grow else count - 1
        earlier, later = self.years.part(0, steps), self.years.part(1, steps)
        if self.is_descending:
            earlier, later = later, earlier
        if max(self.known_years) - min(self.known_years) == count - 1:
            return [f"SUMPRODUCT(--({later}-{earlier}<>1))=0"]
        return [f"SUMPRODUCT(--({later}-{earlier}<1))=0", f"COUNT({earlier})={steps}"]


class _End(NamedTuple):
    """Where a window ends."""

    position: _Count
    year: str
    conditions: list[str]


def native_formula(
    function: str, series: Series, on_logs: bool, points: str, last_year: str, horizon: str
) -> str:
    """The last three arguments are as the call has them, and empty if it leaves them out."""
    end = _end(series, last_year)
    available = end.position
    if series.is_descending:
        available = _minus(len(series.known_years) + 1, end.position)
    length = _count(points) if points else available
    # These are tested first, since the window may then be off the sheet.
    too_few = [f"{length}<2"] if isinstance(length, str) else []
    if isinstance(length, int) and isinstance(available, int):
        if not 2 <= length <= available:
            return "NA()"
    elif points:
        too_few.append(f"{length}>{available}")

    skipped = _minus(end.position, 1 if series.is_descending else length)
    values = series.values.part(skipped, length)
    years = series.years.part(skipped, length)
    conditions = [f"COUNT({values})={length}"]
    if not points and not last_year and series.may_grow:
        # The window is all the figures, which the end's conditions have checked.
        conditions = []
    elif not points and not on_logs:
        # With no points the call passes over a blank year, as FORECAST and RSQ do.
        conditions = [
            f"COUNT({values})+COUNTBLANK({values})={length}",
            f"COUNT({series.values.cell(end.position)})=1",
        ]
    conditions += [*end.conditions, *series.years_in_order()]
    ahead = horizon or f"{defaults.HORIZON:g}"
    if not re.fullmatch(r"[\d.]+", ahead):
        given = _term(ahead)
        # Text counts as greater than any number, unless arithmetic has made a number of it.
        conditions += [f"{given}*1>=0", f"{given}*1<{FIRST_YEAR}"]
        ahead = f'IF({given}="",{defaults.HORIZON:g},{given})'

    fit = _fit(function, on_logs, values, years, end.year, ahead)
    formula = f"IF(AND({','.join(conditions)}),{fit},NA())"
    if not too_few:
        return formula
    is_too_few = f"OR({','.join(too_few)})" if len(too_few) > 1 else too_few[0]
    return f"IF({is_too_few},NA(),{formula})"


def _end(series: Series, last_year: str) -> _End:
    values, years = series.values, series.years
    if last_year:
        year = _count(last_year)
        if year in series.known_years and not series.may_grow:
            position = series.known_years.index(int(year)) + 1
            return _End(position, str(year), [f"{years.cell(position)}={year}"])
        return _End(f"MATCH({year},{years.text},0)", str(year), [])
    if series.may_grow:
        last_figure = f"COUNT({values.text})"
        has_no_gap = f"COUNT({values.part(0, last_figure)})=COUNTA({values.text})"
        has_its_year = f"{last_figure}<=COUNT({years.text})"
        return _End(last_figure, f"MAX({years.part(0, last_figure)})", [has_no_gap, has_its_year])
    position = 1 if series.is_descending else len(series.known_years)
    return _End(position, years.cell(position), [])


def _fit(function: str, on_logs: bool, values: str, years: str, last_year: str, ahead: str) -> str:
    # An exponential's intercept at year 0 can overflow, so time is counted from the last year.
    curve = f"{values},{years}-{last_year}"
    # SUMPRODUCT has that subtraction done with no array entry, and Excel 365 then shows no @.
    if function == "TRENDLINEAR":
        return f"FORECAST({last_year}+{ahead},{values},{years})"
    if function == "TRENDEXP":
        return f"SUMPRODUCT(GROWTH({curve},{ahead}))"
    if function == "TRENDRATE":
        return f"SUMPRODUCT(INDEX(LOGEST({curve}),1,1))-1"
    r_squared = (
        f"SUMPRODUCT(INDEX(LOGEST({curve},TRUE,TRUE),3,1))" if on_logs else f"RSQ({values},{years})"
    )
    return f"IF(MAX({values})>MIN({values}),{r_squared},#DIV/0!)"


def _count(argument: str) -> _Count:
    return int(argument) if argument.isdecimal() else _term(argument)


def _term(argument: str) -> str:
    return argument if _ONE_TERM.fullmatch(argument) else f"({argument})"


def _minus(one: _Count, other: _Count) -> _Count:
    if isinstance(one, int) and isinstance(other, int):
        return one - other
    if one == other:
        return 0
    is_a_difference = isinstance(other, str) and re.match(r"\d+-", other)
    return f"{one}-({other})" if is_a_difference else f"{one}-{other}"
