"""The search for a refutation of a sequent. On the way it offers each point that may satisfy the sequent instead."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations

from derive.goal import formula as f
from derive.goal.formula import NONZERO, Formula
from derive.goal.poly import Ratio, Var
from derive.kernel.proof import Step, apply
from derive.kernel.sequent import Sequent
from derive.lower.branches import values_of_eliminated
from derive.search import instances, smt, symmetry, transcendental
from derive.search.attempt import Chain, Clock, Proof, by_cases, by_solver, joined
from derive.search.elimination import (
    Pivot,
    enclosed_symbols,
    equations,
    growth,
    has_equation,
    is_transcendental,
    keeps_sign,
    pivots,
    weight,
)
from derive.search.points import Model, Values, exact_points
from derive.search.terms import size

# Z3's budget for one question, at each level of effort.
EFFORTS = (60_000, 600_000, 6_000_000)
MOST_ROUNDS = 4
LARGEST_GROWTH = 200_000
SMALL_GROWTH = 30
SMALL_WEIGHT = 250
PIVOTS_TRIED = 6
GIANT = 500
MOST_COLLISIONS = 6


class Satisfiable(Exception):
    """Raised by whoever is offered points, to end the search with one."""

    def __init__(self, finding: object = None) -> None:
        self.finding = finding


@dataclass
class Prover:
    clock: Clock
    # Gets candidate points, and raises Satisfiable to accept one. Without it the search only looks for a proof.
    on_point: Callable[[Values], None] | None = None
    level: int = 0
    _proved: dict[object, Proof] = field(default_factory=dict)
    _matched: frozenset[object] = frozenset()

    def run(self, sequent: Sequent, levels: int = len(EFFORTS)) -> Proof | None:
        for self.level in range(levels):  # noqa: B020
            if (proof := self.refute(sequent)) is not None:
                return proof
        return None

    def refute(self, sequent: Sequent, rounds: int = 0) -> Proof | None:
        """`rounds` counts how often universal statements have been used on the way here."""
        if sequent.closed:
            return ()
        self.clock.tick()
        key = (tuple(sequent.formulas), sequent.symbols)
        if key not in self._proved:
            proof = simplified(sequent).finish(lambda simpler: self._refute(simpler, rounds))
            if proof is None:
                return None
            self._proved[key] = proof
        return self._proved[key]

    def _refute(self, sequent: Sequent, rounds: int) -> Proof | None:
        split = _split(sequent)
        # A whole goal is a disjunction, of which Z3 makes less than of its cases.
        answer = smt.Answer("unknown") if _is_bare(sequent) else self._ask(sequent, 0)
        if answer.status == "unknown" and not _is_bare(sequent) and not any(map(_has_universal, sequent.facts)):
            if (smaller := symmetry.rescaled(sequent)).steps:
                return smaller.finish(lambda case: self.refute(case, rounds))
            if self.level and not split and not _ranked_pivots(sequent, doubtful=True):
                answer = self._ask(sequent, self.level)
        if answer.status == "unsat":
            return by_solver(sequent)
        is_exact = all(smt.is_polynomial(each) and not _has_universal(each) for each in sequent.formulas)
        if answer.status == "sat" and is_exact:
            self.offer(sequent, answer.model)
            if not split:
                return None
        if step := split if answer.status == "unknown" or is_exact else _split(sequent, only_hard=True):
            proofs = (self.refute(case, rounds) for case in apply(sequent, step))
            # A case without a proof ends the attempt, but the others may still hold a point.
            return joined((step,), list(proofs) if self.on_point and not rounds else proofs)
        if answer.status == "unknown" and (lighter := _without_giants(sequent)).steps:
            self.offer(sequent, None)
            if (proof := lighter.finish(lambda case: replace(self, on_point=None).refute(case, rounds))) is not None:
                return proof
        if answer.status == "unknown" and (ranked := _ranked_pivots(sequent, doubtful=True)):
            attempts = (self._by_solving(sequent, pivot, rounds) for _, pivot in ranked[: self.level + 1])
            return next((proof for proof in attempts if proof is not None), None)
        if not is_exact or answer.status == "unknown":
            self.offer(sequent, answer.model or None)
        return next((proof for proof in self._leaf_proofs(sequent, rounds) if proof is not None), None)

    def _by_solving(self, sequent: Sequent, pivot: Pivot, rounds: int) -> Proof | None:
        """Solves the equation where its coefficient is not zero, and treats apart the cases where it is."""
        doubt = next((part for part in pivot.doubts if sequent.signs.of_factor(part) & f.NULL), None)
        if doubt is None or pivot.equation not in equations(sequent):
            solved = Chain(sequent).then(pivot.step)
            return solved.finish(lambda case: self.refute(case, rounds)) if solved.steps or pivot.doubts else None

        def onward(case: Sequent) -> Proof | None:
            is_generic = not case.signs.of_factor(doubt) & f.NULL
            return self._by_solving(case, pivot, rounds) if is_generic else self.refute(case, rounds)

        return by_cases(sequent, Step("excluded_middle", (doubt, NONZERO)), onward)

    def _ask(self, sequent: Sequent, level: int) -> smt.Answer:
        answer = smt.check(sequent.formulas, EFFORTS[level])
        for attempt in range(1, 2 * level + 1):
            if answer.status == "unknown":
                self.clock.tick()
                answer = smt.check(sequent.formulas, EFFORTS[level] // 3, attempt=attempt)
        return answer

    def offer(self, sequent: Sequent, model: Model | None) -> None:
        if self.on_point:
            for point in exact_points(sequent, model):
                self.on_point(point)

    def _leaf_proofs(self, sequent: Sequent, rounds: int) -> Iterator[Proof | None]:
        universals = instances.universals(sequent)
        is_nested = any(isinstance(part, f.Quantifier) for _, fact in universals for part in f.subformulas(fact.body))
        if is_nested and not rounds and not any(fact.symbols for _, fact in universals):
            yield self._by_quantified_solver(sequent, 1)
        for _, fact in universals if is_nested and self.on_point and not rounds and not self.level else ():
            for degenerate in collisions(sequent, fact):
                if (answer := self._ask(degenerate, 0)).status == "sat":
                    self.offer(degenerate, answer.model)
        if universals and rounds < MOST_ROUNDS:
            yield from self._by_instances(sequent, rounds + 1)
        if any(is_transcendental(var) for formula in sequent.formulas for var in formula.vars):
            yield transcendental.refute(sequent, self.level, self.clock, self.offer)
        elif not universals:
            from derive.search.certify import certify

            yield certify(sequent, self.clock.share(0.02 * 4**self.level)) if self.level else None
        if universals and not rounds and self.level:
            yield self._by_quantified_solver(sequent, self.level)

    def _by_quantified_solver(self, sequent: Sequent, level: int) -> Proof | None:
        if not all(map(smt.is_polynomial, sequent.formulas)):
            return None
        answer = smt.check(sequent.formulas, EFFORTS[level], quantified=True)
        if answer.status == "sat":
            self.offer(sequent, answer.model)
        return by_solver(sequent) if answer.status == "unsat" else None

    def _by_instances(self, sequent: Sequent, rounds: int) -> Iterator[Proof | None]:
        def onward(case: Sequent) -> Proof | None:
            return self.refute(case, rounds)

        facts = [fact for _, fact in instances.universals(sequent)]
        # What loses nothing comes first, and is not undone.
        chain = Chain(sequent)
        for fact in facts:
            before = chain.steps
            for var, term in instances.exact_instances(fact, radicals=not fact.symbols):
                chain = _instance(chain, fact, (var,), (term,))
            chain = chain if chain.steps == before else _without(chain, fact)
        if chain.steps:
            yield chain.finish(onward)
            return
        chain, values = Chain(sequent), values_of_eliminated(sequent)
        for fact in facts:
            for names in instances.matches(sequent, fact):
                if (fact.bound, names) not in self._matched:
                    chain = _instance(chain, fact, fact.bound, tuple(values.get(var, Ratio.of(var)) for var in names))
        if chain.steps:
            # An instance is not taken twice on one path, though substitutions may make it look new.
            taken = {(fact.bound, names) for fact in facts for names in instances.matches(sequent, fact)}
            yield chain.finish(lambda case: replace(self, _matched=self._matched | taken).refute(case, rounds))
        for fact in facts:
            index = sequent.facts.index(fact)
            if not fact.symbols:
                yield self._by_example(sequent, fact, onward)
            for step in instances.brackets(sequent, fact):
                yield by_cases(sequent, step, lambda case, fact=fact: self._at_zero(case, sequent, fact, onward))  # type: ignore[misc]
            if found := instances.exact_instances(fact, radicals=True):
                chain = Chain(sequent)
                for var, term in found:
                    chain = _instance(chain, fact, (var,), (term,))
            elif not any(atom.mask == f.NULL for atom in instances.constraints(fact)):
                var = max(fact.bound, key=lambda each: len(instances.landmarks(fact, each)))
                chain = Chain(sequent)
                for step in instances.open_steps(index, fact, var):
                    chain = _on_fact(chain, fact, step)
            else:
                continue
            yield _without(chain, fact).finish(onward) if chain.steps else None

    def _at_zero(
        self, case: Sequent, before: Sequent, fact: f.Forall, onward: Callable[[Sequent], Proof | None]
    ) -> Proof | None:
        """After the intermediate value theorem: splits its conclusion, and uses the fact at the zero that it gives."""
        if case.formulas == before.formulas:
            return None
        made = [Ratio.of(var) for var in sorted(case.symbols - before.symbols)]
        pending = (n for n, each in enumerate(case.facts) if each not in before.facts and _has_existential(each))
        if not made and (index := next(pending, None)) is not None:
            return by_cases(case, Step("cases", (index,)), lambda each: self._at_zero(each, before, fact, onward))
        chain = Chain(case)
        for _, current in instances.universals(case):
            if current.bound == fact.bound:
                chain = _without(_instance(chain, current, fact.bound, tuple(made[:1])) if made else chain, current)
        return chain.finish(onward)

    def _by_example(self, sequent: Sequent, fact: f.Forall, onward: Callable[[Sequent], Proof | None]) -> Proof | None:
        """A universal statement without free symbols is false if a search of its own finds a point against it."""

        def use(point: Values) -> None:
            variables = tuple(var for var in fact.bound if var in point)
            chain = _instance(Chain(sequent), fact, variables, tuple(point[var] for var in variables))
            if variables and (proof := _without(chain, fact).finish(onward)) is not None:
                raise Satisfiable(proof)

        try:
            replace(self, on_point=use, _proved={}).refute(Sequent.of(f.negate(fact.body)))
        except Satisfiable as found:
            if not isinstance(found.finding, tuple):
                raise
            return found.finding
        return None


def _on_fact(chain: Chain, fact: Formula, step: Step) -> Chain:
    """A step whose first argument is the fact's place, which earlier steps may have changed."""
    if chain.sequent is None:
        return chain
    assert isinstance(fact, f.Forall)
    simpler = chain.sequent.signs.simplify(fact)
    places = [n for n, each in enumerate(chain.sequent.facts) if each in (fact, simpler)]
    places = places or [n for n, each in instances.universals(chain.sequent) if each.bound == fact.bound]
    return chain.then(Step(step.rule, (places[0], *step.args[1:]))) if places else chain


