"""A value at a counterexample is certain, and belongs to the point and the side that it is shown for."""

import re

import pytest

from derive.engine.options import Options
from derive.engine.run import check_papers
from derive.read.errors import InputError
from derive.read.load import loads
from derive.report import values
from derive.report.digits import rounded_together
from derive.report.markdown import MarkdownPrinter
from derive.report.verification import verification_report
from derive.sample.values import values_at, values_of

HEAD = """format = 1
symbols = { positive = ["r"], real = ["x"] }
model.allee = { time = "continuous", equations = { N = "N*(N - 1)*(3 - N)" } }
model.cubic = { time = "continuous", equations = { N = "N*(N - 1)*(N - 3)" } }
model.slow = { time = "discrete", equations = { N = "(1 + 1/10^8)*N" } }
model.logistic = { time = "continuous", equations = { M = "M*(2 - M)" } }
model.tied = { time = "continuous", equations = { N = "sqrt(x)^2 - 2 - 1/10^400 - N" } }
equilibrium.U = { model = "logistic", where = ["M > 0"] }
equilibrium.T = { model = "tied", where = ["N >= 0"] }
equilibrium.E = { model = "allee", where = ["N > 0"] }
equilibrium.F = { model = "cubic", where = ["N > 0"] }
equilibrium.Z = { model = "slow", where = ["N = 0"] }
"""


def paper_of(claim, listed=""):
    return loads(f'{HEAD}claim = [{{ id = "c", {claim} }}]\nfinding = [{{ claims = ["c"], values = [{listed}] }}]')


def shown(paper):
    [result] = check_papers([paper], Options(timeout=120, jobs=1, cache=False, diagnose=False))
    page = re.sub(r"[$`]", "", MarkdownPrinter(verification_report(result), "paper").render())
    return re.findall(r"\*\*Values(?: there)?:\*\* (.*)", page)[0]


def chosen(claim, formula, point):
    paper = paper_of(claim, f'"{formula}"')
    return dict(values_of(paper.findings[0].values[0].formula.resolved, paper.claims[0].problem, point))


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("sqrt(x)^2 - 2 + 1/10^200 > 0", "true"),
        ("sqrt(x)^2 - 2 + 1/10^400 > 0", "apparently false"),
        ("1/(sqrt(x)^2 - 2 + 1/10^200)", "about 1e+200"),
        ("sqrt(sqrt(x)^2 - 2 + 1/10^80)", "about 1e-40"),
        ("sqrt(sqrt(x)^2 - 2 + 1/10^400)", "about 0"),
        ("sqrt(x) + 10^56 - 10^56", "about 1.41421356237"),
        ("log(-x)", "undefined"),
    ],
)
def test_a_tie_is_not_taken_for_equality(formula, value):
    assert list(chosen('states = "x > 3"', formula, {"x": 2}).values()) == [value]


def test_a_listed_equilibrium_is_the_point_at_which_the_claim_fails():
    claim = 'states = "E.N < 2"'
    assert chosen(claim, "stable(E)", {}) == {"E": "N = 3", "eigenvalues at E": "-6"}
    assert chosen(claim, "exists(E)", {}) == {"E": "N = 3", "another point of E": "N = 1"}


def test_a_name_stands_for_one_point():
    rows = dict(values_at(paper_of('states = "stable(F) and unique(F)"').claims[0].problem, {}))
    assert rows == {"F": "N = 3", "eigenvalues at F": "6", "another point of F": "N = 1"}
    rows = dict(values_at(paper_of('given = ["E.N > 2"], states = "stable(E)"').claims[0].problem, {}))
    assert rows == {"another point of E": "N = 1", "eigenvalues at another point of E": "2", "E.N": "3"}


def test_rounding_keeps_what_matters_of_an_eigenvalue():
    problem = paper_of('states = "stable(Z)"').claims[0].problem
    assert rounded_together([dict(values_at(problem, {}))["eigenvalues at Z"]], problem) == ["1.00000001"]
    assert rounded_together(["12345.6 + 2.5i"], problem) == ["12346 + 2.5i"]


def test_a_printed_formula_that_the_correction_keeps_is_not_called_true():
    claim = 'given = ["x = 3"], states = "diff(x^3, x) = 2*x", correction = "diff(x^2, x) = 2*x"'
    assert "in truth" not in shown(paper_of(claim))


def test_a_value_that_never_comes_leaves_the_others(monkeypatch):
    def stalling(formula, problem, point):
        while "r" in formula.free:
            pass
        if not formula.free:
            raise OverflowError
        return values_of(formula, problem, point)

    monkeypatch.setattr("derive.sample.values.values_of", stalling)
    monkeypatch.setattr(values, "_SECONDS", 0.5)
    paper = paper_of('given = ["x = 2"], states = "x > 3 + r"', '"r", "7", "x + 1"')
    assert shown(paper) == "r: not computed<br>7: not computed<br>x + 1 = 3"


def test_a_possibility_that_holds_at_one_of_several_points_has_a_counterexample():
    assert not paper_of('states = "possible(E.N > 2)"').claims[0].problem.asks_if_possible


@pytest.mark.parametrize(
    "claim", ['given = ["r > 1"], states = "possible(x^2 < 0)"', 'symbols = { real = ["r"] }, states = "x > 0"']
)
def test_a_symbol_without_a_value_in_the_report_is_an_error(claim):
    with pytest.raises(InputError, match="gives no value to `r`"):
        paper_of(claim, '"r"')


def test_a_value_may_also_speak_of_an_equilibrium_that_the_claim_does_not():
    assert list(chosen('states = "E.N < 2"', "E.N - U.M", {}).values()) == ["1"]


def test_an_equilibrium_that_rests_on_a_tie_is_only_apparent():
    assert "apparently" in shown(paper_of('given = ["x = 2"], states = "x < 1"', '"stable(T)"'))
