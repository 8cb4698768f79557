"""Runs the benchmarks, and prints the tables of docs/performance.md."""

import argparse
import compileall
import os
import platform
from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import retro_xl
from benchmarks import button, commands, fitting, states

_BESIDE_PEERS: dict[str, Callable[[Path], Iterable[str]]] = {
    "rebuild": button.rebuilds,
    "build": commands.builds,
    "audit": commands.audits,
    "pdf": commands.pdfs,
    "states": states.many_filings,
    "states-pdf": states.with_pdfs,
    "states-doors": states.by_other_doors,
    "fits": lambda _: chain(fitting.windows(), fitting.windows_with_terms(), fitting.page()),
    "start": lambda _: commands.start_up(),
}
_GROWTH = "growth"


def _chosen_groups() -> list[str]:
    every_group = [*_BESIDE_PEERS, _GROWTH]
    choices = ", ".join(every_group)
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("groups", nargs="*", help=f"any of {choices}; by default, all")
    groups: list[str] = parser.parse_args().groups
    if not set(groups) <= set(every_group):
        parser.error(f"Choose from {choices}.")
    return groups or every_group


def main() -> None:
    groups = _chosen_groups()
    # An installed package is compiled, so that a command does not wait for that.
    compileall.compile_dir(Path(retro_xl.__file__).parent, quiet=1)
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"Python {platform.python_version()} on {machine}\n")
    with TemporaryDirectory(prefix="retro-xl-") as name:
        folder = Path(name)
        if rows := [_BESIDE_PEERS[group](folder) for group in groups if group != _GROWTH]:
            headings = ["Work", "retro-xl", "Beside", "Its time", "Ratio", "Goal", "Goal met"]
            _print_table(headings, chain(*rows))
            print()
        if _GROWTH in groups:
            headings = ["Command", "Time", "Peak memory", "Growth", "Goal met"]
            _print_table(headings, commands.growth(folder))


def _print_table(headings: list[str], rows: Iterable[str]) -> None:
    """In Markdown. Each row is printed as soon as it has been measured."""
    print(f"| {' | '.join(headings)} |")
    print("| --- " * len(headings) + "|")
    for row in rows:
        print(row, flush=True)


main()
