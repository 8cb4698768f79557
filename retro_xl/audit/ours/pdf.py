"""Checks a PDF against the workbook that it was printed from.

Programs wrap and order text differently, so only this is relied on: a row prints below the row
before it, and a cell prints to the right of the cell before it.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import accumulate, chain, repeat, takewhile
from statistics import median_low
from xml.etree.ElementTree import Element

from retro_xl.audit.findings import Disagreement, Findings, Key, Printed
from retro_xl.audit.ours.wording import plain
from retro_xl.audit.page.lines import figure_in
from retro_xl.errors import Place
from retro_xl.spreadsheet.read.grid import Grid
from retro_xl.spreadsheet.read.number_formats import formatted
from retro_xl.spreadsheet.read.pdf_words import PageWords, Word
from retro_xl.spreadsheet.read.printout import ANYTHING, SheetPage, Shown, Strip, printout, shown_in
from retro_xl.spreadsheet.read.references import references_in
from retro_xl.spreadsheet.read.xlsx_drawings import Drawn
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.study import headings

_LEAST_LIKENESS = 0.25
"""The least share of words that a page has in common with the sheet that it is taken for."""
_CELL_GAP = 0.45
"""As a share of the height of the type. It is wider than a space."""
_EITHER_WAY = (1 - 1e-12, 1 + 1e-12)
"""An exact tie may print either way."""
_FIGURE = re.compile(r"\d+(?:[.,]\d+)*")
_OUR_MARKS = re.compile(
    rf"(?m)^{headings.BUILT_BY_LABEL} retro-xl"
    rf"|^{headings.METHOD_TITLE}\n{headings.METHOD_TITLE} .*\d$"
)
"""The Method page, or its entry in the Contents."""


def has_our_marks(pages: Sequence[PageWords]) -> bool:
    return any(_OUR_MARKS.search("\n".join(map(_text, lines))) for lines in pages)


def check_pdf(pages: Sequence[PageWords], name: str, file: XlsxFile) -> Findings:
    findings = Findings()
    expected = list(printout(file))
    vocabularies = list(map(_vocabulary, expected))
    unseen = {index for index, page in enumerate(expected) if page.strips}
    last = -1
    for page_number, lines in enumerate(pages, 1):
        place = Place(name, row=page_number, unit="page")
        index = min((index for index in unseen if index >= last), default=len(expected) - 1)
        check = _PageCheck(lines, expected[index], place)
        if not check.agrees:
            words = {word.text for word in chain(*lines)}
            likeness = [len(words & its) / (len(words | its) or 1) for its in vocabularies]
            index = max(range(len(expected)), key=lambda at: (likeness[at], at in unseen))
            check = _PageCheck(lines, expected[index], place)
            is_repeated = expected[index].strips and index not in unseen
            if is_repeated or likeness[index] < _LEAST_LIKENESS:
                start = " ".join(map(_text, lines[:2])) or "no text"
                findings.alteration(place, f"{file.file} prints no such page here ({start}).")
                continue
        if index < last and index in unseen:
            text = f"This page of sheet '{expected[index].grid.sheet}' is out of order."
            findings.alteration(place, text)
        findings.take_in(check.findings)
        if rest := check.rest:
            expected[index] = rest
            vocabularies[index] = _vocabulary(rest)
        else:
            unseen.discard(index)
        last = index if expected[index].strips else last
    for index in sorted(unseen):
        page = expected[index]
        which = f"Page {page.number}" if page.number else "A page"
        findings.alteration(Place(name), f"{which} of {page.grid.place()} is missing.")
    return findings


def _vocabulary(page: SheetPage) -> set[str]:
    strips = [page.margin("Header"), *page.strips, page.margin("Footer")]
    return {word for strip in strips for cell in strip.cells for word in cell.text.split()}


class _PageCheck:
    def __init__(self, lines: PageWords, page: SheetPage, place: Place) -> None:
        self.findings = Findings()
        self.rest: SheetPage | None = None
        """What is left for the next page, where the program chose the break."""
        self._grid = page.grid
        self._place = place
        self._figures: list[tuple[Shown, Word]] = []
        lines = lines[self._check_row(page.margin("Header").cells, lines) :]
        footer = page.margin("Footer").cells
        end = len(lines) - _lines_for(footer, lines[::-1])
        self._check_row(footer, lines[end:])
        self._check_body(page, lines[:end])
        if self.agrees:
            self._check_columns()

    @property
    def agrees(self) -> bool:
        return not (self.findings.altered or self.findings.disagreements)

    def _check_body(self, page: SheetPage, lines: PageWords) -> None:
        charts: list[Drawn] = []
        for index, strip in enumerate(page.strips):
            if not lines and index and page.may_run_on and not charts:
                strips = page.titles + page.strips[index:]
                self.rest = page._replace(strips=strips, number=page.number and page.number + 1)
                return
            if strip.charts:
                charts += strip.charts
                continue
            if charts:
                start = _start_of(strip, lines)
                self._check_charts(charts, lines[:start])
                charts, lines = [], lines[start:]
            lines = lines[self._check_row(strip.cells, lines) :]
        if charts:
            self._check_charts(charts, lines)
        elif lines:
            self._report_added(chain(*lines))

    def _check_row(self, cells: Sequence[Shown], lines: PageWords) -> int:
        """Check a row against the first of these lines, and return how many it takes."""
        count = _lines_for(cells, lines)
        in_reading_order = list(chain(*lines[:count]))
        words = sorted(in_reading_order, key=lambda word: word.left)
        for cell in cells:
            end = len(words) if cell is cells[-1] else _words_for(cell, words)
            its_words = set(words[:end])
            self._check_cell(cell, _text(word for word in in_reading_order if word in its_words))
            if its_words and isinstance(cell.value, float):
                self._figures.append((cell, words[0]))
            words = words[end:]
        return count

    def _check_cell(self, cell: Shown, text: str) -> None:
        is_a_number = isinstance(cell.value, float)
        self.findings.checked += 1 if is_a_number else len(_FIGURE.findall(cell.text))
        if _is_shown(cell, text):
            return
        figure = _figure(text)
        if figure and isinstance(cell.value, float):
            due = _figure(cell.text) or figure
            key = Key(str(cell.place), "")
            wrong = Disagreement(key, "", text, cell.value, due.decimals, self._place, "")
            self.findings.disagreements.append(wrong)
        else:
            found = f"'{text}'" if text else "nothing"
            message = f"It prints {found}, but {cell.place} has '{cell.text}'."
            self.findings.alteration(self._place, message)

    def _check_columns(self) -> None:
        """Report a figure that has moved along its row into an empty cell."""
        last_columns = {(top, left): right for top, left, _, right in self._grid.merges}
        middles = defaultdict(list)
        spans = []
        for cell, word in self._figures:
            left = cell.place.column
            spans.append((left, last_columns.get((cell.place.row, left), left)))
            middles[spans[-1]].append((word.left + word.right) / 2)
        usual = {span: median_low(its_middles) for span, its_middles in middles.items()}
        for (cell, word), (first, last) in zip(self._figures, spans, strict=True):
            if any(
                (right < first and word.left < middle) or (left > last and word.right > middle)
                for (left, right), middle in usual.items()
            ):
                text = f"It prints {word.text} in another column than that of {cell.place}."
                self.findings.alteration(self._place, text)

    def _check_charts(self, charts: Sequence[Drawn], lines: PageWords) -> None:
        """The program chooses the figures on an axis. A chart's words and labels are checked."""
        words = list(chain(*lines))
        parts = [drawn.chart for drawn in charts if drawn.chart is not None]
        wording = plain("".join(text for part in parts for text in part.itertext()))
        prose = [word for word in words if word.text.isalpha()]
        if added := [word for word in prose if plain(word.text) not in wording]:
            self._report_added(added)
        for part in parts:
            if labels := sorted(_labels(self._grid, part), key=lambda label: label.place):
                is_sideways = part.find(".//{*}barDir[@val='bar']") is not None
                across = sorted(words, key=lambda word: word.left + word.right)
                self._check_labels(labels, words if is_sideways else across)

    def _check_labels(self, labels: Sequence[Shown], words: Sequence[Word]) -> None:
        forms = {_form(label.text) for label in labels}
        alike = [word.text for word in words if _form(word.text) in forms]
        # Any figures of the same form on the axis come before the labels, or after them.
        ends = alike[: len(labels)], alike[-len(labels) :]
        found = max(ends, key=lambda end: sum(map(_is_shown, labels, end)))
        for label, text in zip(labels, chain(found, repeat("")), strict=False):
            self._check_cell(label, text)

    def _report_added(self, words: Iterable[Word]) -> None:
        text = f"It prints '{_text(words)}', which is not in {self._grid.place()}."
        self.findings.alteration(self._place, text)


