"""What an audit found, in words."""

from collections.abc import Iterator

from retro_xl.audit.findings import FROM_ROUNDING, UNFOUNDED, Disagreement, Findings, summed_up
from retro_xl.errors import Problem
from retro_xl.words import counted, fixed


def problems(findings: Findings, with_figures: bool = True) -> Iterator[Problem]:
    """The findings, each with a heading for its kind. Effects of other findings are left out."""
    yield from _headed("Altered", findings.altered)
    for wrong in findings.disagreements if with_figures else ():
        if not wrong.is_an_effect:
            yield Problem(_disagreement(wrong), wrong.place)
    yield from _headed("Not read", findings.not_read)
    yield from _headed("Not understood", findings.not_understood)
    yield from _headed("Other actual", findings.other_actuals)


def _headed(heading: str, of_a_kind: list[Problem]) -> Iterator[Problem]:
    return (problem._replace(kind=f"{heading}: ") for problem in summed_up(of_a_kind))


def lines(findings: Findings, with_figures: bool = True) -> list[str]:
    listing = [f"{problem.kind}{problem}" for problem in problems(findings, with_figures)]
    return [*listing, *dict.fromkeys(findings.remarks), verdict(findings)]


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
    for of_a_kind, words in (
        (findings.altered, "the filing is altered in {}"),
        (findings.not_read, "{} could not be read in full"),
        (findings.not_understood, "the exhibit is not understood in {}"),
        (findings.other_actuals, "the actuals supplied differ from those printed in {}"),
    ):
        if of_a_kind:
            parts.append(words.format(counted(len(set(of_a_kind)), "place")))
    return f"Checked {counted(findings.checked, 'figure')}: {'; '.join(parts)}."


def _how_many_disagree(disagreements: list[Disagreement]) -> str:
    count = len(disagreements)
    text = "1 disagrees" if count == 1 else f"{count:,} disagree"
    if small := sum(wrong.note == FROM_ROUNDING for wrong in disagreements):
        text += f", {small:,} of them by so little that it may come from rounded actuals"
    if effects := sum(wrong.is_an_effect for wrong in disagreements):
        text += f", {effects:,} of them only as effects of what is listed"
    return text
