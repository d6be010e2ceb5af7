"""Shows the sign of a polynomial by squares of binomials, which a linear program finds and exact arithmetic checks.

If terms A and B are not negative and A*B = T^2, then r*A + B/r >= 2*|T| for every r > 0. So the terms that are not
negative can pay for the others.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import reduce
from math import inf
from typing import NamedTuple

from derive.goal import formula as f
from derive.goal.formula import ANY, NEGATIVE, NONNEGATIVE, POSITIVE, Formula
from derive.goal.poly import Poly
from derive.search.backends import highs
from derive.search.terms import fraction
from derive.smtlib.assertions import Unsatisfiable
from derive.smtlib.bounds import EVERYTHING, Box, signs_of

Powers = tuple[int, ...]

MOST_PAIRS = 200_000
MOST_SQUARES = 20_000
LARGEST_SHARE = Fraction(10**12)  # HiGHS refuses huge entries
RATIOS = [Fraction(2) ** power for power in range(-3, 4)] + [Fraction(3), Fraction(1, 3)]


class Square(NamedTuple):
    first: Powers
    second: Powers
    middle: Powers
    ratio: Fraction

    @property
    def parts(self) -> list[tuple[Powers, Fraction]]:
        """What it takes from the worth of each term."""
        return [(self.first, self.ratio), (self.second, 1 / self.ratio), (self.middle, Fraction(-2))]


def refute_by_squares(formula: Formula, box: Box) -> Iterator[None]:
    """Yields after each try. Raises Unsatisfiable if an asserted atom cannot have its sign."""
    for atom in f.conjuncts(formula):
        for side in (POSITIVE, NEGATIVE):
            if isinstance(atom, f.Atom) and not atom.mask & side:
                poly, mask = (atom.poly, atom.mask) if side == POSITIVE else (-atom.poly, f.times(atom.mask, NEGATIVE))
                if not signs_by_squares(poly, box) & mask:
                    raise Unsatisfiable("FLINT: a sum of squares has a sign that contradicts an assertion")
                yield None


def signs_by_squares(poly: Poly, box: Box) -> int:
    """POSITIVE, NONNEGATIVE or, where neither is shown, ANY."""
    masks = [signs_of(box.get(var, EVERYTHING)) for var in poly.vars]
    signs, worth = {}, {}  # the polynomial is at least the sum of worth*|monomial|
    for powers, number in poly.terms():
        factors = (f.power_signs(mask, power) for mask, power in zip(masks, powers, strict=True))
        signs[powers] = reduce(f.times, factors, POSITIVE if number > 0 else NEGATIVE)
        worth[powers] = abs(fraction(number)) * (-1 if signs[powers] & NEGATIVE else 1)
    if not (squares := _squares(worth)):
        return ANY
    for square, weight in zip(squares, _weights(squares, worth), strict=False):
        for powers, part in square.parts:
            worth[powers] -= weight * part
    if min(worth.values()) < 0:
        return ANY
    return POSITIVE if any(left and signs[powers] == POSITIVE for powers, left in worth.items()) else NONNEGATIVE


def _squares(worth: dict[Powers, Fraction]) -> list[Square]:
    """Empty if some term cannot be paid for."""
    rich, poor = ([powers for powers, value in worth.items() if value * side > 0] for side in (1, -1))
    squares: list[Square] = []
    for middle in poor if len(rich) * len(poor) <= MOST_PAIRS else ():
        mirrored = ((first, tuple(2 * b - a for a, b in zip(first, middle, strict=True))) for first in rich)
        pairs = [(first, second) for first, second in mirrored if first < second and worth.get(second, 0) > 0]
        if not pairs or len(squares) > MOST_SQUARES:
            return []
        for first, second in pairs:
            # These two use up one of the terms exactly.
            fitting = (-2 * worth[first] / worth[middle], -worth[middle] / worth[second] / 2)
            squares += [Square(first, second, middle, ratio) for ratio in dict.fromkeys([*fitting, *RATIOS])]
    return squares


def _weights(squares: list[Square], worth: dict[Powers, Fraction]) -> list[Fraction]:
    """None is negative. They leave as much of each term's worth over as they can, up to a thousandth."""
    row_of = {powers: row for row, powers in enumerate(worth)}
    rows = [(-inf, 1.0 if value > 0 else -1.0) for value in worth.values()]
    columns = [highs.Column(-1.0, (0.0, 1e-3), [row], [1.0]) for row in row_of.values()]
    for square in squares:
        places = [row_of[powers] for powers, _ in square.parts]
        shares = [part * worth[square.middle] / -abs(worth[powers]) for powers, part in square.parts]
        entries = [float(min(share, LARGEST_SHARE)) for share in shares]
        columns.append(highs.Column(0.0, highs.AT_LEAST_ZERO, places, entries))
    if (optimum := highs.LinearProgram(columns, rows).solve()) is None:
        return []
    weights = zip(squares, optimum.values[len(rows) :], strict=True)
    return [Fraction(max(value, 0)).limit_denominator(10**6) * -worth[square.middle] for square, value in weights]
