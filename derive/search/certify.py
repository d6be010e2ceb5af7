"""Finds the kernel's steps for a sequent that polynomial reasoning alone refutes."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from derive.goal import formula as f
from derive.goal.poly import Poly
from derive.kernel.proof import Step
from derive.kernel.sequent import Sequent
from derive.search.attempt import Chain, Clock, OutOfTime, Proof, joined
from derive.search.polynomial import applications, cylinders, equations, fourier_motzkin, slacks
from derive.search.polynomial.moves import Move, Option, constraints, keeping, sign_split, variables
from derive.search.polynomial.oracle import Oracle
from derive.search.terms import size

DEEPEST = 60


def certify(sequent: Sequent, clock: Clock) -> Proof | None:
    """None if the clock runs out, or if no proof is found. Universal statements are not used."""
    with suppress(OutOfTime):
        return Certifier(clock).refute(sequent, 0)
    return None


class Certifier:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.oracle = Oracle(clock)

    def refute(self, sequent: Sequent, depth: int, pinned: tuple[Poly, ...] = ()) -> Proof | None:
        if sequent.closed:
            return ()
        self.clock.tick()
        if move := fourier_motzkin.conflict(sequent):
            return move.steps
        core = self.oracle.core([each for each in sequent.formulas if not isinstance(each, f.Forall)])
        if core is None or depth > DEEPEST:
            return None
        used = frozenset().union(*(each.vars for each in core))
        core |= {atom for atom in sequent.atoms if atom.poly in pinned and atom.vars <= used}
        return keeping(Chain(sequent), core.__contains__).finish(lambda rest: self._by_moves(rest, depth + 1, pinned))

    def _by_moves(self, sequent: Sequent, depth: int, pinned: tuple[Poly, ...]) -> Proof | None:
        for move in islice(filter(None, self._moves(sequent)), 2):
            kept = move.pinned and pinned + move.pinned
            if (proof := joined(move.steps, (self.refute(case, depth, kept) for case in move.cases))) is not None:
                return proof
        return None

    def _moves(self, sequent: Sequent) -> Iterator[Move | None]:
        disjunctions = [(size(fact), index) for index, fact in enumerate(sequent.facts) if isinstance(fact, f.Or)]
        products = [atom for atom in constraints(sequent) if len(atom.factors) > 1]
        if move := fourier_motzkin.propagated(sequent):
            yield move
        elif disjunctions:
            yield Move.by(sequent, Step("cases", (min(disjunctions)[1],)))
        elif move := applications.named(sequent):
            yield move
        else:
            options = [*equations.options(sequent)]
            if len(unknowns := variables(sequent)) == 1:
                options.append(Option(60, partial(Move.by, sequent, Step("virtual_substitution", (unknowns[0],)))))
            if products:
                options.append(
                    Option(60, partial(sign_split, sequent, min((atom.factors[0] for atom in products), key=len)))
                )
            else:
                options += [*fourier_motzkin.options(sequent, self.oracle), *slacks.options(sequent)]
            for cost, budget in ((50, 400), (3000, 4000), (1e6, 40000)):
                options.append(Option(cost, partial(cylinders.decomposed, sequent, budget, self.clock)))
            yield from (option.make() for option in sorted(options, key=lambda option: option.cost))
