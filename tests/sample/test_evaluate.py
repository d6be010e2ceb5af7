import math
from fractions import Fraction

import pytest

from derive.sample.evaluate import equilibrium_points, evaluate
from derive.sample.screen import Screen
from derive.sample.values import values_at

POINT = {"r": 1, "K": 2, "a": 2, "b": 1, "x": 0, "y": -8, "z": Fraction(1, 4)}


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("0.1 + 0.2", Fraction(3, 10)),
        ("y^(1/3)", Fraction(-2)),
        ("y^(-2/3)", Fraction(1, 4)),
        ("x^0", Fraction(1)),
        ("x^a", Fraction(0)),
        ("x^x", "undefined"),
        ("y^a", "undefined"),
        ("subs(y^a, a = 2)", Fraction(64)),
        ("x^(-1)", "undefined"),
        ("x/x", "undefined"),
        ("0*log(x)", "undefined"),
        ("sqrt(y)", "undefined"),
        ("sqrt(z)", Fraction(1, 2)),
        ("tan(pi/2)", "undefined"),
        ("if(x = 0, 1, 1/x)", Fraction(1)),
        ("if(1/x > 0, 1, 1)", "undefined"),
        ("min(a, y, z) + max(a, y) + abs(y)", Fraction(2)),
        ("min(a, oo)", Fraction(2)),
        ("exp(a) + sin(b) + atan(y) + tanh(z)", math.exp(2) + math.sin(1) + math.atan(-8) + math.tanh(0.25)),
        ("subs(x - y, x = y, y = x)", Fraction(-8)),
        ("subs(a, x = 1/x)", Fraction(2)),
        ("det([[1, 2, 3], [4, 5, 6], [7, 8, 10]])", Fraction(-3)),
        ("charpoly([[1, 2, 3], [4, 5, 6], [7, 8, 10]], 1)", Fraction(-12)),
        ("diff(g(x)^2, x, 2)", Fraction(2)),
        ("diff(a^b, b)", 2 * math.log(2)),
        ("diff(abs(y), y)", Fraction(-1)),
        ("diff(abs(x), x)", "unclear"),
        ("diff(0*sqrt(x), x)", "unclear"),
        ("diff(max(1, sqrt(x)), x)", "unclear"),
        ("diff(log(y), y)", "undefined"),
        ("diff(E.N, b)", Fraction(2)),
        ("subs(E.N, b = 1/2)", Fraction(1, 3)),
        ("subs(All.N, K = 3)", "undefined"),
        ("limit(sin(x)/x, x, 0)", 1.0),
        ("limit((1 + a/x)^x, x, oo)", math.exp(2)),
        ("limit(1/log(x), x, oo)", 0.0),
        ("limit_below(1/x, x, 0)", -math.inf),
        ("limit(abs(x)/x, x, 0)", "undefined"),
        ("limit(sin(1/x), x, 0)", "unclear"),
        ("integral(abs(cos(x)), x, -pi/2, pi)", 3.0),
        ("integral(exp(-a*x), x, oo, 0)", -0.5),
        ("integral(1/x, x, 0, 1)", "unclear"),
        ("integral(1/x, x, -1, 1)", "unclear"),
        ("integral(1/x, x, 1, oo)", "unclear"),
        ("diff(integral(a*x, x, 0, a), a)", 6.0),
        ("count(x: x*log(x) = 0)", Fraction(1)),
        ("count(x: (x^2 - 2)^2*(x^3 - x - 1) = 0)", Fraction(3)),
        ("count(x: x^2 <= 0)", Fraction(1)),
        ("count(x: x^2 <= 1)", math.inf),
        ("count(x: exp(x) = 2 + x)", Fraction(2)),
        ("sup(x: x*exp(-x), x > 0)", math.exp(-1)),
        ("sup(x: x, x^2 < 2)", math.sqrt(2)),
        ("inf(x: 1/x, x > 1)", 0.0),
        ("sup(x: x, x > 0)", math.inf),
        ("sup(x, y: x*(1 - exp(-10^6*y))/(10^6*y), 0 < x <= a and y > 0)", 2.0),
        ("sup(x: x, x^2 < 0)", "undefined"),
    ],
)
def test_values(pose, expression, expected):
    value = evaluate(pose(f"{expression} = 0").statement.operands[0], POINT)
    assert value == (pytest.approx(expected, abs=1e-11) if isinstance(expected, float) else expected)
    assert isinstance(value, Fraction) or not isinstance(expected, Fraction)


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("1/x > 0 and false", False),
        ("1/x > 0 and true", "undefined"),
        ("1/x > 0 or true", True),
        ("false implies 1/x > 0", True),
        ("false iff 1/x > 0", "undefined"),
        ("not 1/x > 0", "undefined"),
        ("1 < 0 < 1/x", False),
        ("[[1/x, 1]] = [[0, 2]]", False),
        ("0.675 ~= 0.67 and 0.665 ~= 0.67 and not 0.6751 ~= 0.67", True),
        ("-oo < y < oo", True),
        ("forall(x: 1/x^2 > 0)", True),
        ("exists(x: x/x != 1)", False),
        ("forall(x: exists(y: y^3 = x))", True),
        ("forall(x: exists(y: y^2 = x))", False),
        ("exists(x, y: x^2 + y^2 = 5 and x > y)", True),
        ("subs(exists(y: y^2 = x), x = y)", False),
        ("exists(All) and not unique(All) and not stable(All) and not unstable(All)", True),
        ("stable(Ricker) and subs(not stable(Ricker) and not unstable(Ricker), r = 2)", True),
        ("subs(stable(E) or unstable(E) or node(E) or focus(E), b = 3)", False),
        ("stable(S)", "undefined"),
        ("subs(stable(S) and not unique(S), a = 1/2, b = 2)", True),
        ("exists(Line)", False),
        ("subs(exists(Line) and not unique(Line), b = 2)", True),
        ("subs(unique(Host) and repeller(Host) and focus(Host), r = 2)", True),
        ("stable(T)", True),
    ],
)
def test_truth(pose, statement, expected):
    assert evaluate(pose(statement).statement, POINT) == expected


