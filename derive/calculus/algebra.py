"""Normal forms of SymPy expressions, as quotients of polynomials in their exponentials, roots and other kernels.

Throughout this package symbols carry no assumptions, so SymPy applies no rule that needs one. The base of a power that
is not whole and the argument of a logarithm have been shown positive before the expression is built.
"""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache, reduce
from types import FrameType
from typing import Any, TypeVar

import mpmath
import sympy
from flint import fmpq, fmpq_mpoly_ctx

Expr = Any
Result = TypeVar("Result")

ZERO, ONE = sympy.S.Zero, sympy.S.One
# Powers of one kernel are related up to this degree; beyond it, factoring costs more than it finds.
MAX_KERNEL_DEGREE = 12
MAX_EXPANDED_POWER = 64


class Unsure(Exception):
    """The methods here do not settle the question."""


class Undefined(Exception):
    """Shown: the formula has no value."""


# SymPy and FLINT refuse what is too large or too odd for them with these.
GIVING_UP = (Unsure, ArithmeticError, RecursionError, TypeError, ValueError)


class _Spent(BaseException):
    """Not an Exception, so that no handler inside SymPy swallows it."""


def within_budget(calls: int, work: Callable[[], Result]) -> Result:
    """Runs one of SymPy's open-ended searches. The budget counts calls, so it does not depend on the machine's load."""

    def count(frame: FrameType, *_: object) -> None:
        nonlocal calls
        calls -= 1
        # Stopping in an arbitrary call could skip the exit of a context manager, or be ignored in a finalizer.
        if calls < 0 and frame.f_code.co_name == "__new__":
            raise _Spent

    previous = sys.gettrace()
    sys.settrace(count)
    try:
        with mpmath.workprec(mpmath.mp.prec):
            return work()
    except (_Spent, Exception) as error:  # SymPy reports "cannot" by many kinds of exception
        raise Unsure from error
    finally:
        sys.settrace(previous)


def is_exponential(expr: Expr) -> bool:
    """An exponential or a power that is not whole: positive, wherever it is built."""
    return expr is sympy.E or isinstance(expr, sympy.exp) or (expr.is_Pow and not expr.exp.is_Integer)


@lru_cache(maxsize=20_000)
def _growth_rates(expr: Expr) -> tuple[tuple[tuple[Expr, Expr], Expr], ...]:
    """An exponential as a product of (base^term)^rate, with rational rates."""
    base, exponent = (sympy.E, ONE) if expr is sympy.E else expr.as_base_exp()
    if isinstance(base, sympy.exp):
        base, exponent = sympy.E, base.args[0] * exponent
    rates = []
    for part in sympy.Add.make_args(expanded(exponent)):
        rate, term = part.as_coeff_Mul()
        logs = [factor for factor in sympy.Mul.make_args(term) if isinstance(factor, sympy.log)]
        if base is sympy.E and len(logs) == 1:
            rates.append(((tidy(logs[0].args[0]), term / logs[0]), rate))
        else:
            rates.append(((tidy(base) if base is not sympy.E else base, term), rate))
    return tuple((key, rate) for key, rate in rates if rate)


