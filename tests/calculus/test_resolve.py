"""Each resolved tree is evaluated at chosen values, also ones that break the declarations, against the known answer."""

import json
import subprocess
import sys

import pytest
import sympy

from derive.calculus import integrals, limits
from derive.calculus.resolve import resolve
from derive.calculus.smooth import Special
from derive.read.load import load, loads
from derive.symbolic import from_sympy, to_sympy
from derive.syntax import tree
from derive.syntax.walk import walk_with_models

UNDEFINED, UNKNOWN = "undefined", "unknown"
FILE = """
format = 1
[symbols]
positive = ["r", "K", "m", "T", "s", "w"]
real = ["x", "t", "a", "b", "k", "n", "z"]
[define]
"moment(n)" = "integral(x^n*exp(-x^2), x, -oo, oo)"
"laplace(r)" = "integral(exp(-r*t), t, 0, oo)"
[model.chain]
time = "continuous"
equations = { N = "r*N*(1 - N/K) - s*N*P", P = "s*N*P - m*P" }
[model.crowded]
time = "continuous"
equations = { y = "T - m*y - s*y^2" }
[model.delayed]
time = "continuous"
equations = { u = "integral(exp(-m*t), t, 0, oo) - u" }
[equilibrium]
E = { model = "chain", where = ["N > 0", "P > 0"] }
Edge = { model = "chain", where = ["P = 0"] }
Q = { model = "crowded", where = ["y > 0"] }
D = { model = "delayed" }
[[claim]]
id = "c"
"""


def problem_of(states, given=()):
    return loads(f"{FILE}states = {json.dumps(states)}\ngiven = {json.dumps(given)}").claims[0].problem


def value_of(node, values):
    """Follows the branches that the values choose. An undefined condition or value there is a fault, and raises."""
    match node:
        case tree.Constant("undefined" | "unknown" as name):
            return name
        case tree.Defined(body=body):
            return value_of(body, values)
        case tree.Subs(body, names, given):
            return value_of(body, values | {n: value_of(v, values) for n, v in zip(names, given, strict=True)})
        case tree.Apply("if", (condition, then, otherwise)):
            return value_of(then if value_of(condition, values) else otherwise, values)
        case tree.Apply("and", parts):
            return all(value_of(part, values) for part in parts)
    result = to_sympy(node).subs({sympy.Symbol(name, real=True): sympy.Rational(v) for name, v in values.items()})
    assert not result.has(sympy.nan, sympy.zoo, sympy.I)
    return result


def resolved_side(formula, given=(), values=None):
    return resolve(problem_of(f"z = {formula}", given), values).problem.statement.operands[1]


def assert_value(formula, expected, values, given=()):
    found = value_of(resolved_side(formula, given), values)
    if UNDEFINED in (found, expected) or UNKNOWN in (found, expected):
        assert found == expected
    else:
        wanted = value_of(problem_of(f"z = {expected}").statement.operands[1], values)
        assert found == wanted or abs((found - wanted).evalf(40)) < 1e-30


