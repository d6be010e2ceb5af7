"""The values from which samples are made, drawn with Hypothesis once for each seed."""

from __future__ import annotations

from functools import lru_cache
from random import Random

from flint import fmpq

from derive.sample.line import Range, place

# Small fractions make coincidences such as a = b likely. The other kinds span two, six and eighteen powers of ten.
_DECADES = (0, 1, 3, 9)
_KINDS = (0, 1, 0, 1, 2, 1, 0, 1, 2, 3)
_PER_KIND = 96


@lru_cache(maxsize=4)
def _magnitudes(seed: int) -> tuple[tuple[fmpq, ...], ...]:
    from hypothesis import HealthCheck, given, settings
    from hypothesis import strategies as st

    def kind(decades: int) -> st.SearchStrategy[fmpq]:
        if not decades:
            return st.builds(fmpq, st.integers(1, 6), st.sampled_from([1, 1, 2, 2, 3, 4]))
        digits, exponents = st.integers(10, 99), st.integers(-decades - 1, decades - 2)
        return st.builds(lambda digits, exponent: digits * fmpq(10) ** exponent, digits, exponents)

    drawn: list[tuple[fmpq, ...]] = []

    @settings(database=None, deadline=None, suppress_health_check=list(HealthCheck))
    @given(st.tuples(*map(kind, _DECADES)))
    def keep(magnitudes: tuple[fmpq, ...]) -> None:
        drawn.append(magnitudes)

    # Hypothesis's own runner mixes in constants from whichever modules are loaded, and caches them on disk. Given
    # bytes, it draws from those alone.
    random = Random(seed)
    while len(drawn) < _PER_KIND:
        keep.hypothesis.fuzz_one_input(random.randbytes(128))  # type: ignore[attr-defined]
    return tuple(zip(*drawn, strict=True))


def fresh(seed: int, random: Random, span: Range, kind: int | None = None) -> fmpq:
    """A value inside a range."""
    kind = random.choice(_KINDS) if kind is None else kind
    magnitude, chance = random.choice(_magnitudes(seed)[kind]), random.random()
    if span[0] is None and span[1] is None:
        return fmpq(0) if chance < 0.04 else -magnitude if chance > 0.55 else magnitude
    return place(magnitude, span)


@lru_cache(maxsize=1 << 15)
def _entry(seed: int, name: str, index: int) -> fmpq:
    return fresh(seed, Random(f"{seed} {name} {index}"), (None, None), _KINDS[index % len(_KINDS)])


def pooled(seed: int, name: str, index: int, span: Range) -> fmpq:
    """A symbol's value at a point of the pool. It is the same in every claim, so that they can share equilibria."""
    value = _entry(seed, name, index)
    return value if span[0] is None and span[1] is None else place(abs(value), span)
