"""A table in a terminal fits 120 columns, and loses nothing."""

import pytest

from retro_xl.spreadsheet.page.page import Cell, Page, heading_row
from retro_xl.spreadsheet.page.terminal_text import page_text


@pytest.mark.parametrize(
    "words",
    [
        *(("indication", "--example", name) for name in ("auto", "homeowners", "workers-comp")),
        ("factors", "--example", "auto"),
        ("score", "--example", "pcrb-2001"),
        ("trends", "--example", "workers-comp", "--terms"),
    ],
)
def test_each_command_fits(command, words):
    assert max(map(len, command(*words).out.splitlines())) <= 120


def test_a_wide_table_is_printed_in_parts_that_each_have_the_labels():
    names = [f"Projected Premium {number}" for number in range(25)]
    page = Page("Wide", ["Title"], [heading_row(["Year"], names)], labels=1)
    page.add(Cell(2024), *(Cell(1000.5 + number, "figure", format="0.0") for number in range(25)))
    page.note("A note. " * 30)
    lines = page_text(page, 4).splitlines()
    assert max(map(len, lines)) <= 120
    rows = [line.split() for line in lines if line.startswith("2024")]
    assert len(rows) == 3
    assert [figure for row in rows for figure in row[1:]] == [f"{1000.5 + n}" for n in range(25)]
    assert " ".join(lines).count("A note.") == 30 and lines.count("Title") == 1


def test_the_short_tables_under_a_wide_one_are_printed_once(command):
    lines = command("indication", "--example", "homeowners").out.splitlines()
    assert lines.count("Provisions") == 1
