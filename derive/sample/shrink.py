"""Shrinking a point to small numbers."""

from __future__ import annotations

from collections.abc import Callable
from math import ceil, floor

from flint import arb, fmpq

from derive.sample import numbers
from derive.sample.numbers import Value
from derive.sample.question import Values
from derive.sample.region import Region
from derive.sample.terms import Term

_SMALL = tuple(fmpq(*each) for each in ((1, 1), (2, 1), (1, 2), (3, 1), (1, 3), (5, 1), (10, 1), (1, 10)))
_BALL_SIZE = 500
_MOST_WORK = 150


def _size(value: Value) -> int:
    if type(value) is not fmpq:
        return _BALL_SIZE
    return int((abs(value.p) + value.q) ** 2).bit_length() + (value.q > 1)


def size(values: Values) -> int:
    return sum(map(_size, values.values()))


def _powers_of_ten(value: Value) -> list[fmpq]:
    """Those on either side of an extreme value."""
    exponent = float(abs(arb(value)).log_base(10)) if numbers.sign(value) else 0
    return [fmpq(10) ** whole(exponent) for whole in (floor, ceil)] if 3 < abs(exponent) < 1000 else []


def simpler(value: Value) -> list[fmpq]:
    side = numbers.sign(value) or 1
    rounded = (numbers.simple_near(value, tolerance) for tolerance in (0.3, 0.03, 1e-3, 1e-6))
    options = [
        *(side * each for each in (*_SMALL, *_powers_of_ten(value))),
        *(each for each in rounded if each is not None),
    ]
    return sorted(
        (each for i, each in enumerate(options) if _size(each) < _size(value) and each not in options[:i]), key=_size
    )


def shrink(values: Values, region: Region, holds: Callable[[Values], bool], edges: tuple[Term, ...] = ()) -> Values:
    """A simpler point of which `holds` is still true. It stays on the edges if it must."""
    limit = region.work + _MOST_WORK
    for name in sorted(region.movable, key=lambda each: -_size(values[each])) * 2:
        for option in simpler(values[name]):
            if region.work > limit:
                return values
            trial = region.settle({**values, name: option}, [name], edges)
            if trial is not None and size(trial) < size(values) and holds(trial):
                values = trial
                break
    return values
