"""Refutes a formula by narrowing an interval for each variable, in exact arithmetic.

An end is a pair (number, nudge): the nudge is 0 if the end belongs to the interval, and otherwise points inward.
"""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import accumulate
from math import inf
from typing import Any

from flint import fmpz

from derive.clock import Clock, OutOfTime
from derive.goal import formula as f
from derive.goal.formula import NEGATIVE, NULL, POSITIVE, Formula
from derive.goal.poly import Poly, Var
from derive.goal.signs import Signs
from derive.search.terms import fraction, size

End = tuple[Any, int]  # the number is a Fraction or infinite
Interval = tuple[End, End]
Box = dict[Var, Interval]

ROUNDS = 4
BITS = 64
MOST_TERMS_TO_NARROW = 100
EVERYTHING: Interval = ((-inf, 1), (inf, -1))


class _Empty(Exception):
    pass


def _point(number: Fraction | int) -> Interval:
    return (number, 0), (number, 0)


def _is_infinite(number: Any) -> bool:
    return isinstance(number, float)


def _negative(interval: Interval) -> Interval:
    (low, up), (high, down) = interval
    return (-high, -down), (-low, -up)


def _plus(left: Interval, right: Interval) -> Interval:
    low, high = (
        (a if _is_infinite(a) else b if _is_infinite(b) else a + b, open_a or open_b)
        for (a, open_a), (b, open_b) in zip(left, right, strict=True)
    )
    return low, high


def _corner(left: End, right: End) -> tuple[Any, bool]:
    """A product of two ends, and whether it is only approached."""
    (a, open_a), (b, open_b) = left, right
    if not a or not b:
        return 0, (0, 0) not in (left, right)
    if _is_infinite(a) or _is_infinite(b):
        return inf if (a > 0) == (b > 0) else -inf, True
    return a * b, bool(open_a or open_b)


def _times(left: Interval, right: Interval) -> Interval:
    corners = [_corner(a, b) for a in left for b in right]
    return min((value, +is_open) for value, is_open in corners), max((value, -is_open) for value, is_open in corners)


def _power(interval: Interval, exponent: int) -> Interval:
    if exponent % 2 == 0:
        mirrored = _negative(interval)
        interval = max(interval[0], mirrored[0], (0, 0)), max(interval[1], mirrored[1])
    (low, up), (high, down) = interval
    return (low**exponent, up), (high**exponent, down)


def _reciprocal(interval: Interval) -> Interval | None:
    if interval[1] < (0, 0):
        mirrored = _reciprocal(_negative(interval))
        return mirrored and _negative(mirrored)
    if interval[0] <= (0, 0):
        return None
    (low, up), (high, down) = interval
    return (0 if _is_infinite(high) else Fraction(1) / high, -down), (Fraction(1) / low if low else inf, -up)


def _root(end: End, exponent: int, side: int) -> End:
    """Rounded to a short number, up if `side` is 1 and down if it is -1."""
    number, nudge = end
    if _is_infinite(number):
        return end
    if number < 0:
        return -_root((-number, nudge), exponent, -side)[0], nudge
    # Where the root is a short rational, it is a multiple of 1/scale.
    scale = number.denominator << BITS if number.denominator.bit_length() <= BITS else 1 << BITS
    below = Fraction(int(fmpz(number * scale**exponent // 1).root(exponent)), scale)
    return below + Fraction(side > 0 and below**exponent != number, scale), nudge


def _meet(left: Interval, right: Interval) -> Interval:
    low, high = max(left[0], right[0]), min(left[1], right[1])
    if low > high:
        raise _Empty
    return low, high


def _bases(powers: Interval, exponent: int, known: Interval) -> Interval:
    """The part of `known` whose power may lie in `powers`."""
    if exponent % 2 == 0:
        powers = _meet(powers, ((0, 0), (inf, -1)))
    roots = _root(powers[0], exponent, -1), _root(powers[1], exponent, 1)
    if exponent % 2:
        return _meet(known, roots)
    mirrored = _negative(roots)
    low = roots[0] if known[0] > mirrored[1] else mirrored[0]
    return _meet(known, (low, mirrored[1] if known[1] < roots[0] else roots[1]))


@lru_cache(maxsize=1 << 12)
def _terms(poly: Poly) -> list[tuple[Fraction, list[tuple[Var, int]]]]:
    return [
        (fraction(number), [pair for pair in zip(poly.vars, powers, strict=True) if pair[1]])
        for powers, number in poly.terms()
    ]


def _all_but_one(parts: list[Interval], combine: Any, start: Interval) -> list[Interval]:
    before = accumulate(parts[:-1], combine, initial=start)
    after = list(accumulate(reversed(parts[1:]), combine, initial=_point(int(combine is _times))))
    return [combine(left, right) for left, right in zip(before, reversed(after), strict=False)]


def _narrow_atom(atom: f.Atom, box: Box) -> None:
    nudge = int(not atom.mask & NULL)
    allowed = (-inf, 1) if atom.mask & NEGATIVE else (0, nudge), (inf, -1) if atom.mask & POSITIVE else (0, -nudge)
    terms = _terms(atom.poly)
    factors = [[_power(box.get(var, EVERYTHING), power) for var, power in powers] for _, powers in terms]
    sizes = [reduce(_times, parts, _point(number)) for (number, _), parts in zip(terms, factors, strict=True)]
    if _meet(reduce(_plus, sizes), allowed) == _point(0) and nudge:
        raise _Empty
    for (number, powers), parts, rest in zip(terms, factors, _all_but_one(sizes, _plus, _point(0)), strict=True):
        if (room := _plus(allowed, _negative(rest))) == EVERYTHING:
            continue
        for (var, power), others in zip(powers, _all_but_one(parts, _times, _point(number)), strict=False):
            if inverse := _reciprocal(others):
                box[var] = _bases(_times(room, inverse), power, box.get(var, EVERYTHING))


def _narrow(formula: Formula, box: Box, clock: Clock) -> None:
    clock.tick()
    if isinstance(formula, f.Atom):
        if len(formula.poly) <= MOST_TERMS_TO_NARROW:
            _narrow_atom(formula, box)
        elif not _signs_in(box, formula.poly).of_factor(formula.poly) & formula.mask:
            raise _Empty
    elif isinstance(formula, f.And):
        for part in formula.parts:
            _narrow(part, box, clock)
    else:
        cases = []
        for part in f.disjuncts(formula):
            with suppress(_Empty):
                _narrow(part, case := dict(box), clock)
                cases.append(case)
        if not cases:
            raise _Empty
        for var in cases[0]:
            intervals = [case.get(var, EVERYTHING) for case in cases]
            box[var] = min(low for low, _ in intervals), max(high for _, high in intervals)


def signs_of(interval: Interval) -> int:
    low, high = interval
    return NEGATIVE * (low[0] < 0) + NULL * (low <= (0, 0) <= high) + POSITIVE * (high[0] > 0)


def _signs_in(box: Box, poly: Poly) -> Signs:
    return Signs({(Poly.of(var),): signs_of(box[var]) for var in poly.vars if var in box})


def narrowed(formula: Formula, clock: Clock) -> Box | None:
    """A box that holds every solution, or None if there is no solution."""
    box: Box = {}
    parts = sorted(f.conjuncts(formula), key=size)
    try:
        for _ in range(ROUNDS):
            before = dict(box)
            for part in parts:
                _narrow(part, box, clock)
            if box == before:
                break
    except _Empty:
        return None
    except OutOfTime:
        pass
    return box
