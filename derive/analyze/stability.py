"""When an equilibrium is stable, and how it loses stability."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from derive.analyze import trees
from derive.analyze.conditions import shorten
from derive.analyze.context import Judgement
from derive.analyze.eigenvalues import Eigenvalues
from derive.analyze.linear import Criterion, Crossing, Linearisation, linearisations
from derive.analyze.region import factors_of
from derive.analyze.steady import LONGEST_CONDITION, Steady
from derive.goal import formula as f
from derive.goal.formula import NULL, Atom, Formula
from derive.goal.poly import Poly, Ratio
from derive.search.terms import size
from derive.syntax import tree
from derive.syntax.tree import Apply, Equilibrium, Node

NOTES: dict[tuple[Crossing, bool], str] = {
    ("real", False): "Stability is lost here through a real eigenvalue 0.",
    ("real", True): "Stability is lost here through a real eigenvalue 1.",
    ("flip", True): "Stability is lost here through an eigenvalue -1 (period doubling).",
    ("pair", False): "Stability is lost here through a complex pair on the imaginary axis (Hopf).",
    ("pair", True): "Stability is lost here through a complex pair on the unit circle (Neimark-Sacker).",
}
LONGEST_REFINED = 5  # terms of a condition in a coordinate, for which more boundaries are tried
TOPICS: dict[Crossing, str] = {"real": "real-boundary", "pair": "complex-boundary", "flip": "flip-boundary"}


class Stability:
    """With `only_thresholds`, it proposes conditions as if no factor beyond a quadratic could have a Hopf point."""

    def __init__(self, steady: Steady, *, only_thresholds: bool = False) -> None:
        self.only_thresholds = only_thresholds
        self.steady, self.context, self.wording = steady, steady.context, steady.wording
        self.cases = [each for branch in steady.branches for each in linearisations(steady, branch)]
        self.main = [each for each in self.cases if each.branch in steady.main]
        self._closed: dict[str, Formula | None] = {}
        self._eigenvalues: dict[Linearisation, Eigenvalues] = {}
        self._always: dict[tuple[Linearisation, Ratio], Judgement | None] = {}

    def closed(self, kind: str) -> Formula | None:
        """Where it has the property, as a condition on the parameters, if we find a short one."""
        if kind not in self._closed:
            pieces = [self._closed_piece(each, kind) for each in self.cases]
            self._closed[kind] = self.steady.shortened(pieces, LONGEST_CONDITION) if self.cases else None
        return self._closed[kind]

    def _closed_piece(self, linear: Linearisation, kind: str) -> Formula | None:
        branch = linear.branch
        if branch.is_continuum and kind == "stable":
            return f.FALSE
        if (condition := self._pointwise(linear, kind)) is None:
            return None
        if condition.symbols.isdisjoint(branch.free):
            return f.FALSE if condition == f.FALSE else branch.somewhere(f.conj([linear.case, condition]))
        if self.steady.has_several or branch.is_continuum:
            return None
        for finely in (False, True) if size(condition) <= LONGEST_REFINED else (False,):
            holds = branch.somewhere(f.conj([linear.case, condition]), finely=finely)
            if holds is not None and linear.region.excludes(holds, f.negate(condition)):
                return None if finely and size(holds) > 3 * size(condition) else holds
        return None

    def _pointwise(self, linear: Linearisation, kind: str) -> Formula | None:
        condition = linear.threshold(kind) if self.only_thresholds else linear.condition(kind)
        return shorten(condition, linear.region) if size(condition) <= 4 * LONGEST_CONDITION else None

    def in_closed_form(self, kind: str) -> Judgement | None:
        if (closed := self.closed(kind)) is None:
            return None
        condition = self.wording.condition(closed, self.context.region)
        return self.context.judge(kind, trees.exactly_when(self.steady.has(kind), condition))

    @cached_property
    def stable(self) -> Judgement | None:
        """By the parameters if possible, and otherwise by the point itself, however long that is."""
        if (closed := self.in_closed_form("stable")) and closed.proved or len(self.main) != 1:
            return closed
        if self.steady.has_several:
            return None
        test = self.test_at_point() or trees.all_of(self._open_criteria(self.main[0]))
        return self.at_point(test)

    def test_at_point(self) -> Node | None:
        """For a family with one Jacobian: the condition for stability in its coordinates, unless that is long."""
        (linear,) = self.main
        condition = self._pointwise(linear, "stable")
        if condition is None or size(condition) > LONGEST_CONDITION:
            return None
        return self.wording.condition(condition, linear.region)

    def at_point(self, test: Node) -> Judgement:
        given = self._one_point(self.main[0])
        if not any(isinstance(node, tree.Coordinate) for node in tree.walk(test)):
            given += (self.steady.has("exists"),)
        note = "No short condition on the parameters alone was proved; this one holds where it exists."
        return self.context.judge("stable", trees.exactly_when(self.steady.has("stable"), test), given, note)

    def _one_point(self, linear: Linearisation) -> tuple[Node, ...]:
        """The hypotheses under which the equilibrium is a single point with this Jacobian."""
        uniqueness = self.steady.uniqueness if linear.branch.free else None
        is_single = not linear.branch.free or uniqueness is not None and uniqueness.proved
        return self.hypotheses(linear) + (() if is_single else (self.steady.has("unique"),))

    def hypotheses(self, linear: Linearisation) -> tuple[Node, ...]:
        """Those under which this is the Jacobian."""
        steady = self.steady
        case = shorten(linear.general_case, steady.region_of_states) if linear.case != f.TRUE else f.TRUE
        words = replace(self.wording, solve=steady.states).condition(case, steady.region_of_states)
        return steady.hypotheses_for(linear.branch) + trees.hypotheses(words)

    def eigenvalues(self, linear: Linearisation) -> Eigenvalues:
        if linear not in self._eigenvalues:
            self._eigenvalues[linear] = Eigenvalues(linear)
        return self._eigenvalues[linear]

    def always(self, linear: Linearisation, positive: Node, value: Ratio, given: tuple[Node, ...]) -> Judgement | None:
        """The proof, if there is one, that a criterion holds wherever the equilibrium exists."""
        if (linear, value) not in self._always:
            is_likely = len(value.num) <= LONGEST_CONDITION and linear.region.leaning(value) == 1
            hypotheses = (*given, self.steady.has("exists"))
            found = self.context.judge("criterion", positive, hypotheses) if is_likely else None
            self._always[linear, value] = found if found and found.proved else None
        return self._always[linear, value]

    @property
    def is_settled(self) -> bool:
        """Whether no criterion is left that depends on a coordinate without a formula, and can go either way."""
        return all(
            test.term.symbols.isdisjoint(linear.branch.free) or linear.region.leaning(test.term) == 1
            for linear in self.main
            for test in linear.criteria(only_thresholds=self.only_thresholds)
        )

    def _open_criteria(self, linear: Linearisation) -> Iterator[Node]:
        eigenvalues, given = self.eigenvalues(linear), self._one_point(linear)
        for monic, _ in eigenvalues.factors:
            for node, value in eigenvalues.conditions(monic):
                if not self.always(linear, trees.positive(node), value, given):
                    yield trees.positive(node)

    def points_that_are(self, kind: str) -> tuple[Equilibrium, Equilibrium, Judgement] | None:
        """Where several points cannot be told apart by formulas: those that have the property, and the rest."""
        if len(self.main) != 1:
            return None
        condition = self._pointwise(self.main[0], kind)
        if condition is None or size(condition) > LONGEST_CONDITION // 3 or condition in (f.TRUE, f.FALSE):
            return None
        test, untrue = (
            self.steady.in_states.condition(c, self.steady.region_of_states) for c in (condition, f.negate(condition))
        )
        inside, outside = self.steady.narrowed(kind, test), self.steady.narrowed("other", untrue)
        always = trees.implies(tree.Property("exists", inside), tree.Property(kind, inside))
        statement = trees.all_of([always, trees.negation(tree.Property(kind, outside))])
        return (
            inside,
            outside,
            self.context.judge(f"{kind}-points", statement, note="Each point has a condition of its own."),
        )

    def boundaries(self) -> Iterator[Judgement]:
        if self.closed("stable") == f.FALSE:
            return
        for linear in self.main:
            tests = linear.criteria(only_thresholds=self.only_thresholds)
            boundaries = {
                part: test.crossing for test in tests[::-1] if test.crossing for part in factors_of(test.term.num)
            }
            is_short = sum(len(each.term.num) for each in tests) <= 4 * LONGEST_CONDITION
            for boundary, crossing in reversed(boundaries.items()):
                if is_short and (given := self._on_boundary(linear, boundary, tests)) is not None:
                    note = NOTES[crossing, linear.discrete]
                    if self.steady.equilibrium.model.within:
                        note += " The claim itself says only that it is neither stable nor unstable."
                    found = self.context.judge(TOPICS[crossing], self._crossing(crossing, linear), given, note)
                    if not found.is_false:
                        yield found

    def _on_boundary(self, linear: Linearisation, boundary: Poly, tests: list[Criterion]) -> tuple[Node, ...] | None:
        """That this boundary is reached while every other criterion holds."""
        on_it = Atom((boundary,), NULL)
        others = f.conj(f.compare(each.term, ">") for each in tests if boundary not in factors_of(each.term.num))
        if linear.region.sign(boundary) or linear.region.given(on_it).excludes(others):
            return None
        rest = f.conj([linear.case, shorten(others, linear.region.given(on_it))])
        formula, region = f.conj([on_it, rest]), self.context.region
        is_bare = formula.symbols.isdisjoint(linear.branch.free)
        closed = (
            linear.branch.somewhere(rest if is_bare else formula, finely=size(formula) <= LONGEST_REFINED)
            if is_bare or self.closed("stable")
            else None
        )
        if closed is not None and is_bare:
            formula = f.conj([on_it, shorten(closed, region.given(on_it))])
        elif closed is not None and linear.region.given(closed).implies(formula):
            formula = closed
        else:
            region = linear.region
        return trees.hypotheses(self.wording.condition(formula, region)) if size(formula) <= LONGEST_CONDITION else None

    def _crossing(self, crossing: Crossing, linear: Linearisation) -> Node:
        """That no eigenvalue is outside, and one of this kind is on the edge."""
        jacobian, order = tree.Jacobian(self.steady.equilibrium), len(linear.matrix)
        determinant, trace = Apply("det", (jacobian,)), Apply("trace", (jacobian,))
        edge = [trees.negation(self.steady.has(kind)) for kind in ("stable", "unstable")]
        if self.steady.equilibrium.model.within:
            return trees.all_of(edge)  # the whole Jacobian has the eigenvalues of the totals too
        if crossing == "pair" and order == 2:
            if not linear.discrete:
                return trees.all_of([trees.relation(trace, "="), trees.relation(determinant, ">")])
            between = tree.Compare(("<", "<"), (trees.number(-2), trace, trees.number(2)))
            return trees.all_of([trees.relation(determinant, "=", 1), between])
        reals = {"real": 1, "flip": -1} if linear.discrete else {"real": 0}
        if crossing == "pair":
            return trees.all_of([*edge, *(trees.relation(_shifted(jacobian, order, z), "!=") for z in reals.values())])
        if order == 1:
            return trees.relation(Apply("index", (jacobian, trees.number(1), trees.number(1))), "=", reals[crossing])
        return trees.all_of([trees.relation(_shifted(jacobian, order, reals[crossing]), "="), edge[1]])


def _shifted(matrix: Node, order: int, eigenvalue: int) -> Node:
    """A determinant that is zero exactly if this is an eigenvalue."""
    identity = tree.Matrix(tuple(tuple(trees.number(int(i == j)) for j in range(order)) for i in range(order)))
    return Apply("det", (Apply("-" if eigenvalue > 0 else "+", (matrix, identity)) if eigenvalue else matrix,))
