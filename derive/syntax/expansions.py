"""The formulas that define words, and the sizes of those that are matrices.

Certificates depend on the exact formula, so that of a released word never changes.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from derive.syntax.tree import Apply, Constant, Matrix, Node, Number
from derive.syntax.typed import Size, Typed


def _whole(value: int) -> Number:
    return Number(Fraction(value))


def arcsine(x: Typed) -> Node:
    """2 atan(x/(1 + sqrt(1 - x^2))). Unlike atan(x/sqrt(1 - x^2)), the half angle is defined at -1 and 1."""
    cosine = Apply("sqrt", (Apply("-", (_whole(1), Apply("^", (x.node, _whole(2))))),))
    half_angle = Apply("atan", (Apply("/", (x.node, Apply("+", (_whole(1), cosine)))),))
    return Apply("*", (_whole(2), half_angle))


def arccosine(x: Typed) -> Node:
    return Apply("-", (Apply("/", (Constant("pi"), _whole(2))), arcsine(x)))


def size_of_transpose(arguments: Sequence[Typed]) -> Size:
    size = arguments[0].kind
    assert isinstance(size, Size)
    return Size(size.columns, size.rows)


def transpose(matrix: Typed) -> Node:
    def entry(row: int, column: int) -> Node:
        return Apply("index", (matrix.node, _whole(column + 1), _whole(row + 1)))

    size = size_of_transpose([matrix])
    return Matrix(tuple(tuple(entry(row, column) for column in range(size.columns)) for row in range(size.rows)))


def size_of_identity(arguments: Sequence[Typed]) -> Size:
    order = arguments[0].node
    assert isinstance(order, Number)
    return Size(int(order.value), int(order.value))


def identity(order: Typed) -> Node:
    places = range(size_of_identity([order]).rows)
    return Matrix(tuple(tuple(_whole(1 if row == column else 0) for column in places) for row in places))
