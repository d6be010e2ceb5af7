"""Evaluates assertions at a point of rational and algebraic numbers. No `sat` is reported unless this confirms it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import prod
from typing import Any

from flint import arb, ctx, fmpq

from derive.goal import balls
from derive.goal.poly import Poly, Ratio, Var
from derive.search.smtlib.assertions import Assertions

# A truth value, an fmpq, or a Poly in the algebraic constants of `goal.functions`.
Value = Any
Model = Sequence[Value]  # one for each unknown

MOST_BITS = 1 << 20
_SIGNS = {"<": (-1,), "<=": (-1, 0), "=": (0,)}


def evaluate(assertions: Assertions, model: Model) -> list[Value]:
    """The value of each term. A statement's is None where it cannot be told."""
    values: list[Value] = []
    for operation, content in assertions.terms:
        if operation == "number":
            values.append(fmpq(content.numerator, content.denominator))
        elif operation in ("Real", "Bool"):
            values.append(model[content])
        else:
            values.append(_apply(operation, [values[place] for place in content]))
    return values


def _apply(operation: str, parts: list[Value]) -> Value:
    if operation in ("+", "*"):
        rational = [part for part in parts if not isinstance(part, Poly)]
        algebraic = [part for part in parts if isinstance(part, Poly)]
        if operation == "+":
            return reduce(lambda total, part: part + total, algebraic, sum(rational, fmpq(0)))
        return reduce(lambda total, part: balls.reduced(part * total), algebraic, prod(rational, start=fmpq(1)))
    if operation in _SIGNS:
        found = sign(Poly.of(parts[0]) - parts[1])
        return None if found is None else found in _SIGNS[operation]
    if operation == "not":
        return None if parts[0] is None else not parts[0]
    deciding = operation == "or"
    return deciding if deciding in parts else None if None in parts else not deciding


def sign(number: Poly) -> int | None:
    if (found := balls.constant_sign(number)) is not None:
        return found
    number = balls.reduced(number)
    number /= reduce(fmpq.gcd, number.raw.coeffs(), fmpq(0))
    gap = _gap_bits(number)
    if gap > MOST_BITS:
        return None
    with ctx.workprec(2 * gap + 128):
        ball = balls.enclose(Ratio(number), {})
        return 1 if ball > 0 else -1 if ball < 0 else 0 if abs(ball) < arb(2) ** -gap else None


def _gap_bits(number: Poly) -> int:
    """Unless it is zero, a polynomial with whole coefficients is at least 2^-bits at algebraic numbers.

    This is Liouville's inequality: bits = D*(log L + sum of degree*height), with L the sum of the coefficients' sizes
    and D a bound on the degree of the field. A height is at most the log L of the number's equation over its degree.
    """
    equations = {var: _equation(var) for var in number.vars}
    field = prod(degree for degree, _ in equations.values())
    heights = sum(number.degree(var) * bits * (field // degree) for var, (degree, bits) in equations.items())
    return field * _length_bits(number) + heights


def _equation(constant: Var) -> tuple[int, int]:
    """The degree and the log L of an irreducible equation with whole coefficients."""
    if constant.function == "zero":
        equation = constant.argument.num
        return equation.degree(equation.vars[0]), _length_bits(equation)
    assert constant.function == "root" and not constant.argument.vars
    return constant.index, _length_bits(constant.argument.num) + 1


def _length_bits(poly: Poly) -> int:
    assert all(coefficient.q == 1 for coefficient in poly.raw.coeffs())
    return int(sum(abs(coefficient.p) for coefficient in poly.raw.coeffs()).bit_length())


def plain(number: Ratio) -> Value:
    """A term without symbols as a Value."""
    return number.num if number.vars else number.num.lead
