"""The peer of a build: it only writes formulas and values that are ready-made.

Arguments: their file, the output.
"""

import marshal
import sys
from pathlib import Path

import xlsxwriter

sheets = marshal.loads(Path(sys.argv[1]).read_bytes())
with xlsxwriter.Workbook(sys.argv[2]) as workbook:
    style = workbook.add_format({"num_format": "0.0000"})
    for name, cells in sheets.items():
        sheet = workbook.add_worksheet(name)
        for row, column, formula, value in cells:
            sheet.write_formula(row, column, formula, style, value)
