"""Reads a workbook's styles: each one's number format, and whether its letters can be seen."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from retro_xl.spreadsheet.read.number_formats import sections_of, without_literals

Area = tuple[int, int, int, int]
"""First row, first column, last row, last column, counted from 1."""
_USUAL_TYPE = 10.0
"""Points."""


class CellStyle(NamedTuple):
    number_format: str = "General"
    is_date: bool = False
    decimals: int | None = None
    """How many places of the number it shows, if the format fixes that."""
    is_unseen: bool = False
    """True if its letters have the colour of its background, or are too small to read."""
    size: float = _USUAL_TYPE
    indent: int = 0
    background: float = 1.0
    """Its lightness, from 0 for black to 1 for white."""


@dataclass
class Appearance:
    """What decides how a sheet looks, apart from the values in its cells."""

    styles: dict[int, dict[int, CellStyle]] = field(default_factory=dict)
    """By row and column, for the cells that hold something."""
    hidden_rows: set[int] = field(default_factory=set)
    """The hidden rows, including those that are too low to read."""
    widths: list[tuple[int, int, float]] = field(default_factory=list)
    """The first and last of a run of columns, and their width in digits, or 0 if hidden."""
    conditional_formats: list[Area] = field(default_factory=list)
    """Where a rule may change a number format, or hide letters by their colour or background."""
    hides_zeros: bool = False
    first_page: int | None = None
    links: dict[tuple[int, int], str] = field(default_factory=dict)
    """The sheet that a click on a cell goes to."""
    headers_and_footers: list[str] = field(default_factory=list)

    def width_of(self, column: int) -> float | None:
        for first, last, width in self.widths:
            if first <= column <= last:
                return width
        return None


_DATE_FORMATS = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}
_BUILT_IN_FORMATS = {
    0: "General",
    1: "0",
    2: "0.00",
    3: "#,##0",
    4: "#,##0.00",
    9: "0%",
    10: "0.00%",
    11: "0.00E+00",
    12: "# ?/?",
    13: "# ??/??",
    37: "#,##0;(#,##0)",
    38: "#,##0;(#,##0)",
    39: "#,##0.00;(#,##0.00)",
    40: "#,##0.00;(#,##0.00)",
    48: "##0.0E+0",
    49: "@",
    **dict.fromkeys(_DATE_FORMATS, "yyyy-mm-dd"),
}
"""The number formats that a file cites by number and does not spell out."""
_THEME_COLOURS = ("lt1", "dk1", "lt2", "dk2", *(f"accent{number}" for number in range(1, 7)))
_PALETTE = (
    "000000FFFFFFFF000000FF000000FFFFFF00FF00FF00FFFF000000FFFFFFFF000000FF000000FFFFFF00FF00FF00FFFF"
    "800000008000000080808000800080008080C0C0C08080809999FF993366FFFFCCCCFFFF660066FF80800066CCCCCCFF"
    "000080FF00FFFFFF0000FFFF8000808000000080800000FF00CCFFCCFFFFCCFFCCFFFF9999CCFFFF99CCCC99FFFFCC99"
    "3366FF33CCCC99CC00FFCC00FF9900FF6600666699969696003366339966003300333300993300993366333399333333"
)
"""The 64 numbered colours of ECMA-376, 18.8.27. openpyxl has them too, but is slow to import."""
_SYSTEM_COLOURS = {"64": "000000", "65": "FFFFFF"}
_BLACK = 0.0
_WHITE = 1.0
_LEAST_CONTRAST = 0.12
"""The least difference in lightness at which letters can be read."""
_SMALLEST_TYPE = 4
"""Points."""


class Styles:
    """The styles of a workbook, by the numbers that its cells and conditional rules cite."""

    def __init__(self, styles: Element | None, theme: Element | None) -> None:
        if styles is None:
            styles = Element("none")
        self._theme = _theme_colours(theme)
        custom_colours = styles.iterfind("{*}colors/{*}indexedColors/*")
        self._custom_palette = [colour.get("rgb", "") for colour in custom_colours]
        self._number_formats = _number_formats(styles)
        self._fonts = styles.findall("{*}fonts/*")
        self._fills = styles.findall("{*}fills/*")

        self.of_cells = {
            str(index): self._cell_style(entry)
            for index, entry in enumerate(styles.iterfind("{*}cellXfs/*"))
        }
        self.may_hide = {
            str(index)
            for index, entry in enumerate(styles.iterfind("{*}dxfs/*"))
            if self._may_hide_a_figure(entry)
        }
        """The formats of conditional rules that could change or hide a figure."""

    def hides_a_run(self, text: Element, background: float) -> bool:
        """True if some of a text's words have a font of their own that cannot be seen."""
        for run in text.iterfind("{*}r[{*}rPr]"):
            font = _child(run, "rPr")
            sizes = (float(size.get("val", _USUAL_TYPE)) for size in font.iterfind("{*}sz"))
            is_tiny = any(size < _SMALLEST_TYPE for size in sizes)
            words = run.findtext("{*}t", "").strip()
            if words and (is_tiny or self._lacks_contrast(font, background)):
                return True
        return False

    def _cell_style(self, entry: Element) -> CellStyle:
        font = _numbered(self._fonts, entry.get("fontId"))
        fill = _numbered(self._fills, entry.get("fillId"))
        size = float(_child(font, "sz").get("val", _USUAL_TYPE))
        number_format = self._number_formats.get(int(entry.get("numFmtId", 0)), "General")
        background = self._background(fill, is_conditional=False)
        return CellStyle(
            number_format=number_format,
            is_date=_shows_a_date(number_format),
            decimals=_decimals_shown(number_format),
            is_unseen=size < _SMALLEST_TYPE or self._lacks_contrast(font, background),
            size=size,
            indent=int(_child(entry, "alignment").get("indent", 0)),
            background=background,
        )

    def _may_hide_a_figure(self, conditional_format: Element) -> bool:
        if conditional_format.find("{*}numFmt") is not None:
            return True
        background = self._background(_child(conditional_format, "fill"), is_conditional=True)
        return self._lacks_contrast(_child(conditional_format, "font"), background)

    def _lacks_contrast(self, font: Element, background: float) -> bool:
        letters = self._lightness(font.find("{*}color"), _BLACK)
        return abs(letters - background) < _LEAST_CONTRAST

    def _background(self, fill: Element, is_conditional: bool) -> float:
        """The lightness of a fill."""
        gradient = fill.findall("{*}gradientFill/{*}stop/{*}color")
        if gradient:
            return sum(self._lightness(colour, _WHITE) for colour in gradient) / len(gradient)

        pattern = _child(fill, "patternFill")
        kind = pattern.get("patternType", "solid" if is_conditional else "none")
        if kind == "none":
            return _WHITE
        if kind == "solid":
            # A cell's own fill has its colour in one element, and a conditional one in another.
            colour = pattern.find("{*}bgColor" if is_conditional else "{*}fgColor")
            return self._lightness(colour, _WHITE)
        ink = self._lightness(pattern.find("{*}fgColor"), _BLACK)
        paper = self._lightness(pattern.find("{*}bgColor"), _WHITE)
        return (ink + paper) / 2

    def _palette_colour(self, index: str) -> str:
        """A colour of the old numbered palette, which a workbook may redefine."""
        if index in _SYSTEM_COLOURS:
            return _SYSTEM_COLOURS[index]
        palette = self._custom_palette or re.findall(".{6}", _PALETTE)
        return palette[int(index)] if int(index) < len(palette) else ""

    def _lightness(self, colour: Element | None, otherwise: float) -> float:
        """A colour's lightness, from 0 for black to 1 for white."""
        if colour is None:
            return otherwise
        code = colour.get("rgb") or self._theme.get(colour.get("theme", ""))
        if not code and "indexed" in colour.attrib:
            code = self._palette_colour(colour.attrib["indexed"])
        if not code or not re.fullmatch("[0-9A-Fa-f]{6,8}", code):
            return otherwise
        red, green, blue = bytes.fromhex(code[-6:])
        # The eye finds green the lightest of the three, and blue the darkest.
        untinted = (0.3 * red + 0.59 * green + 0.11 * blue) / 255
        # A tint is the share of the way to white, or if it is negative, to black.
        tint = float(colour.get("tint", 0))
        if tint > 0:
            return untinted + tint * (1 - untinted)
        return untinted + tint * untinted


