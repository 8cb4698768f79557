"""Separates figures from numbers that are labels: column numbers, periods and counts of points."""

import re
from collections.abc import Sequence
from itertools import pairwise

from retro_xl.audit.page import labels
from retro_xl.audit.page.lines import Piece, PrintedLine, Span

_COLUMN_NUMBER = re.compile(r"(?:[(\[]\w{1,2}[)\]]|[-+*/×x=^\s\d.,()])+")
_MARK = re.compile(r"[(\[]\d{1,2}[a-z]?[)\]]")
_YEAR = re.compile(r"(?:19[5-9]|20\d)\d(?:0?[1-9]|1[0-2]|[.](?:[1-4]|25|5|75|00?|50))?")
_QUARTER = re.compile(r"(?i)q(?:tr)? ?([1-4])|([1-4])(?:q|st|nd|rd|th)?")
_COUNTS_POINTS = re.compile(
    r"(?i)(?:(?:no\.?|number|#) ?(?:of )?|latest |last )?(?:data )?"
    r"(?P<unit>points|pts|obs\w*|quarters|qtrs|years|n)\.?"
    r"(?: used| fit(?:ted)?| in (?:the )?fit| of data)?:?"
)
_THOUSANDS = re.compile(r"\(?\$?'?000(?:,000)?\)?")
_SCALE = re.compile(r"\$?1(?:,?0)+")
_LAST_FIGURE = re.compile(r"(?<=[ =:])[-+(]?(?:\d*\.\d+ ?%?|\d+ ?%)\)?$")
_MOST_POINTS = 240
_MOST_YEARS = 40
_FEWEST_QUARTERS = 7
_QUARTERS_IN_A_YEAR = 4
_MONTHS_IN_A_YEAR = 12

_YearColumn = list[tuple[int, Piece]]
"""Years that stand one under another, each with the index of its line."""


def read_labels(lines: Sequence[PrintedLine]) -> list[PrintedLine]:
    """One page's lines, with column numbers removed and other numeric labels read as words."""
    unmarked = []
    for line in lines:
        pieces = [part for piece in _without_marks(line.pieces) for part in _parted(piece)]
        unmarked.append(line._replace(pieces=pieces))
    kept = [line for line in unmarked if line.pieces]
    for index, line in enumerate(kept):
        _read_units(line, above=kept[max(index - 1, 0)])
        _read_points(line, below=kept[index + 1 :])
        _read_years_across(line)
    _read_years_down(kept)
    return [line for line in kept if line.pieces]


def _parted(piece: Piece) -> list[Piece]:
    """A label and the figures that stand one space after it, as in '8-point trend 4.9%'."""
    figure = None if piece.is_figure else _LAST_FIGURE.search(piece.text)
    label = piece.text[: figure.start()].rstrip(" =") if figure else ""
    is_a_label = labels.statistic_in(label) or labels.window_in(label)
    if not figure or not (is_a_label or labels.INPUT.search(label)):
        return [piece]
    left, right = piece.span
    middle = left + (right - left) * figure.start() / len(piece.text)
    before = Piece.of(label, Span(left, middle), piece.place)
    return [*_parted(before), Piece.of(figure[0], Span(middle, right), piece.place)]


def _without_marks(pieces: list[Piece]) -> list[Piece]:
    """The pieces without column numbers, such as (3) = (2) / (1), or a line's leading (1)."""
    numbers = [abs(piece.number) for piece in pieces if piece.number is not None]
    are_counted = len(pieces) > 2 and numbers == list(range(1, len(pieces) + 1))
    are_marks = all(
        _COLUMN_NUMBER.fullmatch(piece.text) and _MARK.search(piece.text) for piece in pieces
    )
    if are_counted or are_marks:
        return []
    marks = [piece for piece in pieces if _MARK.fullmatch(piece.text)]
    # Brackets make a number negative, so (1), (2), (3) count down.
    are_in_turn = all(after.number == (before.number or 0) - 1 for before, after in pairwise(marks))
    if len(marks) > 2 and are_in_turn:
        return [piece for piece in pieces if piece not in marks]
    if len(pieces) > 1 and _MARK.fullmatch(pieces[0].text) and not pieces[1].is_figure:
        return pieces[1:]
    return pieces


def _read_units(line: PrintedLine, above: PrintedLine) -> None:
    """Read a heading's units as words: ($000), or the 100 of 'per 100'."""
    follows_per = any(piece.text.lower().split()[-1:] == ["per"] for piece in above.pieces)
    for piece in line.pieces:
        if _THOUSANDS.fullmatch(piece.text) or (follows_per and _SCALE.fullmatch(piece.text)):
            piece.read_as_words()


def _is_a_count(piece: Piece) -> bool:
    return piece.number is not None and 2 <= piece.number <= _MOST_POINTS and piece.number % 1 == 0


