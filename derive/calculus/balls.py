"""SymPy expressions evaluated in ball arithmetic. Where there is no real value, the ball is not finite."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any

import sympy
from flint import acb, arb, ctx, fmpq

from derive.calculus.algebra import Expr, Unsure

Sample = Mapping[str, Any]  # a ball for each symbol's name
BITS = 192


class Enclosed(sympy.AtomicExpr):
    """A real number that is known only by a ball around it."""

    is_commutative = True
    is_number = True

    def __init__(self, ball: Any) -> None:
        self.ball = ball

    def __new__(cls, ball: Any) -> Enclosed:
        return super().__new__(cls)

    def _hashable_content(self) -> tuple[int]:
        return (id(self),)


class Magnitude(sympy.Function):
    """The absolute value of a real expression. SymPy's own would treat our symbols as complex."""


class UpperGamma(sympy.Function):
    """The integral of u^(shape - 1)*exp(-u) from z > 0 to infinity. SymPy's own turns into other functions on sight."""

    def fdiff(self, argindex: int = 1) -> Expr:
        if argindex != 2:
            raise Unsure
        shape, z = self.args
        return -(z ** (shape - 1)) * sympy.exp(-z)


class Primitive(sympy.Function):
    """The value at z of an antiderivative, about which nothing more is known, of an analytic function of `VARIABLE`."""

    VARIABLE = sympy.Dummy("integration variable")

    @property
    def free_symbols(self) -> set[Expr]:
        return (self.args[0].free_symbols - {self.VARIABLE}) | self.args[1].free_symbols

    def fdiff(self, argindex: int = 1) -> Expr:
        if argindex != 2:
            raise Unsure
        return self.args[0].xreplace({self.VARIABLE: self.args[1]})


def ball_sign(ball: Any) -> int | None:
    """0 for a ball that is as good as zero; None where nothing can be told."""
    if ball > 0 or ball < 0:
        return 1 if ball > 0 else -1
    return 0 if ball.is_finite() and ball.rad() < 1e-40 else None


def evaluate(expr: Expr, sample: Sample, bits: int = BITS) -> Any:
    with ctx.workprec(bits):
        return _compiled(expr)(sample)


def integral_ball(integrand: Expr, variable: Expr, lower: Expr, upper: Expr) -> Any:
    """The integral of an analytic function between finite numbers."""
    function = _compiled(integrand)
    # A ball that meets a branch cut must come out infinite, or Arb's error bound does not hold.
    cuts = [power.base for power in integrand.atoms(sympy.Pow) if not power.exp.is_Integer]
    cuts += [call.args[0] for call in integrand.atoms(sympy.log)]
    cuts += [1 + call.args[0] ** 2 for call in integrand.atoms(sympy.atan)]
    if any(type(call) not in _ANALYTIC for call in integrand.atoms(sympy.Function)):
        raise Unsure

    def value(z: Any, analytic: bool) -> Any:
        sample = {variable.name: z}
        if analytic and not all(acb(_compiled(cut)(sample)).real > 0 for cut in cuts):
            return acb("nan")
        return acb(function(sample))

    ends = evaluate(lower, {}), evaluate(upper, {})
    with ctx.workprec(96):
        ball = acb.integral(value, *ends, eval_limit=20_000).real
    if not ball.is_finite():
        raise Unsure
    return ball


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(base, arb) and isinstance(exponent, arb):
        return base**exponent
    return acb(base) ** acb(exponent)


def _choose(*pieces: Any) -> Any:
    for value, holds in pieces:
        if holds is not False:
            return value if holds else arb("nan")
    return arb("nan")


def _relation(*signs: int) -> Callable[[Any, Any], bool | None]:
    def holds(left: Any, right: Any) -> bool | None:
        difference = left - right
        known = difference > 0 or difference < 0 or difference.is_zero()
        return ball_sign(difference) in signs if known else None

    return holds


def _connective(decisive: bool) -> Callable[..., bool | None]:
    return lambda *truths: decisive if decisive in truths else None if None in truths else not decisive


_ANALYTIC = {getattr(sympy, name): operator.methodcaller(name) for name in ("exp", "log", "sin", "cos", "atan", "erf")}
_RULES: dict[Any, Callable[..., Any]] = {
    **_ANALYTIC,
    **{getattr(sympy, name): operator.methodcaller(name) for name in ("tan", "cot", "sinh", "cosh", "tanh", "gamma")},
    sympy.Add: lambda *terms: reduce(operator.add, terms),
    sympy.Mul: lambda *factors: reduce(operator.mul, factors),
    sympy.Pow: _power,
    sympy.Abs: abs,
    Magnitude: abs,
    sympy.sign: lambda x: x.sgn(),
    sympy.Heaviside: lambda x, *_: (1 + x.sgn()) / 2,
    sympy.DiracDelta: lambda x, *_: arb(0 if x != 0 else "nan"),
    sympy.Min: lambda *values: reduce(arb.min, values),
    sympy.Max: lambda *values: reduce(arb.max, values),
    sympy.re: lambda x: x,
    sympy.im: lambda x: 0 * x,
    sympy.erfi: lambda x: x.erfi(),
    sympy.Si: lambda x: x.si(),
    UpperGamma: lambda shape, x: x.gamma_upper(shape),
    sympy.Piecewise: _choose,
    sympy.functions.elementary.piecewise.ExprCondPair: lambda value, holds: (value, holds),
    sympy.Eq: _relation(0),
    sympy.Ne: _relation(-1, 1),
    sympy.Lt: _relation(-1),
    sympy.Le: _relation(-1, 0),
    sympy.Gt: _relation(1),
    sympy.Ge: _relation(0, 1),
    sympy.And: _connective(False),
    sympy.Or: _connective(True),
    sympy.Not: lambda holds: None if holds is None else not holds,
    sympy.Implies: lambda a, b: _connective(True)(None if a is None else not a, b),
    sympy.Equivalent: lambda *truths: None if None in truths else len(set(truths)) == 1,
    sympy.ITE: lambda holds, a, b: None if holds is None else a if holds else b,
    type(sympy.pi): arb.pi,
    type(sympy.E): arb.const_e,
    type(sympy.EulerGamma): arb.const_euler,
    type(sympy.true): lambda: True,
    type(sympy.false): lambda: False,
}


@lru_cache(maxsize=20_000)
def _compiled(expr: Expr) -> Callable[[Sample], Any]:
    if expr.is_Symbol:
        return operator.itemgetter(expr.name)
    if expr.is_Rational:
        number = fmpq(int(expr.p), int(expr.q))
        return lambda _: arb(number)
    if isinstance(expr, Enclosed):
        return lambda _: expr.ball
    if expr.func not in _RULES:
        return lambda _: arb("nan")
    if expr.is_Pow and expr.exp.is_Integer:
        base, power = _compiled(expr.base), int(expr.exp)
        return lambda sample: base(sample) ** power
    rule, args = _RULES[expr.func], [_compiled(arg) for arg in expr.args]
    return lambda sample: rule(*[arg(sample) for arg in args])
