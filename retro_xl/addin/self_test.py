"""A workbook whose cells call every worksheet function, and say whether each gives the published
figure.
"""

import re

from retro_xl.addin import xlam
from retro_xl.importing.load import load_study
from retro_xl.importing.sources import Source
from retro_xl.jobs import workbooks
from retro_xl.spreadsheet.page.page import FIGURE, R2, Cell, Figures, Page, heading_row
from retro_xl.spreadsheet.write.add_in_link import AddInLink
from retro_xl.words import column_letter

SHEET = "Self-test"
_EXAMPLE, _SERIES, _KIND = "pcrb-2001", "Incur", "self-test"
_RATE = (0.4667 / 0.4482) ** (1 / 6) - 1
_MEAN_ERROR = (0.3177 + 0.2067 + 0.1454 + 0.0544 + 0.0041 + 0.0023) / 6
# The figures are the Pennsylvania bureau's, from its filing on policy years 1984 to 2001. It prints
# no rate, p-value or score, so those come from its first and last fitted values, its R² and its
# 10-point exponential differences.
CASES = (
    ("TRENDLINEAR", "TRENDLINEAR({Indemnity},{years},4,1995)", 0.4808, FIGURE),
    ("TRENDEXP", "TRENDEXP({Medical},{years},7,1998)", 0.4370, FIGURE),
    ("TRENDRSQ", "TRENDRSQ({Medical},{years},7)", 0.135, R2),
    ("TRENDRATE", "TRENDRATE({Medical},{years},7)", _RATE, FIGURE),
    ("TRENDSTATS", "INDEX(TRENDSTATS({Medical},{years},7),1,2)", 0.417, R2),
    (
        "TRENDFITTED",
        'INDEX(TRENDFITTED({Medical},{years},7,2001,"exponential"),2,1)',
        0.4512,
        FIGURE,
    ),
    ("TRENDRESIDUALS", "INDEX(TRENDRESIDUALS({Medical},{years},7),7,1)", -0.0183, FIGURE),
    (
        "RETROTEST",
        'INDEX(RETROTEST({Medical},{years},"linear","differences",3,10,10),2,3)',
        -0.1371,
        FIGURE,
    ),
    ("RETROSCORE", "INDEX(RETROSCORE({Medical},{years},3,10,10),4,6)", _MEAN_ERROR, FIGURE),
    ("TRENDMODEL", 'INDEX(TRENDMODEL({Medical},{years},7,2001,"exponential"),2,2)', _RATE, FIGURE),
    # An eighth of 2001's earned premium was written after 1 July, which is Excel's day 37073.
    ("ONLEVEL", "ONLEVEL(2001,37073,0.1)", 1.1 / (1 + 0.1 / 8), FIGURE),
    # Delaware prints this trend period, for policy year 2005 and rates from 1 December 2007.
    ("TRENDYEARS", 'TRENDYEARS(2005,39417,12,12,"policy")', 2.9167, FIGURE),
)
_FUNCTIONS = [name for name, *_ in CASES]
_LINK = "[1]!"


def write_self_test(output: workbooks.Output) -> dict[str, str]:
    """Write the workbook, and return the formulas of its first sheet by address, as a user would
    type them.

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
    workbooks.write_pages(
        _KIND,
        "Self-test",
        [page, data],
        destination,
        prepare=AddInLink(xlam.NAME, _FUNCTIONS).add_to,
    )
    return {
        f"{column_letter(column + 1)}{number}": f"={cell.formula.replace(_LINK, '')}"
        for number, row in enumerate([*page.head, *page.rows], page.top)
        for column, cell in row.in_columns()
        if cell.formula
    }


def trial_pages(sheet: str, title: str, prefix: str) -> tuple[Page, Page]:
    """A page that calls each function with this prefix before its name, and the page of
    their data.
    """

    def prefixed(formula: str) -> str:
        return re.sub(rf"\b(?=(?:{'|'.join(_FUNCTIONS)})\()", prefix, formula)

    components = [
        example.with_series([_SERIES])
        for example in load_study(Source.example(_EXAMPLE)).components
    ]
    row = heading_row(["Policy Year"], (component.name for component in components))
    data = Page("Data", [f"Loss Ratios ({_SERIES}) of {_EXAMPLE}"], [row], labels=1)
    first = data.next_row
    for index, period in enumerate(components[0].periods):
        data.add(
            Cell(period // 12), *(Figures(component.values[index]) for component in components)
        )
    names = zip(("years", *(component.name for component in components)), "ABC", strict=True)
    ranges = {
        name: data.ref(f"${letter}${first}:${letter}${data.next_row - 1}") for name, letter in names
    }

    page = Page(sheet, [title], [heading_row(["Function"], ("Gives", "Should give", "Result"))])
    page.labels = 1
    for name, call, published, number_format in CASES:
        n, half = page.next_row, 0.0005 if number_format == R2 else 0.00005
        page.add(
            Cell(name),
            Cell(None, "figure", prefixed(call.format(**ranges)), number_format),
            Cell(published, "figure", format=number_format),
            Cell(
                None,
                "figure",
                f'IF(ISNUMBER(B{n}),IF(ABS(B{n}-C{n})<={half:f},"PASS","FAIL"),"FAIL")',
            ),
        )
    page.add(
        Cell("A real error"),
        Cell(None, "figure", prefixed("TRENDLINEAR({Medical},{years},99)".format(**ranges))),
        Cell("#N/A", "figure"),
        Cell(None, "figure", f'IF(ISNA(B{page.next_row}),"PASS","FAIL")'),
    )
    page.gap()
    return page, data
