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
    if any(table.is_only_a_bureau_s for table in tables):
        tables, agreeing = check_tables(tables, supplied, verdicts)
        left = list(_left_by(tables, lines, book.file.hidden if book else ()))
        damaged = list(filter(is_a_damaged_row, left))
        if in_range and in_range[0] not in (piece for line in left for piece in line.pieces):
            findings.remarks.append("The range is not used, since it is in the bureau's layout.")
            in_range = []
        check_trend_exhibit(left, supplied, in_range, verdicts)
        understood = {*verdicts.checked, *verdicts.inputs, *verdicts.doubts}
        for line in (line for line in damaged if understood.isdisjoint(line.pieces)):
            text = " ".join(piece.as_printed for piece in line.pieces)[:50]
            findings.unread(
                line.place, f"No window or period can be told in '{text}'.", "such rows"
            )
        if book:
            book.check_as_a_bureau_s(tables, agreeing, findings)
    else:
        check_trend_exhibit(lines, supplied, in_range, verdicts)
        if book:
            book.check_as_an_insurer_s(verdicts.checked, findings)

    if findings.checked and not verdicts.has_trend:
        file = Place(lines[0].place.file)
        findings.doubt(file, "No trend was checked, so the exhibit cannot pass.")
    if findings.not_understood and not pointed.range:
        findings.remarks.append(_HOW_TO_POINT)
    return findings


def _left_by(
    tables: Sequence[PrintedTable], lines: Sequence[PrintedLine], hidden: Collection[str]
) -> Iterator[PrintedLine]:
    """The lines that are not of the bureau's tables."""
    taken = {row.line.place for table in tables for row in table.rows}
    for line in (line for table in tables for line in table.block.lines_above):
        # Their titles and headings would be taken for those of the next loose figure.
        if "%" not in line.text and not any(piece.is_figure for piece in line.pieces):
            taken.add(line.place)
    for line in lines:
        # Nobody sees the workings on a hidden sheet. A table there is reported as hidden.
        is_seen = line.place.sheet not in hidden
        if is_seen and line.place not in taken and not _PAGE_NUMBER_OR_HORIZON.fullmatch(line.text):
            yield line
