import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import sympy

import derive
from derive.cli import main

ROOT = Path(__file__).parents[2]
x = sympy.Symbol("x", real=True)


@pytest.fixture(scope="module")
def paper():
    return derive.load(ROOT / "tests" / "examples" / "rosenzweig-macarthur.toml")


@pytest.fixture(scope="module")
def results(paper):
    return paper.check(["prey-level", "sign-slip", "dropped-*"])


def test_the_documented_examples_run_as_a_script_with_no_main_guard(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "script.py").write_text("\n".join(["print('started')", *blocks]))
    main(["init", str(tmp_path)])
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stderr, done.stdout.count("started")) == (0, "", 1)


def test_every_exported_name_is_there():
    assert all(getattr(derive, name) for name in derive.__all__)


def test_results_are_found_by_position_and_id(results):
    assert [each.id for each in results] == ["prey-level", "sign-slip", "dropped-factor"]
    assert results[1] is results["sign-slip"] and "sign-slip" in results and results
    assert results["dropped-factor"].first_bad_step == 3
    assert results.to_dict()["files"][0]["claims"][0]["id"] == "prey-level"
    with pytest.raises(TypeError, match="verdict"):
        bool(results[0])


def test_a_counterexample_can_be_put_into_the_statement(paper, results):
    steps = results["dropped-factor"]
    assert steps.statement.subs(steps.counterexample) is sympy.false
    assert results["prey-level"].statement.rhs == paper.expression("N_hat")
    assert results["prey-level"].counterexample is None


def test_a_model_goes_out_to_sympy_and_comes_back(paper):
    equations = paper.equations()
    assert list(equations) == [paper.symbols["N"], paper.symbols["P"]]
    assert derive.model(equations).equations() == equations


def test_the_users_own_symbols_come_back():
    alpha, e = sympy.Symbol(r"\alpha_{1}"), sympy.Symbol("e", negative=True)
    statement = alpha * e < sympy.E
    point = derive.prove(statement).counterexample
    assert point.keys() == {alpha, e} and point[e] < 0 and not statement.subs(point)


def test_an_algebraic_counterexample_is_exact():
    assert derive.prove(sympy.Ne(x**3, x + 1)).counterexample == {x: sympy.CRootOf(x**3 - x - 1, 0)}


def test_an_assumption_on_a_symbol_of_the_file_becomes_a_hypothesis(paper):
    state = sympy.Symbol("N", positive=True)
    assert 'given = ["N > 0"]' in paper.with_claim("new", state + 1 / state >= 2).text


@pytest.mark.parametrize(
    ("statement", "error", "message"),
    [
        (sympy.Symbol("n", integer=True) ** 2 >= sympy.Symbol("n", integer=True), ValueError, "real numbers"),
        (x < sympy.Symbol("x", positive=True), ValueError, "two different"),
        (sympy.Symbol("α") < sympy.Symbol("alpha"), ValueError, "two different"),
        (sympy.Symbol("1 + 1") > 1, ValueError, "cannot have a symbol"),
        (sympy.Symbol("pi") > 3, ValueError, "cannot have a symbol"),
        (sympy.gamma(x) > 0, ValueError, "gamma"),
        (x + 1 == 1 + x, TypeError, "sympy.Eq"),
        (x + 1, derive.InputError, "statement"),
    ],
)
def test_what_would_change_its_meaning_on_the_way_in_is_refused(statement, error, message):
    with pytest.raises(error, match=message):
        derive.prove(statement)


def test_a_selection_or_a_setting_that_makes_no_sense_is_refused(paper):
    with pytest.raises(ValueError, match="prey-level"):
        paper.check("prey-levl")
    with pytest.raises(ValueError, match="timeout"):
        paper.check(timeout=0)


def test_jupyter_gets_mathematics(paper, results):
    for shown in (paper, results, results["sign-slip"]):
        assert ElementTree.fromstring(shown._repr_html_().replace("<br>", "<br/>")).findall(".//mfrac")
    assert r"\frac" in results["sign-slip"]._repr_latex_()


def test_jupyter_gets_a_root_as_a_decimal():
    paper = derive.loads('format = 1\nsymbols = { real = ["x"] }').with_claim("root", "x^3 != x + 1")
    result = paper.check()["root"]
    assert r"x \approx 1.32472\text{ (a root of }x^{3} - x - 1 = 0" in result._repr_latex_()
    assert "1.32472" in result._repr_html_() and "sup" not in result._repr_html_().replace("msup", "")


def test_a_users_text_stays_text_in_jupyter():
    paper = derive.loads('format = 1\ntitle = "<b>&"').with_claim("<i>", "1 < 2")
    assert list(ElementTree.fromstring(paper._repr_html_()).itertext())[:2] == ["<b>&", "<i>"]


def test_a_state_written_as_a_function_of_time_gets_advice():
    state = sympy.Function("N")(sympy.Symbol("t"))
    with pytest.raises(ValueError, match=r'use Symbol\("N"\)'):
        derive.model({state: -state})
