"""Checks the figures and the verdict on a cover sheet.

Its prose is the filer's own, so a rewording only gets a remark.
"""

import re
from collections.abc import Collection, Iterator, Mapping

from retro_xl.audit.findings import Findings, Printed
from retro_xl.audit.ours.changed_inputs import ChangedInputs
from retro_xl.audit.ours.wording import claim_of
from retro_xl.audit.page.recalculation import cells_of, formulas_on
from retro_xl.errors import Place
from retro_xl.spreadsheet.page.fields import PLACEHOLDER, HeadedLines, Live, as_text
from retro_xl.spreadsheet.page.numbering import Part
from retro_xl.spreadsheet.read.grid import Grid, text_of
from retro_xl.spreadsheet.read.references import references_in

_NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?")
_VERDICT = re.compile(r"(?i)\b(over|under)(?:stat|estimat)")
_TRENDED_BY = re.compile(
    r"(?i)\btrend\w* [^.]*?\b(?:by|for|of) (\d+(?:\.\d+)?)(?=[\d., and]* years?\b)"
)
_FEWEST_OWN_LETTERS = 12
"""A sentence with fewer letters, besides its placeholders, cannot be recognised."""
_FIELDS_THAT_STAND_ALONE = ("BUREAU", "bureau", "subtitle", "label", "overlap")
_FEWEST_DECIMALS = 3
"""A number with fewer is not taken for one of the illustration's figures."""
_OF_WORDS_ALONE = re.compile(r'(?:"[^"]*"|[-\d.&])*')
"""A formula that only joins texts and numbers."""


def check_cover(
    part: Part,
    grid: Grid,
    inputs: ChangedInputs,
    is_edited: bool,
    findings: Findings,
) -> None:
    fields = {name: _text(value) for name, value in part.fields.items() if value is not None}
    sentences = [
        sentence
        for sentence in _sentences(part)
        if set(PLACEHOLDER.findall(sentence)) <= fields.keys()
    ]
    texts = _texts_to_check(grid, inputs)
    bare_fields = {fields.get(name, "") for name in _FIELDS_THAT_STAND_ALONE}
    reworded = {}
    for place, text in texts.items():
        if text in bare_fields:
            continue
        is_ours = _check_sentence(place, text, sentences, fields, findings)
        if not is_ours:
            reworded[place] = text
    _check_other_words(reworded, " ".join(texts.values()), part, fields, findings)
    if is_edited:
        findings.remarks.append(
            f"The cover '{grid.sheet}' has been edited since it was built. "
            "Its figures were checked."
        )


def _text(value: str | Live) -> str:
    return " ".join(as_text(value).split())


def _texts_to_check(grid: Grid, inputs: ChangedInputs) -> dict[Place, str]:
    """A sentence that follows a changed input is left out, and checked by its formula alone."""
    formulas = formulas_on(grid)
    return {
        place: text_of(value)
        for place, value in cells_of(grid)
        if not inputs.are_cited_by(formulas.get(place, ""), grid.sheet)
    }


def _sentences(part: Part) -> Iterator[str]:
    assert part.words
    yield part.words.title
    for paragraph in part.words.paragraphs:
        if isinstance(paragraph, HeadedLines):
            yield paragraph.heading
            yield from paragraph.lines
        else:
            yield paragraph


def _check_sentence(
    place: Place, text: str, sentences: list[str], fields: Mapping[str, str], findings: Findings
) -> bool:
    """Check the placeholders in one of the cover sheet's standard sentences.

    Return False if the text is not one of them.
    """
    for sentence in sentences:
        phrases, names = _phrases_and_placeholders(sentence)
        if len("".join(phrases)) < _FEWEST_OWN_LETTERS:
            continue
        if not all(phrase in text for phrase in phrases):
            continue
        if _filled_in(sentence, fields).match(text):
            return True
        filled_otherwise = re.fullmatch("(.+?)".join(map(re.escape, phrases)), text)
        if not filled_otherwise:
            continue
        for name, said in zip(names, filled_otherwise.groups(), strict=True):
            if not _is_a_page(name) and not _still_says(said, name, fields[name]):
                message = f"The cover says '{said}', and should say '{fields[name]}'."
                findings.alteration(place, message)
                return True
    return False


