"""What a page is made of. A computed cell holds its formula and its value together."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from retro_xl.errors import Place
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.words import UNNAMED, column_letter, column_number, quoted_sheet

# One formula serves a whole row of series, and these tokens stand for the series' column in it. An
# Actual page has one column of labels before its series, and a page of results has two. No name can
# hold such a control character.
ACTUAL_COLUMN = "\x01"
RESULT_COLUMN = "\x02"

FIGURE = "figure"
"""The number format that shows the study's decimals."""
R2 = "0.000"
PERCENT = "0.00%"
WHOLE = "0"
TEXT = "@"
SHADED = "shaded"
"""In a cell's trim: it is there to be filled in."""
GREY = "grey"
"""In a cell's trim: it only guides, and is not read."""
INPUTS_NAME = "retro_xl_inputs_"
"""With a number after it: a workbook's defined name for a table of inputs, headings and all."""

ROLES = (
    "title",
    "subtitle",
    "label_heading",
    "heading",
    "group",
    "label",
    "figure",
    "boxed",
    "selected",
    "text",
    "link",
    "note",
)
"""What a cell may be for. A template has a sample cell with the look of each."""


class Cell(NamedTuple):
    value: float | str | None = None
    """NaN shows n/a. None is a blank, or a formula that only Excel can work out."""
    role: str = "label"
    formula: str = ""
    format: str = ""
    span: int = 1
    """How many columns it is merged across."""
    link: str = ""
    """The sheet that a click goes to."""
    choices: tuple[str, ...] = ()
    leads_to: Place | None = None
    """The cell of another workbook that a click goes to. Its file is a URL."""
    is_input: bool = False
    """True for an assumption that a reader may change."""
    may_be_typed_over: bool = False
    """True for a formula that a reader may replace with a number."""
    is_editable: bool = False
    """True for a choice or for words that a reader may change to anything."""
    choices_in: str = ""
    """The range that has its drop-down's items. Anything else may be typed too."""
    room_for: str = ""
    """The longest text that its formula is likely to give. Its row has room for that."""
    trim: tuple[str, ...] = ()
    """`SHADED` or `GREY`. Laying out the page adds the sides of a box's outline, and any indent."""


class Figures(NamedTuple):
    """A run of cells, one for each series, that share a formula and a look."""

    values: Floats
    formula: str = ""
    role: str = "figure"
    format: str = FIGURE
    for_chart: bool = False
    """If true, NaN is #N/A, which a chart leaves out; it would draw the text n/a as zero."""
    trim: tuple[str, ...] = ()


class LineLook(NamedTuple):
    """How a line of a chart is drawn.

    The dash and the marker have their names in Excel's file format.
    With no dash there is no line, only markers.
    """

    dash: str
    marker: str
    is_filled: bool = True
    colour: str = "000000"
    is_bold: bool = False
    """True for the selected curve.

    It shows even from under another line, which a program may draw last.
    """


class ChartLine(NamedTuple):
    """A line of a chart, drawn from these rows of a sheet, with its y in ``column``.

    With no name it has no legend.
    """

    name: str
    look: LineLook
    has_markers: bool
    sheet: str
    rows: range
    column: int
    x: Sequence[float]
    y: Sequence[float]
    x_column: int = 2

    def cells(self, column: int) -> str:
        """Its rows in a column, as a chart cites them."""
        letter = column_letter(column)
        return f"{quoted_sheet(self.sheet)}!${letter}${self.rows[0]}:${letter}${self.rows[-1]}"


class Chart(NamedTuple):
    title: str
    x_title: str
    y_title: str
    lines: list[ChartLine]
    starts_at_zero: bool = True
    height: float = 195.0
    """In points."""
    categories: Sequence[str] = ()
    """With these it is a chart of bars, of changes in percent. Each line is then a series of bars,
    whose ``x_column`` has these names. One with no colour is not drawn.
    """
    is_stacked: bool = False


