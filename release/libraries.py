"""Tests the lowest and the newest libraries that setup.cfg allows, and pins the newest if they
pass.

Run it as: python -m release.libraries [--only lowest|newest] [arguments for pytest]
"""

import subprocess
import sys
import venv
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parent.parent
CONSTRAINTS = ROOT / "constraints.txt"
OLDEST_PYTHON = "3.11"
_RESOLUTIONS = {"lowest": "lowest-direct", "newest": "highest"}
_HEADER = (
    "# The tested libraries. `python -m release.libraries` writes this file; "
    "setup.cfg has the ranges.\n"
)


def pins(python: Path, choice: str) -> str:
    """One version of each library, for every system and every Python that retro-xl runs on."""
    scope = ["--universal", "--python-version", OLDEST_PYTHON, "--fork-strategy", "fewest"]
    wanted = ["--resolution", _RESOLUTIONS[choice], "--all-extras", "setup.cfg"]
    command = [
        str(python),
        "-m",
        "uv",
        "pip",
        "compile",
        "--quiet",
        "--no-header",
        "--no-annotate",
        *scope,
        *wanted,
    ]
    return (
        _HEADER
        + subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    )


def try_libraries(choice: str, for_pytest: list[str]) -> str | None:
    """Run the checks in an environment of their own. Return its pins, or None if a check fails."""
    with TemporaryDirectory(prefix="retro-xl-libraries-") as scratch:
        venv.create(scratch, with_pip=True)
        python = Path(scratch, "Scripts" if sys.platform == "win32" else "bin", "python")
        install = [str(python), "-m", "pip", "install", "--quiet"]
        subprocess.run([*install, "uv"], check=True)
        pinned = Path(scratch, CONSTRAINTS.name)
        pinned.write_text(pins(python, choice), "utf-8")
        checks = [[*install, "--constraint", str(pinned), "--editable", ".[test,lint]"]]
        if choice == "newest":
            # CI takes its linters from the same file.
            linters = ["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]
            checks += [[str(python), "-m", *linter] for linter in linters]
        checks.append([str(python), "-m", "pytest", "-q", "-n", "auto", *for_pytest])
        for check in checks:
            if subprocess.run(check, cwd=ROOT, check=False).returncode:
                return None
        return pinned.read_text("utf-8")


def main() -> int:
    parser = ArgumentParser(prog="python -m release.libraries", description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=list(_RESOLUTIONS), help="try only these versions")
    options, for_pytest = parser.parse_known_args()
    status = 0
    for choice in [options.only] if options.only else _RESOLUTIONS:
        pinned = try_libraries(choice, for_pytest)
        print(f"The {choice} libraries {'pass' if pinned else 'fail'}.")
        if pinned is None:
            status = 1
        elif choice == "newest" and for_pytest:
            print(f"{CONSTRAINTS.name} stays as it is, since some tests may have been left out.")
        elif choice == "newest":
            CONSTRAINTS.write_text(pinned, "utf-8", newline="\n")
            print(f"Wrote {CONSTRAINTS.name}.")
    return status


if __name__ == "__main__":
    sys.exit(main())