def _phrases_and_placeholders(sentence: str) -> tuple[list[str], list[str]]:
    """Split a sentence into its phrases and its placeholders, which alternate.

    A phrase comes first and last, though it may be empty.
    """
    pieces = PLACEHOLDER.split(sentence)
    return pieces[::2], pieces[1::2]


def _is_a_page(name: str) -> bool:
    return name.endswith(("_page", "_pages"))


def _filled_in(sentence: str, fields: Mapping[str, str]) -> re.Pattern[str]:
    """The sentence as it should be, with any page numbers. Others may follow it."""
    phrases, names = _phrases_and_placeholders(sentence)
    pattern = re.escape(phrases[0])
    for name, phrase in zip(names, phrases[1:], strict=True):
        pattern += ".+?" if _is_a_page(name) else re.escape(fields[name])
        pattern += re.escape(phrase)
    return re.compile(pattern + r"(?: |$)")


def _still_says(said: str, name: str, expected: str) -> bool:
    """True if the text in a placeholder's position still has the expected figures and names.

    Words may be added around them, and the measure may have another name.
    """
    if name == "selected":
        return " ".join(claim_of(expected)) in " ".join(claim_of(said))
    if name in ("component", "series_name", "direction", "curve"):
        return expected.split()[-1] in said
    return set(_NUMBER.findall(expected)) <= set(_NUMBER.findall(said))


def _check_other_words(
    texts: Mapping[Place, str],
    whole_cover: str,
    part: Part,
    fields: Mapping[str, str],
    findings: Findings,
) -> None:
    """Check the figures, the verdict and the trend period in the filer's own sentences."""
    figures = [
        fields[name]
        for name, value in part.fields.items()
        if isinstance(value, Live) and isinstance(value.value, float)
    ]
    gone = [figure for figure in figures if figure not in whole_cover]
    known = set(_NUMBER.findall(" ".join(fields.values())))
    verdict = _VERDICT.match(fields.get("direction", ""))
    verdicts_given = {word.lower() for word in _VERDICT.findall(whole_cover)}
    lacks_the_verdict = verdict is not None and verdict[1] not in verdicts_given
    for place, text in texts.items():
        _check_figures(place, text, known, gone, findings)
        if lacks_the_verdict and _VERDICT.search(text):
            direction = fields["direction"]
            message = f"The cover's verdict is the wrong way round. It should be '{direction}'."
            findings.alteration(place, message)
        if "trend_period" in fields:
            _check_years(place, text, known, fields["trend_period"], findings)


def _check_figures(
    place: Place, text: str, known: Collection[str], gone: list[str], findings: Findings
) -> None:
    """Report an unknown figure if it may replace one of the illustration's that is ``gone``."""
    for number in _NUMBER.findall(text):
        decimals = _decimals_in(number)
        if number.lstrip("-") in known or decimals < _FEWEST_DECIMALS:
            continue
        alike = [figure for figure in gone if _decimals_in(figure) == decimals]
        if alike:
            message = f"The cover says {number}, where the illustration has {' or '.join(alike)}."
            findings.alteration(place, message)


def _check_years(
    place: Place, text: str, known: Collection[str], trend_period: str, findings: Findings
) -> None:
    for years in _TRENDED_BY.findall(text):
        # It may be rounded, so a little over half of its last digit is allowed.
        said = Printed(float(years), _decimals_in(years))
        if not any(said.agrees(float(number)) for number in known):
            message = f"The cover says {years} years, and the filing trends {trend_period}."
            findings.alteration(place, message)


def _decimals_in(number: str) -> int:
    return len(number.partition(".")[2])


def formulas_to_check(grid: Grid, tables: Collection[str]) -> dict[Place, str]:
    """The formulas that cite a table or give words. Any other is the filer's own."""
    return {
        place: formula
        for place, formula in formulas_on(grid).items()
        if _OF_WORDS_ALONE.fullmatch(formula)
        or any(reference.sheet in tables for reference in references_in(formula))
    }
