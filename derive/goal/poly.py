"""Polynomials and their quotients over the rationals, on FLINT."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from math import prod
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

Rational = Any  # an int, Fraction or fmpq


class Var(str):
    """A symbol or, where `function` is set, that function of `argument`. Equal text means equal value."""

    function: str | None = None
    argument: Ratio
    index: int = 0  # type: ignore[assignment]  # the degree of a `root`, or the rank of a `zero`

    @cached_property
    def symbols(self) -> frozenset[Var]:
        if self.function is None:
            return frozenset([self])
        return frozenset() if self.function == "zero" else self.argument.symbols


@cache
def _ring(size: int) -> Any:
    return fmpq_mpoly_ctx.get(("x", size), "lex")


def _rational(value: Rational) -> Any:
    return fmpq(value.numerator, value.denominator) if isinstance(value, Fraction) else fmpq(value)


class Poly:
    """`vars` holds, sorted, exactly the variables that occur, so that equal polynomials have equal parts."""

    def __init__(self, variables: tuple[Var, ...], raw: Any) -> None:
        self.vars = variables
        self.raw = raw

    @staticmethod
    def of(value: Poly | Var | Rational) -> Poly:
        if isinstance(value, Poly):
            return value
        if isinstance(value, Var):
            return Poly((value,), _ring(1).gen(0))
        return Poly((), _ring(0).constant(_rational(value)))

    @staticmethod
    def from_terms(variables: tuple[Var, ...], terms: Mapping[tuple[int, ...], Rational]) -> Poly:
        """`variables` must be sorted and distinct."""
        return _trimmed(variables, _ring(len(variables)).from_dict(dict(terms)))

    def terms(self) -> Iterator[tuple[tuple[int, ...], Any]]:
        for index in range(len(self.raw)):
            yield tuple(map(int, self.raw.monomial(index))), self.raw.coefficient(index)

    def over(self, variables: tuple[Var, ...]) -> Any:
        """This as a FLINT polynomial in more variables."""
        if variables == self.vars:
            return self.raw
        places = {old: variables.index(var) for old, var in enumerate(self.vars)}
        return self.raw.project_to_context(_ring(len(variables)), mapping=places)

    def _paired(self, other: Poly | Rational) -> tuple[tuple[Var, ...], Any, Any]:
        other = Poly.of(other)
        if not other.vars:
            return self.vars, self.raw, other.lead
        variables = self.vars if self.vars == other.vars else tuple(sorted({*self.vars, *other.vars}))
        return variables, self.over(variables), other.over(variables)

    def __add__(self, other: Poly | Rational) -> Poly:
        variables, left, right = self._paired(other)
        return _trimmed(variables, left + right)

    def __sub__(self, other: Poly | Rational) -> Poly:
        variables, left, right = self._paired(other)
        return _trimmed(variables, left - right)

    def __mul__(self, other: Poly | Rational) -> Poly:
        variables, left, right = self._paired(other)
        product = left * right
        return ZERO if product.is_zero() else Poly(variables, product)

    def __truediv__(self, other: Poly | Rational) -> Poly:
        """Exact division; FLINT raises if there is a remainder."""
        variables, left, right = self._paired(other)
        return _trimmed(variables, left / right)

    def __neg__(self) -> Poly:
        return Poly(self.vars, -self.raw)

    def __pow__(self, exponent: int) -> Poly:
        return Poly(self.vars, self.raw**exponent) if exponent else ONE

    def __bool__(self) -> bool:
        return not self.raw.is_zero()

    def __len__(self) -> int:
        return len(self.raw)

    def __eq__(self, other: object) -> bool:
        return self is other or isinstance(other, Poly) and self.vars == other.vars and self.raw == other.raw

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        size = len(self.raw)
        ends = (self.lead, self.raw.coefficient(size - 1), self.raw.monomial(size // 2)) if size else ()
        return hash((self.vars, size, ends))

    def __repr__(self) -> str:
        terms = (
            "*".join([str(factor), *(f"{var}^{power}" for var, power in zip(self.vars, powers, strict=True) if power)])
            for powers, factor in self.terms()
        )
        return "+".join(terms) or "0"

    @cached_property
    def order(self) -> tuple[int, tuple[Var, ...], str]:
        """A sort key, small polynomials first, that is the same in every process."""
        return len(self.raw), self.vars, str(self.raw)

    @property
    def lead(self) -> Any:
        """The leading coefficient, which for a number is its value."""
        return self.raw.leading_coefficient()

    @cached_property
    def symbols(self) -> frozenset[Var]:
        return frozenset().union(*(var.symbols for var in self.vars))

    @cached_property
    def degrees(self) -> dict[Var, int]:
        return dict(zip(self.vars, map(int, self.raw.degrees()), strict=True))

    def degree(self, var: Var) -> int:
        return self.degrees.get(var, 0)

    def coefficients(self, var: Var) -> list[Poly]:
        """The coefficients of 1, var, var^2, ..."""
        if var not in self.vars:
            return [self]
        return [_trimmed(self.vars, raw) for raw in _coefficients(self.raw, self.vars.index(var))]

    def partial(self, var: Var) -> Poly:
        return _trimmed(self.vars, self.raw.derivative(self.vars.index(var))) if var in self.vars else ZERO

    def gcd(self, other: Poly) -> Poly:
        if self and other and set(self.vars).isdisjoint(other.vars):
            return ONE
        variables = tuple(sorted({*self.vars, *other.vars}))
        return _trimmed(variables, self.over(variables).gcd(other.over(variables)))

    def resultant(self, other: Poly, var: Var) -> Poly:
        variables = tuple(sorted({*self.vars, *other.vars}))
        return _trimmed(variables, self.over(variables).resultant(other.over(variables), variables.index(var)))

    def univariate(self) -> Any:
        (var,) = self.vars
        return fmpq_poly([coefficient.lead for coefficient in self.coefficients(var)])

    def replace(self, values: Mapping[Var, Ratio]) -> Ratio:
        """Simultaneous substitution for variables. It does not look inside functions."""
        replaced = [var for var in self.vars if var in values]
        if not replaced:
            return Ratio(self)
        kept = tuple(sorted({var for var in self.vars if var not in values}.union(*(values[v].vars for v in replaced))))
        # Each replaced variable moves to a place of its own, so that the values may mention it.
        wide = kept + tuple(Var(f" {place}") for place in range(len(replaced)))
        places = [len(kept) + replaced.index(var) if var in values else kept.index(var) for var in self.vars]
        # Not `project_to_context`, which ignores the mapping between rings of one size.
        ring = _ring(len(wide))
        raw, denominator = self.raw.compose(*map(ring.gen, places), ctx=ring), ONE
        for place, var in enumerate(replaced, len(kept)):
            above, below = values[var].num.over(wide), values[var].den.over(wide)
            *rest, raw = _coefficients(raw, place)
            for power, coefficient in enumerate(reversed(rest), 1):
                raw = raw * above + coefficient * below**power
            denominator *= values[var].den ** len(rest)
        return Ratio.quotient(_trimmed(wide, raw), denominator)


def _coefficients(raw: Any, place: int) -> list[Any]:
    found: list[Any] = []
    generator = raw.context().gen(place)
    while not found or not raw.is_zero():
        raw, remainder = divmod(raw, generator)
        found.append(remainder)
    return found


def _trimmed(variables: tuple[Var, ...], raw: Any) -> Poly:
    used = [place for place, degree in enumerate(raw.degrees()) if degree > 0]
    if len(used) == len(variables):
        return Poly(variables, raw)
    places = {old: new for new, old in enumerate(used)}
    return Poly(tuple(variables[old] for old in used), raw.project_to_context(_ring(len(used)), mapping=places))


ZERO, ONE = Poly.of(0), Poly.of(1)


def product(polys: Iterable[Poly]) -> Poly:
    return prod(polys, start=ONE)


@lru_cache(maxsize=1 << 15)
def factor(poly: Poly) -> tuple[Any, tuple[tuple[Poly, int], ...]]:
    """A rational number, and irreducible factors with their multiplicities, each primitive with a positive lead."""
    content, factors = poly.raw.factor()
    return content, tuple((_trimmed(poly.vars, raw), int(power)) for raw, power in factors)


class Ratio:
    """A quotient in lowest terms with a monic denominator. Whoever makes one keeps track of where it is defined."""

    def __init__(self, num: Poly, den: Poly = ONE) -> None:
        self.num = num
        self.den = den

    @staticmethod
    def of(value: Ratio | Poly | Var | Rational) -> Ratio:
        return value if isinstance(value, Ratio) else Ratio(Poly.of(value))

    @staticmethod
    def quotient(num: Poly, den: Poly) -> Ratio:
        if not den:
            raise ZeroDivisionError
        if den.vars and (common := num.gcd(den)).vars:
            num, den = num / common, den / common
        return Ratio(num, den) if den.lead == 1 else Ratio(num / den.lead, den / den.lead)

    def __add__(self, other: Ratio | Rational) -> Ratio:
        other = Ratio.of(other)
        if self.den == other.den:
            return Ratio.quotient(self.num + other.num, self.den)
        common = self.den.gcd(other.den)
        left, right = self.den / common, other.den / common
        return Ratio.quotient(self.num * right + other.num * left, self.den * right)

    def __sub__(self, other: Ratio | Rational) -> Ratio:
        return self + -Ratio.of(other)

    def __mul__(self, other: Ratio | Rational) -> Ratio:
        other = Ratio.of(other)
        return Ratio.quotient(self.num * other.num, self.den * other.den)

    def __truediv__(self, other: Ratio | Rational) -> Ratio:
        other = Ratio.of(other)
        return Ratio.quotient(self.num * other.den, self.den * other.num)

    def __neg__(self) -> Ratio:
        return Ratio(-self.num, self.den)

    def __pow__(self, exponent: int) -> Ratio:
        if exponent < 0:
            return Ratio.quotient(self.den, self.num) ** -exponent
        return Ratio(self.num**exponent, self.den**exponent)

    def __bool__(self) -> bool:
        return bool(self.num)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio) and self.num == other.num and self.den == other.den

    def __hash__(self) -> int:
        return hash((self.num, self.den))

    def __repr__(self) -> str:
        return f"({self.num})/({self.den})" if self.den.vars else repr(self.num)

    @cached_property
    def vars(self) -> tuple[Var, ...]:
        return tuple(sorted({*self.num.vars, *self.den.vars}))

    @cached_property
    def symbols(self) -> frozenset[Var]:
        return self.num.symbols | self.den.symbols

    @property
    def number(self) -> Fraction | None:
        return None if self.vars else Fraction(int(self.num.lead.p), int(self.num.lead.q))

    def replace(self, values: Mapping[Var, Ratio]) -> Ratio:
        above = self.num.replace(values)
        return above / self.den.replace(values) if self.den.vars else above
