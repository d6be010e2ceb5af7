"""What a finding shows at its counterexample."""

import re
from fractions import Fraction

import pytest

from derive.engine.options import Options
from derive.engine.run import check_papers
from derive.read.errors import InputError
from derive.read.load import loads
from derive.report.digits import rounded_together
from derive.report.markdown import MarkdownPrinter
from derive.report.verification import verification_report
from derive.syntax.rich_text import as_text
from derive.syntax.tree import Number

HEAD = """format = 1
symbols = { positive = ["r", "K"], real = ["x"] }
model.logistic = { time = "continuous", equations = { N = "r*N*(1 - N/K)" } }
equilibrium.E = { model = "logistic", where = ["N > 0"] }
define = { M = "jacobian(E)" }
"""
CLAIMS = """
claim = [
  { id = "entry", given = ["r = 0.72"], states = "M[1, 1] = -2*r", correction = "M[1, 1] = -r", expect = "refuted" },
  { id = "never", given = ["r > 1"], states = "possible(unstable(E))", expect = "refuted" },
  { id = "close", given = ["x = 1"], states = "exp(x) = exp(x + 1/10^6)", expect = "refuted" },
  { id = "zero", given = ["x^2 = 2", "x > 0"], states = "x^4 - 4 > 0", expect = "refuted" },
  { id = "tiny", given = ["x^2 = 2", "x > 0"], states = "x^4 - 4 - 1/10^200 > 0", expect = "refuted" },
  { id = "symbols", states = "r > 0 and r > K", expect = "refuted" },
  { id = "side", given = ["N = 2*K"], states = "logistic.N > 0", expect = "refuted" },
  { id = "chosen", given = ["r = 2", "K = 3"], states = "unstable(E)", expect = "refuted" },
]
[[finding]]
title = "chosen"
claims = ["chosen"]
values = ["r*K", { label = "half of it", of = "E.N/2" }, { label = "the rest point", of = "stable(E)" }]
"""


@pytest.fixture(scope="module")
def findings():
    names = ["entry", "never", "close", "zero", "tiny", "symbols", "side"]
    text = HEAD + CLAIMS + "".join(f'[[finding]]\ntitle = "{name}"\nclaims = ["{name}"]\n' for name in names)
    [result] = check_papers([loads(text)], Options(timeout=120, jobs=1, cache=False, diagnose=False))
    page = re.sub(r"[$`]", "", MarkdownPrinter(verification_report(result), "paper").render())
    entries = re.findall(r"^#+ Finding \d+\. (\w+)\n(.*?)(?=^#)", page, re.MULTILINE | re.DOTALL)
    return {
        name: " ".join(re.findall(r"\*\*(?:Counterexample|Values there):\*\* (.*)", body)) for name, body in entries
    }


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("entry", "r = 0.72"),
        ("entry", r"\mathbf J(E)"),
        ("entry", r"as printed -\frac{36}{25}, in truth -\frac{18}{25}"),
        ("never", "no values that the assumptions allow make it true"),
        ("close", r"\approx 2.718282<br>"),
        ("close", r"\approx 2.718285"),
        ("zero", "x^4 - 4 = 0"),
        ("symbols", r"It is false that r \gt K"),
        ("chosen", r"rK = 6<br>half of it: \frac 3 2<br>the rest point: N = 3<br>its eigenvalues: -2"),
    ],
)
def test_a_finding_shows_the_fault(findings, name, shown):
    assert shown in findings[name]


def test_a_finding_leaves_out_what_would_mislead(findings):
    assert "=" not in findings["never"]
    assert "rhs" not in findings["side"]
    assert not findings["tiny"].endswith("= 0")


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        (["0.403429994707", "0.708464587684"], ["0.4034", "0.7085"]),
        (["0.999996000001"], ["0.999996"]),
        (["0.123450000000"], ["0.12345"]),
    ],
)
def test_digits_tell_values_apart(values, shown):
    [claim] = loads(HEAD + 'claim = [{ id = "c", states = "x > 0" }]').claims
    decimals = [as_text(Number(Fraction(each), Fraction(1, 10 ** len(each.rstrip("0")[2:])))) for each in values]
    assert rounded_together(decimals, claim.problem) == shown


@pytest.mark.parametrize(
    ("value", "message"),
    [('"K"', "gives no value to `K`"), ('"[[x, 1], [1, x]]"', "cannot be a matrix"), ('{ label = "it" }', "`of`")],
)
def test_a_value_that_cannot_be_shown_is_an_error(value, message):
    with pytest.raises(InputError, match=message):
        loads(f'{HEAD}claim = [{{ id = "c", states = "x > 0" }}]\nfinding = [{{ claims = ["c"], values = [{value}] }}]')
