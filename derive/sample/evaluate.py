"""Evaluating resolved trees and equilibria at a point.

A point maps names to closed formula trees or to Python's numbers.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from flint import ctx, fmpq

from derive.sample import numbers
from derive.sample.equilibria import SteadyStates, spectrum_has
from derive.sample.numbers import INFINITY, MINUS_INFINITY, UNDEFINED, WORKING_BITS, Mark, Value
from derive.sample.question import scope_at, to_values
from derive.sample.translate import in_symbols, solutions
from derive.syntax import tree
from derive.syntax.tree import Equilibrium, Node

# A Fraction is exact. A float is rounded, or infinite for `oo`.
Scalar = Fraction | float | bool | Literal["undefined", "unclear"]


def evaluate(node: Node, point: Mapping[str, object]) -> Scalar | tuple[tuple[Scalar, ...], ...]:
    """The value of an expression, a statement or a matrix. Coordinates are defined where the equilibrium is unique."""
    with ctx.workprec(WORKING_BITS):
        scope, term = scope_at(to_values(point, strict=False), strict=False), in_symbols(node)
        if isinstance(term, tuple):
            return tuple(tuple(to_scalar(scope[entry]) for entry in row) for row in term)
        return to_scalar(scope[term])


def to_scalar(value: Value) -> Scalar:
    if type(value) is bool:
        return value
    if type(value) is fmpq:
        return Fraction(int(value.p), int(value.q))
    if value is INFINITY or value is MINUS_INFINITY:
        return math.inf if value is INFINITY else -math.inf
    side = numbers.likely_sign(value, strict=False)
    return "undefined" if value is UNDEFINED else "unclear" if side is None else float(value) if side else 0.0


@dataclass(frozen=True)
class EquilibriumPoint:
    coordinates: Mapping[str, float]
    eigenvalues: tuple[complex, ...]  # empty where the Jacobian has no value
    properties: frozenset[str]  # those of stable, unstable, saddle, repeller, focus and node that it has


def equilibrium_points(equilibrium: Equilibrium, point: Mapping[str, object]) -> list[EquilibriumPoint]:
    """The points that were found, in the order of their coordinates. A continuum gives a few of its own."""
    with ctx.workprec(WORKING_BITS):
        found: SteadyStates = scope_at(to_values(point, strict=False), strict=False)[solutions(equilibrium)]
        points = [
            EquilibriumPoint(
                dict(zip(equilibrium.model.states, map(float, coordinates), strict=True)),
                () if isinstance(spectrum, Mark) else tuple(complex(each.value) for each in spectrum),
                frozenset(kind for kind in tree.PROPERTIES[2:] if spectrum_has(kind, spectrum) is True),
            )
            for coordinates, spectrum in zip(found.points, found.spectra, strict=True)
        ]
    return sorted(points, key=lambda each: tuple(each.coordinates.values()))
