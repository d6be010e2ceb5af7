from fractions import Fraction

import pytest
import sympy

from derive.symbolic import NoCounterpart, from_sympy, to_sympy
from derive.syntax import tree

x, y = sympy.symbols("x y", real=True)
X, Y = tree.Name("x"), tree.Name("y")


@pytest.mark.parametrize(
    "expr",
    [
        -3 * x / (2 * y**2) - sympy.sqrt(x) + sympy.pi,
        sympy.exp(-x) * sympy.log(y) / sympy.sqrt(1 + x**2),
        sympy.Max(x, y, 1) - sympy.Abs(x) + x**y,
        sympy.Piecewise((x, x > 0), (y, sympy.Eq(y, 1)), (0, True)),
        sympy.Implies((x > 0) & (y <= 1), sympy.Ne(x, y) | (x < -1)),
        sympy.Equivalent(x > 0, y > 0),
        sympy.ImmutableMatrix([[x, 1], [-y, x * y]]),
        sympy.Integral(sympy.exp(-x * y), (x, 0, sympy.oo)),
        sympy.Limit(1 / x, x, 0, "-"),
        sympy.Limit(1 / x, x, -sympy.oo),
    ],
    ids=str,
)
def test_round_trip(expr):
    assert to_sympy(from_sympy(expr)) == expr


@pytest.mark.parametrize(("exponent", "value"), [(Fraction(1, 3), -2), (Fraction(2, 3), 4)])
def test_odd_roots_are_real(exponent, value):
    assert to_sympy(tree.Apply("^", (X, tree.Number(exponent)))).subs(x, -8) == value


def test_a_declaration_does_not_restrict_a_bound_name():
    integral = tree.Integral(tree.Apply("abs", (X,)), "x", from_sympy(-1), X)
    assert to_sympy(integral, {"x": "positive"}).function == sympy.Abs(x)


def test_substitution_does_not_capture():
    integral = tree.Integral(from_sympy(x * y), "x", from_sympy(0), from_sympy(1))
    assert to_sympy(tree.Subs(integral, ("y",), (X,))).doit() == x / 2


def test_a_derivative_is_taken_before_the_substitution():
    assert to_sympy(tree.Subs(tree.Diff(from_sympy(x**2 * y), "x"), ("x", "y"), (Y, X))) == 2 * x * y


def test_a_float_is_the_decimal_that_it_prints():
    assert to_sympy(from_sympy(sympy.Float(0.1))) == sympy.Rational(1, 10)


@pytest.mark.parametrize("expr", [sympy.I * x, sympy.gamma(x), sympy.Integral(x, x), sympy.cbrt(-8), "x + 1"], ids=str)
def test_what_a_formula_cannot_hold(expr):
    with pytest.raises(NoCounterpart):
        from_sympy(expr)


def test_what_sympy_cannot_hold():
    with pytest.raises(NoCounterpart, match="forall"):
        to_sympy(tree.Binder("forall", ("x",), from_sympy(x > 0)))
