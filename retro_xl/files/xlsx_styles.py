"""Reads a workbook's styles: each one's number format, and whether its letters can be seen."""

import re
from xml.etree.ElementTree import Element

from retro_xl.files.appearance import CellStyle

_DATE_FORMATS = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}
_BUILT_IN_FORMATS = {
    **{0: "General", 1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%", 11: "0.00E+00"},
    **{12: "# ?/?", 13: "# ??/??", 37: "#,##0;(#,##0)", 38: "#,##0;(#,##0)", 48: "##0.0E+0", 49: "@"},
    **dict.fromkeys((39, 40), "#,##0.00;(#,##0.00)"),
    **dict.fromkeys(_DATE_FORMATS, "yyyy-mm-dd"),
}
_THEME_COLOURS = ("lt1", "dk1", "lt2", "dk2", *(f"accent{n}" for n in range(1, 7)))
_INDEXED = {"0": "000000", "8": "000000", "1": "FFFFFF", "9": "FFFFFF", "65": "FFFFFF"}
_BLACK, _WHITE = 0.0, 1.0
_LEAST_CONTRAST, _SMALLEST_TYPE = 0.12, 4


class Styles:
    def __init__(self, styles: Element | None, theme: Element | None) -> None:
        styles = Element("none") if styles is None else styles
        self._theme = {"0": "FFFFFF", "1": "000000"}
        for number, name in enumerate(_THEME_COLOURS):
            for colour in theme.iterfind(f".//{{*}}clrScheme/{{*}}{name}/*") if theme is not None else ():
                self._theme[str(number)] = colour.get("lastClr") or colour.get("val", "")
        custom = {
            int(entry.attrib["numFmtId"]): entry.attrib["formatCode"] for entry in styles.iterfind("{*}numFmts/*")
        }
        codes, fonts, fills = _BUILT_IN_FORMATS | custom, styles.findall("{*}fonts/*"), styles.findall("{*}fills/*")

        def style(entry: Element) -> CellStyle:
            font, fill = (_nth(listed, entry.get(name)) for listed, name in ((fonts, "fontId"), (fills, "fillId")))
            size = float(next((found.get("val", 10) for found in font.iterfind("{*}sz")), 10))
            code = codes.get(int(entry.get("numFmtId", 0)), "General")
            is_unseen = size < _SMALLEST_TYPE or self._lacks_contrast(font, fill, "fgColor")
            indent = int(_nth(entry.findall("{*}alignment")).get("indent", 0))
            return CellStyle(code, *_date_and_decimals(code), is_unseen, size, indent)

        self.of_cells = {str(index): style(entry) for index, entry in enumerate(styles.iterfind("{*}cellXfs/*"))}
        self.may_hide = {
            str(index)
            for index, entry in enumerate(styles.iterfind("{*}dxfs/*"))
            if entry.find("{*}numFmt") is not None
            or self._lacks_contrast(_nth(entry.findall("{*}font")), _nth(entry.findall("{*}fill")), "bgColor")
        }
        """The formats of conditional rules that could change or hide a figure."""

    def _lacks_contrast(self, font: Element, fill: Element, fill_colour: str) -> bool:
        pattern = _nth(fill.findall("{*}patternFill"))
        is_filled = pattern.get("patternType", "solid" if fill_colour == "bgColor" else "none") == "solid"
        background = self._lightness(pattern.find(f"{{*}}{fill_colour}"), _WHITE) if is_filled else _WHITE
        return abs(self._lightness(font.find("{*}color"), _BLACK) - background) < _LEAST_CONTRAST

    def _lightness(self, colour: Element | None, otherwise: float) -> float:
        """From 0 for black to 1 for white."""
        if colour is None:
            return otherwise
        code = colour.get("rgb") or self._theme.get(colour.get("theme", "")) or _INDEXED.get(colour.get("indexed", ""))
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
    return bool(re.search("[dmy]", code)), len(digits[1] or "") + 2 * code.count("%") if digits else None
