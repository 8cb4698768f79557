"""An input that makes one filing, or one for each value of a column.

One filing's fault does not stop the others.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import TypeVar

from retro_xl.errors import Log, Place, Problem, RetroError
from retro_xl.importing.layouts.sheets import named_sheet
from retro_xl.importing.load import checked_study
from retro_xl.importing.opening import Opened, Sheets
from retro_xl.importing.reader import Reader
from retro_xl.importing.side_tables.filings import settings_by_filing
from retro_xl.importing.sources import Source
from retro_xl.importing.states.countrywide import Countrywide
from retro_xl.importing.states.countrywide_indication import CountrywideIndication
from retro_xl.importing.states.splitting import SplitTable, split
from retro_xl.spreadsheet.read.grid import Grid, parse_area
from retro_xl.study.settings import Given
from retro_xl.study.study import Study
from retro_xl.words import counted, listed, squeezed

T = TypeVar("T")
_STATE_HEADINGS = ("state", "st", "statecode", "statename", "jurisdiction", "province")


class Filings:
    """The filings of an input that is split by a column. Creating it reads all their figures."""

    def __init__(
        self, opened: Opened, history: Sequence[Source] = (), keeps_all: bool = False
    ) -> None:
        self.opened = opened
        self.by = opened.settings.by
        log = Log()
        if history or opened.data is None:
            what = "--history is for one filing" if history else "A built workbook is of one filing"
            text = f"{what}, and this asks for one for each {self.by}. Leave out --by."
            raise RetroError(text, opened.places.get("by"))
        self._data = self._split_data(opened.data, log)
        self.names = sorted(self._data.names.values(), key=str.casefold)
        self._tables = {
            key: SplitTable.of(sheets, sheets.grids, self.by, is_the_data=False, log=log)
            for key, sheets in opened.tables.items()
            if key != "filings"
        }
        own_settings: dict[str, list[Given]] = {}
        if "filings" in opened.tables:
            own_settings = settings_by_filing(opened.tables["filings"], self.by, log)
        self._settings = {name.casefold(): given for name, given in own_settings.items()}
        self._check_names(own_settings, log)
        log.raise_problems()
        self._warnings = [*opened.warnings.warnings(), *log.warnings()]

        self.failures: dict[str, RetroError] = {}
        self._readers = dict(self._trying(self.names, lambda name: self._reader(name, keeps_all)))
        self._countrywide = Countrywide(self._readers, self.names, self.by)
        self._countrywide_indication = CountrywideIndication(self._readers, self.names, self.by)
        every_name = (name for reader in self._readers.values() for name in reader.data.figures)
        components = list(dict.fromkeys(every_name))
        for reader in self._readers.values():
            reader.known_components = components
            reader.add_countrywide = self._countrywide.add_to

    def _split_data(self, sheets: Sheets, log: Log) -> SplitTable:
        grids = _grids_of_the_data(self.opened, sheets, log)
        data = SplitTable.of(sheets, grids, self.by, is_the_data=True, log=log)
        if not data.names:
            text = f"The data have no column '{self.by}' with names in it."
            remedy = "Give the heading of the column that names each row's filing."
            raise RetroError(f"{text} {remedy}", self.opened.places.get("by"))
        return data

    @property
    def warnings(self) -> list[str]:
        """The warnings that are about no one filing. Working through the filings may add more."""
        return [
            *self._warnings,
            *self._countrywide.warnings,
            *self._countrywide_indication.warnings,
        ]

    def _check_names(self, own_settings: Mapping[str, Sequence[Given]], log: Log) -> None:
        """Refuse rows for a filing that the data lack: they may be meant for one that they have."""
        known = self._data.names
        remedy = f"Choose from {listed(self.names, 8)}, or leave it blank for all."
        sheets = [sheet for table in self._tables.values() for sheet in table.parts]
        for sheet in sheets:
            for key, rows in sheet.rows.items():
                if key not in known:
                    text = f"'{sheet.names[key]}' is no {self.by} of the data."
                    log.problem(f"{text} {remedy}", sheet.grid.place(rows[0], sheet.column))
        for name, given in own_settings.items():
            if name and given and name.casefold() not in known:
                text = f"This row is for '{name}', which is no {self.by} of the data."
                log.problem(f"{text} {remedy}", given[0].place)

    def _reader(self, name: str, keeps_all: bool) -> Reader:
        reader = Reader(self._input_of(name), keeps_all)
        for sheet in reader.data.sheets.values():
            sheet.tables = [table._replace(cells=f"the rows of {name}") for table in sheet.tables]
        return reader

    def _input_of(self, name: str) -> Opened:
        """The input as if it held only this filing's rows and settings."""
        opened = self.opened.with_settings(self._settings.get("", []))
        opened = opened.with_settings(self._settings.get(name.casefold(), []))
        subtitle = ", ".join(part for part in (name, opened.settings.subtitle) if part)
        state = name if squeezed(self.by) in _STATE_HEADINGS else opened.settings.state
        tables = {}
        for key, table in self._tables.items():
            sheets = table.of_filing(name)
            if sheets:
                tables[key] = sheets
        return replace(
            opened,
            settings=replace(opened.settings, by="", subtitle=subtitle, state=state),
            hints=replace(opened.hints, sheet="", range=""),
            data=self._data.of_filing(name),
            tables=tables,
            warnings=Log(),
        )

    def _trying(self, names: Sequence[str], work: Callable[[str], T]) -> Iterator[tuple[str, T]]:
        for name in names:
            try:
                yield name, work(name)
            except RetroError as failure:
                self.failures[name] = failure

    def study(self, name: str, must_be_long_enough: bool = True) -> Study:
        study = checked_study(self._readers[name], must_be_long_enough=must_be_long_enough)
        return self._countrywide_indication.add_to(study)

    @property
    def readable(self) -> list[str]:
        return list(self._readers)

    def each(
        self, work: Callable[[str, Study], T], must_be_long_enough: bool = True
    ) -> Iterator[tuple[str, T]]:
        """Each filing's name, and what ``work`` makes of it.

        One that fails is kept in `failures` instead.
        """
        return self._trying(
            self.readable, lambda name: work(name, self.study(name, must_be_long_enough))
        )

    def failure(self) -> RetroError | None:
        """Every failure under the names of its filings, and a last line that names them all.

        No failure is shortened to a count.
        """
        if not self.failures:
            return None
        failed = [name for name in self.names if name in self.failures]
        faults = {name: str(self.failures.get(name, "")).splitlines() for name in self.names}
        filings = counted(len(self.names), "filing")
        total = f"{len(failed):,} of {filings} failed: {listed(failed, 60)}."
        return RetroError([Problem(line, kind=line) for line in (*said_once(faults), total)])

    def copies(self) -> Mapping[str, list[Grid]]:
        """The side tables as they were typed, by their keys, for a new study to keep."""
        return {key: sheets.grids for key, sheets in self.opened.tables.items()}


