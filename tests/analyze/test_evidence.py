"""`analyze` and the appendix answer to the judge of `check`. Each fault is planted in the real worker."""

import os
import tomllib

import pytest

import derive
from derive.cli import main

MODEL = """format = 1
symbols = { positive = ["r", "m"] }
[model.m]
time = "continuous"
equations = { x = "x*(r - m - x)" }
[equilibrium.E]
model = "m"
where = ["x > 0"]
"""
PRELUDE = """
from dataclasses import replace
from derive.search import decide as module
from derive.search.decision import Decision
from derive.syntax.plain import to_plain
honest = module.decide
"""
# The analysis proposes a wrong condition, and the search says that it is proved.
LIAR = """
from derive.analyze.steady import Steady
from derive.goal.formula import TRUE
Steady.region_of_existence = TRUE
module.decide = lambda problem, **_: iter([Decision("proved")])
"""
WEAK = """
def weak(problem, **options):
    text = to_plain(problem.statement)
    for decision in honest(problem, **options):
        if text.startswith("stable(E)"):
            yield Decision(None)
        else:
            yield replace(decision, certificate=None) if text.startswith("exists(E) iff") else decision
module.decide = weak
"""
# The list of steady states loses those beyond the first, and still calls itself complete.
FORGETFUL = """
from derive.analyze import numerical
whole = numerical._Search.answer
numerical._Search.answer = lambda search: replace(whole(search), points=whole(search).points[:1])
"""


@pytest.fixture
def plant(tmp_path, monkeypatch):
    def plant(fault):
        (tmp_path / "planted").mkdir()
        (tmp_path / "planted" / "sitecustomize.py").write_text(PRELUDE + fault)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path / "planted"), prepend=os.pathsep)

    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.toml").write_text(MODEL)
    return plant


def test_analyze_catches_a_lying_search(plant, capsys):
    plant(LIAR)
    assert main(["analyze", "model.toml", "--timeout", "120"]) == 3
    out, err = capsys.readouterr()
    assert "cross-checks disagree on `exists(E)`: the search says proved" in err and " at m = " in err
    assert "E-exists" not in [claim["id"] for claim in tomllib.loads(out)["claim"]] and "A fault in derive" in out
    with pytest.raises(RuntimeError, match="cross-checks disagree"):
        derive.load("model.toml").analyze(timeout=120)


def test_a_table_that_is_contradicted_is_not_called_complete(plant, capsys):
    plant(FORGETFUL)
    assert main(["analyze", "model.toml", "--given", "r = 2 and m = 1", "--timeout", "120"]) == 3
    out = capsys.readouterr().out
    assert "1 isolated steady state, found numerically. There may be others." in out and "It is proved" not in out


def test_the_appendix_catches_a_lying_search(plant, capsys, tmp_path):
    plant(LIAR)
    assert main(["report", "model.toml", "--out", "out"]) == 3
    assert "cross-checks disagree on `exists(E)`" in capsys.readouterr().err
    appendix = (tmp_path / "out" / "model-appendix.md").read_text()
    assert "cross-checks disagree" in appendix and "always exists" not in appendix


def test_analyze_says_where_the_evidence_is_weaker(plant):
    plant(WEAK)
    derived = derive.load("model.toml").analyze(timeout=120)
    assert [name for name, evidence in derived.evidence.items() if evidence != "certificate"] == ["E-exists"]
    assert 'exists(E) iff r > m"\nexpect = "proved"  # solver only\n' in derived.text
    assert derived.text.count("# solver only") == 1
    assert "E-stable" not in derived.ids
    assert "# Only tested on samples, not proved, and so left out (stable): stable(E)" in derived.text


def test_the_appendix_says_where_the_evidence_is_weaker(plant, tmp_path):
    plant(WEAK)
    assert main(["report", "model.toml", "--out", "out"]) == 0
    appendix, report = ((tmp_path / "out" / f"model-{kind}.md").read_text() for kind in ("appendix", "report"))
    assert "Proved by a solver only, with no certificate: the condition for existence." in appendix
    assert "No condition for stability was proved. A candidate was only tested" in appendix
    assert "(solver only) | not proved (only tested) |" in report


@pytest.mark.parametrize(
    ("equations", "sentence"),
    [
        ('x = "a*x", y = "r - x - y", z = "y - 2*z"', r"Provided that $`a \neq 0`$, without their denominators"),
        ('x = "a*(x - y)", y = "r - x - y"', r"Provided that $`a \neq 0`$, eliminating one unknown"),
        ('x = "a*x - y", y = "r - x - y"', "\nEliminating one unknown"),
    ],
)
def test_a_step_of_the_appendix_has_the_proviso_that_its_proof_needs(tmp_path, equations, sentence):
    text = f"""format = 1
        symbols = {{ real = ["a"], positive = ["r"] }}
        model.m = {{ time = "continuous", equations = {{ {equations} }} }}
        equilibrium.E.model = "m"
        derivation = [{{ kind = "equilibrium", equilibria = ["E"] }}]
    """
    derive.loads(text, "model.toml").check(jobs=1).report(tmp_path)
    assert sentence in (tmp_path / "model-appendix.md").read_text()
