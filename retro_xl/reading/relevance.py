"""Keeps, of all that reading an input found, only what concerns the data that are shown."""

from collections.abc import Sequence

from retro_xl.errors import Log
from retro_xl.model.component import Component
from retro_xl.model.reading_report import ReadingReport
from retro_xl.reading.input_data import InputData


def report_on_shown(data: InputData, shown: Sequence[Component], is_chosen_by_name: bool, log: Log) -> ReadingReport:
    """Pass those warnings and problems to the log, and return the account of the sheets that are used.

    A sheet that gave no component may have been meant to. So it is reported unless the components are named.
    """
    if log.problems:
        # A name that is not in the data may be on a sheet that could not be read.
        log.take_in(data.whole_log())
    subjects = {(), *((each.name,) for each in shown), *((each.name, name) for each in shown for name in each.series)}
    used = [sheet for sheet in data.sheets.values() if any(each.name in sheet.components for each in shown)]
    for sheet in used:
        log.take_in(sheet.log, matters=subjects.__contains__)
    unread = Log()
    for sheet in data.sheets.values():
        if not sheet.components and not is_chosen_by_name:
            unread.take_in(sheet.log)
    log.problems += unread.problems
    return ReadingReport(
        data.file,
        tuple(table for sheet in used for table in sheet.tables),
        tuple(each for sheet in used for each in sheet.set_asides),
        tuple(unread.warnings()),
    )
