"""Reads the attributes that recur throughout the XML of an .xlsx."""

from xml.etree.ElementTree import Element


def is_on(element: Element, attribute: str) -> bool:
    """True if the file turns on a setting that is off by default."""
    return element.get(attribute) in ("1", "true")


def is_off(element: Element, attribute: str) -> bool:
    """True if the file turns off a setting that is on by default."""
    return element.get(attribute) in ("0", "false")


def relation_ids(element: Element) -> list[str]:
    """The ids by which an element refers to other parts of the file, as in r:id="rId1"."""
    return [value for name, value in element.items() if name.endswith("}id")]
