"""What an audit found, in words: as lines, and as a page whose places are links."""

from collections import Counter
from collections.abc import Iterator

from retro_xl.audit.findings import FROM_ROUNDING, UNFOUNDED, Disagreement, Findings
from retro_xl.errors import MOST_OF_A_KIND, Place, Problem
from retro_xl.spreadsheet.page.page import Cell, Page, heading_row
from retro_xl.words import counted, fixed


def problems(findings: Findings, with_figures: bool = True) -> list[Problem]:
    """The findings, each with a heading for its kind. Effects of other findings are left out."""
    listing = [alteration._replace(kind="Altered") for alteration in _summed_up(findings.altered)]
    if with_figures:
        causes = [wrong for wrong in findings.disagreements if not wrong.is_an_effect]
        listing += [Problem(_disagreement(cause), cause.place) for cause in causes]
    listing += [unread._replace(kind="Not read") for unread in findings.not_read]
    listing += [doubt._replace(kind="Not understood") for doubt in findings.not_understood]
    listing += [difference._replace(kind="Other actual") for difference in findings.other_actuals]
    return listing


def lines(findings: Findings, with_figures: bool = True) -> list[str]:
    listing = [_headed(problem.kind, str(problem)) for problem in problems(findings, with_figures)]
    return [*listing, *findings.remarks, verdict(findings)]


def _headed(kind: str, text: str) -> str:
    return f"{kind}: {text}" if kind else text


def _summed_up(altered: list[Problem]) -> Iterator[Problem]:
    """The alterations. Where there are many of a kind, only the first is given, with the count."""
    totals = Counter(problem.kind for problem in altered)
    kinds_given = set()
    for alteration in altered:
        kind = alteration.kind
        if not kind or totals[kind] <= MOST_OF_A_KIND:
            yield alteration
        elif kind not in kinds_given:
            kinds_given.add(kind)
            text = f"{alteration.text} It is the first of {totals[kind]:,} {kind}."
            yield alteration._replace(text=text)


def _disagreement(wrong: Disagreement) -> str:
    figure = _which_figure(wrong)
    if wrong.note == UNFOUNDED:
        return f"{figure}: printed {wrong.printed}, but {UNFOUNDED}"
    if wrong.printed.endswith("%"):
        expected = f"{fixed(100 * wrong.expected, wrong.decimals - 2)}%"
    else:
        expected = fixed(wrong.expected, wrong.decimals)
    if wrong.note and wrong.printed == expected:
        return f"{figure}: {wrong.printed} is right, but {wrong.note}"
    note = f" ({wrong.note})" if wrong.note else ""
    return f"{figure}: printed {wrong.printed}, should be {expected}{note}"


def _which_figure(wrong: Disagreement) -> str:
    key = wrong.key
    table = f"{key.fit} {key.table}".strip()
    window = f"{key.first_year}-{key.last_year} ({key.points})" if key.points else ""
    parts = (key.component, table, window, key.year, wrong.series)
    return ", ".join(str(part) for part in parts if part)


def verdict(findings: Findings) -> str:
    parts = []
    if findings.disagreements:
        parts.append(_how_many_disagree(findings.disagreements))
    elif not findings.altered:
        parts.append("none disagrees")
    if findings.altered:
        parts.append(f"the filing is altered in {_places(findings.altered)}")
    if findings.not_read:
        parts.append(f"{_places(findings.not_read)} could not be read in full")
    if findings.not_understood:
        parts.append(f"the exhibit is not understood in {_places(findings.not_understood)}")
    if findings.other_actuals:
        places = _places(findings.other_actuals)
        parts.append(f"the actuals supplied differ from those printed in {places}")
    return f"Checked {counted(findings.checked, 'figure')}: {'; '.join(parts)}."


def _how_many_disagree(disagreements: list[Disagreement]) -> str:
    count = len(disagreements)
    text = "1 disagrees" if count == 1 else f"{count:,} disagree"
    if small := sum(wrong.note == FROM_ROUNDING for wrong in disagreements):
        text += f", {small:,} of them by so little that it may come from rounded actuals"
    if effects := sum(wrong.is_an_effect for wrong in disagreements):
        text += f", {effects:,} of them only as effects of what is listed"
    return text


def _places(of_a_kind: list[Problem]) -> str:
    return counted(len(of_a_kind), "place")


def findings_page(findings: Findings, name: str, url: str) -> Page:
    """The findings as a page, with links into the workbook ``name``, which is at ``url``."""
    page = Page(
        "Audit",
        [f"Audit of {name}", verdict(findings)],
        [heading_row(("Place", "Finding"), ())],
        labels=0,
        widths=[40, 70],
    )
    for problem in problems(findings):
        place = problem.place or Place(name)
        if place.sheet:
            address = str(place).removeprefix(f"{place.file}, ")
            where = Cell(address, "link", leads_to=place._replace(file=url))
        else:
            where = Cell(name, "text")
        page.add(where, Cell(_headed(problem.kind, problem.text), "text"))
    for remark in findings.remarks:
        page.add(Cell("Remark", "text"), Cell(remark, "text"))
    return page
