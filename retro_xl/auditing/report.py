"""What an audit found, in words: as lines, and as a page whose places are links."""

from collections import Counter
from collections.abc import Iterator

from retro_xl.auditing.findings import FROM_ROUNDING, Disagreement, Findings
from retro_xl.errors import MOST_OF_A_KIND, Place, Problem
from retro_xl.pages.page import Cell, Page, heading_row
from retro_xl.words import counted, fixed


def problems(findings: Findings, with_figures: bool = True) -> list[Problem]:
    """Each finding, with its heading for its kind. The effects of another are only counted."""
    causes = [each for each in findings.disagreements if not each.is_an_effect] if with_figures else []
    return [
        *(each._replace(kind="Altered") for each in _summed_up(findings.altered)),
        *(Problem(_disagreement(each), each.place) for each in causes),
        *(each._replace(kind="Not read") for each in findings.not_read),
        *(each._replace(kind="Other actual") for each in findings.other_actuals),
    ]


def lines(findings: Findings, with_figures: bool = True) -> list[str]:
    found = (f"{each.kind}: {each}" if each.kind else str(each) for each in problems(findings, with_figures))
    return [*found, *findings.remarks, verdict(findings)]


def _summed_up(altered: list[Problem]) -> Iterator[Problem]:
    totals, seen = Counter(each.kind for each in altered), Counter[str]()
    for each in altered:
        seen[each.kind] += 1
        if not each.kind or totals[each.kind] <= MOST_OF_A_KIND:
            yield each
        elif seen[each.kind] == 1:
            yield each._replace(text=f"{each.text} It is the first of {totals[each.kind]:,} {each.kind}.")


def _disagreement(each: Disagreement) -> str:
    key, should = each.key, fixed(each.expected, each.decimals)
    window = f"{key.first_year}-{key.last_year} ({key.points})" if key.points else ""
    what = ", ".join(
        map(str, filter(None, (key.component, f"{key.fit} {key.table}".strip(), window, key.year, each.series)))
    )
    if each.note and each.printed == should:
        return f"{what}: {each.printed} is right, but {each.note}"
    return f"{what}: printed {each.printed}, should be {should}" + (f" ({each.note})" if each.note else "")


def verdict(findings: Findings) -> str:
    wrong = len(findings.disagreements)
    parts = (
        [f"{wrong:,} {'disagrees' if wrong == 1 else 'disagree'}"]
        if wrong
        else []
        if findings.altered
        else ["none disagrees"]
    )
    if small := sum(each.note == FROM_ROUNDING for each in findings.disagreements):
        parts[0] += f", {small:,} of them by so little that it may come from rounded actuals"
    if effects := sum(each.is_an_effect for each in findings.disagreements):
        parts[0] += f", {effects:,} of them only as effects of what is listed"
    for found, words in (
        (findings.altered, "the filing is altered in {}"),
        (findings.not_read, "{} could not be read in full"),
        (findings.other_actuals, "the actuals supplied differ from those printed in {}"),
    ):
        parts += [words.format(counted(len(found), "place"))] if found else []
    return f"Checked {counted(findings.checked, 'figure')}: {'; '.join(parts)}."


def findings_page(findings: Findings, name: str, url: str) -> Page:
    """``url`` leads to the workbook of this name."""
    page = Page(
        "Audit",
        [f"Audit of {name}", verdict(findings)],
        [heading_row(("Place", "Finding"), ())],
        labels=0,
        widths=[40, 70],
    )
    for each in problems(findings):
        place = each.place or Place(name)
        where = (
            Cell(str(place).removeprefix(f"{place.file}, "), "link", leads_to=place._replace(file=url))
            if place.sheet
            else Cell(name, "text")
        )
        page.add(where, Cell(f"{each.kind}: {each.text}" if each.kind else each.text, "text"))
    for remark in findings.remarks:
        page.add(Cell("Remark", "text"), Cell(remark, "text"))
    return page
