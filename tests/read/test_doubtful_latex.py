"""LaTeX that is read by the rule that factors side by side multiply, and that its author may have meant otherwise."""

import pytest

from derive.read.digest import digest
from derive.read.load import loads

FILE = """
format = 1
[symbols]
positive = ["d", "e", "p", "r", "t", "tau", "x"]
[define]
K = "r/d"
V = "x^2"
W = '%s'
[model.m]
time = "continuous"
equations = { N = '%s' }
[[claim]]
id = "a"
states = '%s'
"""


def claim_of(statement, definition="1", equation="r*N"):
    return loads(FILE % (definition, equation, statement)).claims[0]


@pytest.mark.parametrize(
    ("latex", "plain", "said"),
    [
        ("2e-3", "2*e - 3", "power of ten"),
        (r"1.5\mathrm{e} - 3", "1.5*e - 3", "power of ten"),
        (r"p/1.5 \times 10^3", "p/1.5*10^3", "by 1.5 alone"),
        (r"\frac{d(1 - p)}{d(1 + p)}", "d*(1 - p)/(d*(1 + p))", "multiples of d"),
        (r"\mathrm{d}N", "d*N", "the symbol d"),
        ("K(x)", "K*x", "product"),
        ("p r(t)", "p*r*t", "product"),
        (r"N(t - \tau)", "N*(t - tau)", "product"),
        (r"N(\tau)", "N*tau", "product"),
        ("x^{(2)}", "x^2", "power"),
        (r"x^{\mathrm{p}}", "x^p", "power"),
        ("e^{-rt}", "e^(-(r*t))", "Euler"),
        (r"\int_0^1 x\,dx \cdot x", "integral(x, x, 0, 1)*x", "outside"),
        (r"\int_0^t t\,dt/t", "integral(t, t, 0, t)/t", "outside"),
        (r"\int_0^t \frac{dt}{1 + t}/t", "integral(1/(1 + t), t, 0, t)/t", "outside"),
        (r"\int_0^1 x\,dx/V", "integral(x, x, 0, 1)/V", "outside"),
    ],
)
def test_a_warning_says_how_it_was_read(latex, plain, said):
    claim, meant = claim_of(f"${latex}$ > 0"), claim_of(f"{plain} > 0")
    assert digest(claim.problem) == digest(meant.problem)
    [warning] = claim.warnings
    assert said in warning and not meant.warnings


def test_a_factor_before_it_does_not_change_a_quotient():
    claim = claim_of(r"$\frac{2dp}{d(1 + p)}$ > 0")
    assert digest(claim.problem) == digest(claim_of("2*d*p/(d*(1 + p)) > 0").problem)


@pytest.mark.parametrize(
    ("statement", "said"),
    [("W > 0", "K(x)"), ("m.N > 0", "N(t - p)"), ("trace(jacobian(m)) > 0", "N(t - p)"), (r"$K \cdot (x) > N$", "")],
)
def test_the_warning_of_a_definition_or_a_model_goes_to_the_claims_that_use_it(statement, said):
    warnings = claim_of(statement, "$K(x)$", "$r N(t - p)$").warnings
    assert [warning.split("`")[1] for warning in warnings] == ([said] if said else [])
