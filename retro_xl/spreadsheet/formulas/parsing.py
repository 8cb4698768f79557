"""A formula as a program reads it, however it is spelt."""

import re

from retro_xl.spreadsheet.read.references import TEXT, Reference, with_references

_TOKEN = re.compile(
    rf"(?P<text>{TEXT}|\x01.*?\x01)|(?P<truth>TRUE|FALSE)\b(?:\(\))?"
    r"|(?P<number>(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)|(?:_xl\w+\.)*(?P<other>[\w.]+|\S)",
    re.IGNORECASE,
)


def parsed(formula: str) -> list[str | float]:
    """Its tokens. A text keeps its spaces and its case, and a reference loses its $ signs.

    >>> parsed("if('Data'!$A$1 > 1E-3, FALSE())") == parsed("IF(Data!A1:A1>0.001,0)")
    True
    """
    tokens: list[str | float] = []
    for token in _TOKEN.finditer(with_references(formula, _marked)):
        if token["truth"]:
            tokens.append(float(token["truth"].upper() == "TRUE"))
        elif token["number"]:
            tokens.append(float(token["number"]))
        else:
            tokens.append(token["text"] or token["other"].upper())
    return tokens


def _marked(reference: Reference) -> str:
    return f"\x01{reference.sheet}!{reference.area}\x01"
