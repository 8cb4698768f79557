"""Messages as Excel shows them: with settings and sheets in place of the command's flags."""

import re

from retro_xl.study.settings import SETTINGS
from retro_xl.study.side_tables import SIDE_TABLES

_KEYS = "|".join(SETTINGS)
_SETTING_FLAGS = "|".join(key.replace("_", "-") for key in SETTINGS)
_TABLE_FLAGS = "|".join(table.flag for table in SIDE_TABLES)
_VALUE = r"""(?:"[^"]*"|[^\s"]+?(?=[.,;]?(?:\s|$)))"""
_SET = re.compile(
    rf"(?P<lead>,? as with| with|\b[Gg]ive| or) --set "
    rf"""(?P<quote>["'])?(?P<key>{_KEYS})=(?P<value>(?(quote).*?(?P=quote)|{_VALUE}))"""
)
_EXAMPLE = re.compile(
    rf"(?P<lead>,? (?:as )?with) --(?P<key>{_SETTING_FLAGS})(?![\w-])(?: (?P<value>{_VALUE}))?"
)
_PLACEHOLDERS = ("", "HEADING", "TEXT")
_REWORDED = {
    rf",? or (?:give|with) (?:{_TABLE_FLAGS})(?![\w-])(?: FILE)?": "",
    r", or replace it with --force": "",
    r"--template or ": "",
    r"hand it over with --values": "hand it over again and answer No",
    r"Give --seasonal, or an": "Set Seasonal to yes, or give an",
    r"Give --as-known too": "Set it to yes",
    r"Give --trend-to": "Set Trend to",
    r"in the setting for its kind, as with --set losses=\"[^\"]*\"": "in the setting for its kind",
    r"data, with --by ": f"data, and set {SETTINGS['by'].label} to ",
    r"Use --components": f"Choose among them in {SETTINGS['components'].label}",
    r"give --series ": f"set {SETTINGS['series'].label} to ",
    r"Leave out --by": f"Clear {SETTINGS['by'].label}",
    r"needs --by": f"needs {SETTINGS['by'].label},",
}


def for_excel(message: str) -> str:
    """The message with no flag that a setting or a sheet stands for."""
    for phrase, in_excel in _REWORDED.items():
        message = re.sub(phrase, in_excel, message)
    return _EXAMPLE.sub(_as_a_setting, _SET.sub(_as_a_setting, message))


def setting_named(message: str) -> str:
    """The key of the first setting whose flag the message gives, or "" if there is none."""
    flag = _SET.search(message) or _EXAMPLE.search(message)
    return _key_of(flag) if flag else ""


def _key_of(flag: re.Match[str]) -> str:
    return flag["key"].replace("-", "_")


def _as_a_setting(flag: re.Match[str]) -> str:
    label = SETTINGS[_key_of(flag)].label
    value = (flag["value"] or "").strip("\"'")
    lead = flag["lead"].strip(", ")
    if lead == "or":
        return f" or {value}"
    if lead in ("give", "Give"):
        return f"{'Set' if lead == 'Give' else 'set'} {label} to {value}"
    _, _, sentence = flag.string[: flag.start()].rpartition(". ")
    # A sentence's first word has a capital whether or not it names a setting.
    where = "" if f" {label}" in sentence else f" in the setting {label}"
    if value in _PLACEHOLDERS or value in sentence.split():
        return where
    return f"{where}, such as {value}" if lead == "as with" else f"{where}: {value}"
