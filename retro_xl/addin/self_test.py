"""A workbook that calls every worksheet function, and says if each gives the published figure."""

import re
from typing import NamedTuple

from retro_xl.addin import xlam
from retro_xl.functions.lambdas import function_names
from retro_xl.importing.load import load_study
from retro_xl.importing.sources import Source
from retro_xl.jobs import workbooks
from retro_xl.spreadsheet.page.page import FIGURE, R2, Cell, Figures, Page, heading_row
from retro_xl.spreadsheet.write.add_in_link import AddInLink
from retro_xl.words import column_letter

SHEET = "Self-test"
_EXAMPLE = "pcrb-2001"
_SERIES = "Incur"
_KIND = "self-test"


class Case(NamedTuple):
    label: str
    formula: str
    """The call, with {years}, {Indemnity} and {Medical} standing for the ranges."""
    published: float
    number_format: str = FIGURE

    @property
    def tolerance(self) -> float:
        """Half of the last decimal place that is printed."""
        return 0.0005 if self.number_format == R2 else 0.00005


# The figures are the Pennsylvania bureau's, from its filing on policy years 1984 to 2001. It prints
# no rate, p-value or score, so those come from its first and last fitted values, its R² and its
# 10-point exponential differences.
_RATE = (0.4667 / 0.4482) ** (1 / 6) - 1
_MEAN_ERROR = (0.3177 + 0.2067 + 0.1454 + 0.0544 + 0.0041 + 0.0023) / 6
CASES = (
    Case("TRENDLINEAR", "TRENDLINEAR({Indemnity},{years},4,1995)", 0.4808),
    Case("TRENDEXP", "TRENDEXP({Medical},{years},7,1998)", 0.4370),
    Case("TRENDRSQ", "TRENDRSQ({Medical},{years},7)", 0.135, R2),
    Case("TRENDRATE", "TRENDRATE({Medical},{years},7)", _RATE),
    Case("TRENDSTATS", "INDEX(TRENDSTATS({Medical},{years},7),1,2)", 0.417, R2),
    Case("TRENDFITTED", 'INDEX(TRENDFITTED({Medical},{years},7,2001,"exponential"),2,1)', 0.4512),
    Case("TRENDRESIDUALS", "INDEX(TRENDRESIDUALS({Medical},{years},7),7,1)", -0.0183),
    Case(
        "RETROTEST",
        'INDEX(RETROTEST({Medical},{years},"linear","differences",3,10,10),2,3)',
        -0.1371,
    ),
    Case("RETROSCORE", "INDEX(RETROSCORE({Medical},{years},3,10,10),4,6)", _MEAN_ERROR),
    Case("TRENDMODEL", 'INDEX(TRENDMODEL({Medical},{years},7,2001,"exponential"),2,2)', _RATE),
    # An eighth of 2001's earned premium was written after 1 July, which is Excel's day 37073.
    Case("ONLEVEL", "ONLEVEL(2001,37073,0.1)", 1.1 / (1 + 0.1 / 8)),
    # Delaware prints this trend period, for policy year 2005 and rates from 1 December 2007.
    Case("TRENDYEARS", 'TRENDYEARS(2005,39417,12,12,"policy")', 2.9167),
    # With the later years excluded, the window is that of the first case.
    Case(
        "TRENDLINEAR, with exclude",
        'TRENDLINEAR({Indemnity},{years},4,,3,"1996; 1997; 1998; 1999; 2000; 2001")',
        0.4808,
    ),
    # Half of policy year 2001 was written after 1 July.
    Case("ONLEVEL, with basis", 'ONLEVEL(2001,37073,0.1,12,"policy")', 1.1 / (1 + 0.1 / 2)),
)
_FUNCTIONS = function_names()
_START_OF_A_CALL = re.compile(rf"\b(?=(?:{'|'.join(_FUNCTIONS)})\()")
_LINK = "[1]!"


def write_self_test(output: workbooks.Output) -> dict[str, str]:
    """Write the workbook, and return its first sheet's formulas by address, as a user types them.

    They have no stored values, so a PASS can come only from the add-in. A file calls an add-in's
    function through a link to the add-in, as [1]!TRENDLINEAR. With the bare name, Excel may show
    #NAME? though the add-in is loaded.
    """
    destination = output.check(_KIND)
    page, data = trial_pages(SHEET, "Self-test of retro-xl", _LINK)
    page.note(
        "#NAME? means that Excel has not loaded the add-in. "
        "For any other FAIL, press Why this error?"
    )
    link = AddInLink(xlam.NAME, _FUNCTIONS)
    workbooks.write_pages(_KIND, "Self-test", [page, data], destination, prepare=link.add_to)
    return _formulas_as_typed(page)


def _formulas_as_typed(page: Page) -> dict[str, str]:
    formulas = {}
    for row_number, row in page.rows_by_number.items():
        for column, cell in row.in_columns():
            if cell.formula:
                address = f"{column_letter(column + 1)}{row_number}"
                formulas[address] = "=" + cell.formula.replace(_LINK, "")
    return formulas


def trial_pages(sheet: str, title: str, prefix: str) -> tuple[Page, Page]:
    """A page that calls each function with this prefix to its name, and the page of their data."""
    data, ranges = _data_page()

    def written_out(formula: str) -> str:
        return _START_OF_A_CALL.sub(prefix, formula.format(**ranges))

    page = Page(sheet, [title], [heading_row(["Function"], ("Gives", "Should give", "Result"))])
    page.labels = 1
    for case in CASES:
        gives = f"B{page.next_row}"
        is_close = f"ABS({gives}-C{page.next_row})<={case.tolerance:f}"
        page.add(
            Cell(case.label),
            Cell(None, "figure", written_out(case.formula), case.number_format),
            Cell(case.published, "figure", format=case.number_format),
            Cell(None, "figure", f'IF(ISNUMBER({gives}),IF({is_close},"PASS","FAIL"),"FAIL")'),
        )
    page.add(
        Cell("A real error"),
        Cell(None, "figure", written_out("TRENDLINEAR({Medical},{years},99)")),
        Cell("#N/A", "figure"),
        Cell(None, "figure", f'IF(ISNA(B{page.next_row}),"PASS","FAIL")'),
    )
    page.gap()
    return page, data


def _data_page() -> tuple[Page, dict[str, str]]:
    """The page of the example's loss ratios, and the range of its years and of each component."""
    study = load_study(Source.example(_EXAMPLE))
    components = [component.with_series([_SERIES]) for component in study.components]
    names = [component.name for component in components]
    headings = heading_row(["Policy Year"], names)
    page = Page("Data", [f"Loss Ratios ({_SERIES}) of {_EXAMPLE}"], [headings], labels=1)
    first_row = page.next_row
    for index, period in enumerate(components[0].periods):
        ratios = [Figures(component.values[index]) for component in components]
        page.add(Cell(period // 12), *ratios)
    last_row = page.next_row - 1
    ranges = {
        name: page.ref(f"${letter}${first_row}:${letter}${last_row}")
        for name, letter in zip(["years", *names], "ABC", strict=True)
    }
    return page, ranges
