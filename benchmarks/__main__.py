"""Runs every benchmark, and prints the tables of docs/performance.md."""

import compileall
import os
import platform
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import retro_xl
from benchmarks import button, commands, fitting, states


def main() -> None:
    # An installed package is compiled, so that a command does not wait for that.
    compileall.compile_dir(Path(retro_xl.__file__).parent, quiet=1)
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"Python {platform.python_version()} on {machine}\n")
    with TemporaryDirectory(prefix="retro-xl-") as name:
        folder = Path(name)
        beside_peers = chain(
            button.rebuilds(folder),
            commands.builds(folder),
            commands.audits(folder),
            commands.pdfs(folder),
            states.many_filings(folder),
            fitting.windows(),
            fitting.windows_with_terms(),
            fitting.page(),
            commands.start_up(),
        )
        _print_table(
            ["Work", "retro-xl", "Beside", "Its time", "Ratio", "Goal", "Goal met"], beside_peers
        )
        print()
        _print_table(
            ["Command", "Time", "Peak memory", "Growth", "Goal met"], commands.growth(folder)
        )


def _print_table(headings: list[str], rows: Iterable[str]) -> None:
    """In Markdown. Each row is printed as soon as it has been measured."""
    print(f"| {' | '.join(headings)} |")
    print("| --- " * len(headings) + "|")
    for row in rows:
        print(row, flush=True)


main()
