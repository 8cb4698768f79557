"""Checks the figures and the verdict on a cover.

Its prose is the filer's own, so a rewording is only remarked on.
"""

import re
from collections.abc import Iterator, Mapping

from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.changed_inputs import ChangedInputs
from retro_xl.audit.ours.wording import claim_of
from retro_xl.errors import Place
from retro_xl.importing.upgrade.releases import EARLIER_SENTENCES
from retro_xl.spreadsheet.page.fields import PLACEHOLDER, HeadedLines, Live, as_text
from retro_xl.spreadsheet.page.numbering import Part
from retro_xl.spreadsheet.page.page import Page
from retro_xl.spreadsheet.read.grid import Grid, Uncalculated, text_of
from retro_xl.spreadsheet.read.references import references_in
from retro_xl.words import NOT_AVAILABLE

_NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?")
_VERDICT = re.compile(r"(?i)\b(over|under)(?:stat|estimat)")
_TRENDED_BY = re.compile(
    r"(?i)\btrend\w* [^.]*?\b(?:by|for|of) (\d+(?:\.\d+)?)(?=[\d., and]* years?\b)"
)
_FEWEST_OWN_LETTERS = 12
"""A sentence with fewer, besides its placeholders, cannot be told by them."""


def check_cover(
    part: Part,
    grid: Grid,
    tables: Mapping[str, Page],
    inputs: ChangedInputs,
    is_as_built: bool | None,
    findings: Findings,
) -> None:
    """``is_as_built`` is None if the workbook has no digest of this sheet to tell by."""
    fields = {name: _text(value) for name, value in part.fields.items() if value is not None}
    sentences = [
        sentence
        for sentence in _sentences(part)
        if set(PLACEHOLDER.findall(sentence)) <= fields.keys()
    ]
    texts = {
        grid.place(row, column): text_of(value)
        for row, cells in grid.rows.items()
        for column, value in cells.items()
    }
    # A sentence that follows a changed input is checked by its formula alone.
    for row, formulas in grid.formulas.items():
        for column, formula in formulas.items():
            if inputs.are_cited_by(formula, grid.sheet):
                texts.pop(grid.place(row, column), None)
    plain = {fields.get(name, "") for name in ("BUREAU", "bureau", "subtitle", "label", "overlap")}
    reworded = {
        place: text
        for place, text in texts.items()
        if text not in plain and not _check_sentence(place, text, sentences, fields, findings)
    }
    _check_other_words(reworded, " ".join(texts.values()), part, fields, findings)
    _check_formulas(grid, tables, inputs, findings)
    if is_as_built is False:
        findings.remarks.append(
            f"The cover '{grid.sheet}' has been edited since it was built. "
            "Its figures were checked."
        )
    elif is_as_built is None and reworded:
        findings.remarks.append(
            f"The cover '{grid.sheet}' has been edited, or is in another template's words. "
            "Its figures were checked."
        )


def _text(value: str | Live) -> str:
    return " ".join(as_text(value).split())


def _sentences(part: Part) -> Iterator[str]:
    assert part.words
    yield part.words.title
    for paragraph in (*part.words.paragraphs, *EARLIER_SENTENCES):
        yield from (
            (paragraph.heading, *paragraph.lines)
            if isinstance(paragraph, HeadedLines)
            else [paragraph]
        )


def _check_sentence(
    place: Place, text: str, sentences: list[str], fields: Mapping[str, str], findings: Findings
) -> bool:
    """Return False if the text is none of the cover's own sentences.

    In one that is, each placeholder is checked.
    """
    for sentence in sentences:
        pieces = PLACEHOLDER.split(sentence)
        words, names = pieces[::2], pieces[1::2]
        if len("".join(words)) < _FEWEST_OWN_LETTERS or not all(phrase in text for phrase in words):
            continue
        if _is_filled(sentence, fields).match(text):
            return True
        if found := re.fullmatch("(.+?)".join(map(re.escape, words)), text):
            for name, said in zip(names, found.groups(), strict=True):
                if not _is_a_page(name) and not _still_says(said, name, fields[name]):
                    findings.alteration(
                        place, f"The cover says '{said}', and should say '{fields[name]}'."
                    )
                    return True
    return False


def _is_a_page(name: str) -> bool:
    return name.endswith(("_page", "_pages"))


def _is_filled(sentence: str, fields: Mapping[str, str]) -> re.Pattern[str]:
    """The sentence as it should be, with any page numbers. Others may follow it."""
    pieces = PLACEHOLDER.split(sentence)
    parts = (
        re.escape(piece) if n % 2 == 0 else ".+?" if _is_a_page(piece) else re.escape(fields[piece])
        for n, piece in enumerate(pieces)
    )
    return re.compile("".join(parts) + r"(?: |$)")


