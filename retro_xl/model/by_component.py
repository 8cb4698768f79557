"""A setting whose value may differ by component, such as '12; Collision: 6'."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class ByComponent(Generic[T]):
    usual: T | None = None
    """That of any component that is not named."""
    named: tuple[tuple[str, T], ...] = ()
    as_text: Callable[[T], str] = field(default=str, compare=False)

    def of(self, component: str) -> T | None:
        return next((value for name, value in self.named if name.casefold() == component.casefold()), self.usual)

    def giving(self, component: str, value: T) -> "ByComponent[T]":
        """The same with another value for one component; or, with no name, for those that are not named."""
        if not component:
            return replace(self, usual=value)
        others = (pair for pair in self.named if pair[0].casefold() != component.casefold())
        return replace(self, named=(*others, (component, value)))

    def __bool__(self) -> bool:
        return self.usual is not None or bool(self.named)

    def __str__(self) -> str:
        usual = [] if self.usual is None else [self.as_text(self.usual)]
        return "; ".join([*usual, *(f"{name}: {self.as_text(value)}" for name, value in self.named)])


def by_component(parse: Callable[[str], T], as_text: Callable[[T], str] = str) -> Callable[[str], ByComponent[T]]:
    """A reader of such a setting, given that of one value."""

    def read(text: str) -> ByComponent[T]:
        found, seen = ByComponent(None, (), as_text), set()
        for part in filter(str.strip, re.split(r"[;\n]", text)):
            name, _, value = (" ".join(piece.split()) for piece in part.rpartition(":"))
            if name.casefold() in seen:
                raise ValueError(f"one value for {name or 'the components that are not named'}")
            seen.add(name.casefold())
            found = found.giving(name, parse(value))
        return found

    return read
