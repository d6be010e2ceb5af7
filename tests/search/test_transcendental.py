"""Claims with exp, log and the circular functions. Beside each true claim stands a false one that resembles it."""

import json
import random
from fractions import Fraction

import pytest
from flint import ctx

from derive.clock import Clock
from derive.goal import formula as f
from derive.goal import functions
from derive.goal.functions import cos, exp, log, sin
from derive.goal.poly import Ratio, Var
from derive.kernel.proof import apply, check
from derive.kernel.sequent import Sequent
from derive.read.load import loads
from derive.search import smt, transcendental
from derive.search.attempt import SOLVER
from derive.search.decide import decide
from derive.search.transcendental import bounds, boxes, newton, refinement
from derive.search.transcendental.lemmas import lemma, witness
from derive.search.transcendental.valuation import BITS, Valuation

PATIENT = 300
X, Y, R = Var("x"), Var("y"), Var("r")
x, y, r = map(Ratio.of, (X, Y, R))

HEAD = """
format = 1
[symbols]
positive = ["a", "b", "r", "u", "v"]
real = ["x", "y"]
[model.hassell]
time = "discrete"
equations = { N = "r*N/(1 + a*N)^b" }
[equilibrium.Hassell]
model = "hassell"
where = ["N > 0"]
[model.parasitoid]
time = "discrete"
equations = { N = "r*N*exp(-a*P)", P = "N*(1 - exp(-a*P))" }
[equilibrium.Parasitoid]
model = "parasitoid"
where = ["N > 0", "P > 0"]
"""
FINAL_SIZE = ["x > 0", "x = 1 - exp(-r*x)"]

# The hypotheses, a true statement and a false one.
PAIRS = {
    "law of exponents": ([], "exp(x/2)^3 = exp(x)*exp(x/6)^3", "exp(x/2)^3 = exp(x)*exp(x/6)^2"),
    "decimal powers": ([], "u^0.37*u^0.63 = u", "u^0.37*u^0.64 = u"),
    "law of logarithms": ([], "log(2*u^2/v) = log(2) + 2*log(u) - log(v)", "log(u + v) = log(u) + log(v)"),
    "constants": ([], "exp(1/2)^2 = exp(1) and sin(2) = 2*sin(1)*cos(1)", "sin(2) = 2*sin(1)"),
    "angles": ([], "cos(3*x) = 4*cos(x)^3 - 3*cos(x)", "cos(3*x) = 4*cos(x)^3 - 2*cos(x)"),
    "right angle": ([], "atan(u) + atan(1/u) = pi/2", "atan(x) + atan(1/x) = pi/2"),
    "order": (["u < v"], "u^b < v^b", "u^x < v^x"),
    "taking logarithms": ([], "(1 + 1/u)^u < exp(1)", "(1 + 1/u)^u < 2.7"),
    "bounds at the anchor": (["x > 0"], "exp(x) - 1 > x*exp(x/2)", "exp(x) - 1 > x*exp(0.51*x)"),
    "bounds elsewhere": (["x >= 0"], "exp(x) > 1.84*x^2", "exp(x) > 1.85*x^2"),
    "bounds on the sine": (["0 < x < pi/2"], "sin(x) > 2*x/pi", "sin(x) > 0.64*x"),
    "a wave that falls": (["0 <= x < y <= pi"], "cos(x) > cos(y)", "sin(x) < sin(y)"),
    "a constant power": ([], "u^u >= exp(-1/exp(1))", "u^u >= 0.7"),
    "growth": ([], "log(u) < sqrt(u)", "log(u) < u^(1/3)"),
    "a turning point": ([], "x*u <= exp(x) + u*(log(u) - 1)", "x*u <= exp(x) + u*(log(u) - 1.001)"),
    "an implicit root": (FINAL_SIZE, "x > 1 - 1/r", "x < r - 1"),
    "two roots": ([*FINAL_SIZE, "y = 1 - exp(-r*y)"], "y <= 0 or x = y", "x = y"),
    "three roots": ([], "count(x: exp(x) = x + 2) = 2", "count(x: exp(x) = x + 1) = 2"),
    "a box": (
        ["0 <= x <= 1", "0 <= y <= 1"],
        "exp(x*y) + sin(x + y) - log(1 + x + y^2) > 0.9",
        "exp(x*y) + sin(x + y) - log(1 + x + y^2) > 1.01",
    ),
    "a symbolic exponent": (["r > 1"], "stable(Hassell) iff b*(1 - r^(-1/b)) < 2", "stable(Hassell)"),
    "a map": (["r > 1"], "unique(Parasitoid) and unstable(Parasitoid)", "saddle(Parasitoid)"),
}