def _instance(chain: Chain, fact: Formula, variables: tuple[Var, ...], terms: tuple[Ratio, ...]) -> Chain:
    return _on_fact(chain, fact, Step("instantiation", (0, variables, terms)))


def _without(chain: Chain, fact: f.Forall) -> Chain:
    if chain.sequent is None:
        return chain
    formulas = chain.sequent.formulas
    used = [each for each in formulas if each == fact] or [chain.sequent.signs.simplify(fact)]
    return chain.then(Step("weakening", (tuple(n for n, each in enumerate(formulas) if each not in used),)))


def collisions(sequent: Sequent, fact: f.Forall) -> Iterator[Sequent]:
    """Where two roots meet, a universal statement may hold by exception: the interval against it has closed."""
    against = sequent.holding(*sequent.atoms, f.exists(fact.bound, f.negate(fact.body)))
    against = simplified(against.holding(*(each for each in against.formulas if not _has_universal(each)))).sequent
    if against is None:
        return
    inner = against.symbols - sequent.symbols
    groups = [[poly for atom in f.atoms(formula) for poly in atom.factors] for formula in against.formulas]
    pairs = (pair for group in groups for pair in combinations(group, 2) if all(poly.symbols & inner for poly in pair))
    for pair in sorted(dict.fromkeys(pairs), key=lambda pair: len(pair[0]) * len(pair[1]))[:MOST_COLLISIONS]:
        allowed = sequent.symbols.union(*(poly.symbols for poly in pair))
        kept = [each for each in against.atoms if each.symbols <= allowed and set(pair).isdisjoint(each.factors)]
        if not (degenerate := against.holding(*kept, *(f.has_sign(f.NULL, poly) for poly in pair))).closed:
            yield degenerate


