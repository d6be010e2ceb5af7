"""The real solutions of a system of equations, by factoring and elimination."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import sympy

from derive.calculus.algebra import Expr, Unsure, coefficients, factored, is_exponential, tidy
from derive.calculus.cases import same_sign

Solution = dict[Expr, Expr]
MAX_STEPS = 200


class Elimination:
    """Lists points among which is every solution at which the equations are defined and `nonzero` do not vanish.

    The caller puts each point back into the equations. `sign` decides the expressions that have no unknown.
    """

    def __init__(self, unknowns: Sequence[Expr], nonzero: Sequence[Expr], sign: Callable[[Expr], int]) -> None:
        self.unknowns, self.nonzero, self.sign = unknowns, nonzero, sign
        self.steps = 0

    def points(self, equations: Sequence[Expr], solved: Solution) -> Iterator[Solution]:
        self.steps += 1
        if self.steps > MAX_STEPS:
            raise Unsure
        choices = [found for equation in equations if (found := self._factors(equation)) is not None]
        if not all(choices):
            return
        if not choices:
            if len(solved) < len(self.unknowns):
                raise Unsure
            yield solved
            return
        first, *others = sorted(choices, key=lambda factors: max(map(self._difficulty, factors)))
        for factor in first:
            yield from self._where_zero(factor, [sympy.Mul(*factors) for factors in others], solved)

    def _factors(self, equation: Expr) -> list[Expr] | None:
        """The factors by which the equation can vanish; None if it does so whatever the unknowns are."""
        number, factors = factored(equation)
        above = [factor for factor, power in factors if power > 0 and not is_exponential(factor)]
        if number == 0 or any(not self._unknowns_in(factor) and self.sign(factor) == 0 for factor in above):
            return None
        return [factor for factor in above if self._unknowns_in(factor) and factor not in self.nonzero]

    def _unknowns_in(self, expr: Expr) -> list[Expr]:
        return [unknown for unknown in self.unknowns if unknown in expr.free_symbols]

    def _polynomials(self, factor: Expr) -> list[tuple[int, Expr, list[Expr]]]:
        """The ways to solve it, easiest first: a rank, the unknown, and the coefficients of its powers."""
        ways = []
        for unknown in self._unknowns_in(factor):
            found = coefficients(factor, unknown) or []
            if len(found) == 2:
                ways.append((2 if self._unknowns_in(found[1]) else 0, unknown, found))
            elif len(found) == 3 and self._unknowns_in(factor) == [unknown]:
                ways.append((1, unknown, found))
        return sorted(ways, key=lambda way: way[0])

    def _difficulty(self, factor: Expr) -> int:
        return next((rank for rank, _, _ in self._polynomials(factor)), 3)

    def _where_zero(self, factor: Expr, others: list[Expr], solved: Solution) -> Iterator[Solution]:
        if (simpler := same_sign(factor)) is not None:
            yield from self.points([simpler, *others], solved)
            return
        ways = self._polynomials(factor)
        if not ways:
            raise Unsure
        _, unknown, (*rest, top) = ways[0]
        if self._unknowns_in(top) or self.sign(top) == 0:
            yield from self.points([top, sum(c * unknown**k for k, c in enumerate(rest)), *others], solved)
            if not self._unknowns_in(top):
                return
        roots = [-rest[0] / top]
        if len(rest) == 2:
            discriminant = tidy(rest[1] ** 2 - 4 * top * rest[0])
            sides = {-1: (), 0: (0,), 1: (1, -1)}[self.sign(discriminant)]
            roots = [(side * sympy.sqrt(discriminant) - rest[1]) / (2 * top) for side in sides]
        for root in map(tidy, roots):
            values = {other: _at(value, unknown, root) for other, value in solved.items()}
            # Where an earlier slope vanishes, the branch for that case has the point.
            if None not in values.values():
                equations = [equation.xreplace({unknown: root}) for equation in others]
                yield from self.points(equations, {**values, unknown: root})


def _at(expr: Expr, unknown: Expr, root: Expr) -> Expr | None:
    number, factors = factored(expr)
    values = [(tidy(factor.xreplace({unknown: root})), power) for factor, power in factors]
    if any(value == 0 and power < 0 for value, power in values):
        return None
    return sympy.Mul(number, *(value**power for value, power in values))