def verdict(given, statement):
    claim = f'[[claim]]\nid = "c"\ngiven = {json.dumps(given)}\nstates = "{statement}"\n'
    *_, last = decide(loads(HEAD + claim).claims[0].problem, seconds=PATIENT, certify=False)
    return last.verdict


@pytest.mark.parametrize("name", PAIRS)
def test_the_true_claim_is_proved_and_the_false_one_refuted(name):
    given, true, false = PAIRS[name]
    assert (verdict(given, true), verdict(given, false)) == ("proved", "refuted")


def root_of(point):
    return [f.compare(point, ">"), f.compare(log(point), "=", r * (point - 1))]


def refuted(*formulas):
    return transcendental.refute(Sequent.of(*formulas), 0, Clock.of(PATIENT), lambda *_: None)


def test_the_kernel_replays_a_proof_down_to_leaves_that_z3_refutes():
    formulas = [*root_of(x), *root_of(y), f.compare(x, "<", 1), f.compare(y, "<", 1), f.compare(x, "!=", y)]
    proof, cases = refuted(*formulas), [Sequent.of(*formulas)]
    assert any(step.rule == "mean_value" for step in proof)
    for step in proof:
        case = cases.pop()
        if step.rule == SOLVER:
            assert smt.check(case.formulas, 10**7).status == "unsat"
        else:
            cases += reversed(apply(case, step))
    assert not cases


@pytest.mark.parametrize(
    "formulas",
    [
        [*root_of(x), *root_of(y), f.compare(x, "!=", y)],
        [f.compare(x, ">"), f.compare(log(x), ">=", x - 1)],
        [f.compare(x, "!="), f.compare(x * x * exp(x), "=", 1), f.compare(x, ">", Ratio.of(Fraction(7, 10)))],
        [f.compare(sin(x) + cos(x), ">", Ratio.of(Fraction(141, 100)))],
    ],
)
def test_what_can_hold_gets_no_proof_even_if_no_true_point_is_found(formulas, monkeypatch):
    monkeypatch.setattr(newton, "true_point", lambda *_: None)
    monkeypatch.setattr(transcendental, "refined", refinement.refined.__wrapped__)
    assert refuted(*formulas) is None


@pytest.mark.parametrize("function", ["exp", "log", "sin", "cos", "atan"])
def test_each_bound_is_accepted_by_the_kernel_and_is_true(function):
    chance, (application,), count = random.Random(1), functions.apply(function, x).vars, 0

    def place():
        return Fraction(chance.randint(1 if function == "log" else -400, 400), 71)

    with ctx.workprec(BITS):
        at = Valuation.of({X: place()}, [X])
        for error in (1, -1):
            for step, _ in bounds.cuts(application, at.moved({application: at(application) + error}), 6, 1):
                fact, count = lemma(step, witness(0)).fact, count + 1
                assert all(Valuation.of({X: place()}, [X]).holds(fact) for _ in range(8))
    assert count


def test_bisection_gives_kernel_steps_or_a_point_inside():
    def below(level):
        return Sequent.of(f.compare(x, ">="), f.compare(x, "<=", 3), f.compare(exp(-x) + sin(x * 2), "<", level))

    offered = []
    sequent = below(Ratio.of(Fraction(-92, 100)))
    check(sequent, boxes.refute(sequent, 200, Clock.of(PATIENT), lambda _, model: offered.append(model)))
    assert not offered
    sequent = below(Ratio.of(Fraction(-90, 100)))
    assert boxes.refute(sequent, 200, Clock.of(PATIENT), lambda _, model: offered.append(model)) is None
    assert 2.3 < offered[0][X] < 2.5


def test_newton_finds_a_simple_root_and_passes_over_a_double_one_on_the_edge():
    with ctx.workprec(BITS):
        start = Valuation.of({X: Fraction(1, 4)}, [X])
        inside = [f.compare(x, ">"), f.compare(x, "<", 1)]
        point = newton.true_point([*inside, f.compare(log(x), "=", x * 2 - 2)], start)
        assert abs(point[X] - Fraction("0.2031878699")) < 1e-9
        assert newton.true_point([*inside, f.compare(log(x), "=", x - 1)], start) is None