def heading_of_states(opened: Opened) -> str:
    """The heading of a column of the data that names several states, if they have one."""
    grids = opened.data.grids if opened.data else []
    for grid, heading in product(grids, _STATE_HEADINGS):
        if len(split(grid, heading, is_the_data=True, log=Log()).names) > 1:
            return heading
    return ""


def _grids_of_the_data(opened: Opened, data: Sheets, log: Log) -> list[Grid]:
    """The grids of data that the reading flags pick.

    A sheet that lacks the column of filings' names belongs to no filing, so it is left out.
    """
    by = opened.settings.by
    sheet, _, cells = opened.hints.range.rpartition("!")
    sheet = sheet.strip("'") or opened.hints.sheet
    grids = [data.book.load(named_sheet(data.book, sheet))] if sheet else data.grids
    if cells:
        grids = [grid.within(parse_area(cells)) for grid in grids]
    with_the_column = [grid for grid in grids if split(grid, by, is_the_data=True, log=Log()).names]
    if not with_the_column:
        return []
    for grid in grids:
        if grid not in with_the_column and len(grid.rows) > 1:
            text = f"This sheet has no column {by}, and is not read."
            log.warn(text, Place(grid.file, grid.sheet))
    return with_the_column


def said_once(warnings: Mapping[str, Sequence[str]]) -> list[str]:
    """The warnings of each filing under its name.

    One that several share is said once, under all their names.
    """
    filings_with: dict[str, list[str]] = {}
    for name, its_warnings in warnings.items():
        for warning in dict.fromkeys(its_warnings):
            filings_with.setdefault(warning, []).append(name)
    lines = []
    for warning, names in filings_with.items():
        is_of_them_all = len(names) > 1 and len(names) == len(warnings)
        whose = "Every filing" if is_of_them_all else ", ".join(names)
        lines.append(f"{whose}: {warning}")
    return lines