def _still_says(said: str, name: str, expected: str) -> bool:
    """Words may be put round a placeholder, and the measure may be called otherwise.

    Figures and names must stay.
    """
    if name == "selected":
        return " ".join(claim_of(expected)) in " ".join(claim_of(said))
    if name in ("component", "series_name", "direction", "curve"):
        return expected.split()[-1] in said
    return set(_NUMBER.findall(expected)) <= set(_NUMBER.findall(said))


def _check_other_words(
    texts: Mapping[Place, str],
    whole: str,
    part: Part,
    fields: Mapping[str, str],
    findings: Findings,
) -> None:
    """In the filer's own sentences, a figure is taken for the illustration's if that one is no
    longer on the cover.
    """
    figures = {
        name: fields[name]
        for name, value in part.fields.items()
        if isinstance(value, Live) and isinstance(value.value, float)
    }
    gone = [value for value in figures.values() if value not in whole]
    known = set(_NUMBER.findall(" ".join(fields.values())))
    verdict = _VERDICT.match(fields.get("direction", ""))
    verdicts = {verdict.lower() for verdict in _VERDICT.findall(whole)}
    for place, text in texts.items():
        for number in (
            found
            for found in _NUMBER.findall(text)
            if found.lstrip("-") not in known and "." in found
        ):
            if like := [
                value
                for value in gone
                if len(value.partition(".")[2]) == len(number.partition(".")[2]) > 2
            ]:
                findings.alteration(
                    place,
                    f"The cover says {number}, where the illustration has {' or '.join(like)}.",
                )
        if verdict and verdict[1] not in verdicts and _VERDICT.search(text):
            findings.alteration(
                place,
                "The cover's verdict is the wrong way round. "
                f"It should be '{fields['direction']}'.",
            )
        for years in (found for found in _TRENDED_BY.findall(text) if "trend_period" in fields):
            if not any(
                abs(float(allowed) - float(years)) <= 0.51 * 10 ** -len(years.partition(".")[2])
                for allowed in known
            ):
                findings.alteration(
                    place,
                    f"The cover says {years} years, and the filing trends "
                    f"{fields['trend_period']}.",
                )


def _check_formulas(
    grid: Grid, tables: Mapping[str, Page], inputs: ChangedInputs, findings: Findings
) -> None:
    """Each formula that cites a table, or gives words of its own, is worked out on the figures as
    they should be.
    """
    if not grid.formulas:
        return
    from retro_xl.spreadsheet.formulas.engine import CANNOT, IS_INSTALLED, NOT_INSTALLED, Engine

    if not IS_INSTALLED:
        findings.remarks.append(
            f"On '{grid.sheet}' the figures were checked, and not the formulas. {NOT_INSTALLED}"
        )
        return
    engine, formulas = Engine([grid.sheet, *tables]), []
    for row, cells in grid.rows.items():
        for column, value in cells.items():
            engine.set_value(grid.sheet, row, column, value)
    for row, cells_with_formulas in grid.formulas.items():
        for column, formula in cells_with_formulas.items():
            cited = [reference for reference in references_in(formula) if reference.sheet in tables]
            for reference in cited:
                for at, expected in tables[reference.sheet].values_in(reference.area):
                    engine.set_value(
                        reference.sheet, *at, expected if expected == expected else NOT_AVAILABLE
                    )
            if cited or re.fullmatch(r'(?:"[^"]*"|[-\d.&])*', formula):
                engine.set_formula(grid.sheet, row, column, formula)
                formulas.append((row, column))
    for address, now in inputs.values.items():
        engine.set_value(*address, now)
    engine.evaluate()
    for row, column in formulas:
        stored, result, place = (
            grid.get(row, column),
            engine.result(grid.sheet, row, column),
            grid.place(row, column),
        )
        if result == CANNOT or stored is Uncalculated.FORMULA:
            findings.unread(
                place,
                "This formula is unchecked: it has no stored value, or could not be evaluated.",
            )
        elif isinstance(stored, float) and isinstance(result, float):
            if abs(stored - result) > 1e-7 * max(1, abs(stored)):
                findings.alteration(
                    place,
                    f"This formula gives {result:.10g}, and not the {stored:.10g} that it shows.",
                )
        elif text_of(stored) != text_of(result):
            findings.alteration(
                place, f"This formula does not give what it shows. It gives '{text_of(result)}'."
            )
