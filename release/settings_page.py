"""Writes docs/settings.md from the settings' declarations: python -m release.settings_page"""

from pathlib import Path

from retro_xl.study import exhibit_list, side_tables
from retro_xl.study.setting_steps import STEPS
from retro_xl.study.settings import SETTINGS, Settings

PATH = Path(__file__).parent.parent / "docs" / "settings.md"
_OPENING = """\
# Settings

<!-- Made by `python -m release.settings_page`. Edit the declarations, not this page. -->

These are on a [study](study.md)'s Settings sheet. By its name, each can also be given as
`--set NAME=VALUE`, or as a keyword in Python. A flag overrides the sheet.
"""
_FAMILIES = {
    "A label for each exhibit": [f"{key}_label" for key in exhibit_list.BY_KEY],
    "A link for each side table": [table.link_key for table in side_tables.SIDE_TABLES],
}
"""Settings that are alike, and share a row."""
_FROM_THE_HEADINGS = ("measure", "basis")
"""Settings whose default holds only where the data do not say."""


def _row(key: str) -> str:
    about = SETTINGS[key].about
    for label, keys in _FAMILIES.items():
        if key in keys:
            names = ", ".join(f"`{name}`" for name in keys)
            return f"| {label} | {names} | {about} |\n" if key == keys[0] else ""
    if key in _FROM_THE_HEADINGS:
        about += " Blank goes by the headings."
    elif default := Settings().text(key):
        about += f" Default: `{default}`."
    return f"| {SETTINGS[key].label} | `{key}` | {about} |\n"


def source() -> str:
    text = _OPENING + "\n| Setting | Name | What it does |\n| --- | --- | --- |\n"
    for step, keys in STEPS.items():
        text += f"| **{step}** | | |\n" + "".join(map(_row, keys))
    return text


if __name__ == "__main__":
    PATH.write_text(source(), "utf-8", newline="\n")
