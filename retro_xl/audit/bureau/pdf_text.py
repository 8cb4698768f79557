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
_COVER_TITLE_LINES = 4
_LONGEST_PHRASE = 60
"""Anything longer is a sentence, as on a cover."""
_WORDS_ONLY = re.compile(rf"{headings.CONTENTS}|{headings.METHOD_TITLE}(?: and Settings)?")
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
    lines_before = 0
    for page, text in enumerate(_page_texts(data, file), 1):
        for index, line in enumerate(text_lines(text, file)):
            place = line.place._replace(row=lines_before + line.place.row)
            yield line._replace(place=place, starts_page=index == 0, page=page)
        # A blank line is counted between two pages, so that their lines do not stand together.
        lines_before += text.count("\n") + 2


def _page_texts(data: bytes, file: str) -> list[str]:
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
    return texts


def is_ours(lines: Iterable[PrintedLine]) -> bool:
    return any(line.text.startswith(f"{headings.BUILT_BY_LABEL} retro-xl") for line in lines)


def sort_pages(
    lines: list[PrintedLine], findings: Findings
) -> tuple[list[PrintedLine], list[PrintedLine]]:
    """Split a retro-xl filing's lines into bureau exhibits and insurer-style exhibits.

    The pages that cannot be checked in print are reported once.
    """
    unnamed_component = f"{headings.COMPONENTS_LABEL} {UNNAMED}:"
    is_unnamed = any(line.text.startswith(unnamed_component) for line in lines)
    are_fits_plain = not any(_NOT_PLAIN_FITS.match(line.text) for line in lines)
    bureau_lines: list[PrintedLine] = []
    insurer_lines: list[PrintedLine] = []
    unchecked_pages: list[Place] = []
    input_pages = 0
    for page in _pages(lines):
        titles = [line.text for line in page[:_TITLE_LINES]]
        is_a_cover = _is_a_cover(page)
        if _has_title(_WORDS_ONLY, titles):
            continue
        if is_a_cover and not _has_title(_FURTHER, titles[:_COVER_TITLE_LINES]):
            continue
        if _has_title(_INPUTS, titles):
            input_pages += 1
        elif _has_title(_OF_A_TREND_EXHIBIT, titles):
            insurer_lines += page
        elif _has_title(_FURTHER, titles) or not are_fits_plain:
            if not (is_a_cover and headings.AS_KNOWN in titles):
                unchecked_pages.append(page[0].where)
        elif _has_title(_SUMMARY, titles):
            insurer_lines += page
        else:
            bureau_lines += _as_a_bureau_page(page, is_unnamed)
    if unchecked_pages:
        _report_unchecked(unchecked_pages, are_fits_plain, findings)
    if input_pages:
        pages = counted(input_pages, "page")
        findings.remarks.append(
            f"The actuals are taken as printed, not from the {pages} of their inputs."
        )
    return bureau_lines, insurer_lines


def _pages(lines: list[PrintedLine]) -> list[list[PrintedLine]]:
    pages: list[list[PrintedLine]] = []
    for line in lines:
        if line.starts_page or not pages:
            pages.append([])
        pages[-1].append(line)
    return pages


def _has_title(pattern: re.Pattern[str], titles: list[str]) -> bool:
    return any(pattern.fullmatch(title) for title in titles)


def _is_a_cover(page: list[PrintedLine]) -> bool:
    has_sentences = any(len(piece.text) > _LONGEST_PHRASE for line in page for piece in line.pieces)
    return has_sentences and not _has_rows(page)


def _as_a_bureau_page(page: list[PrintedLine], is_unnamed: bool) -> list[PrintedLine]:
    top = page[:_TITLE_LINES]
    name_lines = []
    if is_unnamed:
        # A component with no name has no title line. It is given one, or a word of a heading would
        # be taken for its name.
        name_lines.append(top[0]._replace(pieces=[Piece(UNNAMED, 0)]))
        top[0] = top[0]._replace(starts_page=False)
    return name_lines + [_with_plain_title(line) for line in top] + page[_TITLE_LINES:]


def _report_unchecked(pages: list[Place], are_fits_plain: bool, findings: Findings) -> None:
    kind = "further exhibits"
    if not are_fits_plain:
        kind += ", or of fits with terms or weights"
    findings.unread(
        pages[0],
        f"{counted(len(pages), 'page')} of {kind}, from this one on, cannot be checked in print. "
        "Audit the workbook for those.",
    )


def _has_rows(page: list[PrintedLine]) -> bool:
    return sum(len(line.pieces) > 2 for line in page) > 1


def _with_plain_title(line: PrintedLine) -> PrintedLine:
    """Shorten one of our titles to its first word, which gives the table's kind, and 'Figures'.

    The measure's name is dropped, since it may contain any words at all.
    """
    if len(line.pieces) != 1 or line.starts_page:
        return line
    title = _SAYS_ITS_KIND.fullmatch(line.text)
    if not title:
        return line
    return line._replace(pieces=[Piece(f"{title[1]} Figures", line.pieces[0].left)])
