"""Runs every benchmark, and prints the tables of docs/performance.md."""

import compileall
import os
import platform
from pathlib import Path
from tempfile import TemporaryDirectory

import retro_xl
from benchmarks import button, commands, fitting, states


def main() -> None:
    # An installed package is compiled, so that a command does not wait for that.
    compileall.compile_dir(Path(retro_xl.__file__).parent, quiet=1)
    print(
        f"Python {platform.python_version()} on {platform.system()} {platform.machine()}, "
        f"{os.cpu_count()} cores\n"
    )
    print(
        "| Work | retro-xl | Beside | Its time | Ratio | Goal | Goal met |\n" + "| --- " * 7 + "|"
    )
    with TemporaryDirectory(prefix="retro-xl-") as name:
        folder = Path(name)
        of_workbooks = (
            button.rebuilds(folder),
            commands.builds(folder),
            commands.audits(folder),
            commands.pdfs(folder),
            states.many_filings(folder),
        )
        for rows in (
            *of_workbooks,
            fitting.windows(),
            fitting.windows_with_terms(),
            fitting.page(),
            commands.start_up(),
        ):
            for row in rows:
                print(row, flush=True)
        print("\n| Command | Time | Peak memory | Growth | Goal met |\n" + "| --- " * 5 + "|")
        for line in commands.growth(folder):
            print(line, flush=True)


main()
