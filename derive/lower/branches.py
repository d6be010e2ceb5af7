"""The solutions of a system of equations, as branches. A plan chooses the steps; the kernel's rules carry them out."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import Formula
from derive.goal.poly import Ratio, Var
from derive.kernel.proof import EQUIVALENCES, Step, apply, open_cases
from derive.kernel.sequent import Rejected, Sequent

Plan = tuple[Step, ...]
# Given a system and its unknowns. Any plan gives a right answer; a good one gives closed forms.
Planner = Callable[[Formula, tuple[Var, ...]], Plan]

_PLAIN_DEPTH = 6
_PLAIN_TERMS = 30


@dataclass(frozen=True, eq=False)
class Branch:
    """For the values of `free` that meet `when`, the unknowns equal `coordinates`."""

    free: tuple[Var, ...]
    when: Formula
    coordinates: tuple[Ratio, ...]
    parameters: Mapping[Var, Ratio]  # those that `when` fixes in terms of the others

    def renamed(self, names: Mapping[Var, Var]) -> Branch:
        values = {old: Ratio.of(new) for old, new in names.items()}
        return Branch(
            tuple(names[var] for var in self.free),
            f.substitute(self.when, values),
            tuple(functions.substitute(term, values) for term in self.coordinates),
            {var: functions.substitute(term, values) for var, term in self.parameters.items()},
        )


def start(system: Formula, unknowns: tuple[Var, ...]) -> Sequent:
    return Sequent(symbols=system.symbols.union(unknowns)).assuming(system)


def values_of_eliminated(sequent: Sequent) -> dict[Var, Ratio]:
    """Each eliminated symbol in terms of those that remain."""
    values: dict[Var, Ratio] = {}
    for var, term in reversed(sequent.eliminated):
        values[var] = functions.substitute(term, values)
    return values


@lru_cache(maxsize=512)
def solve(system: Formula, unknowns: tuple[Var, ...], plan: Plan) -> tuple[Branch, ...]:
    parameters = system.symbols.difference(unknowns)
    cases = open_cases(start(system, unknowns), plan, EQUIVALENCES)
    return tuple(filter(None, (branch_of(case, unknowns, parameters) for case in cases)))


def is_plainly_empty(sequent: Sequent, depth: int = _PLAIN_DEPTH) -> bool:
    """Whether a few steps, each the first that applies, show that no point meets the facts."""
    if sequent.closed or not depth:
        return sequent.closed
    equations = [atom.poly for atom in sequent.atoms if atom.mask == f.NULL and len(atom.poly) <= _PLAIN_TERMS]
    steps = [Step("substitution", (equation, var)) for equation in equations for var in equation.vars]
    for step in (*steps, Step("cases", (0,))):
        with suppress(Rejected):
            return all(is_plainly_empty(case, depth - 1) for case in apply(sequent, step, EQUIVALENCES))
    return False


def branch_of(case: Sequent, unknowns: tuple[Var, ...], parameters: frozenset[Var]) -> Branch | None:
    try:
        values = values_of_eliminated(case)
    except ZeroDivisionError:
        return None  # a denominator that the case holds to be nonzero has become zero
    fixed = {var: term for var, term in values.items() if var in parameters}
    when = f.conj([*(f.compare(Ratio.of(var), "=", term) for var, term in fixed.items()), *case.formulas])
    free = tuple(sorted(case.symbols - parameters - set(values)))
    return Branch(free, when, tuple(values.get(var, Ratio.of(var)) for var in unknowns), fixed)
