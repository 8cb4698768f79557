"""From a command's flags to its study."""

from argparse import Namespace

from retro_xl.cli.arguments import SETTING_FLAGS
from retro_xl.errors import Place, RetroError
from retro_xl.model.settings import Given
from retro_xl.model.study import Study
from retro_xl.reading.load import Source, load_study
from retro_xl.reading.table import Hints


def given_settings(arguments: Namespace) -> list[Given]:
    flags = {key: value for key in SETTING_FLAGS if (value := getattr(arguments, key, None)) is not None}
    return [
        *(Given(name, value, Place("--set")) for name, value in arguments.set),
        *(Given(key, value, Place(f"--{key.replace('_', '-')}")) for key, value in flags.items()),
    ]


def load(arguments: Namespace) -> Study:
    if not arguments.input and not arguments.example:
        raise RetroError("Name an input file, or try a bundled one with --example pcrb-2005.")
    source = Source.file(arguments.input) if arguments.input else Source.example(arguments.example)
    hints = Hints(
        arguments.sheet,
        arguments.range,
        arguments.year_column,
        arguments.component_column,
        arguments.series_column,
        tuple(arguments.value_columns),
        arguments.decimal,
    )
    frequency = Source.file(arguments.frequency) if arguments.frequency else None
    return load_study(source, given_settings(arguments), hints, frequency)
