"""The rules for limits and integrals. They are numeric estimates, so a strict scope finds them unclear."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from flint import arb, ctx, fmpq

from derive.sample import line, numbers, terms
from derive.sample.cells import cut_line
from derive.sample.numbers import INFINITY, MINUS_INFINITY, UNCLEAR, UNDEFINED, Mark, Value
from derive.sample.operations import order
from derive.sample.terms import Run, Scope, Term, rule, symbol

_LIMIT_BITS = 2048


def approach(target: Value, side: int, distance: Value) -> Value:
    """A point near a target: above it for side 1, and below for -1."""
    return -side / distance if isinstance(target, Mark) else target + side * distance


def one_sided(body: Term, name: str, target: Value, side: int, scope: Scope) -> Value:
    # A ball is too wide to come close to, so the limit is taken at its middle.
    given = {symbol(each): _middle(scope[symbol(each)]) for each in body.free - {name}}
    with ctx.workprec(_LIMIT_BITS):
        f = line.function(body, name, Scope(given, strict=False))
        result: Value = UNCLEAR
        # The second round is for what moves as slowly as a logarithm. Sevenths avoid a false period.
        for exponents in ((72, 144, 216), (1 << 64, 1 << 96, 1 << 128)):
            if result is UNCLEAR:
                result = _trend([f(approach(_middle(target), side, arb((11, -k)) / 7)) for k in exponents])
    inexact = any(type(value) is arb for value in (target, *(scope[each] for each in given)))
    return numbers.ball(result, (abs(result) + 1) * 2.0**-80) if inexact and numbers.is_number(result) else result


def _middle(value: Value) -> Value:
    return value.mid() if type(value) is arb else value


def _trend(values: list[Value]) -> Value:
    if all(value is UNDEFINED for value in values):
        return UNDEFINED
    if not all(map(numbers.is_number, values)):
        return UNCLEAR
    first, second, third = map(arb, values)
    scale = abs(third).max(arb(1))
    if abs(third - second) < scale * 2.0**-56 and abs(second - first) < scale * 2.0**-24:
        return numbers.ball(third, 2 * abs(third - second))
    if second / first > 2**16 and third / second > 2**16 and abs(third) > 2**64:
        return INFINITY if third > 0 else MINUS_INFINITY
    return UNCLEAR


@rule("limit")
def _limit(term: Term) -> Run:
    (body, goal), ((name,), side) = term.args, term.data

    def run(scope: Scope) -> Value:
        target = scope[goal]
        if scope.strict or target is UNCLEAR or target is UNDEFINED:
            return UNDEFINED if target is UNDEFINED else UNCLEAR
        if isinstance(target, Mark):
            return one_sided(body, name, target, -1 if target is INFINITY else 1, scope)
        sides = {"above": (1,), "below": (-1,), "both": (1, -1)}[side]
        found = [one_sided(body, name, target, each, scope) for each in sides]
        if any(each is UNDEFINED for each in found):
            return UNDEFINED
        agreement = order(found[0], found[-1], strict=False)
        return found[0] if agreement == 0 else UNCLEAR if agreement is None else UNDEFINED

    return run


class _NoValue(Exception):
    """The integrand has no value at a node."""


@rule("integral")
def _integral(term: Term) -> Run:
    (body, lower, upper), (name,) = term.args, term.data[0]
    parameters = tuple(map(symbol, sorted(term.free)))

    def run(scope: Scope) -> Value:
        low, high = scope[lower], scope[upper]
        direction = order(high, low, strict=False)
        if scope.strict or not direction:
            return numbers.ZERO if direction == 0 and not scope.strict else low * high * UNCLEAR
        low, high = (low, high)[::direction]
        outer = terms.restricted(scope, parameters)
        cuts = [cut.value for cut in cut_line((body,), name, outer).cuts]
        ends = [low, *(cut for cut in cuts if order(low, cut, False) == order(cut, high, False) == -1), high]
        f = line.function(body, name, outer)
        try:
            return sum(_quadrature(f, a, b) for a, b in pairwise(ends)) * direction
        except _NoValue:
            return UNCLEAR

    return run


def _quadrature(f: line.Function, low: Value, high: Value, digits: int = 18) -> Value:
    import mpmath

    def to_mpmath(value: Value) -> Any:
        if value is INFINITY or value is MINUS_INFINITY:
            return mpmath.inf if value is INFINITY else -mpmath.inf
        if not numbers.is_number(value):
            raise _NoValue
        return mpmath.mpf(tuple(map(int, arb(value).mid().man_exp())))

    with mpmath.workdps(digits):
        ends = [to_mpmath(low), to_mpmath(high)]
        value, error = mpmath.quad(lambda x: to_mpmath(f(numbers.from_mpmath(x._mpf_))), ends, error=True, maxdegree=6)
        # The error estimate is absolute, so a tiny result may only mean that the nodes missed a peak.
        if not mpmath.isfinite(value) or error > 1e-14 * min(max(abs(value), 1e-3), 1e3) or abs(value) > 1e12:
            # An integrable singularity at an end needs nodes closer to it.
            return _quadrature(f, low, high, 2 * digits) if error < 1e-8 and digits < 30 else UNCLEAR
        result = numbers.from_mpmath(value._mpf_)
    return numbers.ball(result, abs(result).max(arb(fmpq(1, 10))) * 1e-13)
