"""Whole powers of a square matrix, written out with the operations that every later stage has."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from derive.read.kinds import KindError, literal
from derive.syntax import tree
from derive.syntax.tree import Apply, Node

MAX_MATRIX_POWER = 100


def matrix_power(matrix: Node, order: int, exponent: Node, span: tree.Span | None) -> Node:
    number = literal(exponent)
    if number is None or number.value.denominator != 1 or not 1 <= abs(number.value) <= MAX_MATRIX_POWER:
        message = f"the power of a matrix must be a whole number from 1 to {MAX_MATRIX_POWER}, or minus one of these"
        raise KindError(1, message, "write M^2 for M*M, and M^-1 for the inverse")
    power = base = matrix if number.value > 0 else _inverse(matrix, order)
    for _ in range(abs(int(number.value)) - 1):
        power = Apply("*", (power, base))
    return replace(power, span=span)


def _inverse(matrix: Node, order: int) -> Node:
    """By the Cayley-Hamilton theorem. It divides by the determinant, so it is undefined at a singular matrix."""

    def coefficient(power: int) -> Node:
        return Apply("charpoly", (matrix, tree.Number(Fraction(power))))

    places = range(order)
    identity = tree.Matrix(tuple(tuple(tree.Number(Fraction(row == column)) for column in places) for row in places))
    total: Node = identity
    for power in range(order - 1, 0, -1):
        total = Apply("+", (Apply("*", (matrix, total)), Apply("*", (coefficient(power), identity))))
    return tree.Defined("inverse", Apply("/", (total, Apply("neg", (coefficient(0),)))), (matrix,))