class Row(NamedTuple):
    """A row of a page. One with no cells and no chart is a gap."""

    cells: Sequence[Cell | Figures] = ()
    is_banner: bool = False
    """True if the row's cells share the width of the page."""
    starts_group: bool = False
    starts_page: bool = False
    charts: Sequence[Chart] = ()
    """The row's charts, which share the width of the page."""
    is_folded: bool = False
    """True if it is hidden in a group, which the row above the group opens."""

    def in_columns(self) -> Iterator[tuple[int, Cell | Figures]]:
        """Each cell with its column, from 0."""
        column = 0
        for cell in self.cells:
            yield column, cell
            column += len(cell.values) if isinstance(cell, Figures) else cell.span


@dataclass(eq=False)
class Page:
    """One table, on one sheet."""

    sheet: str
    titles: Sequence[str]
    """The table's titles. The first is empty for a component that has no name.

    It keeps its row, so that no figure's address changes.
    """
    headings: Sequence[Sequence[Cell]]
    top: int = 1
    """The row of the first title. The template's letterhead is above it."""
    labels: int = 2
    """The columns that stay in view, and are repeated where the table splits."""
    widths: Sequence[float] = ()
    """For a page of text, which wraps: each column's width in digits."""
    rows: list[Row] = field(default_factory=list)
    decimals: int | None = None
    """The decimals for this page's figures, in a workbook whose measures differ in decimals."""
    listed_as: str = ""
    kind: str = ""
    """The sheet's name without the component and the measure."""
    is_sealed: bool = False
    """True if the workbook keeps a digest (hash) of this page, as no other page can confirm it."""
    unprinted_columns: Sequence[int] = ()
    """The page's last columns, counted from 1, if they are workings that do not print."""
    is_printed: bool = True
    """False for workings, which stay on screen and out of the PDF."""
    printed_as: "Page | None" = None
    """For a page that is not printed: the page that prints the same figures."""
    repeats: Sequence["Page"] = ()
    """For a sheet that prints several short tables together: those tables."""
    first_unprinted_row: int | None = None
    """The rows from this number on stay on screen."""
    second_headings_row: int | None = None
    """The rows from here on have their own headings, so the top ones are not repeated over them."""
    joined_columns: Collection[int] = ()
    """The columns, from 1, that print on the same page as the column before them."""
    text_columns: Collection[int] = ()
    """The columns, from 1, in which what is typed stays text. Excel would turn 8-12 into a date."""
    shaded_columns: Collection[int] = ()
    """The columns, from 1, that are shaded all the way down, to be typed or pasted into."""
    column_choices: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """By column, from 1: the items of a drop-down in every cell under the headings."""
    inputs: tuple[int, int, int, int] | None = None
    """What a later build reads back: its top row, left column, bottom row and right column."""

    @property
    def name(self) -> str:
        """What the contents and the bookmarks call it."""
        if self.listed_as:
            return self.listed_as
        return ", ".join(title for title in self.titles[:3] if title)

    @property
    def full_titles(self) -> list[str]:
        """Its titles for messages and the terminal, which need a word for one that is empty."""
        return [title or UNNAMED for title in self.titles] or [self.sheet]

    @property
    def head(self) -> list[Row]:
        """The rows that are repeated on each printed page."""
        rows = []
        role = "title"  # of the first that is not empty
        for text in self.titles:
            if text:
                rows.append(Row([Cell(text, role)], is_banner=True))
                role = "subtitle"
            else:
                rows.append(Row())
        if self.titles:
            rows.append(Row())
        return rows + [Row(cells) for cells in self.headings]

    @property
    def rows_by_number(self) -> dict[int, Row]:
        """Every row of the sheet, from the first title."""
        return dict(enumerate([*self.head, *self.rows], self.top))

    @property
    def next_row(self) -> int:
        """The number of the row that would be added next."""
        gap_under_titles = 1 if self.titles else 0
        return self.top + len(self.titles) + gap_under_titles + len(self.headings) + len(self.rows)

    def add(
        self, *cells: Cell | Figures, starts_group: bool = False, is_folded: bool = False
    ) -> int:
        """Add a row, and return its number."""
        if self.decimals is not None:
            cells = _with_decimals(cells, self.decimals)
        if self.text_columns:
            cells = _with_text_format(cells, self.text_columns)
        self.rows.append(Row(cells, starts_group=starts_group, is_folded=is_folded))
        return self.next_row - 1

    def row(self, number: int) -> Row:
        """A row that has been added, by its number on the sheet."""
        from_the_end = number - self.next_row
        return self.rows[from_the_end]

    def cell(self, letter: str, row: int) -> Expression:
        """A figure in a row that has been added, as a formula on this page cites it.

        ``letter`` may have $ signs.
        """
        address = f"{letter}{row}"
        column = column_number(letter.strip("$")) - 1
        for start, cell in self.row(row).in_columns():
            if isinstance(cell, Figures) and start <= column < start + len(cell.values):
                return Expression(float(cell.values[column - start]), address)
            if isinstance(cell, Cell) and start == column:
                return Expression(cell.value, address)
        raise LookupError(f"{self.sheet} has no figure in {address}")

    def input_cells(self) -> dict[str, float]:
        """The assumptions that a reader may change, by address."""
        inputs = {}
        first_row = self.next_row - len(self.rows)
        for number, row in enumerate(self.rows, first_row):
            # Few rows have any, and this test is quicker than finding each cell's column.
            if not any(type(cell) is Cell and cell.is_input for cell in row.cells):
                continue
            for column, cell in row.in_columns():
                if isinstance(cell, Cell) and cell.is_input and isinstance(cell.value, int | float):
                    inputs[f"{column_letter(column + 1)}{number}"] = float(cell.value)
        return inputs

    def gap(self) -> None:
        self.rows.append(Row())

    def group(self, text: str) -> None:
        """Head a group of rows. One with no name has a gap in its place."""
        if text:
            self.rows.append(Row([Cell(text, "group")], is_banner=True, starts_group=True))
        else:
            self.gap()

    def note(self, text: str, formula: str = "") -> None:
        self.rows.append(Row([Cell(text, "note", formula)], is_banner=True))

    def ref(self, address: str) -> str:
        """An address on this page, as another page's formula writes it."""
        return f"{quoted_sheet(self.sheet)}!{address}"

    def cite(self, cell: Expression) -> Expression:
        """A cell of this page, with its value, as another page's formula cites it."""
        return Expression(cell.value, self.ref(cell.formula))


