"""What an audit found, in words: as lines, and as a page whose places are links."""

from collections import Counter
from collections.abc import Iterator

from retro_xl.audit.findings import FROM_ROUNDING, Disagreement, Findings
from retro_xl.errors import MOST_OF_A_KIND, Place, Problem
from retro_xl.spreadsheet.page.page import Cell, Page, heading_row
from retro_xl.words import counted, fixed


def problems(findings: Findings, with_figures: bool = True) -> list[Problem]:
    """Each finding, with its heading for its kind. The effects of another are only counted."""
    causes = (
        [disagreement for disagreement in findings.disagreements if not disagreement.is_an_effect]
        if with_figures
        else []
    )
    return [
        *(alteration._replace(kind="Altered") for alteration in _summed_up(findings.altered)),
        *(Problem(_disagreement(cause), cause.place) for cause in causes),
        *(unread._replace(kind="Not read") for unread in findings.not_read),
        *(difference._replace(kind="Other actual") for difference in findings.other_actuals),
    ]


def lines(findings: Findings, with_figures: bool = True) -> list[str]:
    found = (
        f"{problem.kind}: {problem}" if problem.kind else str(problem)
        for problem in problems(findings, with_figures)
    )
    return [*found, *findings.remarks, verdict(findings)]


def _summed_up(altered: list[Problem]) -> Iterator[Problem]:
    totals, seen = Counter(problem.kind for problem in altered), Counter[str]()
    for alteration in altered:
        seen[alteration.kind] += 1
        if not alteration.kind or totals[alteration.kind] <= MOST_OF_A_KIND:
            yield alteration
        elif seen[alteration.kind] == 1:
            yield alteration._replace(
                text=(
                    f"{alteration.text} It is the first of {totals[alteration.kind]:,} "
                    f"{alteration.kind}."
                )
            )


def _disagreement(wrong: Disagreement) -> str:
    key, should = wrong.key, fixed(wrong.expected, wrong.decimals)
    if wrong.printed.endswith("%"):
        should = f"{fixed(100 * wrong.expected, wrong.decimals - 2)}%"
    window = f"{key.first_year}-{key.last_year} ({key.points})" if key.points else ""
    what = ", ".join(
        map(
            str,
            filter(
                None,
                (key.component, f"{key.fit} {key.table}".strip(), window, key.year, wrong.series),
            ),
        )
    )
    if wrong.note and wrong.printed == should:
        return f"{what}: {wrong.printed} is right, but {wrong.note}"
    return f"{what}: printed {wrong.printed}, should be {should}" + (
        f" ({wrong.note})" if wrong.note else ""
    )


def verdict(findings: Findings) -> str:
    wrong = len(findings.disagreements)
    parts = (
        [f"{wrong:,} {'disagrees' if wrong == 1 else 'disagree'}"]
        if wrong
        else []
        if findings.altered
        else ["none disagrees"]
    )
    if small := sum(disagreement.note == FROM_ROUNDING for disagreement in findings.disagreements):
        parts[0] += f", {small:,} of them by so little that it may come from rounded actuals"
    if effects := sum(disagreement.is_an_effect for disagreement in findings.disagreements):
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
    for problem in problems(findings):
        place = problem.place or Place(name)
        where = (
            Cell(
                str(place).removeprefix(f"{place.file}, "),
                "link",
                leads_to=place._replace(file=url),
            )
            if place.sheet
            else Cell(name, "text")
        )
        page.add(
            where, Cell(f"{problem.kind}: {problem.text}" if problem.kind else problem.text, "text")
        )
    for remark in findings.remarks:
        page.add(Cell("Remark", "text"), Cell(remark, "text"))
    return page
