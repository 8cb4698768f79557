"""Reads rows of cells as the command would, with no file."""

import math

from retro_xl.errors import Log
from retro_xl.importing.hints import HINT_NAMES, Hints
from retro_xl.importing.load import load_study
from retro_xl.importing.sources import Source
from retro_xl.spreadsheet.read.grid import Book, grid_of
from retro_xl.study.settings import Given, Settings, changed


def read(rows, **options):
    """The options are reading flags and settings."""
    given = [Given(name, value) for name, value in options.items() if name not in HINT_NAMES]
    source = Source(Book.of(grid_of("in.csv", "", rows)))
    return load_study(source, given, Hints.of(options), must_be_long_enough=False)


def figures_of(study):
    """{(component, series): {label: value}}, without the blanks."""
    return {
        (each.name, name): {
            study.calendar.label(period): value
            for period, value in zip(each.periods, values, strict=True)
            if not math.isnan(value)
        }
        for each in study.shown
        for name, values in zip(each.series, each.values.T.tolist(), strict=True)
    }


def said(study):
    return "\n".join(study.warnings)


def transposed(rows):
    return [list(row) for row in zip(*rows, strict=True)]


def settings_from(given):
    """Settings with no data to check them against."""
    log = Log()
    settings = changed(Settings(), given, log)
    log.raise_problems()
    return settings
