"""Finds the kernel's steps for a sequent that polynomial reasoning alone refutes."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from derive.goal import formula as f
from derive.goal.formula import Formula
from derive.goal.poly import Poly
from derive.kernel.proof import Step
from derive.kernel.sequent import Sequent
from derive.search.attempt import Chain, Clock, OutOfTime, Proof, joined
from derive.search.polynomial import applications, cylinders, equations, fourier_motzkin, slacks
from derive.search.polynomial.moves import Move, Option, constraints, keeping, sign_split, variables
from derive.search.polynomial.oracle import Oracle
from derive.search.terms import size

DEEPEST = 60
MOVES_TRIED = 2
SPLIT_COST = 60


def certify(sequent: Sequent, clock: Clock) -> Proof | None:
    """None if the clock runs out, or if no proof is found. Universal statements are not used."""
    with suppress(OutOfTime):
        return Certifier(clock).refute(sequent, 0, ())
    return None


class Certifier:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.oracle = Oracle(clock)
        # None while a sequent is being worked on, so that a move which leads back to it fails.
        self._proofs: dict[object, Proof | None] = {}

    def refute(self, sequent: Sequent, depth: int, pinned: tuple[Poly, ...]) -> Proof | None:
        if sequent.closed:
            return ()
        self.clock.tick()
        if move := fourier_motzkin.conflict(sequent):
            return move.steps
        core = self.oracle.core([each for each in sequent.formulas if not isinstance(each, f.Forall)])
        if core is None or depth > DEEPEST:
            return None
        used = frozenset().union(*(each.vars for each in core))

        def is_kept(formula: Formula) -> bool:
            polys = (poly for atom in f.atoms(formula) for poly in atom.factors)
            return formula in core or formula.vars <= used and all(poly in pinned for poly in polys)

        return keeping(Chain(sequent), is_kept).finish(lambda rest: self._by_moves(rest, depth + 1, pinned))

    def _by_moves(self, sequent: Sequent, depth: int, pinned: tuple[Poly, ...]) -> Proof | None:
        key = (tuple(sequent.formulas), sequent.symbols)
        if key not in self._proofs:
            self._proofs[key] = None
            for move in islice(filter(None, self._moves(sequent)), MOVES_TRIED):
                kept = () if move.pinned is None else pinned + move.pinned
                if (proof := joined(move.steps, (self.refute(case, depth, kept) for case in move.cases))) is not None:
                    self._proofs[key] = proof
                    break
        return self._proofs[key]

    def _moves(self, sequent: Sequent) -> Iterator[Move | None]:
        disjunctions = [(size(fact), index) for index, fact in enumerate(sequent.facts) if isinstance(fact, f.Or)]
        if move := fourier_motzkin.propagated(sequent):
            yield move
        elif disjunctions:
            yield Move.by(sequent, Step("cases", (min(disjunctions)[1],)), pinned=())
        elif move := applications.named(sequent):
            yield move
        else:
            for option in sorted(self._options(sequent), key=lambda option: option.cost):
                self.clock.tick()
                yield option.make()

    def _options(self, sequent: Sequent) -> Iterator[Option]:
        yield from equations.options(sequent)
        if len(unknowns := variables(sequent)) == 1:
            yield Option(SPLIT_COST, partial(Move.by, sequent, Step("virtual_substitution", (unknowns[0],))))
        if factors := [atom.factors[0] for atom in constraints(sequent) if len(atom.factors) > 1]:
            yield Option(SPLIT_COST, partial(sign_split, sequent, min(factors, key=len), is_pinned=False))
        else:
            yield from fourier_motzkin.options(sequent, self.oracle)
            yield from slacks.options(sequent)
        for cost, budget in ((50, 400), (3000, 4000), (1e6, 40000)):
            yield Option(cost, partial(cylinders.decomposed, sequent, budget, self.clock))
