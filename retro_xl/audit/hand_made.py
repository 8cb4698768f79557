"""Checks an exhibit that retro-xl did not build: the bureau's tables, and then all that is left."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from retro_xl.audit.bureau.checking import check_tables
from retro_xl.audit.bureau.rows import is_a_damaged_row
from retro_xl.audit.bureau.tables import PrintedTable, find_tables
from retro_xl.audit.findings import Findings
from retro_xl.audit.hand_made_cells import Workbook
from retro_xl.audit.insurer.checking import check_trend_exhibit
from retro_xl.audit.insurer.pointing import pieces_pointed_at
from retro_xl.audit.page.lines import PrintedLine
from retro_xl.audit.page.verdicts import Verdicts
from retro_xl.errors import Place
from retro_xl.importing.hints import Hints
from retro_xl.study.study import Study

_HOW_TO_POINT = (
    "To point at the series that a trend was fitted on, give its cells with --range and --sheet, "
    "or select them in Excel and press Audit."
)
_PAGE_NUMBER_OR_HORIZON = re.compile(r"\d+\w?(?:\.\d\d?)?|Trend # Years ?=? ?[\d.]*")


def check_exhibit(
    printed: Iterable[PrintedLine],
    supplied: Study | None,
    pointed: Hints,
    book: Workbook | None = None,
) -> Findings:
    """Check the figures of any file, and with its ``book`` their looks and formulas too."""
    lines = list(printed)
    verdicts = Verdicts()
    findings = verdicts.findings
    in_range = pieces_pointed_at(lines, pointed) if pointed.range else []
    tables = find_tables(lines)
    is_a_bureau_s = any(table.is_only_a_bureau_s for table in tables)
    if is_a_bureau_s:
        agreeing = check_tables(tables, supplied, verdicts)
        left = _left_by(tables, lines, book.file.hidden if book else (), findings)
        check_trend_exhibit(list(left), supplied, [], verdicts)
        if book:
            book.check_as_a_bureau_s(tables, agreeing, findings)
    else:
        check_trend_exhibit(lines, supplied, in_range, verdicts)
        if book:
            book.check_as_an_insurer_s(verdicts.checked, findings)

    if findings.checked and not verdicts.has_trend:
        file = Place(lines[0].place.file)
        findings.doubt(file, "No trend was checked, so the exhibit cannot pass.")
    if is_a_bureau_s and in_range:
        findings.remarks.append("The range is not used, since this is in the bureau's layout.")
    elif findings.not_understood and not (is_a_bureau_s or in_range):
        findings.remarks.append(_HOW_TO_POINT)
    return findings


def _left_by(
    tables: Sequence[PrintedTable],
    lines: Sequence[PrintedLine],
    hidden: Collection[str],
    findings: Findings,
) -> Iterator[PrintedLine]:
    """The lines that are not in the bureau's tables. Rows with damaged labels are reported."""
    taken = {row.line.place for table in tables for row in table.rows}
    for line in (line for table in tables for line in table.block.lines_above):
        # Their titles and headings would be taken for those of the next loose figure.
        if "%" not in line.text and not any(piece.is_figure for piece in line.pieces):
            taken.add(line.place)
    for line in lines:
        # Nobody sees the workings on a hidden sheet. A table there is reported as hidden.
        if line.place in taken or line.place.sheet in hidden:
            continue
        if is_a_damaged_row(line):
            text = f"No window or period can be told in '{line.text[:50]}'."
            findings.unread(line.place, text, "rows with no window or period")
        elif not _PAGE_NUMBER_OR_HORIZON.fullmatch(line.text):
            yield line
