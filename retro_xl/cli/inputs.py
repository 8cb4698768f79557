"""From a command's flags to its study, or to that of each of its filings."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from retro_xl.cli.arguments import SETTING_FLAGS, flag_of
from retro_xl.cli.terminal import warn
from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.hints import Hints
from retro_xl.importing.sources import Source
from retro_xl.importing.states.request import Request
from retro_xl.study import side_tables
from retro_xl.study.settings import Given
from retro_xl.study.study import Study

T = TypeVar("T")


def given_settings(arguments: Namespace) -> list[Given]:
    given = [Given(name, value, Place("--set")) for name, value in arguments.set]
    for key in SETTING_FLAGS:
        value = getattr(arguments, key, None)
        if value is not None:
            given.append(Given(key, value, Place(flag_of(key))))
    return given


def _side_table_files(arguments: Namespace) -> dict[str, Path]:
    paths = {key: getattr(arguments, key) for key in side_tables.BY_KEY}
    return {key: path for key, path in paths.items() if path}


def request_of(arguments: Namespace) -> Request:
    if not arguments.input and not arguments.example:
        raise RetroError("Name an input file, or try a bundled one with --example pcrb-2005.")
    return Request(
        Source.file(arguments.input) if arguments.input else Source.example(arguments.example),
        given_settings(arguments),
        Hints.of(vars(arguments)),
        {key: Source.file(path) for key, path in _side_table_files(arguments).items()},
        [Source.file_or_example(path) for path in arguments.history],
    )


def each_result(
    arguments: Namespace,
    work: Callable[[Study, Log], T],
    show: Callable[[list[tuple[str, T]]], None],
    must_be_long_enough: bool = False,
) -> None:
    """Run ``work`` on each filing, and show the results under the filings' names.

    Most inputs have a single study, whose name is empty.
    """
    request = request_of(arguments)
    results = list(request.each(work, warn, must_be_long_enough))
    if results:
        show(results)
    if request.failure:
        raise request.failure
