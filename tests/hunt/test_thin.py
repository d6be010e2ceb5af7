"""Claims that are false only on a thin set or at an extreme, and true ones whose margin only tends to zero."""

import pytest

from derive import certificate
from derive.engine.points import near_point, point_as_text
from derive.sample.confirm import confirm
from derive.sample.hunt import hunt
from derive.search.decide import decide, holds_at_all, refute
from tests.hunt.judging import SECONDS, only_claim, verdict_of

FILE = {
    "format": 1,
    "symbols": {"positive": ["a", "b", "c"], "real": ["x", "y", "z"]},
    "model": {
        "fold": {"time": "continuous", "equations": {"N": "a*N*exp(-N) - 1"}},
        "slow": {"time": "continuous", "equations": {"N": "-(1 + sin(a))*N"}},
        "ricker": {"time": "discrete", "equations": {"N": "N*exp(log(7*a)*(1 - N))"}},
        "switch": {"time": "continuous", "equations": {"N": "(2*x - 1)*(b*x^3 + x - a)*N - N^2"}},
    },
    "equilibrium": {
        "Fold": {"model": "fold"},
        "Slow": {"model": "slow", "where": ["N = 0"]},
        "Ricker": {"model": "ricker", "where": ["N = 1"]},
        "Empty": {"model": "switch", "where": ["N = 0"]},
    },
}


def pose(states, *given):
    return only_claim({**FILE, "claim": [{"id": "it", "states": states, "given": list(given)}]}).problem


def last(items):
    return [None, *items][-1]


def first_of(claim):
    return claim[0][:60]


@pytest.mark.parametrize(
    "claim",
    [
        ["sin(x) + sin(y) < 2"],
        ["sin(x) < 1", "x > 100"],
        ["3*sin(x) + 4*cos(x) < 5"],
        ["c*a*log(b/a) < c*b/e"],
        ["exp(x) + 3*exp(-x) > 2*sqrt(3)"],
        ["exp(x) > a*x", "a <= e"],
        ["sin(x)*exp(y) < exp(2)", "0 <= y <= 2"],
        ["sin(x) > 0", "0 < x <= pi"],
        ["sin(x) + exp(-1000)*cos(x)^2 < 1"],
        ["sin(x) + sin(y) + sin(z) < 3*sqrt(3)/2", "x + y + z = pi", "x > 0", "y > 0", "z > 0"],
        ["max(sin(x), cos(x)) > -sqrt(2)/2"],
        ["not (sin(x) >= 1 and y > 1000)"],
        ["(x*exp(x) - 1)^2 + (y - x)^2 > 0"],
        ["(exp(x) + x - 2)^2 + (y - 2*x)^2 + (z - x*y)^2 > 0"],
        ["abs(sin(x) - 0.3) + abs(y - pi) > 0"],
        ["sin(a)/a >= -0.21723362821122"],
        ["sin(x) + sin(sqrt(2)*x) < 1.999"],
        ["log(a) <= 100"],
        ["log(1 + a)*log(1 + b) > 10^(-70)"],
        ["count(t: exp(t) = a*t) != 1"],
        ["count(t: exists(s: s = exp(t) and s = a*t)) != 1"],
        ["count(t: (t - b)*(t^3 + t - 7*a) = 0) = 2"],
        ["exists(t: min(a, exp(b)) < t < max(a, exp(b)))"],
        ["not unique(Fold)"],
        ["stable(Slow)"],
        ["stable(Ricker)", "1/7 < a <= exp(2)/7"],
    ],
    ids=first_of,
)
def test_a_thin_failure_is_refuted_with_a_certificate(claim):
    problem = pose(*claim)
    report = last(hunt(problem, 0, SECONDS))
    decision = last(refute(problem, seconds=SECONDS, suspects=report.suspects if report else ()))
    assert certificate.check(problem, decision.certificate) == "refuted"
    assert confirm(problem, decision.point) is not False