def _labels(grid: Grid, chart: Element) -> Iterator[Shown]:
    """The figures that a chart prints on its bars."""
    for series in chart.iterfind(".//{*}ser/{*}dLbls/{*}showVal[@val='1']/../.."):
        codes = [each.get("formatCode", "") for each in series.iterfind("{*}dLbls/{*}numFmt")]
        for reference in references_in(series.findtext("{*}val//{*}f", "")):
            top, column, bottom, _ = reference.area
            for row in range(top, bottom + 1):
                if reference.sheet == grid.sheet and isinstance(grid.get(row, column), float):
                    yield shown_in(grid, row, column, "".join(codes))


def _form(figure: str) -> str:
    """What follows a figure's whole part, with 0 for each digit: '.0%' for -12.5%."""
    return re.sub(r"\d", "0", plain(figure).lstrip("-,0123456789"))


def _lines_for(cells: Sequence[Shown], lines: PageWords) -> int:
    """How many of the lines come nearest to holding as many letters as the cells."""
    due = sum(len(plain(cell.text)) for cell in cells)
    letters = 0
    for count, line in enumerate(lines):
        more = len(plain(_text(line)))
        if not due or (count and letters + more - due >= due - letters):
            return count
        letters += more
    return len(lines)


def _words_for(cell: Shown, words: Sequence[Word]) -> int:
    """How many of the words, from the left, are the cell's. If it is altered, a gap ends it."""
    due = plain(cell.text)

    def misfit(count: int) -> int:
        letters = Counter(plain(_text(words[:count])))
        letters.subtract(due)
        return sum(map(abs, letters.values()))

    lengths = accumulate(len(plain(word.text)) for word in words)
    count = 1 + sum(1 for _ in takewhile(lambda length: length < len(due), lengths))
    if not misfit(count):
        return count
    edges = accumulate((word.right for word in words), max)
    ends = [
        count
        for count, (edge, word) in enumerate(zip(edges, words[1:], strict=False), 1)
        if word.left - edge > _CELL_GAP * word.size
    ]
    return min([*ends, len(words)], key=misfit)