CLOSED = [
    ("limit(sin(x)/x, x, 0)", "1"),
    ("limit(x/x, x, 0)", "1"),
    ("limit(1/(x - x), x, 0)", UNDEFINED),
    ("limit(sqrt(x), x, 0)", UNDEFINED),
    ("limit(sqrt(x)^2, x, 0)", UNDEFINED),
    ("limit(exp(log(x)), x, 0)", UNDEFINED),
    ("limit_above(sqrt(x), x, 0)", "0"),
    ("limit(x^(1/3), x, 0)", "0"),
    ("limit(abs(x)/x, x, 0)", UNDEFINED),
    ("limit_below(sqrt(x^2)/x, x, 0)", "-1"),
    ("limit(sqrt(x^2 + 1)/x, x, -oo)", "-1"),
    ("limit(1/x, x, 0)", UNDEFINED),
    ("limit(1/x^2, x, 0)", "oo"),
    ("limit(exp(1/x), x, 0)", UNDEFINED),
    ("limit_below(atan(1/x), x, 0)", "-pi/2"),
    ("limit_above(tan(x), x, pi/2)", "-oo"),
    ("limit(if(x = 0, 1, 0), x, 0)", "0"),
    ("limit(if(x > 0, 1, log(x)), x, 1)", "1"),
    ("limit(x*sin(1/x), x, 0)", "0"),
    ("limit(sin(1/x), x, 0)", UNDEFINED),
    ("limit(sin(log(log(x))), x, oo)", UNDEFINED),
    ("limit(x*sin(x), x, oo)", UNDEFINED),
    ("limit(x*(2 + sin(x)), x, oo)", "oo"),
    ("limit((x + sin(x))/(x - cos(x)), x, oo)", "1"),
    ("limit(abs(sin(x))/x, x, oo)", "0"),
    ("limit(sin(x)/sin(x), x, oo)", UNKNOWN),
    ("limit(1/(x*sin(x)), x, oo)", UNKNOWN),
    ("limit(x*(1 + sin(x)), x, oo)", UNKNOWN),
    ("limit_above(x^x, x, 0)", "1"),
    ("limit(x^1000/exp(x), x, oo)", "0"),
    ("limit(x^0.001/log(x), x, oo)", "oo"),
    ("limit((1 + 1/x)^(x^2)/exp(x), x, oo)", "exp(-1/2)"),
    ("limit(exp(x)*(exp(1/x - exp(-x)) - exp(1/x)), x, oo)", "-1"),
    ("limit((tan(sin(x)) - sin(tan(x)))/x^7, x, 0)", "1/30"),
    ("limit(limit(x/(x + t), x, 0), t, 0)", "0"),
    ("limit(limit(x/(x + t), t, 0), x, 0)", "1"),
    ("limit(diff(abs(x), x), x, 0)", UNDEFINED),
    ("limit(diff(x^2*sin(1/x), x), x, 0)", UNDEFINED),
    ("limit(subs(diff(abs(t), t), t = 0) + x, x, 0)", UNKNOWN),
    ("limit(integral(sin(t)^2, t, 0, x)/x, x, oo)", "1/2"),
    ("limit(integral(exp(-t^2), t, 0, x), x, oo)", "sqrt(pi)/2"),
    ("integral(abs(cos(x)), x, -pi/2, 0)", "1"),
    ("integral(abs(sin(x)), x, 10, 0)", "-7 - cos(10)"),
    ("integral(sqrt(1 - cos(x)^2), x, 0, 2*pi)", "4"),
    ("integral(sqrt(2 - 2*cos(x)), x, 0, 4*pi)", "16"),
    ("integral(sqrt(x^2), x, -1, 2)", "5/2"),
    ("integral(max(sin(x), cos(x)), x, 0, 2*pi)", "2*sqrt(2)"),
    ("integral(1/(2 + cos(x)), x, 0, 2*pi)", "2*pi/sqrt(3)"),
    ("integral(1/(5 - 4*sin(x)), x, -2*pi, 4*pi)", "2*pi"),
    ("integral(diff(atan(1/x), x), x, -1, 1)", "-pi/2"),
    ("integral(1/(1 + sin(x)^2), x, 0, 3*pi)", "3*pi/sqrt(2)"),
    ("integral(1/sqrt(x*(1 - x)), x, 0, 1)", "pi"),
    ("integral(1/x^2, x, -1, 1)", UNDEFINED),
    ("integral(1/x, x, -1, 1)", UNDEFINED),
    ("integral(1/x, x, -2, -1)", "-log(2)"),
    ("integral(tan(x), x, 0, pi)", UNDEFINED),
    ("integral(1/cos(x)^2, x, 0, pi)", UNDEFINED),
    ("integral(x/(1 + x^2), x, -oo, oo)", UNDEFINED),
    ("integral(sin(x), x, 0, oo)", UNDEFINED),
    ("integral(exp(x)/x, x, 0, 1)", UNDEFINED),
    ("integral(sqrt(x)^2, x, -1, 1)", UNDEFINED),
    ("integral(x/x, x, -1, 1)", "2"),
    ("integral(1/sqrt(abs(x)), x, -1, 1)", "4"),
    ("integral(x^(1/3), x, -8, 0)", "-12"),
    ("integral(log(x), x, 0, 1)", "-1"),
    ("integral(sqrt(1 - x^2), x, -1, 1)", "pi/2"),
    ("integral(sin(x)/x, x, 0, oo)", "pi/2"),
    ("integral(1/(1 + x^3), x, 0, oo)", "2*pi/sqrt(27)"),
    ("integral(1/(1 + x^2)^2, x, 0, oo)", "pi/4"),
    ("integral(1/cosh(x)^2, x, -oo, oo)", "2"),
    ("integral(sqrt(x)*exp(-x), x, 0, oo)", "sqrt(pi)/2"),
    ("moment(4)", "3*sqrt(pi)/4"),
    ("laplace(-1)", UNDEFINED),
]


