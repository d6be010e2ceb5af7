"""Decides one problem: looks for a counterexample or a proof, then for a certificate."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

from derive import certificate
from derive.calculus.resolve import resolve
from derive.clock import Clock, OutOfTime
from derive.goal import formula as f
from derive.goal import functions
from derive.goal.poly import Ratio, Var
from derive.kernel.proof import Step
from derive.kernel.sequent import Sequent
from derive.lower.goal import Goal
from derive.search import instances, powers, universals
from derive.search.advice import advise
from derive.search.attempt import SOLVER, Chain, Proof, Satisfiable, joined
from derive.search.decision import Decision
from derive.search.degenerate import mergers
from derive.search.equilibrium_plans import plan
from derive.search.outline import UNFINISHED, describe_leaf, outline
from derive.search.points import Values, through_constants
from derive.search.prover import Prover
from derive.search.quotients import with_difference_quotients
from derive.search.recognition import ImplicitPoint, exact_forms, is_approximate
from derive.search.terms import constant_term, estimate, term_tree, zero_between
from derive.syntax.problem import Point, Problem
from derive.syntax.tree import Apply, Subs

Lemma = tuple[str, Problem, dict[str, Any] | None]

MOST_HINTS = 3
MOST_MERGERS = 24
MOST_EXPONENTS = 6
MOST_DIGITS = 4000  # that the kernel reads in one number


@dataclass(frozen=True)
class Obligation:
    """One obligation of a verdict, met by a refutation of `sequent`."""

    goal: Goal
    sequent: Sequent
    proof: Proof
    rests_on: tuple[str, ...] = ()  # on computer algebra, for a limit or an integral
    point: Point | None = None


class TruthSearch:
    """Whether the statement takes one truth value anywhere."""

    def __init__(self, problem: Problem, truth: bool, clock: Clock) -> None:
        self.problem, self.truth, self.clock = problem, truth, clock
        self._tried: set[object] = set()

    def at_hints(self, hints: Iterable[Point]) -> Obligation | None:
        return next(filter(None, (self.at(_terms(hint)) for hint in hints)), None)

    def near(self, hint: Point) -> Obligation | None:
        """At the exact point whose digits the hint has."""
        match exact_forms(self.problem, _terms(hint)):
            case ImplicitPoint() as point:
                return self._at_zero(point)
            case dict() as values:
                return self.at(values, levels=2)
        return None

    def _at_zero(self, point: ImplicitPoint) -> Obligation | None:
        """The intermediate value theorem gives the zero, and the claim is then used there."""
        goal = Goal(self.problem, plan, {str(var): term for var, term in point.known.items()}, advise)
        sequent = certificate.somewhere(goal, self.truth)
        function = functions.substitute(Ratio(point.equation), {point.var: Ratio.of(functions.HOLE)})
        chain = Chain(sequent).then(Step("intermediate_value", (function, *map(Ratio.of, point.ends))))
        if chain.sequent is None or len(made := chain.sequent.symbols - sequent.symbols) != 1:
            return None
        values = {
            var: functions.substitute(term, {point.var: Ratio.of(min(made))}) for var, term in point.dependent.items()
        }
        for _, fact in instances.universals(sequent):
            chain = universals.used_at(chain, fact, values)
        zero = zero_between(point.equation, point.var, *point.ends)
        shown = {var: term_tree(term) for var, term in point.known.items()}
        for var, term in point.dependent.items():
            shown[var] = zero if term == Ratio.of(point.var) else Subs(term_tree(term), (str(point.var),), (zero,))
        with suppress(OutOfTime):
            if (proof := chain.finish(Prover(self.clock.share(0.5)).run)) is not None:
                return Obligation(goal, sequent, proof, point={str(var): shown[var] for var in sorted(shown)})
        return None

    def where_roots_merge(self) -> Obligation | None:
        goal = Goal(resolve(self.problem).problem, plan, adviser=advise)
        region = Sequent.of(goal.hypotheses)
        possible = (poly for poly in mergers(goal.where(self.truth), self.clock) if region.signs.of(poly) & f.NULL)
        for poly in islice(possible, MOST_MERGERS):
            sequent = Sequent.of(goal.hypotheses, f.has_sign(f.NULL, poly))
            try:
                Prover(self.clock, partial(self._confirm, sequent, 1), expects_point=True).refute(sequent)
            except Satisfiable as satisfied:
                assert isinstance(satisfied.finding, Obligation)
                return satisfied.finding
        return None

    def at(self, values: Mapping[Any, Ratio], levels: int = 1) -> Obligation | None:
        """Shows that it does at this point. A counterexample may leave out one symbol, if an equation fixes it."""
        point = {name: values[name] for name in self.problem.symbols if name in values}
        key = (tuple(point.items()), levels)
        if key in self._tried or not self.truth and len(point) < len(self.problem.symbols) - 1:
            return None
        self._tried.add(key)
        if any(f.defined(term) != f.TRUE for term in point.values()):
            return None
        resolved = resolve(self.problem, {name: term_tree(term) for name, term in point.items()})
        goal = Goal(resolved.problem, plan, point, advise)
        shown = {name: term_tree(term) for name, term in point.items()}
        if not self.truth and (left_out := [name for name in self.problem.symbols if name not in point]):
            if (zero := instances.implicit_value(goal.where(False), Var(left_out[0]))) is None:
                return None
            shown = dict(sorted((shown | {left_out[0]: zero}).items()))
        sequent = certificate.somewhere(goal, self.truth)
        with suppress(OutOfTime):
            if (proof := Prover(self.clock.share(0.3)).run(sequent, levels)) is not None:
                return Obligation(goal, sequent, proof, resolved.rests_on, shown)
        self.clock.tick()
        return None

    def anywhere(self, lemmas: Sequence[f.Formula] = (), levels: int = 3) -> Obligation | None:
        """Returns a proof that it never does, or raises Satisfiable with a point at which it does."""
        resolved = resolve(self.problem)
        goal = Goal(resolved.problem, plan, adviser=advise)
        sequent = certificate.nowhere(goal, self.truth, lemmas)
        proved: dict[object, Proof] = {}
        for level in range(levels):
            # A point is expected where the statement is true. Where it is false, a quick proof gets the first turn.
            if level == (0 if self.truth else 1):
                with suppress(OutOfTime):
                    self._at_simple_exponents(goal, powers.exponents(sequent), self.clock.share(0.3))
            prover = Prover(
                self.clock, partial(self._confirm, sequent, level + 1), level, proved=proved, expects_point=self.truth
            )
            if (proof := prover.refute(sequent)) is not None:
                return Obligation(goal, sequent, proof, resolved.rests_on)
        return None

    def _at_simple_exponents(self, goal: Goal, exponents: frozenset[Var], clock: Clock) -> None:
        """Raises Satisfiable with a point at which the exponents are simple numbers, so that Z3 can find the rest."""
        names = sorted(exponents.intersection(self.problem.symbols))
        choices = (dict(zip(names, numbers, strict=True)) for numbers in powers.simple_exponents(len(names)))
        allowed = (fixed for fixed in choices if f.substitute(goal.hypotheses, fixed) != f.FALSE)
        for fixed in islice(allowed, MOST_EXPONENTS):
            sliced = Goal(goal.problem, plan, {str(var): term for var, term in fixed.items()}, advise)
            sequent = certificate.nowhere(sliced, self.truth)
            confirm = partial(self._confirm_beside, fixed, sequent)
            Prover(clock, confirm, expects_point=True, is_slice=True).refute(sequent)

    def _confirm_beside(self, fixed: Values, sequent: Sequent, values: Values) -> None:
        self._confirm(sequent, 1, values | fixed)

    def _confirm(self, sequent: Sequent, levels: int, values: Values) -> None:
        unused = {Var(name): Ratio.of(1) for name in self.problem.symbols if name not in sequent.symbols}
        values = unused | {var: term for var, term in values.items() if var in self.problem.symbols}
        for point in (*through_constants(values, sequent), *_roundings(values)):
            if found := self.at(point, levels):
                raise Satisfiable(found)


def _terms(point: Point) -> dict[str, Ratio]:
    return {name: term for name, node in point.items() if (term := constant_term(node)) is not None}


def _roundings(values: Values) -> Iterator[Values]:
    """Rational points close by, in case they serve as well, and then the point itself."""
    numbers = {name: estimate(term) for name, term in values.items() if term.number is None}
    for limit in (100, 10**5) if numbers else ():
        yield values | {name: Ratio.of(number.limit_denominator(limit)) for name, number in numbers.items() if number}
    yield values


def decide(
    problem: Problem,
    *,
    seconds: float,
    lemmas: Sequence[Lemma] = (),
    suspects: Iterable[Point] = (),
    witnesses: Iterable[Point] = (),
    certify: bool = True,
) -> Iterator[Decision]:
    clock = Clock.of(seconds)
    lemma_goals = [Goal(resolve(lemma).problem, plan, adviser=advise) for _, lemma, _ in lemmas]
    try:
        verdict, parts, used = _verdict(problem, clock, lemma_goals, suspects, witnesses)
    except OutOfTime:
        verdict, parts, used = "the search ran out of time", [], False
    if not parts:
        yield Decision(None, reason=verdict)
        yield from _by_difference_quotients(problem, clock)
        return
    needed = list(zip(lemmas, lemma_goals, strict=True)) if used else []
    yield from _decisions(problem, verdict, parts, needed, clock, certify)


def _by_difference_quotients(problem: Problem, clock: Clock) -> Iterator[Decision]:
    """A second try, for a statement with a derivative that the rules of differentiation leave unknown somewhere."""
    if (rewritten := with_difference_quotients(problem)) is None:
        return
    with suppress(OutOfTime):
        clock.tick()
        goal = Goal(resolve(problem).problem, plan, adviser=advise)
        if f.UNKNOWN in f.subformulas(goal.where(False)):
            verdict, parts, _ = _verdict(rewritten, clock, (), (), ())
            if parts:
                yield from _decisions(rewritten, verdict, parts, [], clock, certify=False)


def refute(problem: Problem, *, seconds: float, suspects: Iterable[Point] = ()) -> Iterator[Decision]:
    """For a claim that `decide` leaves open: a counterexample near a suspect, or where two roots merge. Or nothing."""
    clock = Clock.of(seconds)
    against, found = TruthSearch(problem, False, clock), None
    with suppress(OutOfTime):
        found = next(filter(None, map(against.near, islice(suspects, MOST_HINTS))), None) or against.where_roots_merge()
    if found:
        yield from _decisions(problem, "refuted", [found], [], clock, certify=True)


def refute_at(problem: Problem, point: Point, seconds: float) -> Iterator[Decision]:
    """The refutation at this point, or at the one whose digits it has. Or nothing."""
    clock = Clock.of(seconds)
    against, values = TruthSearch(problem, False, clock), _terms(point)
    with suppress(OutOfTime):
        if found := against.near(point) if any(map(is_approximate, values.values())) else against.at(values, levels=2):
            yield from _decisions(problem, "refuted", [found], [], clock, certify=True)


def holds_at_all(problem: Problem, points: Iterable[Point], seconds: float) -> bool:
    """Whether the statement is shown to be true at each of these points, taken as they are."""
    denial = TruthSearch(replace(problem, statement=Apply("not", (problem.statement,))), False, Clock.of(seconds))
    with suppress(OutOfTime):
        return all(not any(map(is_approximate, point.values())) and denial.at(point) for point in map(_terms, points))
    return False


def _decisions(
    problem: Problem, verdict: str, parts: list[Obligation], used: list[tuple[Lemma, Goal]], clock: Clock, certify: bool
) -> Iterator[Decision]:
    """The verdict at once, then with its certificate, and last with its outline, which must not delay either."""
    borrowed = [f"the claim {name}, which has no certificate" for (name, _, data), _ in used if data is None]
    decision = Decision(verdict, point=parts[-1].point)  # type: ignore[arg-type]
    if certify and verdict == "proved":
        decision = replace(decision, outline=UNFINISHED)
    yield (decision := _described(decision, parts, borrowed))
    if not certify:
        return
    if not borrowed and not any(part.rests_on for part in parts):
        parts = [_certified(part, clock) if _leaves(part) else part for part in parts]
        decision = _described(decision, parts, [])
        if not any(map(_leaves, parts)):
            decision = _with_certificate(problem, verdict, decision, parts, used)
        yield decision
    proofs = [(part.goal, part.sequent, part.proof) for part in parts]
    yield replace(decision, outline=outline(verdict, proofs, [name for (name, _, _), _ in used]))


def _with_certificate(
    problem: Problem, verdict: str, decision: Decision, parts: list[Obligation], used: list[tuple[Lemma, Goal]]
) -> Decision:
    stored = [{"id": name, "certificate": data, **certificate.choices(goal)} for (name, _, data), goal in used]
    data = certificate.assemble(problem, verdict, [certificate.part(p.goal, p.proof) for p in parts], stored)
    if _has_long_number(data):
        return replace(decision, rests_on=(*decision.rests_on, "steps with numbers too long for a certificate"))
    certificate.check(problem, data, {name: lemma for (name, lemma, _), _ in used}, deep=False)
    return replace(decision, certificate=data, rests_on=())


def _has_long_number(data: certificate.Data) -> bool:
    return any(len(digits) > MOST_DIGITS for digits in re.findall("[0-9]+", json.dumps(data)))


def _verdict(
    problem: Problem, clock: Clock, lemmas: Sequence[Goal], suspects: Iterable[Point], witnesses: Iterable[Point]
) -> tuple[str, list[Obligation], bool]:
    """The verdict with its parts, or a reason with none; and whether the lemmas were used."""
    against, meets = TruthSearch(problem, False, clock), TruthSearch(problem, True, clock)
    facts: list[f.Formula] = []
    try:
        if found := against.at_hints(islice(suspects, MOST_HINTS)):
            return "refuted", [found], False
        proof = against.anywhere(levels=1 if lemmas else 3)
        if proof is None and lemmas:
            facts = [certificate.lemma_fact(lemma, problem) for lemma in lemmas]
            proof = against.anywhere(facts)
    except Satisfiable as satisfied:
        assert isinstance(satisfied.finding, Obligation)
        return "refuted", [satisfied.finding], False
    if proof is None:
        return "no method found a proof or a counterexample", [], False
    try:
        if found := meets.at_hints(islice(witnesses, MOST_HINTS)) or meets.at(
            dict.fromkeys(problem.symbols, Ratio.of(1))
        ):
            return "proved", [proof, found], bool(facts)
        if empty := meets.anywhere(facts):
            return "vacuous", [proof, empty], bool(facts)
    except Satisfiable as satisfied:
        assert isinstance(satisfied.finding, Obligation)
        return "proved", [proof, satisfied.finding], bool(facts)
    except OutOfTime:
        pass
    return "it has no counterexample, but no point was shown to meet its hypotheses", [], False


def _leaves(part: Obligation) -> list[Sequent]:
    return [step.args[0] for step in part.proof if step.rule == SOLVER]


def _described(decision: Decision, parts: list[Obligation], borrowed: list[str]) -> Decision:
    solved = [f"Z3: {describe_leaf(leaf)}" for part in parts for leaf in _leaves(part)]
    rests_on = [*borrowed, *(each for part in parts for each in part.rests_on), *solved[:3]]
    rests_on += [f"Z3: {len(solved) - 3} more steps"] if len(solved) > 3 else []
    return replace(decision, rests_on=tuple(dict.fromkeys(rests_on)) or ("FLINT: exact arithmetic",))


def _certified(part: Obligation, clock: Clock) -> Obligation:
    """The part with as many of Z3's leaves replaced as there is time for."""
    from derive.search.certify import certify

    pieces: list[Proof] = []
    failed = False
    for step in part.proof:
        found = certify(step.args[0], clock.share(0.8)) if step.rule == SOLVER and not failed else None
        failed = failed or step.rule == SOLVER and found is None
        pieces.append((step,) if found is None else found)
    return replace(part, proof=joined((), pieces) or ())
