"""Finds the kernel's steps for a sequent that polynomial reasoning alone refutes.

The search is depth first. Each sequent is cut down to the formulas that its contradiction needs. Then disjunctions are
split and applications named, and what remains, a set of atoms, goes to the method that promises the least work.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from derive.clock import Clock, OutOfTime
from derive.goal import formula as f
from derive.goal.formula import Formula
from derive.goal.poly import Poly
from derive.kernel.proof import Step
from derive.kernel.sequent import Sequent
from derive.search.attempt import Chain, Proof, joined
from derive.search.polynomial import (
    applications,
    cylinders,
    equations,
    fourier_motzkin,
    magnitudes,
    products,
    quadratics,
    slacks,
)
from derive.search.polynomial.moves import Consistent, Move, Option, constraints, keeping, sign_split, variables
from derive.search.polynomial.oracle import Oracle
from derive.search.symmetry import rescaled
from derive.search.terms import size

DEEPEST = 50
MOST_SEQUENTS = 5000
MOST_FAILURES = 10
MOVES_TRIED = 2

# Where the methods that cannot guess their own cost rank among those that can.
SPLIT_COST = 60
SCALING_COST = 1200
BUDGET_AT_COST = {50: 400, 3000: 6000, 1e6: 40_000}
ROUNDS_AT_COST = {1500: 1, 20_000: 2}


def certify(sequent: Sequent, clock: Clock) -> Proof | None:
    """None if the clock runs out, or if no proof is found. Universal statements are not used."""
    with suppress(OutOfTime, Consistent):
        return Certifier(clock).refute(sequent, 0, ())
    return None


class Certifier:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.oracle = Oracle(clock)
        # None while a sequent is being worked on, so that a move which leads back to it fails.
        self._proofs: dict[object, Proof | None] = {}
        self._failures = 0

    def refute(self, sequent: Sequent, depth: int, pinned: tuple[Poly, ...]) -> Proof | None:
        if sequent.closed:
            return ()
        self.clock.tick()
        if depth > DEEPEST or len(self._proofs) > MOST_SEQUENTS or self._failures > MOST_FAILURES:
            return None
        if move := self._at_sight(sequent):
            return move.steps
        usable = [each for each in sequent.formulas if isinstance(each, f.Atom | f.Or)]
        status, core = self.oracle.core(usable)
        if status == "sat":
            raise Consistent
        used = frozenset().union(*(each.vars for each in core))

        def is_kept(formula: Formula) -> bool:
            polys = (poly for atom in f.atoms(formula) for poly in atom.factors)
            return (
                formula in core or formula in usable and formula.vars <= used and all(poly in pinned for poly in polys)
            )

        return keeping(Chain(sequent), is_kept).finish(lambda rest: self._by_moves(rest, depth + 1, pinned))

    def _at_sight(self, sequent: Sequent) -> Move | None:
        """A contradiction that is quicker to find than to ask Z3 about."""
        move = fourier_motzkin.conflict(sequent) or magnitudes.outweighed(sequent)
        if move or sequent.facts or len(unknowns := variables(sequent)) > 2 or any(var.function for var in unknowns):
            return move
        move = cylinders.decomposed(sequent, min(BUDGET_AT_COST.values()), self.clock)
        return move if move and not move.cases else None

    def _by_moves(self, sequent: Sequent, depth: int, pinned: tuple[Poly, ...]) -> Proof | None:
        key = (tuple(sequent.formulas), sequent.symbols)
        if key not in self._proofs:
            self._proofs[key] = None
            for move in islice(filter(None, self._moves(sequent)), MOVES_TRIED):
                kept = () if move.pinned is None else pinned + move.pinned
                if (proof := joined(move.steps, (self.refute(case, depth, kept) for case in move.cases))) is not None:
                    self._proofs[key] = proof
                    break
                self._failures += 1
                if self._failures > MOST_FAILURES:
                    break
        return self._proofs[key]

    def _moves(self, sequent: Sequent) -> Iterator[Move | None]:
        disjunctions = [(size(fact), index) for index, fact in enumerate(sequent.facts) if isinstance(fact, f.Or)]
        if move := _on_a_line(sequent) or fourier_motzkin.propagated(sequent):
            yield move
        elif disjunctions:
            yield equations.solved_cheaply(sequent) or Move.by(sequent, Step("cases", (min(disjunctions)[1],)), ())
        elif move := applications.named(sequent):
            yield move
        elif not sequent.facts and not any(var.function for var in variables(sequent)):
            for option in sorted(self._options(sequent), key=lambda option: option.cost):
                self.clock.tick()
                yield option.make()

    def _options(self, sequent: Sequent) -> Iterator[Option]:
        yield from equations.options(sequent)
        if factors := [atom.factors[0] for atom in constraints(sequent) if len(atom.factors) > 1]:
            yield Option(SPLIT_COST, partial(sign_split, sequent, min(factors, key=len), is_pinned=False))
        else:
            yield from fourier_motzkin.options(sequent, self.oracle)
            yield from quadratics.options(sequent)
        yield from slacks.options(sequent, self.clock)
        for cost, budget in BUDGET_AT_COST.items():
            yield Option(cost, partial(cylinders.decomposed, sequent, budget, self.clock))
        for cost, rounds in ROUNDS_AT_COST.items():
            yield Option(cost, partial(products.summed, sequent, rounds, self.clock))
        yield Option(SCALING_COST, lambda: Move.of(rescaled(sequent)))


def _on_a_line(sequent: Sequent) -> Move | None:
    """Virtual substitution decides formulas in one symbol, whatever their disjunctions."""
    unknowns = frozenset().union(*(formula.vars for formula in sequent.formulas))
    if len(unknowns) != 1 or any(var.function for var in unknowns):
        return None
    move = Move.by(sequent, Step("virtual_substitution", tuple(unknowns)))
    return move if move and not move.cases else None
