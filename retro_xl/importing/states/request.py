"""What a command, a button or a call in Python asks for: an input, and what is given with it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from retro_xl.errors import Log, RetroError, warnings_not_in
from retro_xl.importing.hints import NO_HINTS, Hints
from retro_xl.importing.load import study_of
from retro_xl.importing.opening import Opened, open_input
from retro_xl.importing.sources import Source, with_link
from retro_xl.importing.states.filings import Filings, said_once
from retro_xl.study.settings import Given
from retro_xl.study.study import Study

T = TypeVar("T")


@dataclass
class Request:
    source: Source
    given: Sequence[Given] = ()
    hints: Hints = NO_HINTS
    tables: Mapping[str, Source] = field(default_factory=dict)
    history: Sequence[Source] = ()
    failure: RetroError | None = None
    """After `each` has run: the failures among several filings, if there were any."""

    @cached_property
    def opened(self) -> Opened:
        return open_input(self.source, self.given, self.hints, self.tables)

    @property
    def is_of_many(self) -> bool:
        return bool(self.opened.settings.by)

    def study(self, must_be_long_enough: bool = True) -> Study:
        return study_of(self.opened, self.history, must_be_long_enough=must_be_long_enough)

    def new_study(self, links: bool) -> Study:
        study = study_of(self.opened, self.history, starts_a_study=True, keeps_all=not links)
        return self.linking(study) if links else study

    def linking(self, study: Study) -> Study:
        return with_link(study, self.source, self.hints, self.tables)

    def filings(self, keeps_all: bool = False) -> Filings:
        return Filings(self.opened, self.history, keeps_all)

    def each(
        self,
        work: Callable[[Study, Log], T],
        warn: Callable[[Iterable[str]], None],
        must_be_long_enough: bool,
    ) -> Iterator[tuple[str, T]]:
        """Each filing's name, and what ``work`` makes of it.

        The one study of most inputs has no name.
        """
        if not self.is_of_many:
            study = self.study(must_be_long_enough)
            log = Log()
            try:
                result = work(study, log)
            except RetroError as error:
                warn(warnings_not_in(error, study.warnings))
                raise
            warn([*study.warnings, *log.warnings()])
            yield "", result
            return
        filings = self.filings()
        warnings = {}

        def noting_warnings(name: str, study: Study) -> T:
            log = Log()
            result = work(study, log)
            warnings[name] = [*study.warnings, *log.warnings()]
            return result

        yield from filings.each(noting_warnings, must_be_long_enough)
        warn([*filings.warnings, *said_once(warnings)])
        self.failure = filings.failure()
