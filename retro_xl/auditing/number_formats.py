"""Whether a number format shows what its cell holds."""

import re
from functools import cache

_QUOTED = re.compile(r'"([^"]*)"|\\(.)|_.|\*.')
_SECTION = re.compile(r'((?:"[^"]*"|\[[^]]*]|[\\_*].|[^;])*);')
_DIGITS = re.compile(r"general|@|[#0?,]*[#0?](?:\.[#0?]*)?%?(?:e[-+]0+)?|\.[#0?]+%?")
_HARMLESS = set(" $€£¥\u00a0")
_WHITE = re.compile(r"\[(?:white|color ?0?2)]")


@cache
def distortion(code: str, sign: int | None) -> str:
    """What the format does wrong to a number of this sign, or with no sign to text. It is empty if it does nothing."""
    sections = _SECTION.findall(f"{code.lower()};")
    if sign is None:
        return _of_text(sections)
    if re.search(r"\[[<>=]", code):
        return "depends on the figure's size"
    index = {1: 0, -1: 1, 0: 2}[sign]
    has_its_own = index < len(sections) and "@" not in sections[index]
    section = sections[index if has_its_own else 0]
    literals, rest = _parted(section)
    digits = _DIGITS.search(rest)
    literals += rest.replace(digits[0], "", 1) if digits else rest
    if _WHITE.search(section) or (not digits and not (sign == 0 and set(literals) & set("-–0"))):
        return "hides it" if not literals.strip() or digits else "prints something else in its place"
    marks = set(literals) - _HARMLESS
    is_marked_negative = bool(marks & set("-−–")) or {"(", ")"} <= marks
    if marks - set("+-−–()") - ({"0", "."} if sign == 0 else set()):
        return "prints something else with it"
    if sign and is_marked_negative != (sign < 0 and has_its_own):
        return "prints it with the wrong sign"
    return ""


@cache
def places_shown(code: str, sign: int) -> int | None:
    """The decimals that it shows of a number of this sign, if it fixes them."""
    sections = _QUOTED.sub("", re.sub(r"\[[^]]*]", "", code.lower())).split(";")
    digits = _DIGITS.search(sections[1] if sign < 0 and len(sections) > 1 and "@" not in sections[1] else sections[0])
    if not digits or digits[0] in ("general", "@"):
        return None
    return len(re.findall("[#0?]", digits[0].partition(".")[2].partition("e")[0])) + 2 * digits[0].count("%")


def _of_text(sections: list[str]) -> str:
    own = sections[3:] or [each for each in sections if "@" in _parted(each)[1]]
    if not own:
        return ""
    literals, rest = _parted(own[0])
    if "@" not in rest or _WHITE.search(own[0]):
        return "prints something else in its place" if (literals + rest).strip() else "hides it"
    return "prints something else with it" if (literals + rest.replace("@", "", 1)).strip() else ""


def _parted(section: str) -> tuple[str, str]:
    """What a section prints as it stands, and the rest of it. Of a bracket, only a currency's sign prints."""
    section = re.sub(r'("[^"]*")|\[(?:\$([^]-]*))?[^]]*]', lambda each: each[1] or f'"{each[2] or ""}"', section)
    literals = "".join(each[1] or each[2] or "" for each in _QUOTED.finditer(section))
    return literals, _QUOTED.sub("", section)
