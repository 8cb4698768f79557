"""The job of comparing two sides, filing by filing: as pages, or as the lines of the bridge."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from retro_xl.errors import Log, Problem, RetroError
from retro_xl.importing.states.filings import said_once
from retro_xl.jobs.comparison import bridge_between, change_pages, warnings_of
from retro_xl.jobs.results import Results
from retro_xl.jobs.sides import Side
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.spreadsheet.page.sheet_names import SheetNames
from retro_xl.study.study import Study
from retro_xl.words import counted, listed

T = TypeVar("T")
Urls = Callable[[Study, Study], tuple[str, str] | None]
"""Gives the URLs of the workbooks that have the old and the new actuals."""


class Compared(NamedTuple, Generic[T]):
    by_filing: list[tuple[str, T]]
    """The one study of most inputs has no name."""
    warnings: list[str]
    failure: RetroError | None = None
    """The faults among several filings, which do not stop the others."""


def bridge_lines(old: Side, new: Side) -> Compared[Results]:
    def lines(name: str, before: Study, after: Study, log: Log) -> Results:
        bridge = bridge_between(before, after, log)
        for note in bridge.notes:
            log.warn(note)
        rows = [
            (span.label, step.value, change)
            for span in bridge.spans
            for step, change in span.steps.items()
        ]
        return Results(("component", "step", "change"), rows)

    return _each(old, new, lines)


def pages_of(
    old: Side, new: Side, has_charts: bool, urls: Urls = lambda old, new: None
) -> Compared[list[Page]]:
    """Each filing's pages. Those of many are named for their filings, and end with their list."""
    sheets = SheetNames()

    def pages(name: str, before: Study, after: Study, log: Log) -> list[Page]:
        return change_pages(before, after, log, sheets, name, has_charts, urls(before, after))

    compared = _each(old, new, pages)
    if new.is_of_many:
        compared.by_filing.append(("", [_filings_page(old, new, compared, sheets.take("Filings"))]))
    return compared


def decimals_of(old: Side, new: Side) -> int:
    studies = [*old.studies.values(), *new.studies.values()]
    return max((study.settings.decimals for study in studies), default=0)


def _each(old: Side, new: Side, work: Callable[[str, Study, Study, Log], T]) -> Compared[T]:
    results = []
    warnings = {}
    faults = {}
    for name, earlier in _in_both(old, new).items():
        failures = [*filter(None, (old.failures.get(earlier), new.failures.get(name)))]
        if failures:
            faults[name] = [line for failure in failures for line in str(failure).splitlines()]
            continue
        before = old.studies[earlier]
        after = new.studies[name]
        log = Log()
        try:
            results.append((name, work(name, before, after, log)))
        except RetroError as failure:
            if not name:
                raise
            faults[name] = str(failure).splitlines()
        warnings[name] = list(dict.fromkeys([*warnings_of(before, after), *log.warnings()]))
    if not new.is_of_many:
        return Compared(results, warnings[""])
    alone = [f"Only {side.source} has {names}." for side, names in _in_only_one(old, new)]
    said = [*alone, *old.warnings, *new.warnings, *said_once(warnings)]
    if not faults:
        return Compared(results, said)
    filings = counted(len(results) + len(faults), "filing")
    total = f"{len(faults):,} of {filings} could not be compared: {listed(faults, 60)}."
    lines = [*said_once({name: [] for name, _ in results} | faults), total]
    return Compared(results, said, RetroError([Problem(line, kind=line) for line in lines]))


def _in_both(old: Side, new: Side) -> dict[str, str]:
    """The old name of each filing, by its new one. They may differ in case."""
    earlier = {name.casefold(): name for name in old.names}
    names = {name: earlier[name.casefold()] for name in new.names if name.casefold() in earlier}
    if not names:
        raise RetroError(
            f"No filing is in both: {old.source} has {listed(old.names)}, "
            f"and {new.source} has {listed(new.names)}. Give them the same names."
        )
    return names


def _in_only_one(old: Side, new: Side) -> list[tuple[Side, str]]:
    """Each side that has filings which the other lacks, with a list of them."""
    alone = []
    for side, other in ((old, new), (new, old)):
        others = {name.casefold() for name in other.names}
        names = [name for name in side.names if name.casefold() not in others]
        if names:
            alone.append((side, listed(names, len(names) + 1)))
    return alone


def _filings_page(old: Side, new: Side, compared: Compared[list[Page]], sheet: str) -> Page:
    titles = ["The Filings Compared", f"Old: {old.source}", f"New: {new.source}"]
    page = Page(sheet, titles, [], labels=0, widths=[28, 70])
    names = [name for name, _ in compared.by_filing]
    rows = [("Compared", listed(names, len(names) + 1) or "None")]
    for side, alone in _in_only_one(old, new):
        rows.append((f"Only in the {'old' if side is old else 'new'}", alone))
    rows += [("Not compared", line) for line in str(compared.failure or "").splitlines()]
    for label, text in rows:
        page.add(Cell(label, "text"), Cell(text, "text"))
    return page