def test_an_equilibrium_comes_with_its_eigenvalues(pose):
    (point,) = equilibrium_points(pose("stable(E)").statement.equilibrium, POINT | {"K": 3})
    assert point.coordinates == pytest.approx({"N": 1, "P": 4 / 3})
    assert sorted(each.imag for each in point.eigenvalues) == pytest.approx([-(3**-0.5), 3**-0.5])
    assert point.properties == {"focus"}


def test_equations_that_are_linear_in_no_state_are_solved(pose):
    points = equilibrium_points(pose("exists(Circle)").statement.equilibrium, {"a": 5, "b": 1})
    assert len(points) == 6
    for n, p in (point.coordinates.values() for point in points):
        assert (n**2 + p**2, n**3 - p**2 * n) == pytest.approx((5, 1))


def test_values_show_only_the_relations_that_fail(pose):
    assert values_at(pose("a > 0 and a + 1 < sqrt(a)"), {"a": 2}) == (
        ("a + 1", "3"),
        ("sqrt(a)", "about 1.41421356237"),
    )
    assert dict(values_at(pose("stable(Ricker)"), {"r": 3, "K": 1})) == {
        "Ricker": "N = 1",
        "eigenvalues at Ricker": "-2",
    }
    assert values_at(pose("a > 0"), {"a": 2}) == ()


def test_values_on_a_continuum_are_simple(pose):
    values = values_at(pose("unique(Line)"), {"a": 1, "b": 1})
    assert [text for _, text in values] == ["N = 1, P = 1", "N = 2, P = 2"]


def test_a_screen_passes_the_statements_that_hold(pose):
    screen = Screen(pose("E.N = b/(a + b)"), seed=0, seconds=60, also=["x"])
    assert screen.passes(pose("E.N = b/(a - b)").statement)
    assert screen.passes(pose("E.N + x^2 > 0").statement)
    assert not screen.passes(pose("E.N + x > 0").statement)
    assert not screen.passes(pose("E.N = a/(a - b)").statement)
    assert not screen.passes(pose("log(-E.N) = 0").statement)
    assert screen.values(pose("E.N = b/(a + b)").statement) == [False] * len(screen.points)


@pytest.mark.parametrize(
    ("statement", "truth"),
    [
        ("count(x: exists(y, z: y = 3*x and z = y - 2 and z*(9*x - 7) = 0 and x > 0)) = 2", True),
        ("count(x: exists(y: y^2 = 1 and x = y^2/7)) = 2", False),
        ("exists(x: exists(y: y = 3*x and 11*y = 5))", True),
        ("count(x: exp(x) = e*x) = 1", True),
        ("count(x: exp(x) = 2 + x and forall(y: y^2 != x)) = 1", True),
        ("count(x: x^2 = 2 and (x > 5 or exists(y: y^2 = x))) = 2", False),
        ("count(x: x > 5 and x < 4 or exists(y: y = 3*x and 11*y = 5)) = 0", "unclear"),
        ("count(x: x > 1 and forall(u: x < 0.1729 + exp(u) + u^2)) = 0", "unclear"),
    ],
)
def test_roots_are_counted_behind_an_inner_exists_and_where_they_are_double(pose, statement, truth):
    assert evaluate(pose(statement).statement, {}) == truth