@pytest.mark.parametrize(("formula", "expected"), CLOSED)
def test_without_parameters(formula, expected):
    assert_value(formula, expected, {})


WITH_PARAMETERS = {
    "limit((1 + a/x)^x, x, oo)": [({"a": -2}, "exp(a)"), ({"a": 0}, "1")],
    "limit(exp(-k*t), t, oo)": [({"k": 2}, "0"), ({"k": 0}, "1"), ({"k": -1}, "oo")],
    "limit(a*x/(b + k*x), x, oo)": [
        ({"a": 1, "b": 2, "k": 3}, "1/3"),
        ({"a": -1, "b": 2, "k": 0}, "-oo"),
        ({"a": 0, "b": 2, "k": 0}, "0"),
        ({"a": 1, "b": 0, "k": 0}, UNDEFINED),
    ],
    "limit(x^n/(K^n + x^n), x, oo)": [({"n": 2, "K": 3}, "1"), ({"n": 0, "K": 3}, "1/2"), ({"n": -1, "K": 3}, "0")],
    "limit(x^n/(K^n + x^n), n, oo)": [({"x": 2, "K": 3}, "0"), ({"x": 3, "K": 3}, "1/2"), ({"x": 4, "K": 3}, "1")],
    "limit(K*a*exp(r*t)/(K + a*(exp(r*t) - 1)), t, oo)": [
        ({"K": 5, "a": 2, "r": 1}, "5"),
        ({"K": 5, "a": 0, "r": 1}, "0"),
        ({"K": 5, "a": 2, "r": -1}, UNKNOWN),
    ],
    "limit(sqrt(a*b*x^2 + 1)/x, x, -oo)": [({"a": -1, "b": -4}, "-2"), ({"a": -1, "b": 4}, UNDEFINED)],
    "limit(abs(r^k - s^k + x)/x - abs(r^k - s^k)/x, x, 0)": [
        ({"r": 2, "s": 3, "k": -1}, "1"),
        ({"r": 2, "s": 3, "k": 1}, "-1"),
        ({"r": 2, "s": 3, "k": 0}, UNDEFINED),
    ],
    "limit(a*sin(x), x, oo)": [({"a": 1}, UNDEFINED), ({"a": 0}, "0")],
    "limit(log(exp(r*t) + exp(s*t))/t, t, oo)": [({"r": 1, "s": 2}, "2"), ({"r": 2, "s": 2}, "2")],
    "limit_above(diff(diff(x^2*log(x + a^2)/a, x), a), x, 0)": [({"a": 2}, "0"), ({"a": 0}, UNDEFINED)],
    "limit(E.P, K, oo)": [({"r": 3, "s": 2, "m": 1}, "3/2")],
    "limit_above(E.P, K, 0)": [({"r": 3, "s": 2, "m": 1}, UNDEFINED)],
    "limit(Edge.N, K, oo)": [({"r": 3, "s": 2, "m": 1}, UNDEFINED)],
    "limit(det(jacobian(E)), K, oo)": [({"r": 3, "s": 2, "m": 5}, "15")],
    "limit_above(Q.y, s, 0)": [({"T": 3, "m": 2}, "3/2")],
    "limit(Q.y, s, 0)": [({"T": 3, "m": 2}, UNDEFINED)],
    "integral(exp(-k*t), t, 0, oo)": [({"k": 2}, "1/2"), ({"k": 0}, UNDEFINED), ({"k": -1}, UNDEFINED)],
    "integral(exp(-k*t), t, 0, a)": [({"k": 2, "a": -1}, "(1 - exp(2))/2"), ({"k": 0, "a": 3}, "3")],
    "integral(x^n, x, 0, 1)": [({"n": "-1/2"}, "2"), ({"n": -1}, UNDEFINED), ({"n": -2}, UNDEFINED)],
    "integral(1/x, x, 1, a)": [({"a": "1/2"}, "-log(2)"), ({"a": 0}, UNDEFINED), ({"a": -1}, UNDEFINED)],
    "integral(abs(x - a), x, 0, 1)": [({"a": -1}, "3/2"), ({"a": "1/2"}, "1/4"), ({"a": 1}, "1/2"), ({"a": 3}, "5/2")],
    "integral(1/(x^2 + a), x, 0, oo)": [({"a": 4}, "pi/4"), ({"a": 0}, UNDEFINED), ({"a": -1}, UNDEFINED)],
    "integral(cos(k*x)*cos(x), x, 0, 2*pi)": [({"k": 1}, "pi"), ({"k": -1}, "pi"), ({"k": 2}, "0"), ({"k": 0}, "0")],
    "integral(1/(1 + a*cos(x)), x, 0, 2*pi)": [({"a": "3/5"}, "5*pi/2"), ({"a": 0}, "2*pi"), ({"a": 1}, UNDEFINED)],
    "integral(max(0, sin(w*t)), t, 0, 2*pi/w)": [({"w": 3}, "2/3")],
    "integral(if(t < T, 1/T, 0)*exp(-k*t), t, 0, oo)": [({"T": 2, "k": 1}, "(1 - exp(-2))/2"), ({"T": 2, "k": 0}, "1")],
    "integral(t^2*m^3/2*exp(-(m + k)*t), t, 0, oo)": [({"m": 2, "k": -1}, "8"), ({"m": 2, "k": -2}, UNDEFINED)],
    "integral(s/T*(t/T)^(s - 1)*exp(-(t/T)^s), t, 0, oo)": [({"s": "1/2", "T": 3}, "1")],
    "integral(r*exp(m*t - r/m*(exp(m*t) - 1)), t, 0, oo)": [({"r": 2, "m": 3}, "1")],
    "integral(x^2*exp(-(x - a)^2/(2*s^2))/sqrt(2*pi*s^2), x, -oo, oo)": [({"a": -1, "s": 2}, "5")],
    "integral(exp(-x^2)*cos(k*x), x, 0, oo)": [({"k": 2}, "sqrt(pi)/2*exp(-1)")],
    "integral(1/(r*x*(1 - x/K)), x, s, T)": [
        ({"r": 2, "K": 4, "s": 1, "T": 3}, "log(3)"),
        ({"r": 2, "K": 4, "s": 1, "T": 5}, UNDEFINED),
        ({"r": 2, "K": 4, "s": 8, "T": 6}, "log(3/2)/2"),
    ],
    "integral(integral(exp(-r*x - m*(t - x)), x, 0, t), t, 0, oo)": [
        ({"r": 2, "m": 3}, "1/6"),
        ({"r": 2, "m": 2}, "1/4"),
    ],
}


