"""Checks an exhibit that retro-xl did not build: the bureau's tables, and then all that is left."""

import re
from collections.abc import Collection, Sequence
from itertools import groupby

from retro_xl.audit.bureau.checking import BureauChecker
from retro_xl.audit.bureau.rows import is_a_damaged_row
from retro_xl.audit.bureau.tables import PrintedTable, find_tables
from retro_xl.audit.findings import Findings
from retro_xl.audit.hand_made_cells import check_cells
from retro_xl.audit.insurer.checking import check_trend_exhibit
from retro_xl.audit.insurer.pointing import pieces_pointed_at
from retro_xl.audit.page.lines import PrintedLine, sheet_lines
from retro_xl.audit.page.verdicts import Verdicts
from retro_xl.errors import Place, Problem
from retro_xl.importing.hints import Hints
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.study.study import Study
from retro_xl.words import counted

_HOW_TO_POINT = (
    "To point at the series that a trend was fitted on, give its cells with --range and --sheet, "
    "or select them in Excel and press Audit."
)
_PAGE_NUMBER_OR_HORIZON = re.compile(r"\d+\w?(?:\.\d\d?)?|Trend # Years ?=? ?[\d.]*")


def check_lines(lines: Sequence[PrintedLine], supplied: Study | None, pointed: Hints) -> Findings:
    """Check the figures of a PDF, of a text, or of a workbook of which only the values are read."""
    verdicts = Verdicts()
    _check_figures(lines, supplied, pointed, verdicts)
    return verdicts.findings


def check_workbook(file: XlsxFile, supplied: Study | None, pointed: Hints) -> Findings:
    """Check the figures of an .xlsx, how they show, and their formulas."""
    grids = {sheet: file.grid(sheet, detail=True) for sheet in file.sheet_parts}
    lines = [line for grid in grids.values() for line in sheet_lines(grid)]
    verdicts = Verdicts()
    bureau = _check_figures(lines, supplied, pointed, verdicts, file.hidden)
    check_cells(file, grids, bureau, verdicts)
    return verdicts.findings


def _check_figures(
    lines: Sequence[PrintedLine],
    supplied: Study | None,
    pointed: Hints,
    verdicts: Verdicts,
    hidden: Collection[str] = (),
) -> BureauChecker | None:
    findings = verdicts.findings
    in_range = pieces_pointed_at(lines, pointed) if pointed.range else []
    tables = find_tables(lines)
    bureau = None
    if any(table.is_only_a_bureau_s for table in tables):
        bureau = BureauChecker(tables, supplied, verdicts)
        bureau.check()
        # Nobody sees the workings on a hidden sheet. A table there is reported as hidden.
        lines = _left_by(
            tables, [line for line in lines if line.place.sheet not in hidden], findings
        )
        if in_range:
            findings.remarks.append("The range is not used, since this is in the bureau's layout.")
    check_trend_exhibit(lines, supplied, [] if bureau else in_range, verdicts)
    if findings.checked and not verdicts.has_trend:
        text = "No trend was checked, so the exhibit cannot pass."
        findings.not_understood.append(
            Problem(text, Place(next(iter(verdicts.checked)).place.file))
        )
    if findings.not_understood and not in_range and not bureau:
        findings.remarks.append(_HOW_TO_POINT)
    return bureau


def _left_by(
    tables: Sequence[PrintedTable], lines: Sequence[PrintedLine], findings: Findings
) -> list[PrintedLine]:
    """The lines that are not in the bureau's tables. Rows with damaged labels are reported."""
    taken = {row.line.place for table in tables for row in table.rows}
    left: list[PrintedLine] = []
    for is_damaged, (first, *others) in groupby(lines, key=is_a_damaged_row):
        if is_damaged:
            more = f", nor in the {counted(len(others), 'row')} after it" if others else ""
            text = f"No window or period can be told in '{first.text[:50]}'{more}."
            findings.unread(first.place, text)
        else:
            left += (line for line in (first, *others) if line.place not in taken)
    return [line for line in left if not _PAGE_NUMBER_OR_HORIZON.fullmatch(line.text)]
