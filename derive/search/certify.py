"""Finds the kernel's steps for a sequent that polynomial reasoning alone refutes."""

from __future__ import annotations

from derive.kernel.sequent import Sequent
from derive.search.attempt import Clock, Proof


def certify(sequent: Sequent, clock: Clock) -> Proof | None:
    return None