@pytest.mark.parametrize("formula", WITH_PARAMETERS)
def test_special_values_of_parameters(formula):
    for values, expected in WITH_PARAMETERS[formula]:
        assert_value(formula, expected, values)


def test_a_hypothesis_chooses_the_case_and_stays_a_condition():
    formula = "integral(t^n*exp(-t), t, 0, oo)"
    assert_value(formula, "6", {"n": 3}, given=["n = 3"])
    assert_value(formula, UNKNOWN, {"n": 2}, given=["n = 3"])


def test_values_choose_the_case():
    side = resolved_side("integral(t^n*exp(-t), t, 0, oo)", values={"n": from_sympy(4)})
    assert [value_of(side, {"n": n}) for n in (4, 2)] == [24, UNKNOWN]


def test_a_declaration_does_not_limit_a_moved_name():
    assert_value("laplace(k)", UNDEFINED, {"k": -1})


def test_a_case_that_is_an_equation_is_not_differentiated():
    derivative = resolved_side("diff(integral(exp(-k*t), t, 0, 1), k)")
    assert value_of(derivative.body, {"k": 0}) == UNKNOWN


@pytest.mark.parametrize(
    ("statement", "truth"),
    [
        ("integral(exp(-x^2), x, 0, 1) ~= 0.7468", True),
        ("integral(exp(-x^2), x, 0, 1) ~= 0.7469", False),
        ("1.63 < integral(exp(sin(x)), x, 0, 1) < 1.632", True),
        ("integral(exp(sin(x)), x, 0, 1) = 1.631869608418051", False),
        ("integral(x^x, x, 0, 1) ~= 0.78343051", True),
        ("integral(x/(exp(x) - 1), x, 0, oo) ~= 1.644934067", True),
        ("integral(x/(exp(x) - 1), x, 0, oo) < 1.644934066", False),
        ("diff(integral(exp(sin(t)), t, 0, x), x) = exp(sin(x))", True),
        ("integral(t^s*exp(-r*t), t, 0, oo)/integral(t^(s - 1)*exp(-r*t), t, 0, oo) = s/r", True),
        ("integral(t^s*exp(-r*t), t, 0, oo)/integral(t^(s - 1)*exp(-r*t), t, 0, oo) = r/s", False),
        ("integral(x^s*(1 - x)^(r - 1), x, 0, 1) = s/(r + s)*integral(x^(s - 1)*(1 - x)^(r - 1), x, 0, 1)", True),
    ],
)
def test_relations_between_values_that_have_no_formula(statement, truth):
    assert bool(value_of(resolve(problem_of(statement)).problem.statement, {"r": 2, "s": 3, "x": 1})) is truth


