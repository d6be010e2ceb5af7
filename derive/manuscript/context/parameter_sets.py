"""The values that a manuscript gives its parameters, and which of them a printed number may rest on."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import groupby

from derive.manuscript.context.points import Point, substituted
from derive.manuscript.formulas.formula import Formula, Listed
from derive.manuscript.reading import line_of
from derive.manuscript.sifting.values import OWN_FAULTS, value
from derive.syntax import tree
from derive.syntax.tree import Node

_MOST_BEFORE, _MOST_AFTER, _MOST_BASES, _MOST_SETS = 40, 10, 4, 12


@dataclass(frozen=True, eq=False)
class Listing:
    """Values that are printed together: in one sentence, or in one column of a table."""

    formula: Formula  # the first
    values: dict[str, Node] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class ParameterSet:
    sources: Mapping[str, Listing]  # by parameter

    @cached_property
    def values(self) -> dict[str, Node]:
        return {name: listing.values[name] for name, listing in self.sources.items()}

    @cached_property
    def floats(self) -> dict[str, float]:
        return {name: number_of(node) or 0.0 for name, node in self.values.items()}

    @property
    def described(self) -> str:
        formulas = sorted({listing.formula for listing in self.sources.values()}, key=lambda each: each.index)
        return "with the values at " + " and ".join(map(line_of, formulas))

    def put_in(self, node: Node) -> Node:
        return substituted(node, self.values)


@dataclass(frozen=True, eq=False)
class NumericalPoint:
    """An equilibrium whose printed numbers are confirmed."""

    pattern: Point
    parameters: ParameterSet
    printed: Mapping[str, float]


class ParameterSets:
    def __init__(self, formulas: Sequence[Formula]) -> None:
        self._listings = sorted(_listings(formulas), key=lambda listing: listing.formula.index)
        defined = {
            name
            for each in formulas
            if each.relations[:1] == ("=",) and each.sides[1].free
            for name in _names(each.sides[0])
        }
        # Those that have values and no formula.
        self.names = frozenset(name for listing in self._listings for name in listing.values) - defined
        self.points: list[NumericalPoint] = []
        self._confirmed: set[Listing] = set()
        self._computed: set[tuple[str, frozenset[tuple[str, float]]]] = set()

    def at(self, formula: Formula, names: Collection[str]) -> list[ParameterSet]:
        """The complete sets for these names, the likeliest first: a long listing, and the changes made to it."""
        before, after = self._around(formula, names)
        own = [each for each in (*before, *after) if each.formula.sentence is formula.sentence]
        bases = [each for each in (*before, *after) if 2 * len(each.values.keys() & names) > len(names)]
        bases.sort(key=lambda each: not formula.says(*(f"ref:{label}" for label in each.formula.passage.labels)))
        in_paragraph = [each for each in before if each.formula.sentence.paragraph == formula.sentence.paragraph]
        changes = [own[index:] + own[:index] for index in range(len(own))] or [[]]
        layers = []
        for base in bases[:_MOST_BASES]:
            since = [each for each in in_paragraph if each.formula.index > base.formula.index]
            layers += [[*change, *between, base] for change in changes for between in (since, [])]
        others = sorted((*before, *after), key=lambda each: abs(each.formula.index - formula.index))
        layers += [[*own, other, *bases[:1]] for other in others]
        found: dict[frozenset[tuple[str, float]], ParameterSet] = {}
        for first in layers:
            sources = {
                name: each for each in reversed((*first, *before, *after)) for name in each.values if name in names
            }
            if len(sources) == len(names) and len(found) < _MOST_SETS:
                parameters = ParameterSet(dict(sorted(sources.items())))
                found.setdefault(frozenset(parameters.floats.items()), parameters)
        return list(found.values())

    def are_listed_in(self, formula: Formula) -> bool:
        """Whether its sentence gives a parameter a value."""
        before, after = self._around(formula, self.names)
        return any(each.formula.sentence is formula.sentence for each in (*before, *after))

    def confirm(self, subject: str, parameters: ParameterSet) -> None:
        self._confirmed.update(parameters.sources.values())
        self._computed.add((subject, frozenset(parameters.floats.items())))

    def is_sure(self, subject: str, parameters: ParameterSet, formula: Formula) -> bool:
        """Whether a number must rest on this set. A second number for the same thing shows that it has been changed."""
        if (subject, frozenset(parameters.floats.items())) in self._computed:
            return False
        before, after = self._around(formula, parameters.sources.keys())
        near = [each for each in (*before, *after) if each.formula.sentence.paragraph == formula.sentence.paragraph]
        for name, source in parameters.sources.items():
            rivals = [
                each for each in near if each is not source and name in each.values and each not in self._confirmed
            ]
            if any(number_of(each.values[name]) != parameters.floats[name] for each in rivals):
                return False
        return all(source in self._confirmed or source in near for source in parameters.sources.values())

    def is_outdated(self, parameters: ParameterSet, formula: Formula) -> bool:
        """Whether the paragraph has since changed one of its values, and has computed nothing with the new one."""
        before, _ = self._around(formula, parameters.sources.keys())
        paragraph = [each for each in before if each.formula.sentence.paragraph == formula.sentence.paragraph]
        return any(
            listing.formula.sentence is not source.formula.sentence
            and listing.formula.index > source.formula.index
            and number_of(listing.values[name]) != parameters.floats[name]
            for listing in paragraph
            if listing not in self._confirmed
            for name, source in parameters.sources.items()
            if name in listing.values and source.formula.sentence is not formula.sentence
        )

    def _around(self, formula: Formula, names: Collection[str]) -> tuple[list[Listing], list[Listing]]:
        """The listings with some of these names, before and after the formula, the nearest first."""
        middle = bisect_left(self._listings, formula.index, key=lambda listing: listing.formula.index)
        before = self._listings[max(0, middle - _MOST_BEFORE) : middle][::-1]
        after = self._listings[middle : middle + _MOST_AFTER]
        before, after = ([each for each in side if each.values.keys() & names] for side in (before, after))
        return before, after


def number_of(node: Node) -> float | None:
    is_closed = not node.free and all(isinstance(each, tree.Number | tree.Apply) for each in tree.walk(node))
    with suppress(*OWN_FAULTS):
        if is_closed and isinstance(result := value(node, {}), float):
            return result
    return None


def _listings(formulas: Sequence[Formula]) -> Iterator[Listing]:
    def place(formula: Formula) -> object:
        return formula.sentence.paragraph if formula.sentence.block == "table" else formula.sentence

    for _, together in groupby(formulas, key=place):
        group = list(together)
        yield from _columns(group) if group[0].sentence.block == "table" else ()
        listing = None
        for formula in group:
            for name, number in _assignments(formula):
                if listing is None or name in listing.values:
                    listing = Listing(formula)
                    yield listing
                listing.values[name] = number


def _assignments(formula: Formula) -> Iterator[tuple[str, Node]]:
    """`a = 1`, `a = b = 1` and `(a, b) = (1, 2)`."""
    *lefts, right = formula.sides
    numbers = right.items if isinstance(right, Listed) and right.brackets in ("()", "") else (right,)
    if set(formula.relations) == {"="}:
        for names in map(_names, lefts):
            if len(names) == len(numbers) and all(number_of(each) is not None for each in numbers):
                yield from zip(names, numbers, strict=True)


def _names(side: Node) -> list[str]:
    items = side.items if isinstance(side, Listed) else (side,)
    names = [item.name for item in items if isinstance(item, tree.Name)]
    return names if len(names) == len(items) else []


def _reciprocal(number: Node) -> Node:
    return tree.Apply("/", (tree.Number(Fraction(1)), number))


def _columns(table: Sequence[Formula]) -> Iterator[Listing]:
    """A row has a name or its reciprocal, and then its values. A row with one value gives it to every column."""
    rows: dict[str, list[Node]] = {}
    for _, row in groupby(table, key=lambda formula: formula.sentence):
        cells = [formula.sides[0] for formula in row if len(formula.sides) == 1]
        numbers = [cell for cell in cells[1:] if number_of(cell) is not None]
        match cells[:1] if numbers else ():
            case [tree.Name(name)]:
                rows.setdefault(name, numbers)
            case [tree.Apply("/", (one, tree.Name(name)))] if number_of(one) == 1:
                rows.setdefault(name, [_reciprocal(each) for each in numbers])
            case [tree.Apply("^", (tree.Name(name), power))] if number_of(power) == -1:
                rows.setdefault(name, [_reciprocal(each) for each in numbers])
    for column in reversed(range(max(map(len, rows.values()), default=0))):
        yield Listing(table[0], {name: numbers[min(column, len(numbers) - 1)] for name, numbers in rows.items()})