def _with_decimals(cells: Sequence[Cell | Figures], decimals: int) -> tuple[Cell | Figures, ...]:
    """The cells, with these decimals in place of the study's."""
    figure = figure_with(decimals)
    return tuple(cell._replace(format=figure) if cell.format == FIGURE else cell for cell in cells)


def _with_text_format(
    cells: Sequence[Cell | Figures], text_columns: Collection[int]
) -> tuple[Cell | Figures, ...]:
    """The cells, with the format Text in these columns, which are counted from 1."""
    return tuple(
        cell._replace(format=TEXT) if column + 1 in text_columns else cell
        for column, cell in Row(cells).in_columns()
    )


def figure_with(decimals: int) -> str:
    """The number format of a figure with these decimals and a thousands separator."""
    return f"{FIGURE} {decimals}"


def decimals_in(number_format: str) -> int | None:
    """The decimals of a format that `figure_with` made. Any other format has None."""
    if not number_format.startswith(f"{FIGURE} "):
        return None
    return int(number_format.split()[1])


def percent_for(rate: float) -> str:
    """The number format that shows all of a typed rate, such as 1.125%."""
    two_decimals_are_enough = round(rate * 100, 2) == round(rate * 100, 9)
    return PERCENT if two_decimals_are_enough else "0.0000%"


def heading_row(labels: Iterable[str], figures: Iterable[str]) -> list[Cell]:
    over_labels = [Cell(text, "label_heading") for text in labels]
    over_figures = [Cell(text, "heading") for text in figures]
    return over_labels + over_figures


def for_series(formula: str, index: int) -> str:
    """A row's formula with its tokens replaced by the column of one series, counted from 0."""
    actual_column = column_letter(index + 2)
    result_column = column_letter(index + 3)
    return formula.replace(ACTUAL_COLUMN, actual_column).replace(RESULT_COLUMN, result_column)