def _read_points(line: PrintedLine, below: Sequence[PrintedLine]) -> None:
    """Read as labels the numbers after or under a heading such as 'Points'."""
    near_lines = [line, *below[:2]]
    is_of_factors = any(
        "factor" in piece.text.lower() for near in near_lines for piece in near.pieces
    )
    for position, heading in enumerate(line.pieces):
        match = _COUNTS_POINTS.fullmatch(heading.text)
        if not match:
            continue
        is_of_quarters_or_years = match["unit"].lower().startswith(("q", "y"))
        unit = match["unit"] if is_of_quarters_or_years else "point"
        is_in_years = unit.lower() == "years"
        if is_in_years and is_of_factors:
            continue
        counts = _counts_of(heading, line.pieces[position + 1 :], below)
        # A column of earned car years is not a list of windows.
        if is_in_years and any((count.number or 0) > _MOST_YEARS for count in counts):
            continue
        for count in counts:
            count.read_as_words(f"{count.number:g} {unit}")


def _counts_of(heading: Piece, after: Sequence[Piece], below: Sequence[PrintedLine]) -> list[Piece]:
    """A heading's counts: after it on its line, across the next line, or down under it."""
    counts = [piece for piece in after if piece.is_figure]
    if not counts and below:
        next_line = below[0].pieces
        if all(_is_a_count(piece) for piece in next_line[1:]):
            counts = [piece for piece in next_line if piece.is_figure]
    if len(counts) > 1 and all(map(_is_a_count, counts)):
        return counts
    return _counts_under(heading, below)


def _counts_under(heading: Piece, below: Sequence[PrintedLine]) -> list[Piece]:
    counts = []
    for line in below:
        # In print, a heading may stand to the left of its figures, and so not over them.
        from_heading_on = (piece for piece in line.pieces if piece.span.right > heading.span.left)
        under = next(from_heading_on, None)
        if under and _is_a_count(under) and under is not line.pieces[-1]:
            counts.append(under)
            continue
        is_past_the_table = bool(counts) and len(line.pieces) < 2
        has_other_figures_first = not counts and any(piece.is_figure for piece in line.pieces)
        if is_past_the_table or has_other_figures_first:
            break
    return counts


def may_be_a_year(piece: Piece) -> bool:
    return piece.is_figure and not piece.has_thousands_mark and bool(_YEAR.fullmatch(piece.text))


def _follows(before: Piece, after: Piece) -> bool:
    """True for two periods in a row, in either order."""
    return abs(int(before.text[:4]) - int(after.text[:4])) <= 1


def _is_in_order(years: Sequence[Piece]) -> bool:
    steps = [float(after.text) - float(before.text) for before, after in pairwise(years)]
    return any(steps) and (min(steps) >= 0 or max(steps) <= 0)


def _read_years_across(line: PrintedLine) -> None:
    figures = [piece for piece in line.pieces if piece.is_figure]
    if len(figures) < 2 or not all(map(may_be_a_year, figures)):
        return
    are_in_a_row = all(_follows(before, after) for before, after in pairwise(figures))
    if are_in_a_row and _is_in_order(figures):
        for year in figures:
            year.read_as_words()


def _read_years_down(lines: Sequence[PrintedLine]) -> None:
    """Read columns of years as labels. A year may appear once, with its quarters beside it."""
    for column in _year_columns(lines):
        years = [year for _, year in column]
        start_their_rows = all(_starts_a_row(year, lines[index]) for index, year in column)
        if start_their_rows or (len(years) > 2 and _is_in_order(years)):
            for year in years:
                year.read_as_words()
            _join_quarters(column, lines)


def _starts_a_row(year: Piece, line: PrintedLine) -> bool:
    return line.pieces[0] is year and len(line.pieces) > 1


def _year_columns(lines: Sequence[PrintedLine]) -> list[_YearColumn]:
    columns: list[_YearColumn] = []
    for index, line in enumerate(lines):
        for year in filter(may_be_a_year, line.pieces):
            for column in reversed(columns):
                last_index, last_year = column[-1]
                is_near = index - last_index <= _MONTHS_IN_A_YEAR
                if is_near and last_year.span.overlap(year.span) > 0 and _follows(last_year, year):
                    column.append((index, year))
                    break
            else:
                columns.append([(index, year)])
    return columns


def _join_quarters(column: _YearColumn, lines: Sequence[PrintedLine]) -> None:
    """Make one label, such as '2024 Q3', of each quarter and the year beside or above it."""
    year_on_line = dict(column)
    first_index, year = column[0]
    last_index, _ = column[-1]
    rows = []
    quarters_seen = set()
    for index in range(first_index, min(last_index + _QUARTERS_IN_A_YEAR, len(lines))):
        year = year_on_line.get(index, year)
        line = lines[index]
        after = next((piece for piece in line.pieces if piece.span.left >= year.span.right), None)
        if after is None:
            continue
        is_a_label = index in year_on_line or after is line.pieces[0]
        match = _QUARTER.fullmatch(after.text)
        if is_a_label and match:
            quarter = match[1] or match[2]
            quarters_seen.add(quarter)
            rows.append((line, year, after, quarter))
    if len(rows) < _FEWEST_QUARTERS or len(quarters_seen) != _QUARTERS_IN_A_YEAR:
        return
    for line, year, label, quarter in rows:
        label.read_as_words(f"{year.text} Q{quarter}")
        line.pieces[:] = [piece for piece in line.pieces if piece is not year]
