"""Builds the portable zip for Windows, on any system that has micromamba: python -m portable [OUT.zip]"""

import shutil
import subprocess
import sys
import zipfile
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

from portable.licences import NOT_FREE, SITE_PACKAGES, Package, check_zip, packages_in
from retro_xl.files.saving import Destination, replacing
from retro_xl.version import VERSION

HERE = Path(__file__).parent
PYTHON = "3.12"
ONLY_ON_WINDOWS = ("pywin32", "tzdata")
"""pip goes by the system that it runs on when it reads a package's conditions, so it would leave these out."""
NOT_NEEDED = (
    *("bin/", "conda-meta/", "etc/", "include/", "libs/", "share/", "Scripts/", "Tools/", "Lib/test/", "Lib/idlelib/"),
    *("Lib/site-packages/bin/", "Library/include/", "Library/lib/", "Library/share/"),
    # Nothing uses SQLite, whose package has no licence text.
    *("Library/bin/sqlite3", "DLLs/_sqlite3"),
)
NOT_NEEDED_ENDINGS = (".pdb", ".pyc", ".lib", ".mambarc", "direct_url.json")
"""The last records where our wheel was built."""


def make_python(folder: Path) -> None:
    micromamba = shutil.which("micromamba") or sys.exit("This needs micromamba, to fetch a Python for Windows.")
    options = ["--yes", "--quiet", "--platform", "win-64", "--override-channels", "--channel", "conda-forge"]
    subprocess.run(
        [micromamba, "create", *options, "--always-copy", "--prefix", folder, f"python={PYTHON}"], check=True
    )
    # Built on another system, it has its pip in that system's layout. The zip needs none.
    if (stray := folder / "lib").is_dir() and not stray.samefile(folder / "Lib"):
        shutil.rmtree(stray)


def add_packages(folder: Path, scratch: Path) -> None:
    pip, packages = [sys.executable, "-m", "pip", "--quiet"], folder / SITE_PACKAGES
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", scratch, HERE.parent], check=True)
    for_windows = ["--platform", "win_amd64", "--python-version", PYTHON, "--only-binary", ":all:", "--no-compile"]
    wanted = [*map(str, scratch.glob("*.whl")), *ONLY_ON_WINDOWS]
    subprocess.run([*pip, "install", *for_windows, "--target", packages, *wanted], check=True)
    # xlwings's VBA looks for its DLLs beside python.exe.
    for library in packages.glob("xlwings*.dll"):
        library.rename(folder / library.name)


def is_shipped(path: str) -> bool:
    is_a_library_s_test = path.startswith(SITE_PACKAGES) and "/tests/" in path
    return not (path.startswith((*NOT_NEEDED, *NOT_FREE)) or path.endswith(NOT_NEEDED_ENDINGS) or is_a_library_s_test)


def write_zip(python: Path, packages: list[Package], path: Path) -> None:
    every = (file.relative_to(python).as_posix() for file in sorted(python.rglob("*")) if file.is_file())
    shipped = list(filter(is_shipped, every))
    with replacing(Destination.as_it_is(path)) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for own in sorted((*HERE.glob("*.cmd"), *HERE.glob("*.txt"))):
            archive.writestr(f"retro-xl/{own.name}", own.read_text("ascii").replace("\n", "\r\n"))
        archive.write(HERE.parent / "workbook_templates" / "functions.xlsx", "retro-xl/functions.xlsx")
        for name in shipped:
            archive.write(python / name, f"retro-xl/python/{name}")
        for package in (package for package in packages if not package.files.isdisjoint(shipped)):
            for name, text in package.licences.items():
                archive.writestr(f"retro-xl/licences/{package.name}/{name}", text.read_bytes())
        check_zip(archive.namelist(), packages)


def main() -> None:
    parser = ArgumentParser(prog="python -m portable", description="Build the portable zip for Windows.")
    parser.add_argument("output", nargs="?", type=Path, default=Path(f"retro-xl-{VERSION}-windows.zip"))
    output = parser.parse_args().output
    with TemporaryDirectory(prefix="retro-xl-portable-") as scratch:
        python = Path(scratch, "python")
        make_python(python)
        add_packages(python, Path(scratch))
        write_zip(python, packages_in(python), output)
    print(f"Wrote {output}: {output.stat().st_size / 1e6:.0f} MB.")


if __name__ == "__main__":
    main()