@pytest.mark.parametrize(
    "claim",
    [
        ["sin(x) < 1 + 10^(-70)"],
        ["sin(x) < 1", "0 < x < pi/2"],
        ["sin(x) < 1 + exp(-a)"],
        ["sin(x) < 1 + exp(-a)", "a > 2000"],
        ["1/(1 + exp(-1000*(2 + sin(x)))) < 1"],
        ["tanh(1000 + a) + sin(x) < 2"],
        ["sin(a) < a"],
        ["(1 - cos(x))/x^2 < 1/2"],
        ["(1 + 1/a)^a < e"],
        ["tanh(a*b + 50) + sin(x) < 2"],
        ["(a - b)/(log(a) - log(b)) > sqrt(a*b)"],
        ["(x*y - 1)^2 + x^2 > 0"],
        ["a^b*exp(-a) <= (b/e)^b"],
        ["count(t: exp(t) = a*t) = 2", "a > e"],
        ["count(t: 0 < t < 1 and 1 - t = exp(-a*t)) = 1", "a > 1"],
        ["stable(Ricker)", "1/7 < a < exp(2)/7"],
    ],
    ids=first_of,
)
def test_a_margin_that_only_tends_to_zero_raises_no_doubt(claim):
    problem = pose(*claim)
    reports = list(hunt(problem, 0, SECONDS))
    assert not any(report.doubted or report.confirmed is not None for report in reports)


def test_a_tie_without_an_exact_form_is_doubted_and_not_refuted():
    problem = pose("(exp(x) - y - 2)^2 + (exp(y) + x - 3)^2 > 0")
    report = last(hunt(problem, 0, SECONDS))
    assert (report.doubted, report.confirmed) == (True, None)
    assert near_point(report.suspects[0]) == " near x = 0.99216178, y = 0.69705863"
    assert not list(refute(problem, seconds=SECONDS, suspects=report.suspects))
    assert not holds_at_all(problem, report.suspects, SECONDS)


def test_the_search_clears_a_suspect_only_where_the_statement_is_true():
    problem = pose("exists(t: t^2 < a - 1)")
    one, two = ({"a": pose(f"{value} = 0").statement.operands[0]} for value in (1, 2))
    assert holds_at_all(problem, [two], SECONDS)
    assert not holds_at_all(problem, [two, one], SECONDS)


def test_roots_that_merge_behind_an_equilibrium_are_found_without_a_suspect():
    problem = pose("exists(x: not unstable(Empty) and x != 1/2)")
    assert certificate.check(problem, last(refute(problem, seconds=SECONDS)).certificate) == "refuted"


def test_a_small_parameter_refutes_a_bound_on_an_integral():
    problem = pose("integral(exp(-a*t^2)/(1 + t^2), t, 0, oo) < 1.57")
    assert last(hunt(problem, 0, SECONDS)).confirmed["a"].value < 1e-6


@pytest.mark.parametrize(
    ("states", "point"),
    [
        ("sin(x) < 1", {"x": "pi/2"}),
        ("log(a) < a/e", {"a": "exp(1)"}),
        ("a*log(a) > -1/e", {"a": "1/exp(1)"}),
        ("a > exp(-20000)", {"a": "1/exp(20000)"}),
        ("a >= exp(-20000)", {"a": "1/(2*exp(20000))"}),
        ("inf(t: t*log(t), t > 0) = -1/2", {}),
    ],
)
def test_the_search_alone_finds_a_tangency(states, point):
    decision = last(decide(pose(states), seconds=SECONDS))
    assert (decision.verdict, point_as_text(decision.point)) == ("refuted", point)
    assert decision.certificate is not None


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (["(x^2 - 2)^2 + sin(exp(70)) > 0.617887358"], "refuted"),
        (["(x^2 - 2)^2 + sin(exp(70)) > 0.617887356"], "proved"),
        (["(x^2 - 2)^2 > 1e38*log(cos(1e-19)) + 0.5 + 1e-30"], "refuted"),
        (["a > exp(-exp(70))", "a >= 1"], "proved"),
        (["a < exp(20000) + b"], "refuted"),
        (["integral(exp(-(t - 365)^2/2), t, -oo, oo) = sqrt(2*pi)"], "proved"),
        (["integral(exp(-(t - 365)^2/2), t, -oo, oo) < 1/1000"], "refuted"),
        (["integral(exp(-10^6*(t - 3)^2)*cos(t - 3), t, -oo, oo) > 1/1000"], "proved"),
        (
            ["integral(exp(-1000*t^2)/t, t, 3.99999999, oo) < 2*integral(exp(-1000*t^2)/t, t, 3.99999999, 4)"],
            "refuted",
        ),
    ],
)
def test_extreme_numbers_mislead_no_proof(claim, verdict):
    assert verdict_of(pose(*claim)) == verdict


def test_a_counterexample_too_long_for_a_certificate_still_refutes():
    problem = pose("a > 10^(-5000)")
    decision = last(refute(problem, seconds=SECONDS, suspects=last(hunt(problem, 0, SECONDS)).suspects))
    assert (decision.verdict, decision.certificate) == ("refuted", None)
    assert len(point_as_text(decision.point)["a"]) > 5000
