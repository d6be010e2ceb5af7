"""Matrices of terms."""

from __future__ import annotations

from collections.abc import Callable

from derive.sample.terms import NOUGHT, UNIT, Term, make, number, total

Rows = tuple[tuple[Term, ...], ...]


def entrywise(function: Callable[..., Term], *matrices: Rows) -> Rows:
    return tuple(tuple(map(function, *rows)) for rows in zip(*matrices, strict=True))


def entries(matrix: Rows) -> tuple[Term, ...]:
    return tuple(entry for row in matrix for entry in row)


def product(left: Rows, right: Rows) -> Rows:
    columns = tuple(zip(*right, strict=True))
    return tuple(tuple(total(map(Term.__mul__, row, column)) for column in columns) for row in left)


def trace(matrix: Rows) -> Term:
    return total(row[i] for i, row in enumerate(matrix))


def characteristic(matrix: Rows, degree: int) -> Term:
    """The coefficient of z^degree in det(zI - matrix), by Faddeev and LeVerrier's recurrence."""
    if degree > len(matrix):
        return NOUGHT
    coefficient, current = UNIT, matrix
    for step in range(1, len(matrix) - degree + 1):
        if step > 1:
            shifted = tuple((*row[:i], row[i] + coefficient, *row[i + 1 :]) for i, row in enumerate(current))
            current = product(matrix, shifted)
        coefficient = trace(current) / number(-step)
    return coefficient


def determinant(matrix: Rows) -> Term:
    if len(matrix) == 2:
        (a, b), (c, d) = matrix
        return a * d - b * c
    constant = characteristic(matrix, 0)
    return -constant if len(matrix) % 2 else constant


def part_of(matrix: Rows, value: Term) -> Term:
    """A value taken from some entries. Where only the others are undefined, the sampler gives no opinion."""
    return make("where_defined", value, make("where_defined", make("all_clear", *entries(matrix)), value))
