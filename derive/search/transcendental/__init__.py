"""Refutes a sequent with exp, log and the circular functions, by adding true facts about them until Z3 can."""

from __future__ import annotations

from collections.abc import Callable

from flint import ctx

from derive.kernel.sequent import Sequent
from derive.search.attempt import Clock, Proof
from derive.search.points import Model
from derive.search.transcendental.refinement import Plan, Refinement
from derive.search.transcendental.rewriting import relations
from derive.search.transcendental.valuation import BITS

__all__ = ["refute", "relations"]

PLANS = (
    (Plan(20, 100_000, 1, True),),
    (Plan(24, 300_000, 4, False), Plan(40, 300_000, 0, True)),
    (Plan(60, 2_000_000, 1, True), Plan(60, 2_000_000, 8, True)),
)


def refute(sequent: Sequent, level: int, clock: Clock, offer: Callable[[Sequent, Model], None]) -> Proof | None:
    for plan in PLANS[level]:
        refinement = Refinement(sequent, plan, clock)
        with ctx.workprec(BITS):
            proof = refinement.run()
        if proof is not None:
            return proof
        offer(sequent, refinement.model)
        if refinement.is_true_model:
            break
    return None
