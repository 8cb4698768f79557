"""From a command's flags to its study."""

from argparse import Namespace
from pathlib import Path

from retro_xl.cli.arguments import SETTING_FLAGS
from retro_xl.errors import Place, RetroError
from retro_xl.model.defaults import FURTHER_TABLES
from retro_xl.model.settings import Given
from retro_xl.model.study import Study
from retro_xl.reading.hints import Hints
from retro_xl.reading.load import load_study
from retro_xl.reading.sources import Source


def given_settings(arguments: Namespace) -> list[Given]:
    flags = {key: value for key in SETTING_FLAGS if (value := getattr(arguments, key, None)) is not None}
    return [
        *(Given(name, value, Place("--set")) for name, value in arguments.set),
        *(Given(key, value, Place(f"--{key.replace('_', '-')}")) for key, value in flags.items()),
    ]


def further_tables(arguments: Namespace) -> dict[str, Path]:
    return {key: path for key in FURTHER_TABLES if (path := getattr(arguments, key))}


def load(arguments: Namespace, starts_a_study: bool = False, must_be_long_enough: bool = True) -> Study:
    if not arguments.input and not arguments.example:
        raise RetroError("Name an input file, or try a bundled one with --example pcrb-2005.")
    source = Source.file(arguments.input) if arguments.input else Source.example(arguments.example)
    return load_study(
        source,
        given_settings(arguments),
        Hints.of(vars(arguments)),
        {key: Source.file(path) for key, path in further_tables(arguments).items()},
        [Source.file_or_example(path) for path in arguments.history],
        starts_a_study=starts_a_study,
        links=getattr(arguments, "link", False),
        must_be_long_enough=must_be_long_enough,
    )
