"""The named LAMBDAs in two spreadsheet engines, beside the Python functions."""

import datetime
import math

import formulon

from retro_xl import udfs
from retro_xl.functions.lambdas import lambda_formulas, named_lambdas
from retro_xl.spreadsheet.formulas.engine import Engine
from retro_xl.spreadsheet.read.grid import ERROR_NUMBERS
from retro_xl.words import column_letter

OMITTED = object()
_FORMULON_ERRORS = {
    0: "#NULL!",
    1: "#DIV/0!",
    2: "#VALUE!",
    3: "#REF!",
    4: "#NAME?",
    5: "#NUM!",
    6: "#N/A",
}


def _laid_out(name, arguments):
    """The formula of a call, and the cells that it cites.

    Each argument is rows of cells, or one value.
    """
    cells, texts, top = {}, [], 1
    for argument in arguments:
        if argument is OMITTED:
            texts.append("")
            continue
        rows = argument if isinstance(argument, list) else [[argument]]
        cells |= {
            (top + r, c + 1): value for r, row in enumerate(rows) for c, value in enumerate(row)
        }
        corner = (
            f":{column_letter(len(rows[0]))}{top + len(rows) - 1}"
            if isinstance(argument, list)
            else ""
        )
        texts.append(f"A{top}{corner}")
        top += len(rows)
    return f"RETRO.{name}({','.join(texts).rstrip(',')})", cells, top + 1


def in_python(name, *arguments):
    result = getattr(udfs, name)(
        *(None if argument is OMITTED else argument for argument in arguments)
    )
    return result if isinstance(result, list) else [[result]]


class InIroncalc:
    def __init__(self):
        self.engine = Engine(["S"], lambda_formulas())

    def __call__(self, name, *arguments):
        formula, cells, top = _laid_out(name, arguments)
        for (row, column), value in cells.items():
            self.engine.set_value("S", row, column, value)
        self.engine.set_formula("S", top, 1, formula)
        self.engine.evaluate()
        results = self.engine.spill("S", top, 1)
        for row, column in (*cells, (top, 1)):
            self.engine.set_value("S", row, column, None)
        self.engine.evaluate()
        return results


def formulon_value(book, sheet, row, column):
    value = book.get_value(sheet, row - 1, column - 1).to_python()
    return (
        _FORMULON_ERRORS.get(value.error_code, "#OTHER")
        if isinstance(value, formulon.Value)
        else value
    )


def define_in_formulon(book):
    """formulon misreads an optional parameter in a file, so it is always given the names as they
    would be typed.
    """
    for each in named_lambdas():
        book.set_defined_name(each.name, each.formula)


def in_formulon(name, *arguments):
    formula, cells, top = _laid_out(name, arguments)
    with formulon.Workbook.create_default() as book:
        define_in_formulon(book)
        for (row, column), value in cells.items():
            if isinstance(value, datetime.date):
                value = (value - datetime.date(1899, 12, 30)).days
            if value in ERROR_NUMBERS:
                book.set_formula(0, row - 1, column - 1, f"={value}")
            elif value is not None:
                put = (
                    book.set_bool
                    if isinstance(value, bool)
                    else book.set_text
                    if isinstance(value, str)
                    else book.set_number
                )
                put(0, row - 1, column - 1, value)
        book.set_formula(0, top - 1, 0, f"={formula}")
        book.recalc()
        height = next(n for n in range(1, 999) if formulon_value(book, 0, top + n, 1) is None)
        width = next(n for n in range(1, 999) if formulon_value(book, 0, top, 1 + n) is None)
        return [
            [formulon_value(book, 0, top + r, 1 + c) for c in range(width)] for r in range(height)
        ]


def are_alike(one, other):
    def is_same(a, b):
        both_numbers = isinstance(a, int | float) and isinstance(b, int | float)
        return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-11) if both_numbers else a == b

    shapes = [(len(rows), len(rows[0])) for rows in (one, other)]
    return shapes[0] == shapes[1] and all(map(is_same, sum(one, []), sum(other, [])))
