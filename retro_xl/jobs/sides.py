"""The two sides of a comparison. Each is one study, or the filings of many states."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.hints import NO_HINTS, Hints
from retro_xl.importing.load import study_of
from retro_xl.importing.saved import saved_workbooks
from retro_xl.importing.sources import Source
from retro_xl.importing.states.request import Request
from retro_xl.importing.upgrade.as_filed import load_as_filed
from retro_xl.jobs.filings_folder import state_of, workbooks_in
from retro_xl.study import headings
from retro_xl.study.settings import Given, key_of
from retro_xl.study.study import Study

_DATA = "data"


class Flags(NamedTuple):
    """What is given for both sides."""

    given: Sequence[Given] = ()
    hints: Hints = NO_HINTS
    tables: Mapping[str, Source] = {}
    must_be_long_enough: bool = True


NO_FLAGS = Flags()


@dataclass
class Side:
    source: str
    studies: dict[str, Study] = field(default_factory=dict)
    """By filing. The one study of most inputs has no name."""
    failures: dict[str, RetroError] = field(default_factory=dict)
    """The filings that could not be read."""
    warnings: list[str] = field(default_factory=list)
    """Those that are about no one filing."""

    @property
    def is_of_many(self) -> bool:
        return "" not in self.studies

    @property
    def names(self) -> list[str]:
        return sorted([*self.studies, *self.failures], key=str.casefold)


def read_sides(
    old: Source | Path, new: Source | Path, flags: Flags = NO_FLAGS
) -> tuple[Side, Side]:
    """Read both sides. A path is a folder of filings.

    The reading flags are for a file of data if there is one, and otherwise for the studies' data.
    """
    inputs = (old, new)
    kinds = [_kind_of(one) if isinstance(one, Source) else headings.EXHIBITS for one in inputs]
    to_be_read = _DATA if _DATA in kinds else headings.STUDY
    splits = [given for given in flags.given if key_of(given.name) == "by"]
    if set(kinds) == {headings.EXHIBITS}:
        _refuse_what_filings_cannot_use(flags.hints, splits)
    sides = []
    for one, kind in zip(inputs, kinds, strict=True):
        own = flags if kind == to_be_read else flags._replace(hints=NO_HINTS)
        if kind == headings.EXHIBITS:
            own = own._replace(given=[given for given in own.given if given not in splits])
        sides.append(read_file(one, own) if isinstance(one, Source) else read_folder(one, own))
    before, after = sides
    if before.is_of_many != after.is_of_many:
        many, single = (before, after) if before.is_of_many else (after, before)
        text = f"This is one filing, and {many.source} has several."
        remedy = "Give two of a kind: one state's filings, or two studies or folders of many."
        raise RetroError(f"{text} {remedy}", Place(single.source))
    return before, after


def _kind_of(source: Source) -> str:
    own = saved_workbooks.recognise(source.book, Log())
    return own.kind if own else _DATA


def _refuse_what_filings_cannot_use(hints: Hints, splits: Sequence[Given]) -> None:
    flags = [hints.as_flags()] if hints != NO_HINTS else []
    if splits:
        flags.append("--by")
    if flags:
        raise RetroError(
            "Both sides are built filings, which record where their tables are and whose they are. "
            f"Leave out {' '.join(flags)}, or compare the studies or the data."
        )


def read_file(source: Source, flags: Flags) -> Side:
    request = Request(source, flags.given, flags.hints, flags.tables)
    file = source.book.file
    if not request.is_of_many:
        return Side(file, {"": _study(request, flags.must_be_long_enough)})
    filings = request.filings()
    studies = dict(filings.each(lambda name, study: study, flags.must_be_long_enough))
    return Side(file, studies, filings.failures, filings.warnings)


def _study(request: Request, must_be_long_enough: bool) -> Study:
    """The study. An earlier release's filing keeps what that release assumed, under any flags."""
    if not request.opened.filing:
        return request.study(must_be_long_enough)
    filed = load_as_filed(request.source)
    if not request.given and not request.tables:
        return filed
    if filed.assumed is None:
        return request.study(must_be_long_enough)
    settings = replace(filed.settings, links=request.opened.settings.links)
    study = study_of(replace(request.opened, settings=settings).with_settings(request.given))
    as_filed = {measure.key: measure for measure, _ in filed.measured}
    measured = tuple(
        one._replace(measure=as_filed.get(one.measure.key, one.measure)) for one in study.measured
    )
    return replace(study, measured=measured, assumed=filed.assumed)


def read_folder(folder: Path, flags: Flags) -> Side:
    """The filings in a folder, each under its state's name, or else its file's."""
    side = Side(str(folder))
    files: dict[str, Path] = {}
    for path in workbooks_in(folder):
        name = path.stem
        try:
            source = Source.file(path)
            own = saved_workbooks.recognise_filing(source.book, look_everywhere=True)
            if own is None:
                continue
            name = state_of(own, path) or name
            if name in files:
                text = f"This and {files[name].name} are both filings of {name}."
                raise RetroError(f"{text} Move one out of the folder.", Place(path.name))
            files[name] = path
            request = Request(source, flags.given, tables=flags.tables)
            study = _study(request, flags.must_be_long_enough)
            side.studies[name] = replace(study, source=str(Path(folder.name, path.name)))
        except RetroError as failure:
            side.studies.pop(name, None)
            side.failures[name] = failure
    if not side.names:
        text = "This folder has no filing. Give the folder that build wrote, or a file."
        raise RetroError(text, Place(str(folder)))
    return side
