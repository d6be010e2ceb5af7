"""Refutes a sequent with exp, log and the circular functions, by adding true facts about them until Z3 can."""

from __future__ import annotations

from collections.abc import Callable

from derive.kernel.proof import Step
from derive.kernel.sequent import Sequent
from derive.search import smt
from derive.search.attempt import Chain, Clock, Proof, by_solver
from derive.search.points import Model


def relations(sequent: Sequent) -> list[Step]:
    return []


def refute(sequent: Sequent, level: int, clock: Clock, offer: Callable[[Sequent, Model], None]) -> Proof | None:
    chain = Chain(sequent).then(*(Step("enclosure", (atom.poly,)) for atom in sequent.atoms))
    return chain.finish(lambda s: by_solver(s) if smt.check(s.formulas, 100000).status == "unsat" else None)