class _Polynomials:
    """One expression's kernels, as the variables of a FLINT ring."""

    def __init__(self, expr: Expr) -> None:
        self.leaves: dict[Expr, list[tuple[Expr, int]]] = {}
        self.whole_parts: dict[Expr, Expr] = {}
        self.rates: dict[Expr, list[tuple[tuple[Expr, Expr], Expr]]] = {}
        self._collect(expr, set())
        sizes = defaultdict(list)
        for rates in self.rates.values():
            for key, rate in rates:
                sizes[key].append(abs(rate))
        for leaf, rates in self.rates.items():
            self.leaves[leaf] = [self._as_power(key, rate, sizes[key]) for key, rate in rates]
        self.kernels = sorted({kernel for powers in self.leaves.values() for kernel, _ in powers}, key=_order)
        self.ring = fmpq_mpoly_ctx.get(("v", max(len(self.kernels), 1)), "lex")
        self.variables = dict(zip(self.kernels, self.ring.gens(), strict=False))
        self.done: dict[Expr, tuple[Any, Any]] = {}

    @staticmethod
    def _as_power(key: tuple[Expr, Expr], rate: Expr, rates: list[Expr]) -> tuple[Expr, int]:
        base, term = key
        unit = reduce(lambda a, b: a.gcd(b), [*rates, ONE] if term == 1 else rates)
        if max(rates) > MAX_KERNEL_DEGREE * unit:
            unit = abs(rate)
        return base ** (unit * term), int(rate / unit)

    def _collect(self, expr: Expr, seen: set[Expr]) -> None:
        if expr.is_Rational or expr in seen:
            return
        seen.add(expr)
        if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            for arg in expr.args:
                self._collect(arg, seen)
        elif is_exponential(expr):
            whole, self.rates[expr] = ONE, []
            for (base, term), rate in _growth_rates(expr):
                if term == 1 and base is not sympy.E:
                    whole, rate = whole * base ** (rate // 1), rate % 1
                if rate:
                    self.rates[expr].append(((base, term), rate))
            self.whole_parts[expr] = whole
            self._collect(whole, seen)
        elif expr.is_Function:
            self.leaves[expr] = [(expr.func(*map(expanded, expr.args)), 1)]
        else:
            self.leaves[expr] = [(expr, 1)]

    def quotient(self, expr: Expr) -> tuple[Any, Any]:
        if expr not in self.done:
            self.done[expr] = self._quotient(expr)
        return self.done[expr]

    def _quotient(self, expr: Expr) -> tuple[Any, Any]:
        one = self.ring.constant(1)
        if expr.is_Rational:
            return one * fmpq(int(expr.p), int(expr.q)), one
        if expr in self.leaves:
            powers = (_raise((self.variables[kernel], one), power) for kernel, power in self.leaves[expr])
            return reduce(_multiply, powers, self.quotient(self.whole_parts.get(expr, ONE)))
        if expr.is_Pow:
            return _raise(self.quotient(expr.base), int(expr.exp))
        return reduce(_add if expr.is_Add else _multiply, map(self.quotient, expr.args))

    def expression(self, polynomial: Any) -> Expr:
        return sympy.Add(
            *(
                sympy.Mul(_rational(c), *(k ** int(n) for k, n in zip(self.kernels, powers, strict=False) if n))
                for powers, c in polynomial.terms()
            )
        )


def _rational(number: Any) -> Expr:
    return sympy.Rational(int(number.p), int(number.q))


@lru_cache(maxsize=20_000)
def _order(kernel: Expr) -> Any:
    return (not kernel.is_Symbol, sympy.default_sort_key(kernel))


def _reduced(above: Any, below: Any) -> tuple[Any, Any]:
    common = above.gcd(below)
    return above / common, below / common


def _add(a: tuple[Any, Any], b: tuple[Any, Any]) -> tuple[Any, Any]:
    return _reduced(a[0] * b[1] + b[0] * a[1], a[1] * b[1])


def _multiply(a: tuple[Any, Any], b: tuple[Any, Any]) -> tuple[Any, Any]:
    return _reduced(a[0] * b[0], a[1] * b[1])


def _raise(a: tuple[Any, Any], power: int) -> tuple[Any, Any]:
    if (abs(power) > MAX_EXPANDED_POWER and len(a[0]) + len(a[1]) > 2) or (power < 0 and a[0].is_zero()):
        raise Unsure
    return (a[0] ** power, a[1] ** power) if power >= 0 else (a[1] ** -power, a[0] ** -power)


@lru_cache(maxsize=20_000)
def factored(expr: Expr, passes: int = 3) -> tuple[Expr, tuple[tuple[Expr, int], ...]]:
    """A rational number and irreducible factors with their whole powers. Equal factors come out in one spelling."""
    if expr.is_Rational:
        return expr, ()
    if expr.is_Symbol or not passes:
        return ONE, ((expr, 1),)
    if expr.is_Mul:
        return _combined(ONE, [(factored(arg, passes), 1) for arg in expr.args])
    if expr.is_Pow and expr.exp.is_Integer:
        return _combined(ONE, [(factored(expr.base, passes), int(expr.exp))])
    ring = _Polynomials(expr)
    number, parts = ONE, []
    # SymPy relates kernels that FLINT took as independent, such as sqrt(a)^2 and a, so look again.
    again = not all(kernel.is_Symbol or kernel.is_Function or kernel.is_NumberSymbol for kernel in ring.kernels)
    for polynomial, side in zip(ring.quotient(expr), (1, -1), strict=True):
        content, factors = polynomial.factor()
        number *= _rational(content) ** side
        for factor, power in factors:
            back = ring.expression(factor)
            redo = not (back.is_Function or is_exponential(back)) and (again or not back.is_Add) and back != expr
            parts.append((factored(back, passes - 1) if redo else (ONE, ((back, 1),)), side * int(power)))
    return _combined(number, parts)


def _combined(number: Expr, parts: list[tuple[Any, int]]) -> tuple[Expr, tuple[tuple[Expr, int], ...]]:
    powers: dict[Expr, int] = defaultdict(int)
    for (content, factors), power in parts:
        if content == 0 and power < 0:
            raise Unsure
        number *= content**power
        for factor, inner in factors:
            powers[factor] += inner * power
    return number, tuple((factor, power) for factor, power in powers.items() if power and number)


def denominators(expr: Expr) -> list[Expr]:
    return [factor for factor, power in factored(expr)[1] if power < 0]


def power_by_factors(base: Expr, exponent: Expr, sign: Callable[[Expr], int]) -> Expr:
    """A power of a positive product, as a product of powers of positive factors."""
    number, factors = factored(base)
    return sympy.Mul(abs(number) ** exponent, *((sign(f) * f) ** (power * exponent) for f, power in factors))


def tidy(expr: Expr) -> Expr:
    number, factors = factored(expr)
    return sympy.Mul(number, *(factor**power for factor, power in factors))


@lru_cache(maxsize=20_000)
def expanded(expr: Expr) -> Expr:
    """A sum of products, with each denominator left in its factors."""
    number, factors = factored(expr)
    terms = [number * sympy.Mul(*(factor**power for factor, power in factors if power < 0 or not factor.is_Add))]
    for factor, power in factors:
        if power > MAX_EXPANDED_POWER and factor.is_Add:
            raise Unsure
        for _ in range(power if factor.is_Add else 0):
            terms = sympy.Add.make_args(sympy.Add(*(a * b for a in terms for b in factor.args)))
    return sympy.Add(*terms)


def grouped(expr: Expr, variable: Expr) -> dict[Expr, Expr]:
    """The expression as a sum: each part that depends on the variable, or 1, with its coefficient."""
    groups: dict[Expr, Expr] = defaultdict(lambda: ZERO)
    for term in sympy.Add.make_args(expanded(expr)):
        factors = sympy.Mul.make_args(term)
        part = sympy.Mul(*(factor for factor in factors if variable in factor.free_symbols))
        groups[part] += sympy.Mul(*(factor for factor in factors if variable not in factor.free_symbols))
    return {part: tidy(groups[part]) for part in sorted(groups, key=_order)}


def coefficients(expr: Expr, variable: Expr) -> list[Expr] | None:
    """Those of a polynomial in the variable, lowest first; None for any other expression."""
    found = {}
    for part, coefficient in grouped(expr, variable).items():
        base, power = (variable, ZERO) if part == 1 else part.as_base_exp()
        if base != variable or not power.is_Integer or not 0 <= power <= MAX_EXPANDED_POWER:
            return None
        found[int(power)] = coefficient
    return [found.get(power, ZERO) for power in range(max(found) + 1)]


def linear(expr: Expr, variable: Expr) -> tuple[Expr, Expr] | None:
    """The intercept and the slope, if the expression has degree one."""
    found = coefficients(expr, variable)
    return (found[0], found[1]) if found and len(found) == 2 else None
