"""Eigenvalues, and on which side of the stability boundary each lies."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, arb, arb_mat, fmpq, fmpq_mat, fmpq_poly

from derive.sample import numbers
from derive.sample.numbers import Value
from derive.sample.polynomials import complex_roots


class Eigenvalue(NamedTuple):
    value: acb
    side: int | None  # -1 inside, 0 on the boundary, 1 outside; None if unclear
    real: bool | None


def eigenvalues(rows: Sequence[Sequence[Value]], discrete: bool, strict: bool) -> list[Eigenvalue]:
    """With their multiplicities."""
    found: list[Eigenvalue] = []
    for block in _blocks(rows):
        part = [[rows[i][j] for j in block] for i in block]
        if len(block) == 1:
            found.append(_real(part[0][0], discrete, strict))
        elif len(block) == 2:
            (a, b), (c, d) = part
            found += _pair(a + d, a * d - b * c, discrete, strict)
        elif all(type(entry) is fmpq for row in part for entry in row):
            for factor, multiplicity in fmpq_mat(part).charpoly().factor()[1]:
                found += _irreducible(factor, discrete, strict) * multiplicity
        else:
            roots = complex_roots(arb_mat(part).charpoly().coeffs())
            unclear = [Eigenvalue(acb(arb.nan()), None, None)] * len(block)
            found += unclear if roots is None else [_located(root, discrete, strict) for root in roots]
    return found


def _blocks(rows: Sequence[Sequence[Value]]) -> list[list[int]]:
    """The diagonal blocks of the matrix in block-triangular order, which exact zeros reveal."""
    reach = [{j for j, entry in enumerate(row) if i == j or not entry == numbers.ZERO} for i, row in enumerate(rows)]  # noqa: SIM201
    for k, through in enumerate(reach):
        for reached in reach:
            if k in reached:
                reached |= through
    blocks = [sorted(j for j in reached if i in reach[j]) for i, reached in enumerate(reach)]
    return [block for i, block in enumerate(blocks) if block[0] == i]


def _real(value: Value, discrete: bool, strict: bool) -> Eigenvalue:
    return Eigenvalue(acb(value), numbers.likely_sign(abs(value) - 1 if discrete else value, strict), True)


def _pair(trace: Value, determinant: Value, discrete: bool, strict: bool) -> list[Eigenvalue]:
    discriminant = trace * trace - 4 * determinant
    kind = numbers.likely_sign(discriminant, strict)
    if kind is None:
        root = acb(arb(0, 1), arb(0, 1)) * arb(abs(discriminant).upper()).sqrt()
        return [_located((root + trace) / 2, discrete, strict)._replace(real=None)] * 2
    if kind < 0:
        side = numbers.likely_sign(determinant - 1 if discrete else trace, strict)
        value = acb(arb(trace), arb(-discriminant).sqrt()) / 2
        return [Eigenvalue(value, side, False), Eigenvalue(value.conjugate(), side, False)]
    root = numbers.rational_power(discriminant, fmpq(1, 2), strict)
    larger = (trace + root if trace > 0 else trace - root) / 2
    smaller = determinant / larger if numbers.sign(larger) else trace - larger
    return [_real(larger, discrete, strict), _real(smaller, discrete, strict)]


def _located(root: acb, discrete: bool, strict: bool) -> Eigenvalue:
    return Eigenvalue(root, numbers.likely_sign(abs(root) - 1 if discrete else root.real, strict), root.imag.is_zero())


def _irreducible(factor: fmpq_poly, discrete: bool, strict: bool) -> list[Eigenvalue]:
    coefficients = [coefficient / factor.leading_coefficient() for coefficient in factor.coeffs()]
    if factor.degree() == 1:
        return [_real(-coefficients[0], discrete, strict)]
    if factor.degree() == 2:
        return _pair(-coefficients[1], coefficients[0], discrete, strict)
    roots = [root for root, _ in factor.complex_roots()]
    found = [_located(root, discrete, strict=True) for root in roots]
    if coefficients == coefficients[::-1] if discrete else not any(coefficients[1::2]):
        # The mirror image of a root in the boundary is then a root, and one that is its own image is on the boundary.
        for i, root in enumerate(roots):
            image = 1 / root.conjugate() if discrete else -root.conjugate()
            if [j for j, other in enumerate(roots) if image.overlaps(other)] == [i]:
                found[i] = found[i]._replace(side=0)
    return found
