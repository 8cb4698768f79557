"""The notes under numbered columns: where each given one is from, and each other one's rule.

A rule is never typed. It is the formula that works the column out, with names for its cells:

    >>> ratio = stand_in("losses") / stand_in("premium")
    >>> as_printed(ratio, {"losses": "(2)", "premium": "(3)"})
    '(2) / (3)'
"""

import math
import re
from collections.abc import Iterable, Mapping

from retro_xl.spreadsheet.formulas.arguments import arguments_from
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.words import NA_FORMULA, listed, runs

_FUNCTION = re.compile(r"\b([A-Z]+)\(")
_OPERATOR = re.compile(r"(?<=[\d})])([-+*/^])")
_LONG_NUMBER = re.compile(r"\d+\.\d{7,}")


def stand_in(key: str) -> Expression:
    """A figure whose formula is a gap for its name, which may itself hold a sign such as -."""
    return Expression(math.nan, f"{{{key}}}")


def as_printed(figure: Expression, names: Mapping[str, str]) -> str:
    """A formula of stand-ins as an actuary would write it, with their names by key."""
    formula = _without_functions(figure.formula)
    formula = _LONG_NUMBER.sub(lambda number: f"{float(number[0]):.6g}", formula)
    return _OPERATOR.sub(r" \1 ", formula).replace("*", "×").format_map(names)


def _without_functions(formula: str) -> str:
    call = _FUNCTION.search(formula)
    if call is None:
        return formula
    before = formula[: call.start()]
    arguments, end = arguments_from(formula, call.end())
    after = formula[end:]
    words = _call_in_words(call[1], [_without_functions(argument) for argument in arguments])
    if (before or after) and _OPERATOR.search(words):
        words = f"({words})"
    return before + words + _without_functions(after)


def _call_in_words(function: str, arguments: list[str]) -> str:
    if function == "IF" and NA_FORMULA in arguments:
        # It only shows n/a where the arithmetic cannot be done.
        return next(argument for argument in arguments[1:] if argument != NA_FORMULA)
    if function == "N":
        return arguments[0]
    if function == "SQRT":
        return f"the square root of ({arguments[0]})"
    if function == "MIN" and len(arguments) == 2:
        return f"{arguments[1]}, at most {arguments[0]}"
    return f"{function.lower()}({', '.join(arguments)})"


def for_each(by_name: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
    """By key, one text for all. Where the texts differ, each says whose it is."""
    whose: dict[str, dict[str, list[str]]] = {}
    for name, texts in by_name.items():
        for key, text in texts.items():
            whose.setdefault(key, {}).setdefault(text, []).append(name)
    merged = {}
    for key, names in whose.items():
        each = (f"{text} for {listed(names[text])}" for text in names)
        merged[key] = ", and ".join(each if len(names) > 1 else names)
    return merged


def numbers_listed(numbers: Iterable[str]) -> str:
    """Columns' numbers, with each run of three or more by its ends.

    >>> numbers_listed(["(2)", "(3)", "(4)", "(7)", "(8)"])
    '(2) to (4), (7) and (8)'
    """
    parts = []
    for first, last in runs(sorted(int(number.strip("()")) for number in numbers)):
        each = [f"({number})" for number in range(first, last + 1)]
        parts += [f"{each[0]} to {each[-1]}"] if len(each) > 2 else each
    return listed(parts)


def sources_note(numbers: Mapping[str, str], sources: Mapping[str, str]) -> str:
    """Such as '(2) and (6): the filer's data. (3): selected.' Both mappings are by key."""
    alike: dict[str, list[str]] = {}
    for key, number in numbers.items():
        if key in sources:
            alike.setdefault(sources[key], []).append(number)
    return " ".join(f"{numbers_listed(alike[source])}: {source}." for source in alike)


def rules_note(rules: Iterable[str]) -> str:
    text = ";  ".join(rules)
    return f"{text}." if text else ""


def in_one_note(*sentences: str) -> str:
    return "  ".join(filter(None, sentences))