def test_a_ball_never_shows_an_equation():
    statement = resolve(problem_of("integral(x/(exp(x) - 1), x, 0, oo) = pi^2/6")).problem.statement
    assert value_of(statement.operands[0], {}) == UNKNOWN


@pytest.mark.parametrize("states", ["D.u = 1/m", "stable(D)", "z < integral(exp(-x^2), x, 0, a)"])
def test_nothing_is_left_that_the_prover_cannot_read(states):
    problem = resolve(problem_of(states)).problem
    roots = [problem.statement, *(tree.Jacobian(each) for each in problem.equilibria)]
    assert not any(isinstance(node, tree.Limit | tree.Integral | Special) for node in walk_with_models(*roots))


def test_an_equilibrium_stays_one_object():
    problem = resolve(problem_of("D.u = 1/m", ["D.u > 1"])).problem
    assert problem.statement.operands[0].equilibrium is problem.given[0].operands[0].equilibrium
    assert problem.equilibria == (problem.statement.operands[0].equilibrium,)


def test_a_symbol_that_cancels_is_kept():
    assert resolve(problem_of("limit(a*exp(-x), x, oo) = 1")).problem.symbols == ("a",)
    assert "k" in resolved_side("subs(limit(a*exp(-x), x, oo), a = 1/k)").free


def test_rests_on_names_the_solver_and_the_step():
    (line,) = resolve(problem_of("laplace(r) = 1/r")).rests_on
    assert line.startswith("SymPy") and line.endswith("`integral(exp(-r*t), t, 0, oo)`")


def test_a_wrong_antiderivative_is_not_used(monkeypatch):
    for source in ("by_rules", "by_sympy"):
        monkeypatch.setattr(integrals, source, lambda case, integrand: integrand)
    assert_value("integral(r*x, x, 0, 1)", UNKNOWN, {"r": 1})


def test_a_wrong_expansion_is_not_used(monkeypatch):
    monkeypatch.setattr(limits, "_limit_of_series", lambda expansion, series: sympy.Integer(2))
    assert_value("limit(sin(x)/x, x, 0)", UNKNOWN, {})


def test_the_bundled_papers_resolve(pytestconfig):
    paths = [path for path in pytestconfig.rootpath.glob("claims/*.toml") if "integral(" in path.read_text()]
    problems = [claim.problem for path in paths for claim in load(path).claims]
    counts = [
        (sum(isinstance(node, tree.Limit | tree.Integral) for node in tree.walk(each.statement)), resolve(each))
        for each in problems
    ]
    assert sum(count for count, _ in counts) > 10
    assert all(len(resolved.rests_on) >= count for count, resolved in counts)


def test_a_problem_without_calculus_does_not_load_sympy():
    script = (
        "import sys; from derive.calculus.resolve import resolve; from derive.read.load import loads;"
        "problem = loads(sys.argv[1]).claims[0].problem;"
        "assert resolve(problem).problem is problem and 'sympy' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script, FILE + 'states = "diff(E.N, m) > 0"']).returncode == 0
