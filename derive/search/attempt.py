"""What the methods of the search share: a way to build a proof step by step."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from derive.kernel.proof import Step, apply
from derive.kernel.sequent import Rejected, Sequent

# Steps in the kernel's order. Where a method gives None, it has found no proof.
Proof = tuple[Step, ...]

SOLVER = "solver"


def by_solver(sequent: Sequent) -> Proof:
    """A leaf that rests on Z3, until `certify` puts the kernel's steps in its place."""
    return (Step(SOLVER, (sequent,)),)


class Satisfiable(Exception):
    """Raised by whoever is offered points, to end the search with one."""

    def __init__(self, finding: object = None) -> None:
        self.finding = finding


@dataclass(frozen=True)
class Chain:
    """Steps that each leave one case, and that case; None once there is none."""

    sequent: Sequent | None
    steps: Proof = ()

    def then(self, *steps: Step) -> Chain:
        """Skips a step that does not apply or that changes nothing."""
        chain = self
        for step in steps:
            if chain.sequent is None:
                break
            try:
                cases = apply(chain.sequent, step)
            except Rejected:
                continue
            if not cases or len(cases) == 1 and set(cases[0].formulas) != set(chain.sequent.formulas):
                chain = Chain(cases[0] if cases else None, (*chain.steps, step))
        return chain

    def finish(self, method: Callable[[Sequent], Proof | None]) -> Proof | None:
        rest = () if self.sequent is None else method(self.sequent)
        return None if rest is None else self.steps + rest


def by_cases(sequent: Sequent, step: Step, method: Callable[[Sequent], Proof | None]) -> Proof | None:
    """The step, then the method on each case that it leaves."""
    try:
        cases = apply(sequent, step)
    except Rejected:
        return None
    return joined((step,), map(method, cases))


def joined(start: Proof, proofs: Iterable[Proof | None]) -> Proof | None:
    for proof in proofs:
        if proof is None:
            return None
        start += proof
    return start
