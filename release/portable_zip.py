"""The portable zip for Windows: a Python with retro-xl in it, and files to double-click."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from release.libraries import CONSTRAINTS
from release.licences import NOT_FREE, SITE_PACKAGES, Package, check_zip, packages_in
from retro_xl.spreadsheet.saving import Destination, replacing

HERE = Path(__file__).parent
FUNCTIONS = HERE.parent / "workbook_templates" / "functions.xlsx"
PYTHON = "3.12"
ONLY_ON_WINDOWS = ("pywin32", "tzdata")
"""pip goes by the system that it runs on when it reads a package's conditions, so it would leave
these out.
"""
NOT_NEEDED = (
    *(
        "bin/",
        "conda-meta/",
        "etc/",
        "include/",
        "libs/",
        "share/",
        "Scripts/",
        "Tools/",
        "Lib/test/",
        "Lib/idlelib/",
    ),
    *("Lib/site-packages/bin/", "Library/include/", "Library/lib/", "Library/share/"),
    # Nothing uses SQLite, whose package has no licence text.
    *("Library/bin/sqlite3", "DLLs/_sqlite3"),
)
NOT_NEEDED_ENDINGS = (".pdb", ".pyc", ".lib", ".mambarc", "direct_url.json")
"""The last records where our wheel was built."""


def make_python(folder: Path) -> None:
    micromamba = shutil.which("micromamba") or sys.exit(
        "This needs micromamba, to fetch a Python for Windows."
    )
    options = [
        "--yes",
        "--quiet",
        "--platform",
        "win-64",
        "--override-channels",
        "--channel",
        "conda-forge",
    ]
    subprocess.run(
        [micromamba, "create", *options, "--always-copy", "--prefix", folder, f"python={PYTHON}"],
        check=True,
    )
    # Built on another system, it has its pip in that system's layout. The zip needs none.
    if (stray := folder / "lib").is_dir() and not stray.samefile(folder / "Lib"):
        shutil.rmtree(stray)


def add_packages(folder: Path, wheel: Path) -> None:
    packages = folder / SITE_PACKAGES
    for_windows = [
        "--platform",
        "win_amd64",
        "--python-version",
        PYTHON,
        "--only-binary",
        ":all:",
        "--no-compile",
    ]
    install = [
        sys.executable,
        "-m",
        "pip",
        "--quiet",
        "install",
        *for_windows,
        "--target",
        str(packages),
    ]
    subprocess.run([*install, "--constraint", CONSTRAINTS, wheel, *ONLY_ON_WINDOWS], check=True)
    # xlwings's VBA looks for its DLLs beside python.exe.
    for library in packages.glob("xlwings*.dll"):
        library.rename(folder / library.name)


def is_shipped(path: str) -> bool:
    is_a_library_s = path.startswith(SITE_PACKAGES) and "/retro_xl/" not in path
    is_a_library_s_test = is_a_library_s and "/tests/" in path
    return not (
        path.startswith((*NOT_NEEDED, *NOT_FREE))
        or path.endswith(NOT_NEEDED_ENDINGS)
        or is_a_library_s_test
    )


def write_zip(python: Path, packages: list[Package], path: Path) -> None:
    every = (
        file.relative_to(python).as_posix() for file in sorted(python.rglob("*")) if file.is_file()
    )
    shipped = list(filter(is_shipped, every))
    with (
        replacing(Destination.as_it_is(path)) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for own in sorted((*HERE.glob("*.cmd"), *HERE.glob("*.txt"))):
            archive.writestr(f"retro-xl/{own.name}", own.read_text("ascii").replace("\n", "\r\n"))
        archive.write(FUNCTIONS, "retro-xl/functions.xlsx")
        for name in shipped:
            archive.write(python / name, f"retro-xl/python/{name}")
        for package in (package for package in packages if not package.files.isdisjoint(shipped)):
            for name, text in package.licences.items():
                archive.writestr(f"retro-xl/licences/{package.name}/{name}", text.read_bytes())
        check_zip(archive.namelist(), packages)


def build_zip(wheel: Path, path: Path) -> None:
    """It can be built on any system that has micromamba."""
    with TemporaryDirectory(prefix="retro-xl-portable-") as scratch:
        python = Path(scratch, "python")
        make_python(python)
        add_packages(python, wheel)
        write_zip(python, packages_in(python), path)
