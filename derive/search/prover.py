"""The search for a refutation of a sequent. On the way it offers each point that may satisfy the sequent instead."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

from derive.goal import formula as f
from derive.goal.formula import NONZERO, Formula
from derive.kernel.proof import Step, apply
from derive.kernel.sequent import Sequent
from derive.search import instances, smt, symmetry, transcendental, universals
from derive.search.attempt import Chain, Clock, Proof, by_cases, by_solver, joined
from derive.search.certify import certify
from derive.search.degenerate import tangencies
from derive.search.elimination import Pivot, equations, has_equation
from derive.search.points import Model, Values, exact_points, slices
from derive.search.polynomial import slacks
from derive.search.simplify import ranked_pivots, simplified
from derive.search.terms import size
from derive.search.universals import has_universal

# Z3's budget for one question, at each level of effort.
EFFORTS = (60_000, 600_000, 6_000_000)
# How often universal statements are used on one path, and how many doubtful points are offered, at each level.
ROUNDS = (2, 3, 4)
GUESSES = (6, 20, 60)
# A formula with more terms than this slows everything, and is often not needed.
GIANT = 500


@dataclass
class Prover:
    clock: Clock
    # Gets candidate points, and raises Satisfiable to accept one. Without it the search only looks for a proof.
    on_point: Callable[[Values], None] | None = None
    level: int = 0
    rounds: int = 0
    is_relaxed: bool = False  # some facts have been dropped, so a point is only a guess
    is_slice: bool = False  # only a point is of use here
    matched: frozenset[object] = frozenset()
    expects_point: bool = False
    # Shared by the copies that go down each path.
    proved: dict[object, Proof] = field(default_factory=dict)
    _failed: set[object] = field(default_factory=set)
    _guesses: Counter[int] = field(default_factory=Counter)

    def run(self, sequent: Sequent, levels: int = len(EFFORTS)) -> Proof | None:
        return _first(replace(self, level=level).refute(sequent) for level in range(levels))

    def refute(self, sequent: Sequent) -> Proof | None:
        if sequent.closed:
            return ()
        self.clock.tick()
        key = (tuple(sequent.formulas), sequent.symbols)
        effort = (key, self.level, self.rounds, self.is_relaxed, self.is_slice, self.on_point)
        if key not in self.proved and effort not in self._failed:
            if (proof := simplified(sequent).finish(self._refute)) is None:
                self._failed.add(effort)
            else:
                self.proved[key] = proof
        return self.proved.get(key)

    def _refute(self, sequent: Sequent) -> Proof | None:
        # A whole goal is a disjunction, of which Z3 makes less than of its cases.
        split = _split(sequent)
        if split and not sequent.atoms and len(sequent.facts) == 1:
            return self._by_cases(sequent, split)
        if any(size(formula) > GIANT for formula in sequent.facts if isinstance(formula, f.Or)):
            return self._by_cases(sequent, _split(sequent, lambda fact: size(fact) > GIANT))
        if any(size(atom) > GIANT for atom in sequent.atoms):
            kept = tuple(place for place, formula in enumerate(sequent.formulas) if size(formula) <= GIANT)
            lighter = Chain(sequent).then(Step("weakening", (kept,)))
            if (proof := lighter.finish(replace(self, is_relaxed=True).refute)) is not None:
                return proof
            if not equations(sequent) and (proof := _by_slacks(sequent, self.clock)) is not None:
                return proof
            self._look_for_points(sequent)
            return self._when_too_hard(sequent) if self.level else None
        answer = self._ask(sequent, 0)
        return self._when_too_hard(sequent) if answer.status == "unknown" else self._when_answered(sequent, answer)

    def _when_answered(self, sequent: Sequent, answer: smt.Answer) -> Proof | None:
        if answer.status == "unsat":
            return by_solver(sequent)
        if not any(map(_is_hard, sequent.formulas)):
            # The sequent does hold somewhere. If the point is of no use, one from another case may be.
            self.offer(sequent, answer.model)
            split = _split(sequent)
            return (
                self._by_cases(sequent, split)
                if split and self.on_point and not (self.rounds or self.is_relaxed)
                else None
            )
        if (exact := universals.solved(sequent)).steps:
            return exact.finish(self.refute)
        has_functions = _has_functions(sequent)
        if split := _split(sequent, lambda fact: _is_hard(fact) or has_functions and has_equation(fact)):
            return self._by_cases(sequent, split)
        if not has_functions:
            self.offer(sequent, answer.model)
        elif (ranked := ranked_pivots(sequent, doubtful=True)) and ranked[0][0] <= GIANT:
            return self._by_solving(sequent, ranked[0][1])
        return _first(self._beyond_polynomials(sequent))

    def _when_too_hard(self, sequent: Sequent) -> Proof | None:
        if not any(map(has_universal, sequent.facts)) and (smaller := symmetry.rescaled(sequent)).steps:
            return smaller.finish(self.refute)
        if (exact := universals.solved(sequent)).steps:
            return exact.finish(self.refute)
        if split := _split(sequent):
            return self._by_cases(sequent, split)
        if ranked := ranked_pivots(sequent, doubtful=True):
            return _first(self._by_solving(sequent, pivot) for _, pivot in ranked[: self.level + 1])
        if (proof := _by_slacks(sequent, self.clock)) is not None:
            return proof
        self._look_for_points(sequent)
        if (
            self.level
            and not any(size(atom) > 4 * GIANT for atom in sequent.atoms)
            and (answer := self._ask(sequent, self.level)).status != "unknown"
        ):
            return self._when_answered(sequent, answer)
        if any(map(_is_hard, sequent.formulas)):
            return _first(self._beyond_polynomials(sequent))
        return certify(sequent, self.clock.share(0.05 * 3**self.level)) if self.level else None

    def _look_for_points(self, sequent: Sequent) -> None:
        """Where Z3 cannot answer: on slices of few dimensions, where it may, and then by numerical search."""
        if self.on_point is None or self.is_relaxed:
            return
        for piece in () if self.is_slice else slices(sequent, self.level):
            self.clock.tick()
            simplified(piece, at_any_cost=True).finish(replace(self, level=0, is_slice=True).refute)
        if not self.level:
            self.offer(sequent, None)

    def _by_cases(self, sequent: Sequent, step: Step | None) -> Proof | None:
        assert step is not None
        proofs = map(self.refute, apply(sequent, step))
        # A case without a proof ends the attempt, but the others may still hold a point.
        return joined((step,), list(proofs) if self.on_point and not self.rounds else proofs)

    def _by_solving(self, sequent: Sequent, pivot: Pivot) -> Proof | None:
        """Solves the equation where its coefficient is not zero, and treats apart the cases where it is."""
        doubt = next((part for part in pivot.doubts if sequent.signs.of_factor(part) & f.NULL), None)
        if doubt is None or pivot.equation not in equations(sequent):
            solved = Chain(sequent).then(pivot.step)
            return solved.finish(self.refute) if solved.steps or pivot.doubts else None

        def onward(case: Sequent) -> Proof | None:
            return self.refute(case) if case.signs.of_factor(doubt) & f.NULL else self._by_solving(case, pivot)

        return by_cases(sequent, Step("excluded_middle", (doubt, NONZERO)), onward)

    def _ask(self, sequent: Sequent, level: int) -> smt.Answer:
        answer = smt.check(sequent.formulas, EFFORTS[level])
        for attempt in range(1, 2 * level + 1):
            if answer.status == "unknown":
                self.clock.tick()
                answer = smt.check(sequent.formulas, EFFORTS[level] // 3, attempt=attempt)
        return answer

    def offer(self, sequent: Sequent, model: Model | None) -> None:
        if self.on_point is None:
            return
        if self.rounds or self.is_relaxed or instances.universals(sequent):
            self._guesses[self.level] += 1
            # With functions a wrong guess is slow to reject, so a proof gets the first turn.
            is_early = not (self.level or self.expects_point) and not all(map(smt.is_polynomial, sequent.formulas))
            if self._guesses[self.level] > GUESSES[self.level] or is_early:
                return
        for point in itertools.chain(exact_points(sequent, model), tangencies(sequent, model)):
            self.on_point(point)

    def _beyond_polynomials(self, sequent: Sequent) -> Iterator[Proof | None]:
        """Attempts that use what Z3 was not told: universal statements, and what the functions are."""
        facts = [fact for _, fact in instances.universals(sequent)]
        nested = [] if self.rounds else list(filter(instances.is_nested, facts))
        for fact in nested if self.on_point and not self.level else ():
            for degenerate in universals.collisions(sequent, fact):
                if (answer := self._ask(degenerate, 0)).status == "sat":
                    self.offer(degenerate, answer.model)
        if not all(map(smt.is_polynomial, sequent.formulas)):
            yield transcendental.refute(sequent, 0 if facts else self.level, self.clock, self.offer)
        if facts and self.rounds < ROUNDS[self.level]:
            yield from universals.attempts(sequent, self)
        if facts and self.level and not self.rounds and _has_functions(sequent):
            yield transcendental.refute(sequent, self.level, self.clock, self.offer)
        is_closed = bool(nested) and not any(fact.symbols for fact in facts)
        # On large formulas Z3's elimination of quantifiers does not keep to its budget.
        is_worth_it = is_closed or self.level and sum(map(size, facts)) <= 40 * self.level
        if facts and not self.rounds and is_worth_it and all(map(smt.is_polynomial, facts)):
            usable = [formula for formula in sequent.formulas if smt.is_polynomial(formula)]
            answer = smt.check(usable, EFFORTS[max(self.level, 1)], quantified=True)
            if answer.status == "sat":
                self.offer(sequent, answer.model)
            yield by_solver(sequent) if answer.status == "unsat" else None


def _first(proofs: Iterable[Proof | None]) -> Proof | None:
    return next((proof for proof in proofs if proof is not None), None)


def _by_slacks(sequent: Sequent, clock: Clock) -> Proof | None:
    move = slacks.all_traded(sequent, clock)
    return move.steps if move else None


def _has_functions(sequent: Sequent) -> bool:
    return any(var.function not in (None, "root", "zero") for formula in sequent.formulas for var in formula.vars)


def _is_hard(formula: Formula) -> bool:
    """Whether Z3 sees less in it than there is."""
    return has_universal(formula) or not smt.is_polynomial(formula)


def _split(sequent: Sequent, wanted: Callable[[Formula], bool] = bool) -> Step | None:
    """The disjunction to split next."""
    options = [
        (not _is_hard(fact), not has_equation(fact), -size(fact), index)
        for index, fact in enumerate(sequent.facts)
        if isinstance(fact, f.Or) and wanted(fact)
    ]
    return Step("cases", (min(options)[-1],)) if options else None
