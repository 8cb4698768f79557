"""Makes everything that a release hands out: python -m release [FOLDER]"""

import hashlib
import shutil
import subprocess
import sys
from argparse import ArgumentParser
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from release.portable_zip import FUNCTIONS, build_zip
from retro_xl.version import VERSION

ROOT = Path(__file__).parent.parent
CHECKSUMS = "SHA256SUMS"
_IN_THE_WHEEL = (
    "retro_xl",
    "workbook_templates",
    "setup.cfg",
    "pyproject.toml",
    "README.md",
    "CHANGELOG.md",
    "docs",
    "tests/data/README.md",
)


def build_wheel(folder: Path) -> Path:
    """It is built from a copy, since setuptools would add whatever an earlier build left in the
    checkout.
    """
    with TemporaryDirectory(prefix="retro-xl-source-") as source:
        for name in _IN_THE_WHEEL:
            if (ROOT / name).is_dir():
                shutil.copytree(ROOT / name, Path(source, name))
            else:
                Path(source, name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / name, Path(source, name))
        pip = [sys.executable, "-m", "pip", "--quiet"]
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, source], check=True)
    return folder / f"retro_xl-{VERSION}-py3-none-any.whl"


def write_checksums(files: Iterable[Path], path: Path) -> None:
    """In the form that `sha256sum --check` reads."""
    lines = [f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n" for file in files]
    path.write_text("".join(lines), "utf-8", newline="\n")


def main() -> None:
    parser = ArgumentParser(
        prog="python -m release", description="Make everything that a release hands out."
    )
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path("dist"), help="where they go (dist)"
    )
    folder = parser.parse_args().folder
    with TemporaryDirectory(prefix="retro-xl-release-") as scratch:
        drafts = Path(scratch)
        wheel = build_wheel(drafts)
        build_zip(wheel, drafts / f"retro-xl-{VERSION}-windows.zip")
        shutil.copy(FUNCTIONS, drafts)
        write_checksums(sorted(drafts.iterdir()), drafts / CHECKSUMS)
        folder.mkdir(parents=True, exist_ok=True)
        for draft in sorted(drafts.iterdir()):
            shutil.copy(draft, folder)
            print(f"Wrote {folder / draft.name}: {draft.stat().st_size / 1e3:,.0f} kB.")


if __name__ == "__main__":
    main()
