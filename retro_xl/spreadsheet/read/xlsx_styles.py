"""Reads a workbook's styles: each one's number format, and whether its letters can be seen."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

Area = tuple[int, int, int, int]
"""First row, first column, last row, last column, counted from 1."""


class CellStyle(NamedTuple):
    number_format: str = "General"
    is_date: bool = False
    decimals: int | None = None
    """How many places of the number it shows, if the format fixes that."""
    is_unseen: bool = False
    """True if its letters have the colour of its background, or are too small to read."""
    size: float = 10.0
    indent: int = 0
    background: float = 1.0
    """Its lightness, from 0 for black to 1 for white."""


@dataclass
class Appearance:
    styles: dict[int, dict[int, CellStyle]] = field(default_factory=dict)
    """By row and column, for the cells that hold something."""
    hidden_rows: set[int] = field(default_factory=set)
    """With those that are too low to read."""
    widths: list[tuple[int, int, float]] = field(default_factory=list)
    """The first and last of a run of columns, and their width in digits.

    That of a hidden one is 0.
    """
    conditional_formats: list[Area] = field(default_factory=list)
    """Where a rule may change a number format, or the colour of the letters or of their background
    to hide them.
    """
    hides_zeros: bool = False
    first_page: int | None = None
    links: dict[tuple[int, int], str] = field(default_factory=dict)
    """The sheet that a click on a cell goes to."""
    headers_and_footers: list[str] = field(default_factory=list)

    def width_of(self, column: int) -> float | None:
        return next((width for first, last, width in self.widths if first <= column <= last), None)


_DATE_FORMATS = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}
_BUILT_IN_FORMATS = {
    **{
        0: "General",
        1: "0",
        2: "0.00",
        3: "#,##0",
        4: "#,##0.00",
        9: "0%",
        10: "0.00%",
        11: "0.00E+00",
    },
    **{
        12: "# ?/?",
        13: "# ??/??",
        37: "#,##0;(#,##0)",
        38: "#,##0;(#,##0)",
        48: "##0.0E+0",
        49: "@",
    },
    **dict.fromkeys((39, 40), "#,##0.00;(#,##0.00)"),
    **dict.fromkeys(_DATE_FORMATS, "yyyy-mm-dd"),
}
_THEME_COLOURS = ("lt1", "dk1", "lt2", "dk2", *(f"accent{n}" for n in range(1, 7)))
_PALETTE = (
    "000000FFFFFFFF000000FF000000FFFFFF00FF00FF00FFFF000000FFFFFFFF000000FF000000FFFFFF00FF00FF00FFFF"
    "800000008000000080808000800080008080C0C0C08080809999FF993366FFFFCCCCFFFF660066FF80800066CCCCCCFF"
    "000080FF00FFFFFF0000FFFF8000808000000080800000FF00CCFFCCFFFFCCFFCCFFFF9999CCFFFF99CCCC99FFFFCC99"
    "3366FF33CCCC99CC00FFCC00FF9900FF6600666699969696003366339966003300333300993300993366333399333333"
)
"""The 64 numbered colours of ECMA-376, 18.8.27. openpyxl has them too, but is slow to import."""
_SYSTEM_COLOURS = {"64": "000000", "65": "FFFFFF"}
_BLACK, _WHITE = 0.0, 1.0
_LEAST_CONTRAST, _SMALLEST_TYPE = 0.12, 4


class Styles:
    def __init__(self, styles: Element | None, theme: Element | None) -> None:
        styles = Element("none") if styles is None else styles
        self._theme = {"0": "FFFFFF", "1": "000000"}
        for number, name in enumerate(_THEME_COLOURS):
            for colour in (
                theme.iterfind(f".//{{*}}clrScheme/{{*}}{name}/*") if theme is not None else ()
            ):
                self._theme[str(number)] = colour.get("lastClr") or colour.get("val", "")
        self._own_palette = [
            colour.get("rgb", "") for colour in styles.iterfind("{*}colors/{*}indexedColors/*")
        ]
        custom = {
            int(entry.attrib["numFmtId"]): entry.attrib["formatCode"]
            for entry in styles.iterfind("{*}numFmts/*")
        }
        codes, fonts, fills = (
            _BUILT_IN_FORMATS | custom,
            styles.findall("{*}fonts/*"),
            styles.findall("{*}fills/*"),
        )

        def style(entry: Element) -> CellStyle:
            font, fill = (
                _nth(listed, entry.get(name))
                for listed, name in ((fonts, "fontId"), (fills, "fillId"))
            )
            size = float(next((found.get("val", 10) for found in font.iterfind("{*}sz")), 10))
            code = codes.get(int(entry.get("numFmtId", 0)), "General")
            background = self._background(fill, "fgColor")
            is_unseen = size < _SMALLEST_TYPE or self._lacks_contrast(font, background)
            indent = int(_nth(entry.findall("{*}alignment")).get("indent", 0))
            return CellStyle(code, *_date_and_decimals(code), is_unseen, size, indent, background)

        self.of_cells = {
            str(index): style(entry) for index, entry in enumerate(styles.iterfind("{*}cellXfs/*"))
        }
        self.may_hide = {
            str(index)
            for index, entry in enumerate(styles.iterfind("{*}dxfs/*"))
            if entry.find("{*}numFmt") is not None
            or self._lacks_contrast(
                _nth(entry.findall("{*}font")),
                self._background(_nth(entry.findall("{*}fill")), "bgColor"),
            )
        }
        """The formats of conditional rules that could change or hide a figure."""

    def hides_a_run(self, text: Element, background: float) -> bool:
        """True if some of a text's words have a font of their own that cannot be seen."""
        for run in text.iterfind("{*}r[{*}rPr]"):
            font = _nth(run.findall("{*}rPr"))
            is_tiny = any(
                float(size.get("val", 10)) < _SMALLEST_TYPE for size in font.iterfind("{*}sz")
            )
            if run.findtext("{*}t", "").strip() and (
                is_tiny or self._lacks_contrast(font, background)
            ):
                return True
        return False

    def _lacks_contrast(self, font: Element, background: float) -> bool:
        return abs(self._lightness(font.find("{*}color"), _BLACK) - background) < _LEAST_CONTRAST

    def _background(self, fill: Element, solid_colour: str) -> float:
        """A cell's own fill has its colour in one element, and a conditional one in another."""
        if stops := fill.findall("{*}gradientFill/{*}stop/{*}color"):
            return sum(self._lightness(stop, _WHITE) for stop in stops) / len(stops)
        pattern = _nth(fill.findall("{*}patternFill"))
        kind = pattern.get("patternType", "solid" if solid_colour == "bgColor" else "none")
        if kind in ("solid", "none"):
            return (
                self._lightness(pattern.find(f"{{*}}{solid_colour}"), _WHITE)
                if kind == "solid"
                else _WHITE
            )
        ink, paper = (
            self._lightness(pattern.find("{*}fgColor"), _BLACK),
            self._lightness(pattern.find("{*}bgColor"), _WHITE),
        )
        return (ink + paper) / 2

    def _indexed(self, index: str) -> str:
        """A colour of the old palette, which a workbook may have its own of."""
        palette = self._own_palette or re.findall(".{6}", _PALETTE)
        return _SYSTEM_COLOURS.get(index) or (
            palette[int(index)] if int(index) < len(palette) else ""
        )

    def _lightness(self, colour: Element | None, otherwise: float) -> float:
        """From 0 for black to 1 for white."""
        if colour is None:
            return otherwise
        code = colour.get("rgb") or self._theme.get(colour.get("theme", ""))
        code = code or (
            self._indexed(colour.attrib["indexed"]) if "indexed" in colour.attrib else ""
        )
        if not code or not re.fullmatch("[0-9A-Fa-f]{6,8}", code):
            return otherwise
        red, green, blue = bytes.fromhex(code[-6:])
        plain, tint = (0.3 * red + 0.59 * green + 0.11 * blue) / 255, float(colour.get("tint", 0))
        return plain + tint * (1 - plain if tint > 0 else plain)


def _nth(elements: list[Element], index: str | None = None) -> Element:
    """An empty element stands in for one that is not there."""
    return next(iter(elements[int(index or 0) :]), Element("none"))


def _date_and_decimals(number_format: str) -> tuple[bool, int | None]:
    code = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", number_format).split(";")[0].lower()
    digits = re.search(r"0(?:\.([0#]+))?", code) if "e" not in code else None
    return bool(re.search("[dmy]", code)), len(digits[1] or "") + 2 * code.count(
        "%"
    ) if digits else None
