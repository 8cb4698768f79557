"""The source that an audit sets a filing's data beside, which may be of many states."""

from functools import cached_property
from pathlib import Path

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.saved import saved_workbooks
from retro_xl.importing.sources import Source
from retro_xl.importing.states.filings import heading_of_states
from retro_xl.importing.states.request import Request
from retro_xl.jobs.filings_folder import OVERVIEW, file_stems, filing_in, workbooks_in
from retro_xl.jobs.sides import Flags, Side, read_file, read_folder
from retro_xl.study import headings
from retro_xl.study.settings import Given, key_of
from retro_xl.study.study import Study
from retro_xl.words import listed


class Actuals:
    def __init__(self, path: Path, flags: Flags) -> None:
        self._path = path
        self._flags = flags
        self._request = None
        if not path.is_dir():
            self._request = Request(Source.file(path), flags.given, flags.hints, flags.tables)

    @cached_property
    def _states(self) -> Side:
        """It is empty for a source of one filing."""
        if self._request is None:
            return read_folder(self._path, self._flags)
        opened = self._request.opened
        by = opened.settings.by or heading_of_states(opened)
        if not by:
            return Side(self._path.name)
        return read_file(self._request.source, self._flags._replace(given=[Given("by", by)]))

    def of(self, filing: Path) -> Study:
        """The actuals of the filing's own state, or all of them if they are of one filing."""
        states = self._states
        if self._request and not states.names:
            return self._request.study(must_be_long_enough=False)
        known = {study.settings.state.casefold(): name for name, study in states.studies.items()}
        known |= {stem.casefold(): name for name, stem in file_stems(states.names).items()}
        known |= {name.casefold(): name for name in states.names}
        state, *other_names = _names_of(filing)
        for name in filter(None, map(str.casefold, [state, *other_names])):
            if known.get(name) in states.failures:
                raise states.failures[known[name]]
            if name in known:
                return states.studies[known[name]]
        if self._request and not self._request.is_of_many and not state:
            # A filing may have the states as its components.
            return self._request.study(must_be_long_enough=False)
        text = (
            f"{states.source} has {listed(states.names, 8)}, and this filing is of "
            f"{state or 'none of those, by its subtitle or its name'}. Give its own actuals."
        )
        raise RetroError(text, Place(filing.name))


def _names_of(path: Path) -> list[str]:
    """What a filing's state may be called, the surest first. A PDF's is its workbook's."""
    filing = filing_in(path) or filing_in(path.with_suffix(".xlsx"))
    settings = {key_of(given.name): str(given.value) for given in filing.settings} if filing else {}
    # The state's own name may have a comma in it.
    parts = settings.get("subtitle", "").split(", ")
    subtitles = [", ".join(parts[:end]) for end in range(len(parts), 0, -1)]
    state = settings.get("state", "")
    return [state, *subtitles] if state else [state, *subtitles, path.stem]


def filings_in(folder: Path) -> list[Path]:
    """The workbooks to audit. One that cannot be opened is among them, so that it is reported."""
    filings = []
    for path in workbooks_in(folder):
        try:
            own = saved_workbooks.recognise(Source.file(path).book, Log())
        except RetroError:
            own = None
        is_a_filing = own.kind == headings.EXHIBITS if own else path.stem.casefold() != OVERVIEW
        if is_a_filing:
            filings.append(path)
    if not filings:
        text = "This folder has no filing. Give the folder that build wrote, or a file."
        raise RetroError(text, Place(str(folder)))
    return filings
