"""An input that makes one filing, or one for each value of a column.

One filing's fault does not stop the others.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from retro_xl.errors import Log, Place, Problem, RetroError
from retro_xl.importing.layouts.sheets import named_sheet
from retro_xl.importing.load import checked_study
from retro_xl.importing.opening import Opened, Sheets
from retro_xl.importing.reader import Reader
from retro_xl.importing.side_tables.filings import settings_by_filing
from retro_xl.importing.sources import Source
from retro_xl.importing.states.countrywide import Countrywide
from retro_xl.importing.states.splitting import SplitTable
from retro_xl.spreadsheet.read.grid import Grid, parse_area
from retro_xl.study.settings import Given
from retro_xl.study.study import Study
from retro_xl.words import counted, listed

T = TypeVar("T")


class Filings:
    """The filings of an input whose setting By names a column.

    Making it reads the figures of them all.
    """

    def __init__(
        self, opened: Opened, history: Sequence[Source] = (), keeps_all: bool = False
    ) -> None:
        self.opened, self.by, log = opened, opened.settings.by, Log()
        if history or opened.data is None:
            what = "--history is for one filing" if history else "A built workbook is of one filing"
            raise RetroError(
                f"{what}, and this asks for one for each {self.by}. Leave out --by.",
                opened.places.get("by"),
            )
        self._data = SplitTable.of(
            opened.data, _grids_of_the_data(opened, opened.data, log), self.by, True, log
        )
        if not self._data.names:
            remedy = "Give the heading of the column that names each row's filing."
            raise RetroError(
                f"The data have no column '{self.by}' with names in it. {remedy}",
                opened.places.get("by"),
            )
        self.names = sorted(self._data.names.values(), key=str.casefold)
        tables = {key: sheets for key, sheets in opened.tables.items() if key != "filings"}
        self._tables = {
            key: SplitTable.of(own, own.grids, self.by, False, log) for key, own in tables.items()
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
        components = list(
            dict.fromkeys(name for reader in self._readers.values() for name in reader.data.figures)
        )
        self._countrywide = Countrywide(self._readers, self.names, self.by)
        for reader in self._readers.values():
            reader.known_components = components
            reader.add_countrywide = self._countrywide.add_to

    @property
    def warnings(self) -> list[str]:
        """Those that are of no one filing. Working through the filings may add to them."""
        return [*self._warnings, *self._countrywide.warnings]

    def _check_names(self, own_settings: Mapping[str, Sequence[Given]], log: Log) -> None:
        """A row for a filing that the data lack may be meant for one that they have."""
        known, remedy = (
            self._data.names,
            f"Choose from {listed(self.names, 8)}, or leave it blank for all.",
        )
        for sheet in (sheet for table in self._tables.values() for sheet in table.parts):
            for key in (key for key in sheet.rows if key not in known):
                place = sheet.grid.place(sheet.rows[key][0], sheet.column)
                log.problem(f"'{sheet.names[key]}' is no {self.by} of the data. {remedy}", place)
        for name, given in own_settings.items():
            if name and given and name.casefold() not in known:
                log.problem(
                    f"This row is for '{name}', which is no {self.by} of the data. {remedy}",
                    given[0].place,
                )

    def _reader(self, name: str, keeps_all: bool) -> Reader:
        opened = self.opened.with_settings([*self._settings.get("", ())]).with_settings(
            self._settings.get(name.casefold(), [])
        )
        subtitle = ", ".join(filter(None, (name, opened.settings.subtitle)))
        tables = {key: own for key, table in self._tables.items() if (own := table.of_filing(name))}
        hints, settings = (
            replace(opened.hints, sheet="", range=""),
            replace(opened.settings, by="", subtitle=subtitle),
        )
        data = self._data.of_filing(name)
        reader = Reader(
            replace(
                opened, settings=settings, hints=hints, data=data, tables=tables, warnings=Log()
            ),
            keeps_all,
        )
        for sheet in reader.data.sheets.values():
            sheet.tables = [table._replace(cells=f"the rows of {name}") for table in sheet.tables]
        return reader

    def _trying(self, names: Sequence[str], work: Callable[[str], T]) -> Iterator[tuple[str, T]]:
        for name in names:
            try:
                yield name, work(name)
            except RetroError as failure:
                self.failures[name] = failure

    def study(self, name: str, must_be_long_enough: bool = True) -> Study:
        return checked_study(self._readers[name], must_be_long_enough=must_be_long_enough)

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

        None is summed up.
        """
        if not self.failures:
            return None
        failed = [name for name in self.names if name in self.failures]
        faults = {
            name: str(self.failures[name]).splitlines() if name in failed else []
            for name in self.names
        }
        total = (
            f"{len(failed):,} of {counted(len(self.names), 'filing')} failed: {listed(failed, 60)}."
        )
        return RetroError([Problem(line, kind=line) for line in (*said_once(faults), total)])

    def copies(self) -> Mapping[str, list[Grid]]:
        """The further tables as they were typed, by their keys, for a new study to keep."""
        return {key: sheets.grids for key, sheets in self.opened.tables.items()}


def _grids_of_the_data(opened: Opened, data: Sheets, log: Log) -> list[Grid]:
    """Those that the reading flags pick.

    A sheet that lacks the column is no filing's, so it is left out.
    """
    sheet, _, cells = opened.hints.range.rpartition("!")
    sheet = sheet.strip("'") or opened.hints.sheet
    grids = [data.book.load(named_sheet(data.book, sheet))] if sheet else data.grids
    grids = [grid.within(parse_area(cells)) for grid in grids] if cells else grids
    with_the_column = [
        grid for grid in grids if SplitTable.of(data, [grid], opened.settings.by, True, Log()).names
    ]
    for grid in (
        grid
        for grid in grids
        if with_the_column and grid not in with_the_column and len(grid.rows) > 1
    ):
        log.warn(
            f"This sheet has no column {opened.settings.by}, and is not read.",
            Place(grid.file, grid.sheet),
        )
    return with_the_column


def said_once(warnings: Mapping[str, Sequence[str]]) -> list[str]:
    """The warnings of each filing under its name.

    One that several share is said once, under all their names.
    """
    names: dict[str, list[str]] = {}
    for name, own in warnings.items():
        for warning in dict.fromkeys(own):
            names.setdefault(warning, []).append(name)
    return [
        f"{'Every filing' if len(sharing) == len(warnings) > 1 else ', '.join(sharing)}: {warning}"
        for warning, sharing in names.items()
    ]