def _start_of(strip: Strip, lines: PageWords) -> int:
    """Which of the lines starts the row that follows a chart."""
    due = {word for cell in strip.cells for word in cell.text.split()}

    def misfit(start: int) -> int:
        its_lines = lines[start : start + _lines_for(strip.cells, lines[start:])]
        return len(due ^ {word.text for word in chain(*its_lines)})

    return min(range(len(lines)), key=misfit, default=0)


def _is_shown(cell: Shown, text: str) -> bool:
    due, found = plain(cell.text), plain(text)
    if due == found:
        return True
    if isinstance(cell.value, float):
        ties = (formatted(cell.value * nudge, cell.number_format) for nudge in _EITHER_WAY)
        if found in map(plain, ties):
            return True
        if not re.search("[1-9]", due):  # Programs differ on the sign of what rounds to 0.
            return due.strip("+-()") == found.strip("+-()")
        # With no format, a number has as many digits as fit its column.
        figure = _figure(text) if cell.number_format == "General" else None
        return bool(figure and figure.decimals and figure.agrees(cell.value))
    if isinstance(cell.value, date):  # A short date prints as the computer's region has it.
        day = cell.value
        parts = sorted(int(part) % 100 for part in re.findall(r"\d+", text))
        return "/" in found and parts == sorted([day.year % 100, day.month, day.day])
    return bool(re.fullmatch(re.escape(due).replace(ANYTHING, ".*"), found))


def _figure(text: str) -> Printed | None:
    return figure_in(text) if _FIGURE.search(text) else None


def _text(words: Iterable[Word]) -> str:
    return " ".join(word.text for word in words)