def _theme_colours(theme: Element | None) -> dict[str, str]:
    """The code of each colour, by the number that a style cites."""
    codes = {"0": "FFFFFF", "1": "000000"}
    if theme is None:
        return codes
    for number, name in enumerate(_THEME_COLOURS):
        for colour in theme.iterfind(f".//{{*}}clrScheme/{{*}}{name}/*"):
            codes[str(number)] = colour.get("lastClr") or colour.get("val", "")
    return codes


def _number_formats(styles: Element) -> dict[int, str]:
    custom = {
        int(entry.attrib["numFmtId"]): entry.attrib["formatCode"]
        for entry in styles.iterfind("{*}numFmts/*")
    }
    return _BUILT_IN_FORMATS | custom


def _child(parent: Element, tag: str) -> Element:
    """The child with this tag, or an empty element if there is none."""
    child = parent.find("{*}" + tag)
    return Element("none") if child is None else child


def _numbered(elements: list[Element], number: str | None) -> Element:
    """The font or the fill with this number, or an empty element if there is none."""
    from_there_on = elements[int(number or 0) :]
    return from_there_on[0] if from_there_on else Element("none")


def _positive_section(number_format: str) -> str:
    """The part of a format that lays out a positive number, in lower case."""
    return without_literals(sections_of(number_format)[0]).lower()


def _shows_a_date(number_format: str) -> bool:
    return bool(re.search("[dmy]", _positive_section(number_format)))


def _decimals_shown(number_format: str) -> int | None:
    """How many decimals of the number a format shows, or None if that is not fixed.

    0.0% shows three decimals of the number. General and 0.00E+00 show no fixed count.
    """
    section = _positive_section(number_format)
    digits = re.search(r"0(?:\.(?P<decimals>[0#]+))?", section)
    if not digits or "e" in section:
        return None
    return len(digits["decimals"] or "") + 2 * section.count("%")
