"""Which counterexample is shown, and that looking for a better one never costs the verdict or its evidence."""

import math
from fractions import Fraction

import pytest

from derive import certificate
from derive.engine.options import Options
from derive.engine.run import check_papers
from derive.engine.worker import OUT_OF_TIME, StageOutcome
from derive.read.load import loads
from derive.sample.evaluate import evaluate
from derive.sample.polish import polished
from derive.sample.values import values_at
from derive.search.decision import Decision
from derive.syntax.tree import Number

HEAD = """format = 1
[symbols]
positive = ["r", "K", "a", "b", "m"]
nonnegative = ["u"]
real = ["x", "y"]
[model.predation]
time = "continuous"
equations = { N = "r*N*(1 - N/K) - a*N*P", P = "b*N*P - m*P" }
[equilibrium.Any]
model = "predation"
[equilibrium.Both]
model = "predation"
where = ["N != 0", "P != 0"]
[equilibrium.Prey]
model = "predation"
where = ["N > 0", "P = 0"]
"""

# Each claim, with what must be true of its counterexample.
CASES = {
    "tie": ('states = "a > b"', lambda a, b: a < b),
    "tie-not-evaluated": ('states = "a > 5 and b > 1"', lambda a, b: a != 5 and b != 1),
    "end-of-range": ('given = ["u <= 1"]\nstates = "u > 2"', lambda u: 0 < u < 1),
    "hyperbolic": ('states = "stable(Prey)"', lambda K, b, m, **_: b * K > m),
    "positive-coordinates": ('states = "Both.N > 2*m/b"', lambda K, b, m, **_: b * K > m),
    "on-a-plane": ('given = ["a + b + u = 1"]\nstates = "a > b"', lambda a, b, u: a + b + u == 1 and a < b and u > 0),
    "inside-is-elsewhere": ('states = "a != 1 and not 1000 < a < 1001"', lambda a: 1000 < a < 1001),
    "no-inside": ('states = "(a - b)^2*(1 + x^2) > 0"', lambda a, b, x: a == b and x > 0),
    "only-negative": ('states = "x > 0"', lambda x: x == -1),
    "other-root": ('given = ["x^2 = 2"]\nstates = "x*a > 5"', lambda a, x: x == pytest.approx(math.sqrt(2))),
    "other-value": ('given = ["u = 0 or u = 1"]\nstates = "u > 2"', lambda u: u == 1),
    "vanishing-factor": ('states = "(a - 1)*b = (a - 1)*b + m"', lambda a, **_: a != 1),
    "bad-line": ('steps = ["(x + y)^2", "x^2 + y^2", "x^2 + 2*x*y + y^2"]', lambda x, y: x > 0 and y > 0),
    "failing-branch": ('states = "Any.N = K/2"', lambda K, b, m, **_: b * K > m),
}


def paper_of(**claims):
    return loads(HEAD + "".join(f'[[claim]]\nid = "{name}"\n{text}\n' for name, text in claims.items()))


def numbers_of(point):
    return {name: evaluate(value, {}) for name, value in point.items()}


def point_of(**values):
    return {name: Number(Fraction(value)) for name, value in values.items()}


@pytest.fixture(scope="module")
def checked():
    paper = paper_of(**{name: text for name, (text, _) in CASES.items()})
    [result] = check_papers([paper], Options(timeout=120, jobs=1, cache=False, diagnose=False))
    return {claim.id: (claim, outcome) for claim, outcome in result.pairs()}


@pytest.mark.parametrize("name", CASES)
def test_the_counterexample_shows_the_fault_and_is_certified(checked, name):
    claim, result = checked[name]
    assert CASES[name][1](**numbers_of(result.point(claim.problem)))
    assert (result.verdict, result.evidence) == ("refuted", "certificate")
    certificate.check(claim.problem, result.certificate, {}, deep=False)


def test_the_values_are_those_of_a_positive_equilibrium(checked):
    values = dict(checked["failing-branch"][1].values)
    assert Fraction(values["Any.N"]) > 0 and Fraction(values["Any.P"]) > 0


def test_long_numbers_that_matter_by_their_ratio_shrink_together():
    [claim] = paper_of(c='given = ["2*a < b < 3*a"]\nstates = "b < a"').claims
    start = point_of(a=10**19, b=25 * 10**18)
    found = polished(claim.problem, start, 120)
    a, b = numbers_of(found).values()
    assert 2 * a < b < 3 * a and max(a.numerator, a.denominator, b.numerator, b.denominator) < 20
    assert numbers_of(polished(claim.problem, start, 120)) == {"a": a, "b": b}


def test_a_point_leaves_a_boundary_where_the_failing_set_is_wider():
    [claim] = paper_of(c='given = ["u <= 1"]\nstates = "u < 1 - (a*b)^6/10^5"').claims
    assert numbers_of(polished(claim.problem, point_of(a=1, b=1, u=1), 120))["u"] < 1


def test_of_a_line_of_equilibria_the_least_degenerate_point_is_shown():
    text = '[model.line]\ntime = "continuous"\nequations = { N = "N*P", P = "P*(N - 1)" }\n'
    text += '[equilibrium.Line]\nmodel = "line"\nwhere = ["N > 0", "P = 0"]\n'
    [claim] = loads(HEAD + text + '[[claim]]\nid = "c"\nstates = "unstable(Line)"').claims
    eigenvalues = dict(values_at(claim.problem, {}))["eigenvalues at Line"]
    assert eigenvalues.split(", ").count("0") == 1


def test_a_good_point_is_left_alone():
    [claim] = paper_of(c='states = "a > b"').claims
    assert polished(claim.problem, point_of(a=1, b=2), 120) is None


BETTER = Decision("refuted", certificate={"at": 4}, point=point_of(x=4))


@pytest.mark.parametrize(
    ("answers", "shown"),
    [
        ({}, 4),
        ({"polish": StageOutcome(None, math.inf, OUT_OF_TIME)}, 3),
        ({"refute_at": StageOutcome(None, 1, "crashed")}, 3),
        ({"refute_at": Decision("refuted", rests_on=("Z3",), point=point_of(x=4))}, 3),
        ({"confirm": lambda _, problem, point, seconds: point["x"].value == 3}, 3),
    ],
)
def test_a_better_point_is_taken_only_with_its_certificate(script, answers, shown):
    first = Decision("refuted", certificate={"at": 3}, point=point_of(x=3))
    script.answers |= {"search": first, "polish": BETTER.point, "refute_at": BETTER, "confirm": True} | answers
    [result] = script.check('[[claim]]\nid = "c"\nstates = "x < 2"\n')
    assert (result.verdict, result.evidence) == ("refuted", "certificate")
    assert (result.counterexample, result.certificate) == ({"x": str(shown)}, {"at": shown})
