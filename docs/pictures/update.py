"""Draws the manual's pictures again, from the guides' own commands.

It needs LibreOffice and Poppler.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from pypdf import PageObject, PdfReader

from retro_xl.spreadsheet.printing import libreoffice

HERE = Path(__file__).resolve().parent
_DOTS_PER_INCH = 100
_POINTS_PER_INCH = 72
_PICTURES = {
    "auto-summary": ("auto-exhibits", "Property Damage\nTrend in", 1.0),
    "auto-front": ("auto-exhibits", "Selected Annual Trends", 1.0),
    "study": ("states", "Study Settings", 0.55),
    "selections": ("states", "Full credibility", 0.2),
    "vermont": ("filings/Vermont", "Selected Annual Trends", 1.0),
    "events": ("study", "Benefit increase", 0.22),
    "bureau-front": ("filed", "Ratio to Expected Losses\n(1)", 1.0),
    "bureau-summary": ("filed", "Medical\nTrend in", 1.0),
    "bureau-retro": ("filed", "Medical\nExponential Fit\nDifferences", 1.0),
}
"""By name: the workbook, words that no earlier page has, and the share of the height to keep."""


def _run_the_guides(folder: Path) -> None:
    shutil.copytree(HERE.parent, folder / "docs")
    commands = []
    for name in ("auto.md", "bureau.md"):
        guide = (HERE.parent / name).read_text("utf-8")
        commands += re.findall(r"(?s)```sh\n(.*?)```", guide)
    commands.append("retro-xl build --example auto")
    script = "".join(commands).replace("retro-xl ", f"{sys.executable} -m retro_xl ")
    subprocess.run(["sh", "-ec", script], cwd=folder, check=True, capture_output=True)


def _first_page_with(words: str, pdf: Path) -> tuple[int, PageObject]:
    """Its number, and the page."""
    return next(
        (number, page)
        for number, page in enumerate(PdfReader(pdf).pages, 1)
        if _without_spaces(words) in _without_spaces(page.extract_text())
    )


def _without_spaces(text: str) -> str:
    return "".join(text.split())


def _draw(name: str, workbook: Path, words: str, share: float) -> None:
    pdf = workbook.with_suffix(".pdf")
    if not pdf.exists():
        [(_, failure)] = libreoffice.print_each([workbook])
        assert not failure, failure
    number, page = _first_page_with(words, pdf)
    inches = float(page.mediabox.height) / _POINTS_PER_INCH
    height = round(inches * _DOTS_PER_INCH * share)
    flags = f"-png -singlefile -r {_DOTS_PER_INCH} -f {number} -l {number} -H {height}".split()
    subprocess.run(["pdftoppm", *flags, str(pdf), str(HERE / name)], check=True)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        _run_the_guides(Path(scratch))
        for picture, (book, first_words, kept) in _PICTURES.items():
            _draw(picture, Path(scratch, f"{book}.xlsx"), first_words, kept)
