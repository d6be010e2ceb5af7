"""The ranges of the symbols, and the standing assumptions. A symbol of which nothing is said is positive."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from derive.manuscript.context.definitions import is_conditional
from derive.manuscript.context.models import PrintedModel
from derive.manuscript.context.shapes import is_expression, is_number, links_of, unmarked
from derive.manuscript.context.steering import role_of
from derive.manuscript.formulas.formula import Formula, Listed
from derive.manuscript.sifting.trial import points
from derive.manuscript.sifting.values import OWN_FAULTS
from derive.repair.trees import shape
from derive.syntax import tree
from derive.syntax.problem import Domain
from derive.syntax.tree import Apply, Compare, Name, Node

_MOST_ASSUMPTIONS = 8
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_SHARES = ("probability", "fraction", "proportion")
_ARGUING = ("if", "iff", "unless", "case", "thus", "then", "implies", "gives", "since", "requires", "exists", "stable")


class _Bound(NamedTuple):
    name: str
    relation: str
    value: Fraction

    def excludes(self, other: _Bound) -> bool:
        lower, upper = (self, other) if self.relation[0] == ">" else (other, self)
        return self.relation[0] != other.relation[0] and lower.value >= upper.value


@lru_cache(maxsize=1 << 12)
def _node_of(bound: _Bound) -> Node:
    """The same node each time, which the sifting then translates only once."""
    number: Node = tree.Number(abs(bound.value))
    return Compare((bound.relation,), (Name(bound.name), Apply("neg", (number,)) if bound.value < 0 else number))


class Ranges:
    def __init__(
        self, formulas: Sequence[Formula], models: Sequence[PrintedModel], declared: Mapping[str, Domain]
    ) -> None:
        self._declared = declared  # by a claim file, which overrides the paper
        self.formulas: set[Formula] = set()  # those that state a range or an assumption
        self._bounds: dict[str, dict[str, _Bound]] = defaultdict(dict)  # by the side that is bounded
        self._assumptions: list[Node] = []
        self._states = {state for each in models for state in each.model.states}
        self._parameters = {name for each in models for name in each.model.parameters} - self._states
        self._seen: dict[str, set[_Bound]] = defaultdict(set)  # also in cases and results
        formulas = [formula for formula in formulas if role_of(formula) not in ("skip", "assume")]
        for formula in formulas:
            for bound in _bounds_in(formula):
                if formula.sentence.block != "proof" or bound.name not in self._parameters:
                    self._seen[bound.name].add(bound)
        for formula in filter(_is_standing, formulas):
            self._add_bounds(formula)
        for name in [*_shares_in_prose(formulas), *_shares_in(models)]:
            self._add(_Bound(name, "<", Fraction(1)))
        sections = {each.formula.sentence.section for each in models}
        for formula in filter(_is_standing, formulas):
            if formula.sentence.block == "table" or formula.sentence.section in sections:
                self._add_assumptions(formula, formulas)

    def of(self, symbols: Collection[str], given: Sequence[Node] = ()) -> tuple[Node, ...]:
        """A hypothesis among `given` overrides a bound that it contradicts."""
        imposed = list(_bounds_of(given))
        bounds = [
            _node_of(bound)
            for name in sorted(symbols)
            for bound in self._of(name)
            if not any(other.name == name and (other.excludes(bound) or _widens(other, bound)) for other in imposed)
        ]
        return (*bounds, *(each for each in self._assumptions if each.free.issubset(symbols)))

    def is_stated(self, name: str) -> bool:
        """Whether its sign is more than our guess."""
        if name in self._declared:
            return True
        return ">" in self._bounds.get(name, ()) or name in self._parameters or unmarked(name) in self._states

    def _of(self, name: str) -> Iterator[_Bound]:
        bounds = self._bounds.get(name, {})
        positive = _Bound(name, ">", Fraction(0))
        if domain := self._declared.get(name):
            if domain != "real":
                yield positive if domain == "positive" else positive._replace(relation=">=")
            if (lower := bounds.get(">")) and (lower.value < 0 if domain == "real" else lower.value > 0):
                yield lower
            if "<" in bounds and bounds["<"].value > 0:
                yield bounds["<"]
            return
        may_be_negative = any(bound.excludes(positive) or bound.value < 0 for bound in self._seen.get(name, ()))
        if ">" not in bounds and (unmarked(name) in self._states or not may_be_negative):
            yield positive
        yield from bounds.values()

    def _add_bounds(self, formula: Formula) -> None:
        bounds = list(_bounds_in(formula))
        # Other numbers mark out a sweep or a figure.
        if all(bound.value in (-1, 0, 1) for bound in bounds):
            is_introduced = len(bounds) > 1 or formula.says("where", "with", "assume", "let", "is", "denote", "&")
            for bound in bounds:
                if (bound.value == 0 and bound.relation[0] == ">") or (
                    is_introduced and bound.name not in self._states
                ):
                    self._add(bound)
                    self.formulas.add(formula)

    def _add(self, bound: _Bound) -> None:
        """A bound whose opposite is printed somewhere is one of two cases."""
        others = [*self._seen.get(bound.name, ()), *self._bounds[bound.name].values()]
        is_negative_state = unmarked(bound.name) in self._states and bound.value <= 0 and bound.relation[0] == "<"
        if not is_negative_state and not any(map(bound.excludes, others)):
            self._bounds[bound.name].setdefault(bound.relation[0], bound)

    def _add_assumptions(self, formula: Formula, formulas: Sequence[Formula]) -> None:
        """Relations between parameters, such as `c < b`."""
        if not (formula.says("assume", "&") or is_number(formula.sides[0], 0)):
            return
        for smaller, relation, larger in _orderings(formula):
            is_of_parameters = smaller.free and larger.free and smaller.free | larger.free <= self._parameters
            if not is_of_parameters or len(self._assumptions) >= _MOST_ASSUMPTIONS:
                continue
            opposite = (larger.free, smaller.free)
            if any((low.free, high.free) == opposite for each in formulas for low, _, high in _orderings(each)):
                continue
            assumption = Compare((relation,), (smaller, larger))
            symbols = assumption.free.union(*(each.free for each in self._assumptions))
            is_known = any(shape(each) == shape(assumption) for each in self._assumptions)
            with suppress(*OWN_FAULTS):
                if not is_known and points([*self.of(symbols), assumption], symbols, 1):
                    self._assumptions.append(assumption)
                    self.formulas.add(formula)


def _widens(imposed: _Bound, bound: _Bound) -> bool:
    return imposed.relation[0] == bound.relation[0] == ">" and imposed.value < 0


def _is_standing(formula: Formula) -> bool:
    is_local = formula.sentence.block not in ("text", "table") or role_of(formula) == "claim"
    is_argued = formula.says(*_ARGUING) and formula.sentence.block != "table"
    return bool(formula.relations) and not (is_local or is_argued or is_conditional(formula))


def _orderings(formula: Formula) -> Iterator[tuple[Node, str, Node]]:
    for relation, (left, right) in zip(formula.relations, pairwise(formula.sides), strict=True):
        if relation in _MIRRORED and all(is_expression(side) and _is_arithmetic(side) for side in (left, right)):
            yield (left, relation, right) if relation[0] == "<" else (right, _MIRRORED[relation], left)


def _is_arithmetic(side: Node) -> bool:
    return all(isinstance(node, Apply | Name | tree.Number) for node in tree.walk(side))


def _bounds_in(formula: Formula) -> Iterator[_Bound]:
    return _bounds_of(links_of(formula))


def _bounds_of(links: Iterable[Node]) -> Iterator[_Bound]:
    for link in links:
        match link:
            case Compare((relation,), (left, right)) if relation in _MIRRORED:
                yield from _bounded(left, relation, right)
                yield from _bounded(right, _MIRRORED[relation], left)


def _bounded(side: Node, relation: str, bound: Node) -> Iterator[_Bound]:
    match bound:
        case tree.Number(value):
            pass
        case Apply("neg", (tree.Number(size),)):
            value = -size
        case _:
            return
    for each in side.items if isinstance(side, Listed) else (side,):
        if isinstance(each, Name):
            yield _Bound(each.name, relation, value)


def _shares_in_prose(formulas: Sequence[Formula]) -> Iterator[str]:
    """From "a fraction $p$", "$p$ is the probability", and a row of a table that starts so."""
    for formula in formulas:
        if not formula.relations and isinstance(name := formula.sides[0], Name):
            verb, noun = [*formula.after.split(), "", ""][:2]
            if formula.before.endswith(_SHARES) or (verb in ("is", "denote", "&") and noun in _SHARES):
                yield name.name


def _shares_in(models: Sequence[PrintedModel]) -> Iterator[str]:
    """Each p with a factor `1 - p`. A state of a differential equation may well exceed 1 in `x (1 - x)`."""
    for printed in models:
        model = printed.model
        products = (node for node in tree.walk(*model.equations) if isinstance(node, Apply) and node.op == "*")
        for factor in (factor for product in products for factor in product.args):
            match factor:
                case Apply("-", (one, Name(name))) if is_number(one, 1):
                    if name in model.parameters or (model.time == "discrete" and len(model.states) == 1):
                        yield name
