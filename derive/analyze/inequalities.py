"""Inequalities that are already in words: how hard each is to read, and how several are joined."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

from derive.analyze import trees
from derive.goal import formula as f
from derive.goal.formula import NEGATIVE, NONZERO, NULL, POSITIVE, Atom
from derive.search.terms import RELATION
from derive.syntax import tree
from derive.syntax.plain import to_plain
from derive.syntax.tree import Apply, Node
from derive.syntax.walk import length

# What these add to the length of a condition.
COST_OF_PART = 3
_COST_OF_OPERATION = {"/": 1, "-": 1, "neg": 4}
_COST_OF_UNSOLVED = 3  # a symbol that stands alone on one side, and is on the other too


@dataclass(frozen=True)
class Inequality:
    """The sign of `left - right` is in `mask`. It says what an atom says, where the guards hold."""

    left: Node
    mask: int
    right: Node
    guards: tuple[Atom, ...] = ()

    @property
    def node(self) -> Node:
        return trees.relation(self.left, RELATION[self.mask], self.right)

    @property
    def cost(self) -> int:
        return effort(self.node) + COST_OF_PART * len(self.guards)

    @property
    def symbols(self) -> frozenset[str]:
        return self.left.free | self.right.free

    @property
    def subject(self) -> str | None:
        return self.left.name if isinstance(self.left, tree.Name | tree.Defined) else None

    def turned(self) -> Inequality:
        return Inequality(self.right, f.times(self.mask, NEGATIVE), self.left, self.guards)

    def tidied(self) -> Inequality:
        """Without a minus on both sides, and with a name on the left, a number on the right, or else `>`."""
        tidy = self
        if trees.is_negated_or_zero(self.left) and trees.is_negated_or_zero(self.right):
            tidy = Inequality(trees.negative(self.left), f.times(self.mask, NEGATIVE), trees.negative(self.right))
        left, right = _pull_to_right(tidy.left), _pull_to_right(tidy.right)
        is_less = tidy.mask & NONZERO == NEGATIVE
        return tidy.turned() if right < left or (right == left and is_less) else tidy


def _pull_to_right(side: Node) -> int:
    if not side.free:
        return 2
    return 0 if length(side) == 1 else 1


def effort(node: Node) -> int:
    """Its length, with more for a quotient, a minus, and for a symbol that looks solved for and is not."""
    sides = node.operands if isinstance(node, tree.Compare) else ()
    alone = {side.name for side in sides if isinstance(side, tree.Name)}
    total = length(node)
    for side in sides:
        if isinstance(side, Apply):
            total += _COST_OF_OPERATION.get(side.op, 0) + (_COST_OF_UNSOLVED if side.free & alone else 0)
    return total


def with_extremes(parts: Sequence[Inequality | Node], subjects: Container[str | None]) -> list[Inequality | Node]:
    """Short bounds on the same side of one of the subjects become one, with `min` or `max`."""

    def is_short_bound(part: Inequality) -> bool:
        return part.subject in subjects and length(part.right) == 1 and part.mask not in (NULL, NONZERO)

    merged: list[Inequality | Node] = []
    latest: dict[tuple[str | None, int], Inequality] = {}
    for part in parts:
        if isinstance(part, Inequality) and is_short_bound(part):
            if earlier := latest.get((part.subject, part.mask)):
                merged.remove(earlier)
                bounds = sorted([earlier.right, part.right], key=to_plain)
                part = replace(part, right=Apply("max" if part.mask & POSITIVE else "min", tuple(bounds)))
            latest[part.subject, part.mask] = part
        merged.append(part)
    return merged


def chained(parts: Sequence[Inequality | Node]) -> list[Node]:
    """A lower and an upper bound on one name become `low < name < high`."""
    nodes = {place: part for place, part in enumerate(parts) if isinstance(part, Node)}
    single = {place: part for place, part in enumerate(parts) if isinstance(part, Inequality)}
    for (first, low), (second, high) in permutations(list(single.items()), 2):
        if first not in single or second not in single or not low.subject or low.subject != high.subject:
            continue
        if low.mask & NONZERO == POSITIVE and high.mask & NONZERO == NEGATIVE:
            operators = (RELATION[low.turned().mask], RELATION[high.mask])
            nodes[max(first, second)] = tree.Compare(operators, (low.right, low.left, high.right))
            del single[first], single[second]
    nodes |= {place: each.node for place, each in single.items()}
    return [nodes[place] for place in sorted(nodes)]
