"""The names that a formula may use."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from derive.syntax.names import VARIANTS, split_name
from derive.syntax.tree import Constant, Name, Node, Span

CONSTANTS = ("pi", "e", "oo", "true", "false")


@dataclass(frozen=True)
class Vocabulary:
    """Canonical names: those that are declared or defined, and the defined functions."""

    names: frozenset[str] = frozenset()
    functions: frozenset[str] = frozenset()
    # Those of `names` that may stand for something that varies.
    defined: frozenset[str] = frozenset()
    states: frozenset[str] = frozenset()
    bound: frozenset[str] = frozenset()

    def __contains__(self, name: str) -> bool:
        return name in self.names or name in self.functions

    def binding(self, names: Iterable[str]) -> Vocabulary:
        bound = frozenset(names)
        return Vocabulary(
            self.names | bound, self.functions - bound, self.defined - bound, self.states, self.bound | bound
        )

    def atom(self, name: str, span: Span) -> Node:
        if name in CONSTANTS and name not in self:
            return Constant(name, span=span)  # type: ignore[arg-type]
        return Name(name, span=span)

    def printed_as(self, name: str, written: str) -> list[str]:
        """The declared names that a typeset name can mean: itself, or else `k12` for `k_{12}` and the like."""
        if "\\var" in written and f"var{name}" in self:
            return [f"var{name}"]
        return [name] if name in self else _by_print(self).get(_print_of(name), [])


def _print_of(name: str) -> tuple[str, ...]:
    base, subscripts, marks = split_name(name)
    return (VARIANTS.get(base, base), *subscripts, *marks)


@lru_cache(maxsize=64)
def _by_print(vocabulary: Vocabulary) -> dict[tuple[str, ...], list[str]]:
    found: dict[tuple[str, ...], list[str]] = {}
    for name in sorted(vocabulary.names | vocabulary.functions):
        found.setdefault(_print_of(name), []).append(name)
    return found