def simplified(sequent: Sequent) -> Chain:
    """Solves linear equations, and names the applications that stand in the way of doing so."""
    chain = Chain(sequent)
    while chain.sequent is not None:
        runs = itertools.chain(transcendental.relations(chain.sequent), zip(_simplifications(chain.sequent)))
        longer = (chain.then(*steps) for steps in runs)
        if (progress := next((each for each in longer if each.steps != chain.steps), None)) is None:
            break
        chain = progress
    return chain


def _simplifications(sequent: Sequent) -> Iterator[Step]:
    # A substitution that swells a large sequent waits until the cases are split and all equations are in view.
    allowed = max(SMALL_WEIGHT, weight(sequent) * 5 // 4)
    yield from (pivot.step for after, pivot in _ranked_pivots(sequent, doubtful=False) if after <= allowed)
    for equation in equations(sequent):
        yield from (Step("naming", (var, 32)) for var in equation.vars if var.function == "exp" and var.symbols)
    for atom in sequent.atoms:
        yield from (Step("naming", (var, 32)) for var in sorted(atom.vars) if var.function == "root" and var.symbols)


def _without_giants(sequent: Sequent) -> Chain:
    sizes = [size(formula) for formula in sequent.formulas]
    kept = tuple(place for place, terms in enumerate(sizes) if terms <= GIANT)
    return Chain(sequent).then(Step("weakening", (kept,))) if len(kept) < len(sizes) else Chain(sequent)


def _has_universal(formula: Formula) -> bool:
    return any(isinstance(part, f.Forall) for part in f.subformulas(formula))


def _has_existential(formula: Formula) -> bool:
    return isinstance(formula, f.Or) and any(isinstance(part, f.Exists) for part in f.subformulas(formula))


def _is_hard(formula: Formula) -> bool:
    """Whether Z3 sees less in it than there is."""
    return _has_universal(formula) or not smt.is_polynomial(formula)


def _is_bare(sequent: Sequent) -> bool:
    return not sequent.atoms and len(sequent.facts) == 1 and isinstance(sequent.facts[0], f.Or)


def _split(sequent: Sequent, *, only_hard: bool = False) -> Step | None:
    """The disjunction to split next."""
    has_functions = only_hard and any(is_transcendental(var) for each in sequent.formulas for var in each.vars)
    options = [
        (not _is_hard(fact), not has_equation(fact), -size(fact), index)
        for index, fact in enumerate(sequent.facts)
        if isinstance(fact, f.Or) and (not only_hard or _is_hard(fact) or has_functions and has_equation(fact))
    ]
    return Step("cases", (min(options)[-1],)) if options else None


def _ranked_pivots(sequent: Sequent, *, doubtful: bool) -> list[tuple[int, Pivot]]:
    """Equations to solve, the most promising first, each with the weight that it leaves (0 if that is plainly small)."""
    enclosed = enclosed_symbols(*sequent.formulas)
    options = []
    for pivot in pivots(sequent):
        inside = [var for var in pivot.equation.vars if is_transcendental(var)]
        # An equation that ties a symbol to its own logarithm is the one that the mean value theorem needs.
        is_tie = any(var.symbols.intersection(pivot.equation.vars) for var in inside)
        if not (is_tie or inside and (pivot.var in enclosed or pivot.doubts) or pivot.doubts and not doubtful):
            options.append((pivot.var in enclosed, growth(pivot, sequent), pivot))
    options = sorted((option for option in options if option[1] <= LARGEST_GROWTH), key=lambda option: option[:2])
    if not options or options[0][1] <= SMALL_GROWTH and not options[0][2].doubts:
        return [(0, pivot) for _, _, pivot in options[:1]]
    # A substitution that looks large may factor well, so the best few are tried.
    alike = [pivot for inside, _, pivot in options if inside == options[0][0]]
    alike.sort(key=lambda pivot: not keeps_sign(pivot, sequent))
    return sorted(((_weight_after(pivot, sequent), pivot) for pivot in alike[:PIVOTS_TRIED]), key=lambda pair: pair[0])


def _stuck(sequent: Sequent) -> int:
    return len(set(equations(sequent)).difference(pivot.equation for pivot in pivots(sequent)))


def _weight_after(pivot: Pivot, sequent: Sequent) -> int:
    generic = Chain(sequent.assuming(*(f.has_sign(NONZERO, part) for part in pivot.doubts))).then(pivot.step).sequent
    return 0 if generic is None else weight(generic) * (1 + _stuck(generic)) + 20 * len(pivot.doubts)
