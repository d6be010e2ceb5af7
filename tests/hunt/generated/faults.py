"""Each of these takes the fix for one kind of fault out of the engine, to show that the generators would find it."""

from dataclasses import replace
from unittest import mock

from derive.calculus import rewrite
from derive.kernel import algebra, proof
from derive.lower import derivatives, dynamics, goal, value
from derive.read.capture import Insertion


def _branches_as_switches(cases, *arguments):
    merged = tuple(replace(case, switches=case.switches + case.branches) for case in cases)
    return derivatives.differentiate(merged, *arguments)


FAULTS = {
    "a call captures": mock.patch.object(Insertion, "_shielding", lambda self, binder, name: binder),
    "uses share a bound name": mock.patch.object(value, "_clear_of", lambda other, case: case),
    "equilibria go by name": mock.patch.object(goal, "_next_to_place", lambda remaining, scope: remaining[0]),
    "a branch is a switch": mock.patch.object(dynamics, "differentiate", _branches_as_switches),
    "a limit forgets": mock.patch.object(rewrite, "_partial", lambda names, values, partial: ()),
    "a plan loses a guard": mock.patch.dict(proof.EQUIVALENCES, substitution=algebra.substitution),
}
