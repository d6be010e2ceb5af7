"""Points that differ from a given one in a single symbol, and in those that the hypotheses tie to it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from flint import fmpq

from derive.sample import line, numbers
from derive.sample.numbers import Value
from derive.sample.question import Values, scope_at
from derive.sample.region import Region
from derive.sample.terms import Term

_EXTREMES = tuple(fmpq(10) ** (side * power) for power in (4, 7, 12, 20, 40) for side in (-1, 1))
_NUDGES = (fmpq(1, 20), fmpq(1, 10**9))
_SWEEP_POINTS = 900
_SWEEP_REACHES = tuple(map(fmpq, (7, 70, 700)))


def rounded(value: Value, tolerance: float) -> Value:
    """A rational as it is, and a ball as a simple rational near it."""
    return value if type(value) is fmpq else numbers.simple_near(value, tolerance)


def shifted(value: Value, share: fmpq) -> Value:
    """A simple number near the value plus a share of its size."""
    scale = abs(value) if numbers.sign(value) else numbers.ONE
    return numbers.simple_near(value + share * scale, abs(float(share)) / 20)


def neighbours(value: Value) -> list[Value]:
    """Simple numbers on each side, first a near pair and then a very near one."""
    return [shifted(value, side * nudge) for nudge in _NUDGES for side in (1, -1)]


class Moves:
    def __init__(self, region: Region, relations: Sequence[Term], symbols: Sequence[str]) -> None:
        self._region, self.names = region, region.movable
        self._bounds = {name: line.bounds(relations, name, symbols) for name in symbols}

    def span(self, name: str) -> line.Range:
        """The range that the hypotheses give a symbol, whatever the others are."""
        return line.range_of(self._bounds.get(name, ([], [])), scope_at({}, strict=False))

    def to(self, base: Values, name: str, options: Iterable[Value]) -> Iterator[Values]:
        for option in options:
            value = numbers.rational(option)
            if value is not None and (point := self._region.settle({**base, name: value}, [name])):
                yield point

    def to_extremes(self, base: Values, name: str) -> Iterator[Values]:
        return self.to(base, name, line.grid(self.span(name), _EXTREMES))

    def sweep(self, base: Values) -> Iterator[Values]:
        """Evenly spaced points along each symbol. Those drawn by magnitude step over a wave or a bump."""
        for name in self.names:
            low, high = self.span(name)
            count = _SWEEP_POINTS // (len(self.names) * len(_SWEEP_REACHES))
            for reach in _SWEEP_REACHES:
                start = low if low is not None else high - reach if high is not None else -reach
                end = high if high is not None else start + 2 * reach
                places = (start + (end - start) * fmpq(2 * step + 1, 2 * count) for step in range(count))
                yield from self.to(base, name, (rounded(place, 1e-6) for place in places))
