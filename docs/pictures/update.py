"""Draws the manual's pictures again, from the guides' own commands.

It needs LibreOffice and Poppler.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from pypdf import PdfReader

from retro_xl.spreadsheet.printing import libreoffice

HERE = Path(__file__).resolve().parent
_DOTS_PER_INCH = 100
_PICTURES = {
    "auto-summary": ("auto-exhibits", "Property Damage\nTrend in", 1.0),
    "auto-front": ("auto-exhibits", "Selected Trends", 1.0),
    "study": ("states", "Study Settings", 0.386),
    "selections": ("states", "Full credibility", 0.2),
    "vermont": ("filings/Vermont", "Selected Trends", 1.0),
    "events": ("study", "Benefit increase", 0.22),
    "bureau-front": ("filed", "Selected Trends", 1.0),
    "bureau-summary": ("filed", "Medical\nTrend in", 1.0),
    "bureau-retro": ("filed", "Medical\nExponential Fit\nDifferences", 1.0),
}
"""By name: the workbook, words that only that page has at first, and the share of its height to
keep.
"""


def _run_the_guides(folder: Path) -> None:
    shutil.copytree(HERE.parent, folder / "docs")
    text = "".join((HERE.parent / name).read_text("utf-8") for name in ("auto.md", "bureau.md"))
    script = "".join(re.findall(r"(?s)```sh\n(.*?)```", text)) + "retro-xl build --example auto"
    program = f"{sys.executable} -m retro_xl "
    subprocess.run(
        ["sh", "-ec", script.replace("retro-xl ", program)],
        cwd=folder,
        check=True,
        capture_output=True,
    )


def _draw(name: str, workbook: Path, words: str, share: float) -> None:
    pdf = workbook.with_suffix(".pdf")
    if not pdf.exists():
        libreoffice.print_pdf(workbook, pdf)
    pages = enumerate(PdfReader(pdf).pages, 1)
    number, page = next(
        (n, page)
        for n, page in pages
        if "".join(words.split()) in "".join(page.extract_text().split())
    )
    height = round(float(page.mediabox.height) / 72 * _DOTS_PER_INCH * share)
    flags = f"-png -singlefile -r {_DOTS_PER_INCH} -f {number} -l {number} -H {height}".split()
    subprocess.run(["pdftoppm", *flags, str(pdf), str(HERE / name)], check=True)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        _run_the_guides(Path(scratch))
        for picture, (book, first_words, kept) in _PICTURES.items():
            _draw(picture, Path(scratch, f"{book}.xlsx"), first_words, kept)
