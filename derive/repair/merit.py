"""Whether an edit that passes the screen is worth offering: not trivial, not vacuous, and how natural."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from derive.repair.blame import Blame
from derive.repair.draft import Draft, Edit
from derive.repair.lexicon import Lexicon
from derive.repair.trees import (
    PRODUCTS,
    SUMS,
    base_of,
    conjuncts,
    is_number,
    is_scalar,
    negation,
    op_of,
    operands,
    shape,
)
from derive.sample.screen import Screen
from derive.syntax import tree
from derive.syntax.problem import Problem
from derive.syntax.tree import Apply, Compare, Node

_UNFAMILIAR, _SUBJECT, _SLACK, _IDLE, _EVIDENT = 0.4, 1.2, 1.0, 2.0, 1.5


_ENOUGH_POINTS = 30


class Demand(NamedTuple):
    """A statement that must be true somewhere, or else a part of the claim says nothing."""

    statement: Node
    is_vital: bool


def demands(node: Node, known: frozenset[Node]) -> Iterator[Demand]:
    """Those of the parts of a resolved statement that are not among the `known`."""
    if node in known:
        return
    match node:
        case Apply("implies", (premise, conclusion)):
            yield Demand(premise, True)
            yield Demand(negation(conclusion), False)
        case Apply("or", args):
            for arg in args:
                yield from (Demand(negation(arg), True), Demand(arg, False))
        case Apply("iff", (left, right)) if left not in known and right not in known:
            yield from (Demand(left, True), Demand(negation(left), True))
        case tree.Subs(body):
            yield from (Demand(replace(node, body=each), vital) for each, vital in demands(body, known))
        case tree.Binder("forall", names, body):
            inside = demands(body, known)
            yield from (Demand(tree.Binder("exists", names, each), True) for each, vital in inside if vital)
    if op_of(node) in tree.CONNECTIVES or isinstance(node, tree.Defined):
        for child in node.children:
            yield from demands(child, known)


class Merit:
    def __init__(self, draft: Draft, problem: Problem, screen: Screen, lexicon: Lexicon) -> None:
        self._draft, self._problem, self._screen, self._lexicon = draft, problem, screen, lexicon
        self._known = frozenset(tree.walk(draft.statement))
        self._faults = self._count_faults(draft.statement)
        self._hypotheses = {shape(part) for each in problem.hypotheses for part in conjuncts(each)}

    def unmet(self, statement: Node) -> list[Demand]:
        """The demands of an edited statement that no point of the screen meets."""
        return [
            demand
            for demand in demands(statement, self._known)
            if not any(truth is True for truth in self._screen.values(demand.statement))
        ]

    def penalty(self, edit: Edit, statement: Node, blame: Blame) -> float | None:
        """What to add to the edit's cost, or None to refuse it. `blame` is that of the statement before the edit."""
        if self._count_faults(statement) > self._faults:
            return None
        # An edit must mend the counterexamples, and not only make the statement undefined there or nearly everywhere.
        true = {at for at, truth in enumerate(self._screen.values(statement)) if truth is True}
        if 3 * len(true) < min(blame.defined, _ENOUGH_POINTS) or (blame.false and true.isdisjoint(blame.false)):
            return None
        written = {part for node in edit.changes for part in self._draft.site_of(node).lineage()}
        relations = [node for node in tree.walk(statement) if isinstance(node, Compare) and node not in self._known]
        penalty = _UNFAMILIAR * (not self._is_familiar(edit)) + _SUBJECT * self._changes_the_subject(edit)
        penalty += _IDLE * any(not demand.is_vital for demand in self.unmet(statement))
        loose = [site for site in written if isinstance(site.node, Compare) and site.polarity]
        for link in (link for relation in relations for link in conjuncts(relation)) if loose else ():
            assert isinstance(link, Compare)
            if any(site.polarity > 0 for site in loose) and shape(link) in self._hypotheses:
                return None
            if link.operators[0] not in ("=", "~=") and not any(site.bound for site in loose):
                penalty += self._slack(*link.operands) / len(relations)
        return penalty

    def _changes_the_subject(self, edit: Edit) -> bool:
        """A lone name or quantity on the left says what the claim is about, so an edit there makes another claim."""
        site = self._draft.site_of(next(iter(edit.changes)))
        is_lone = op_of(site.node) not in (*SUMS, *PRODUCTS, "^", "neg") and not isinstance(site.node, tree.Number)
        return isinstance(site.above, Compare) and site.position == 0 and len(site.above.operands) == 2 and is_lone

    def is_exact(self, edit: Edit) -> bool:
        """Whether it mends an equation or an equivalence, which an edit seldom does by chance."""
        for site in self._draft.site_of(next(iter(edit.changes))).lineage():
            if site.kind == "statement":
                is_equation = isinstance(site.node, Compare) and {"=", "~="}.issuperset(site.node.operators)
                return site.polarity == 0 or (is_equation and site.polarity > 0)
        return True

    def _is_familiar(self, edit: Edit) -> bool:
        """Whether the author has written the edited phrase somewhere else."""
        site = self._draft.site_of(next(iter(edit.changes)))
        phrases = (self._draft.edited(edit.changes, each.node) for each in list(site.lineage())[:2])
        return any(shape(phrase) in self._lexicon.familiar for phrase in phrases)

    def _slack(self, left: Node, right: Node) -> float:
        """Authors state inequalities that are sharp, and that take some showing."""
        if not is_scalar(left):
            return 0.0
        if any(is_number(one, 0) and self._is_positive(other) for one, other in ((left, right), (right, left))):
            return _EVIDENT
        if is_number(left, 0) or is_number(right, 0):
            return _SLACK / 2
        points = range(len(self._screen.points))
        pairs = zip(self._screen.balls(left, points), self._screen.balls(right, points), strict=True)
        gaps = [float(abs(a - b) / (abs(a) + abs(b))) for a, b in pairs]
        closest = min((gap for gap in gaps if math.isfinite(gap)), default=0.0)
        # Sides that always differ in sign are no comparison at all.
        return _IDLE if closest > 1 - 1e-9 else _SLACK * math.sqrt(closest)

    def _is_positive(self, node: Node) -> bool:
        if isinstance(node, tree.Name):
            return self._problem.domains.get(node.name, "real") != "real"
        return (
            isinstance(node, tree.Number)
            or op_of(node) in ("+", *PRODUCTS, "^")
            and all(map(self._is_positive, node.children))
        )

    def _count_faults(self, statement: Node) -> int:
        return sum(map(self._is_trivial, tree.walk(statement)))

    def _is_trivial(self, node: Node) -> bool:
        """x = x, 1 > 0, a < b > c, a declaration repeated, `A iff A`, x - x, x/x."""
        if isinstance(node, Compare):
            is_mixed = {"<", ">"} <= {operator[0] for operator in node.operators}
            return is_mixed or any(self._says_nothing(*pair) for pair in pairwise(node.operands))
        if op_of(node) in ("and", "or", "implies", "iff"):
            shapes = [shape(part) for child in node.children for part in _conditions(child, op_of(node))]
            return len(set(shapes)) < len(shapes)
        for ops in (SUMS, PRODUCTS):
            if op_of(node) in ops:
                parts = [(way, base_of(part) if ops is PRODUCTS else part) for way, part in operands(node, ops)]
                sides = [{shape(part) for way, part in parts if way is side} for side in (True, False)]
                return bool(sides[0] & sides[1])
        return False

    def _says_nothing(self, left: Node, right: Node) -> bool:
        if shape(left) == shape(right) or _is_within(left, right) or _is_within(right, left):
            return True
        numbers = [side for side in (left, right) if isinstance(side, tree.Number)]
        declared = [side for side in (left, right) if isinstance(side, tree.Name) and self._is_positive(side)]
        return len(numbers) == 2 or bool(declared and numbers and numbers[0].value == 0)


def _is_within(quantity: Node, formula: Node) -> bool:
    """Whether a formula for a coordinate or a defined name is given in terms of that very thing."""
    if not isinstance(quantity, tree.Coordinate | tree.Defined):
        return False
    parts = formula.children if isinstance(formula, Apply) else ()
    return any(shape(part) == shape(quantity) or _is_within(quantity, part) for part in parts)


def _conditions(node: Node, op: str) -> list[Node]:
    return conjuncts(node) if op_of(node) == "and" and op in ("and", "implies") else [node]
