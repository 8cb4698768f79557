"""Tells the numbers that are labels from those that are figures: column numbers, periods and
numbers of points.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

from retro_xl.audit.insurer.entries import Entry, Line

_COLUMN_NUMBER = re.compile(r"(?:[(\[]\w{1,2}[)\]]|[-+*/×x=^\s\d.,()])+")
_MARK = re.compile(r"[(\[]\d{1,2}[a-z]?[)\]]")
_YEAR = re.compile(r"(?:19[5-9]|20\d)\d(?:0?[1-9]|1[0-2]|[.](?:[1-4]|25|5|75|00?|50))?")
_QUARTER = re.compile(r"(?i)q(?:tr)? ?([1-4])|([1-4])(?:q|st|nd|rd|th)?")
_COUNTS_POINTS = re.compile(
    r"(?i)(?:(?:no\.?|number|#) ?(?:of )?|latest |last )?(?:data )?(points|pts|obs\w*|quarters"
    r"|qtrs|years|n)\.?"
    r"(?: used| fit(?:ted)?| in (?:the )?fit| of data)?:?"
)
_THOUSANDS, _SCALE = re.compile(r"\(?\$?'?000(?:,000)?\)?"), re.compile(r"\$?1(?:,?0)+")
_MOST_POINTS, _MOST_YEARS = 240, 40
_MONTHS_IN_A_YEAR = 12


def read_labels(lines: Sequence[Line]) -> list[Line]:
    """The lines of one page, with each such number turned into words, and with no
    column numbers.
    """
    kept = [
        line._replace(entries=entries)
        for line in lines
        if (entries := _without_marks(line.entries))
    ]
    for index, line in enumerate(kept):
        _read_units(line, kept[max(index - 1, 0)])
        _read_points(line, kept[index + 1 :])
        _read_years_across(line)
    _read_years_down(kept)
    return [line for line in kept if line.entries]


def _without_marks(entries: list[Entry]) -> list[Entry]:
    """Less the (1), (2), (3) = (2) / (1) over the columns, or the (1) that starts a line."""
    numbers = [abs(entry.number) for entry in entries if entry.number is not None]
    are_counted = len(numbers) == len(entries) > 2 and numbers == list(range(1, len(numbers) + 1))
    are_marks = all(
        _COLUMN_NUMBER.fullmatch(entry.text) and _MARK.search(entry.text) for entry in entries
    )
    if are_counted or are_marks:
        return []
    marks = [entry for entry in entries if _MARK.fullmatch(entry.text)]
    if marks[2:] and all(
        after.number == (before.number or 0) - 1 for before, after in pairwise(marks)
    ):
        return [entry for entry in entries if entry not in marks]
    return entries[1:] if _MARK.fullmatch(entries[0].text) and not entries[1].is_figure else entries


def _read_units(line: Line, above: Line) -> None:
    """The last line of a heading may be ($000), or the 100 of 'per 100'."""
    follows_per = any(entry.text.lower().split()[-1:] == ["per"] for entry in above.entries)
    for entry in line.entries:
        if _THOUSANDS.fullmatch(entry.text) or (follows_per and _SCALE.fullmatch(entry.text)):
            entry.read_as_words()


def _is_a_count(entry: Entry) -> bool:
    return entry.number is not None and 2 <= entry.number <= _MOST_POINTS and entry.number % 1 == 0


def _read_points(line: Line, below: Sequence[Line]) -> None:
    """Numbers that stand after or under a heading such as 'Points'."""
    is_of_factors = any(
        "factor" in entry.text.lower() for near in (line, *below[:2]) for entry in near.entries
    )
    for position, heading in enumerate(line.entries):
        found = _COUNTS_POINTS.fullmatch(heading.text)
        if not found or (is_of_factors and found[1].lower() == "years"):
            continue
        counts = [entry for entry in line.entries[position + 1 :] if entry.is_figure]
        if not counts and below and all(_is_a_count(entry) for entry in below[0].entries[1:]):
            counts = [entry for entry in below[0].entries if entry.is_figure]
        if len(counts) < 2 or not all(map(_is_a_count, counts)):
            counts = _counts_under(heading, below)
        unit = found[1] if found[1].lower().startswith(("q", "y")) else "point"
        # A column of earned car years is no list of windows.
        if unit.lower() == "years" and any((count.number or 0) > _MOST_YEARS for count in counts):
            continue
        for count in counts:
            count.read_as_words(f"{count.number:g} {unit}")


def _counts_under(heading: Entry, below: Sequence[Line]) -> list[Entry]:
    counts = []
    for line in below:
        # In print, a heading may stand to the left of its figures, and so not over them.
        under = next(
            (entry for entry in line.entries if entry.span.right > heading.span.left), None
        )
        if under and _is_a_count(under) and under is not line.entries[-1]:
            counts.append(under)
        elif (
            counts
            and len(line.entries) < 2
            or not counts
            and any(entry.is_figure for entry in line.entries)
        ):
            break
    return counts


def may_be_a_year(entry: Entry) -> bool:
    return entry.is_figure and not entry.has_thousands_mark and bool(_YEAR.fullmatch(entry.text))


def _follows(before: Entry, after: Entry) -> bool:
    """True for two periods in a row, in either order."""
    return abs(int(before.text[:4]) - int(after.text[:4])) <= 1


def _is_in_order(years: Sequence[Entry]) -> bool:
    steps = [float(after.text) - float(before.text) for before, after in pairwise(years)]
    return any(steps) and (min(steps) >= 0 or max(steps) <= 0)


def _read_years_across(line: Line) -> None:
    figures = [entry for entry in line.entries if entry.is_figure]
    if (
        figures[1:]
        and all(map(may_be_a_year, figures))
        and all(_follows(*pair) for pair in pairwise(figures))
    ):
        for year in figures if _is_in_order(figures) else ():
            year.read_as_words()


def _read_years_down(lines: Sequence[Line]) -> None:
    """A column of years may name each only once, with its quarters in the next column."""
    columns: list[list[tuple[int, Entry]]] = []
    for index, line in enumerate(lines):
        for year in filter(may_be_a_year, line.entries):
            for column in reversed(columns):
                last_index, last = column[-1]
                if (
                    index - last_index <= _MONTHS_IN_A_YEAR
                    and last.span.overlap(year.span) > 0
                    and _follows(last, year)
                ):
                    column.append((index, year))
                    break
            else:
                columns.append([(index, year)])
    for column in columns:
        years = [year for _, year in column]
        are_first = all(
            lines[index].entries[0] is year and lines[index].entries[1:] for index, year in column
        )
        if are_first or (years[2:] and _is_in_order(years)):
            for year in years:
                year.read_as_words()
            _join_quarters(column, lines)


def _join_quarters(column: Sequence[tuple[int, Entry]], lines: Sequence[Line]) -> None:
    years, year = dict(column), column[0][1]
    rows = []
    for index in range(column[0][0], min(column[-1][0] + 4, len(lines))):
        year, entries = years.get(index, year), lines[index].entries
        after = next((entry for entry in entries if entry.span.left >= year.span.right), None)
        quarter = (
            _QUARTER.fullmatch(after.text)
            if after and (index in years or after is entries[0])
            else None
        )
        if after and quarter:
            rows.append((lines[index], year, after, quarter[1] or quarter[2]))
    if len(rows) > _MONTHS_IN_A_YEAR / 2 and len({number for *_, number in rows}) == 4:
        for line, year, after, number in rows:
            after.read_as_words(f"{year.text} Q{number}")
            line.entries[:] = [entry for entry in line.entries if entry is not year]
