"""The comparisons by which a paper divides its parameters, and cases that are worded with them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from derive.analyze import trees
from derive.analyze.region import ParameterRegion, factors_of
from derive.goal import formula as f
from derive.goal.formula import Atom
from derive.goal.poly import Poly, Ratio
from derive.search.terms import RELATION
from derive.syntax import tree
from derive.syntax.plain import to_plain
from derive.syntax.tree import Node


@dataclass(frozen=True)
class Threshold:
    subject: Node
    bound: Node
    excess: Ratio  # the subject less the bound
    first: str  # the side that a table lists first, < or >

    def orientation(self, poly: Poly, region: ParameterRegion) -> int | None:
        """The sign of the excess where the polynomial is positive, if the two change sign together in the region."""
        return region.sign(self.excess / poly) if poly in factors_of(self.excess.num) else None


@dataclass(frozen=True)
class Side:
    """One side of a threshold. `atom` says the same in the region for which it was found."""

    threshold: Threshold
    relation: str
    atom: Atom

    @property
    def subject(self) -> str:
        return to_plain(self.threshold.subject)

    @property
    def node(self) -> Node:
        return trees.relation(self.threshold.subject, self.relation, self.threshold.bound)


def side_of(atom: Atom, thresholds: Sequence[Threshold], region: ParameterRegion) -> Side | None:
    for threshold in thresholds if len(atom.factors) == 1 else ():
        if sign := threshold.orientation(atom.poly, region):
            return Side(threshold, RELATION[f.times(atom.mask, sign)], atom)
    return None


def boundaries_in_order(
    polys: Sequence[Poly], thresholds: Sequence[Threshold], region: ParameterRegion
) -> Iterator[Poly]:
    """Where to split: first as the thresholds do. One that divides must wait until its denominator has a sign."""
    bearing = [each for each in thresholds if any(poly in polys for poly in factors_of(each.excess.num))]
    factors = [poly for each in bearing for poly in factors_of(each.excess) if not region.sign(poly)]
    for threshold in thresholds:
        for poly in factors_of(threshold.excess.num):
            if poly in factors and threshold.orientation(poly, region):
                yield poly
    yield from sorted(factors, key=len)
    yield from polys


def ranges(sides: Sequence[Side], region: ParameterRegion) -> dict[str, Node]:
    """What the sides say of each subject, without a bound that a later, tighter one replaces."""
    kept: dict[str, list[Side]] = {}
    for side in sides:
        earlier = kept.get(side.subject, [])
        if any(each.relation == side.relation for each in earlier):
            others = [each.atom for group in kept.values() for each in group if each not in earlier]
            known = region.given(*others, side.atom)
            earlier = [each for each in earlier if not _is_replaced(each, side, known)]
        kept[side.subject] = [*earlier, side]
    return {subject: _chained(group) for subject, group in kept.items()}


def _is_replaced(earlier: Side, later: Side, known: ParameterRegion) -> bool:
    still_holds = later.threshold.orientation(later.atom.poly, known) and known.implies(earlier.atom)
    return earlier.relation == later.relation and bool(still_holds)


def _chained(sides: Sequence[Side]) -> Node:
    by_relation = {side.relation: side.threshold for side in sides}
    if len(sides) == 2 and by_relation.keys() == {"<", ">"}:
        lower, upper = by_relation[">"], by_relation["<"]
        return tree.Compare(("<", "<"), (lower.bound, lower.subject, upper.bound))
    return trees.all_of(side.node for side in sides)
