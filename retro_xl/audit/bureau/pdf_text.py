"""The lines of a PDF, or of its text; and which kind each page of a retro-xl filing is."""

import io
import logging
import re
from collections.abc import Iterable, Iterator

from retro_xl import limits
from retro_xl.audit.findings import Findings
from retro_xl.audit.page.lines import Piece, PrintedLine, text_lines
from retro_xl.errors import Place, RetroError
from retro_xl.spreadsheet.read.damage import is_of_the_file
from retro_xl.study import headings
from retro_xl.words import UNNAMED, counted

_TITLE_LINES = 9
_WORDS_ONLY = re.compile(rf"{headings.CONTENTS}|{headings.METHOD_TITLE}")
_INPUTS = re.compile(
    r"Claim Frequency|.* Before Dividing by Frequency|.* as Given|.* at Each Valuation"
)
_OF_A_TREND_EXHIBIT = re.compile(
    r"Selected Trends( and .*)?|(Premium )?Trend Factors( to .*)?|Indicated Change in Rates.*"
    r"|(On-Level|Event) Factors"
    r"|Events|Losses Less Catastrophes|Sums for Each .*|.* Restated to Today's Level"
)
_SUMMARY = re.compile(r"Trend in .*")
_FURTHER = re.compile(
    r"Scorecard of Trend Procedures|No Trend"
    r"|Shared Target \S+|Current Review|Charts of .*|Figures Behind the .*"
    r"|Significance of the Trend in .*"
    r"|Sensitivity of the Annual Trend|Track Record Against No Trend|Both Tests, .*"
    r"|Range of the Future Trend in .*|Effect of Each Term on .*"
    r"|.* Beside the Benchmarks|Value of Each Term, .*"
    rf"|On Today's Estimates|{headings.AS_KNOWN}"
)
_NOT_PLAIN_FITS = re.compile(r"Terms Least squares|Weights Each squared")
"""How the Method sheet starts to say so."""
_SAYS_ITS_KIND = re.compile(r"(Actual|Trended|Fitted) (?!Loss)[^\d]*")


def pdf_lines(data: bytes, file: str) -> Iterator[PrintedLine]:
    from pypdf import PdfReader

    logging.getLogger("pypdf").setLevel(logging.ERROR)
    try:
        pages = PdfReader(io.BytesIO(data)).pages
        limits.check(
            len(pages), limits.PDF_PAGES, "pages", "Cut it down to the exhibit.", Place(file)
        )
        texts = [
            page.extract_text(extraction_mode="layout") if "/Contents" in page else ""
            for page in pages
        ]
    except Exception as error:
        if not is_of_the_file(error):
            raise
        raise RetroError(
            "This PDF is damaged, or is protected by a password. Ask for another copy.", Place(file)
        ) from error
    if not "".join(texts).strip():
        raise RetroError(
            "This PDF has no text, only pictures of pages. Have its text recognised first.",
            Place(file),
        )
    number = 0
    for page, text in enumerate(texts, 1):
        for index, line in enumerate(text_lines(text, file)):
            place = line.place._replace(row=number + line.place.row)
            yield line._replace(place=place, starts_page=not index, page=page)
        number += text.count("\n") + 2


def is_ours(lines: Iterable[PrintedLine]) -> bool:
    return any(line.text.startswith(f"{headings.BUILT_BY_LABEL} retro-xl") for line in lines)


def sort_pages(
    lines: list[PrintedLine], findings: Findings
) -> tuple[list[PrintedLine], list[PrintedLine]]:
    """The lines of a retro-xl filing that are of the bureau's two exhibits, and those that are as
    an insurer's are.

    The pages that cannot be checked in print are reported once.
    """
    starts = [index for index, line in enumerate(lines) if line.starts_page or not index]
    # A component with no name has no title line. It is given one, or a word of a heading would be
    # taken for its name.
    is_unnamed = any(
        line.text.startswith(f"{headings.COMPONENTS_LABEL} {UNNAMED}:") for line in lines
    )
    are_fits_plain = not any(_NOT_PLAIN_FITS.match(line.text) for line in lines)
    bureau_s, insurer_s, further, inputs = [], [], [], 0
    for page in (
        lines[start:stop] for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True)
    ):
        titles = [line.text for line in page[:_TITLE_LINES]]
        is_a_cover = any(
            len(piece.text) > 60 for line in page for piece in line.pieces
        ) and not _has_rows(page)
        if any(map(_WORDS_ONLY.fullmatch, titles)) or (
            is_a_cover and not any(map(_FURTHER.fullmatch, titles[:4]))
        ):
            continue
        if any(map(_INPUTS.fullmatch, titles)):
            inputs += 1
        elif any(map(_OF_A_TREND_EXHIBIT.fullmatch, titles)):
            insurer_s += page
        elif any(map(_FURTHER.fullmatch, titles)) or not are_fits_plain:
            further += (
                []
                if is_a_cover and titles.count(headings.AS_KNOWN) and not _has_rows(page)
                else [page[0]]
            )
        elif any(map(_SUMMARY.fullmatch, titles)):
            insurer_s += page
        else:
            bureau_s += [page[0]._replace(pieces=[Piece(UNNAMED, 0)])] if is_unnamed else []
            page[0] = page[0]._replace(starts_page=page[0].starts_page and not is_unnamed)
            bureau_s += [*map(_with_plain_title, page[:_TITLE_LINES]), *page[_TITLE_LINES:]]
    if further:
        kind = (
            "further exhibits"
            if are_fits_plain
            else "further exhibits, or of fits with terms or weights"
        )
        text = (
            f"{counted(len(further), 'page')} of {kind}, from this one on, cannot be "
            "checked in print."
        )
        findings.unread(further[0].where, f"{text} Audit the workbook for those.")
    if inputs:
        findings.remarks.append(
            f"The actuals are taken as printed, not from the {counted(inputs, 'page')} "
            "of their inputs."
        )
    return bureau_s, insurer_s


def _has_rows(page: list[PrintedLine]) -> bool:
    return sum(len(line.pieces) > 2 for line in page) > 1


def _with_plain_title(line: PrintedLine) -> PrintedLine:
    """Our titles say what a table is in their first word.

    The measure after it may have any words at all.
    """
    found = (
        _SAYS_ITS_KIND.fullmatch(line.text)
        if len(line.pieces) == 1 and not line.starts_page
        else None
    )
    return (
        line._replace(pieces=[Piece(f"{found[1]} Figures", line.pieces[0].left)]) if found else line
    )
