"""The commands and their flags. Programs that follow the manual depend on them."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from retro_xl import examples
from retro_xl.study import defaults, exhibit_list, side_tables
from retro_xl.study.measures import MEASURE_KINDS
from retro_xl.study.setting_steps import STEP_OF, STEPS
from retro_xl.study.starters import STARTERS
from retro_xl.study.steps import FIRST
from retro_xl.version import VERSION

_NAMES: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "NAME"}
SETTING_FLAGS: dict[str, dict[str, Any]] = {
    "horizon": {
        "metavar": "YEARS",
        "help": f"how far past its window a fit is tested ({defaults.HORIZON:g})",
    },
    "points": {
        "help": (
            "how many periods a fit uses, as a range or a list "
            f"({defaults.MIN_POINTS}-{defaults.MAX_POINTS})"
        )
    },
    "fits": {**_NAMES, "help": "linear, exponential, or the two of them (the two)"},
    "series": {**_NAMES, "help": "the series to show (all)"},
    "components": {**_NAMES, "help": "the components to show (all)"},
    "exclude": {**_NAMES, "metavar": "PERIOD", "help": "periods to keep out of every fit and test"},
    "seasonal": {
        "action": "store_const",
        "const": "yes",
        "help": "fit a term for each quarter or month",
    },
    "weights": {
        "metavar": "COLUMN",
        "help": "weigh each period by this column, such as its claims",
    },
    "as_known": {
        "action": "store_const",
        "const": "yes",
        "help": "fit each test on the estimates known at the time",
    },
    "measures": {
        **_NAMES,
        "help": f"work these out from the data: any of {', '.join(MEASURE_KINDS)}",
    },
    "sum_to": {
        "metavar": "rolling-years|years",
        "help": "add up the quarters or months before any ratio is taken",
    },
    "by": {
        "metavar": "COLUMN",
        "help": "make a filing for each value in this column, such as State",
    },
    "template": {"metavar": "pcrb|dcrb|FILE", "help": f"the house style ({defaults.TEMPLATE})"},
    "exhibits": {
        **_NAMES,
        "help": f"any of {', '.join(exhibit_list.BY_KEY)} (those that suit the input)",
    },
    "trend_to": {"metavar": "DATE", "help": "in place of --effective-date: the future date itself"},
    "trend_years": {"metavar": "YEARS", "help": "or the years from the latest period's midpoint"},
    "effective_date": {
        "metavar": "DATE",
        "help": "the day that the new rates start, such as 2027-01-01",
    },
    "experience": {
        "metavar": "YEARS",
        "help": "the years that get factors, such as 2021-2025 (the latest five)",
    },
}
_WORKBOOK_ONLY = ("template", "exhibits")
_WRITE_A_FILE = ("build", "new", "compare", "handover", "template", "install", "doctor")
_AddCommand = Callable[[str, str, str], ArgumentParser]
"""A function that adds a command, given its name, the module that runs it, and its help."""


def flag_of(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def parse(argv: Sequence[str] | None) -> Namespace:
    parser = _parser()
    arguments = parser.parse_args(argv)
    if "run" not in arguments:
        parser.print_help()
        parser.exit(2)
    if "input" in arguments and arguments.input is None and not arguments.example:
        _take_back_the_input(arguments)
    return arguments


def _take_back_the_input(arguments: Namespace) -> None:
    """Recover an INPUT that was swallowed by a flag before it that takes a list of names."""
    for names in vars(arguments).values():
        if not isinstance(names, list) or len(names) < 2:
            continue
        if isinstance(names[-1], str) and Path(names[-1]).is_file():
            arguments.input = Path(names.pop())
    _, command = arguments.run
    if arguments.input is None and len(arguments.history) > 1 and command != "new":
        arguments.input = arguments.history.pop()


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="retro-xl",
        description="Test insurance trend and file the result.",
        epilog="Start with: retro-xl build --example auto",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"retro-xl {VERSION}")
    commands = parser.add_subparsers(metavar="COMMAND")

    def command(name: str, module: str, about: str) -> ArgumentParser:
        sentence = f"{about[0].upper()}{about[1:]}."
        added = commands.add_parser(name, help=about, description=sentence, allow_abbrev=False)
        added.set_defaults(run=(module, name))
        return added

    _add_build_and_new(command)
    _add_results(command)
    _add_reviewing(command)
    _add_handover_and_template(command)
    _add_installing(command)
    for name in _WRITE_A_FILE:
        commands.choices[name].add_argument(
            "--force", action="store_true", help="replace a file that is edited or not retro-xl's"
        )
    return parser


def _add_build_and_new(command: _AddCommand) -> None:
    build = command("build", "writing", "write the exhibit workbook")
    build.usage = "retro-xl build INPUT [-o OUT.xlsx] [--pdf] [further flags]"
    build.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT.xlsx",
        help="(the input's name and -exhibits.xlsx); with --by, a folder",
    )
    build.add_argument(
        "--values", action="store_true", help="write plain numbers in place of formulas"
    )
    build.add_argument(
        "--pdf", action="store_true", help="also print the filing to a PDF of the same name"
    )
    _add_study(build, is_workbook=True)

    new = command("new", "writing", "write a study workbook to start from")
    new.add_argument("output", type=Path, metavar="STUDY.xlsx")
    new.add_argument(
        "--for",
        dest="job",
        type=str.lower,
        choices=list(STARTERS),
        help="whose job it is: the study shows the settings that it needs, and folds the rest",
    )
    new.add_argument(
        "--link",
        action="store_true",
        help="read from the input at each build, and hold no copy of it",
    )
    _add_study(new, is_workbook=True, input_flag="--from")


def _add_results(command: _AddCommand) -> None:
    about = "show what is read from an input, and what is set aside"
    _add_study(command("inspect", "results", about))
    _add_study(command("table", "results", "print every result, unrounded, as CSV"))
    for name, about in (
        ("score", "print which procedure did best"),
        ("trends", "print the annual trend and R² of the latest fits"),
        ("factors", "print the trend factors that your selections give"),
        ("indication", "print the indicated change in rates or loss costs"),
    ):
        printing = command(name, "results", about)
        printing.add_argument("--csv", action="store_true", help="print it unrounded, as CSV")
        if name == "score":
            printing.add_argument(
                "--walk-forward",
                action="store_true",
                help="ask whether following rank 1 would have paid",
            )
        if name == "trends":
            printing.add_argument(
                "--terms", action="store_true", help="print the effect of each event and season"
            )
        _add_study(printing)


def _add_reviewing(command: _AddCommand) -> None:
    audit = command("audit", "reviewing", "check that an exhibit's figures follow from its actuals")
    audit.add_argument(
        "file", type=Path, metavar="FILE", help="a workbook, PDF or text, or a folder of filings"
    )
    audit.add_argument(
        "--actuals", type=Path, metavar="INPUT", help="the source to set the exhibit's data beside"
    )
    audit.add_argument("--csv", action="store_true", help="print the disagreements as CSV")
    audit.add_argument(
        "--by", default="", metavar="COLUMN", help="with --actuals: names each row's filing"
    )
    for table in side_tables.OF_ACTUALS:
        about = f"with --actuals: {table.about}"
        audit.add_argument(table.flag, type=Path, metavar="FILE", help=about)
    _add_reading(audit, "reading the actuals (with none, --range points at a series)")

    compare = command("compare", "reviewing", "show what moved since the last filing")
    compare.usage = "retro-xl compare OLD NEW [-o OUT.xlsx] [--csv] [further flags]"
    about = "data, a study, a built workbook, or a folder of filings"
    compare.add_argument("old", type=Path, metavar="OLD", help=about)
    compare.add_argument("new", type=Path, metavar="NEW", help="the same, for this time")
    compare.add_argument(
        "--csv", action="store_true", help="print only the bridge, unrounded, as CSV"
    )
    compare.add_argument(
        "-o", "--output", type=Path, metavar="OUT.xlsx", help="write it as a workbook to print"
    )
    _add_settings(compare, "A flag overrides the setting of both sides.", left_out=("template",))
    _add_reading(compare, "reading")


def _add_handover_and_template(command: _AddCommand) -> None:
    handover = command("handover", "writing", "copy your own workbook so that it needs no add-in")
    handover.add_argument(
        "file", type=Path, metavar="IN", help="an .xlsx or .xlsm that calls the functions"
    )
    handover.add_argument(
        "-o", "--output", type=Path, metavar="OUT", help="(its name and -handover)"
    )
    handover.add_argument("--values", action="store_true", help="freeze every call to its value")

    template = command("template", "writing", "hand out a copy of a template to edit")
    template.add_argument("name", metavar="NAME", help="pcrb or dcrb")
    template.add_argument("output", type=Path, metavar="OUT.xlsx")


def _add_installing(command: _AddCommand) -> None:
    install = command(
        "install", "installing", "build the Excel add-in and put it where Excel loads it"
    )
    install.add_argument("--to", type=Path, metavar="FOLDER", help="only build it, in this folder")
    command("uninstall", "installing", "remove the Excel add-in")
    doctor = command("doctor", "installing", "check the add-in's installation")
    doctor.add_argument(
        "--self-test",
        type=Path,
        metavar="OUT.xlsx",
        help="write a workbook that tries each function",
    )


def _add_study(parser: ArgumentParser, is_workbook: bool = False, input_flag: str = "") -> None:
    source = parser.add_mutually_exclusive_group()
    about: dict[str, Any] = {
        "type": Path,
        "metavar": "INPUT",
        "help": "data, a study or a built workbook",
    }
    if input_flag:
        source.add_argument(input_flag, dest="input", **about)
    else:
        source.add_argument("input", nargs="?", **about)
    source.add_argument(
        "--example", metavar="NAME", help=f"bundled data: {', '.join(examples.names())}"
    )

    about_flags = "A flag overrides the study's own setting."
    steps = _add_settings(parser, about_flags, left_out=() if is_workbook else _WORKBOOK_ONLY)
    about_history = "earlier studies or filings, as valuations for --as-known"
    steps[STEP_OF["as_known"]].add_argument(
        "--history",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help=about_history,
    )
    _add_reading(parser, "reading")


def _add_settings(parser: ArgumentParser, about: str, left_out: Sequence[str]) -> dict[str, Any]:
    """Add the flags of the settings and the side tables, and return their groups by step."""
    steps = {step: parser.add_argument_group(step.lower()) for step in STEPS}
    steps[FIRST].description = about
    for key in STEP_OF:
        if key in SETTING_FLAGS and key not in left_out:
            steps[STEP_OF[key]].add_argument(flag_of(key), **SETTING_FLAGS[key])
    for table in side_tables.SIDE_TABLES:
        steps[table.step].add_argument(table.flag, type=Path, metavar="FILE", help=table.about)
    about_set = 'any setting of a study, such as "filer=Example Mutual" or lae=12%%'
    steps[FIRST].add_argument(
        "--set", type=_pair, action="append", default=[], metavar="NAME=VALUE", help=about_set
    )
    return steps


def _add_reading(parser: ArgumentParser, title: str) -> None:
    reading = parser.add_argument_group(
        f"{title}, where the table cannot be told (a COLUMN is a heading or a letter)"
    )
    reading.add_argument("--sheet", default="", help="the sheet that holds the table")
    reading.add_argument("--range", default="", help="its cells, such as B4:F22")
    roles = {
        "year": "periods",
        "component": "components' names",
        "series": "series' names",
        "valuation": "valuation dates or ages",
    }
    for role, holds in roles.items():
        reading.add_argument(
            f"--{role}-column", default="", metavar="COLUMN", help=f"holds the {holds}"
        )
    reading.add_argument(
        "--value-columns", nargs="+", metavar="COLUMN", default=[], help="hold the values"
    )
    reading.add_argument(
        "--keep", **_NAMES, help="rows, columns or periods that would be set aside"
    )
    units = ("years", "half-years", "quarters", "months")
    reading.add_argument(
        "--periods", choices=units, default="", help="what 2020-1, or columns Q1 to Q4, count"
    )
    reading.add_argument(
        "--decimal", choices=("point", "comma"), default="", help="the decimal mark"
    )


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"write '{text}' as NAME=VALUE, such as decimals=3")
    return name, value
