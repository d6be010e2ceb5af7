import json
import subprocess
import sys

import pytest

from derive.read.load import loads, restate
from derive.search.decide import decide

NUMBERS = "given = ['m = 1', 'a = 1', 'e = 2', 'h = 0.5']\n"
HOPF = "given = ['exists(E)']\nstates = 'stable(E) iff K <= (e + m*h)/(a*h*(e - m*h))'"
SHARED = """states = 'E.N = N_hat'
[[claim]]
id = "other"
states = 'exists(E) iff K > N_hat'
[define]
N_hat = "m/(a*(e + m*h))"
"""


@pytest.mark.parametrize(
    ("printed", "meant", "severity"),
    [
        ("E.N ~= 0.66", "E.N ~= 0.67", "rounding"),
        ("E.N ~= 0.6660", "E.N ~= 0.6667", "rounding"),
        ("E.N = 0.667", "E.N ~= 0.667", "rounding"),
        ("E.N ~= 0.76", "E.N ~= 0.67", "typo"),
    ],
)
def test_the_right_digits_are_given(diagnosed, printed, meant, severity):
    diagnosis = diagnosed(f"{NUMBERS}states = '{printed}'")
    assert (diagnosis.suggestions[0].states, diagnosis.severity) == (meant, severity)


def test_a_weak_inequality_for_a_strict_one_is_a_boundary_case(diagnosed):
    diagnosis = diagnosed(HOPF, boundary_only=True)
    assert (diagnosis.severity, diagnosis.suggestions[0].description) == ("boundary", "write < for <=")


@pytest.mark.parametrize("printed", ["x > 2 iff abs(x) + y^2 > 2", "stable(E)", "E.P = r*K/m + a"])
def test_a_wrong_theorem_is_no_typo(diagnosed, printed):
    assert diagnosed(f"states = '{printed}'").severity == "substantive"


def test_the_derived_formula_is_shown_with_its_ratio_to_the_printed_one(diagnosed):
    diagnosis = diagnosed("states = 'E.N = 1009*1013*m/(1019*a*(e - m*h))'")
    assert diagnosis.remarks == (
        "No small edit mends this.",
        "The engine derives `E.N = m/(a*(e - h*m))`. The printed formula is `1022117/1019` times that.",
    )
    assert [each.states for each in diagnosis.suggestions if each.derived] == ["E.N = m/(a*(e - h*m))"]


def test_one_more_hypothesis_is_offered(diagnosed):
    (best, *_) = diagnosed("states = 'exists(E)'").suggestions
    assert (best.states, best.given, best.verdict) == ("exists(E)", ("K*a*e > K*a*h*m + m",), "proved")


def test_a_slip_in_a_definition_is_found_there(diagnosed):
    best = diagnosed(SHARED).suggestions[0]
    assert (best.definition, best.states) == ("N_hat", "m/(a*(e - m*h))")


def test_a_slip_in_a_matrix_entry_is_found_there(diagnosed):
    claim = "states = 'det(M) = x*y - r*K'\n[[claim]]\nid = 'other'\nstates = 'M[1, 2] = r'\n"
    best = diagnosed(claim + "[define]\nM = '[[x, -r], [K, y]]'").suggestions[0]
    assert (best.definition, best.states) == ("M", "[[x, r], [K, y]]")


def test_a_definition_on_which_a_true_claim_rests_is_left_alone(diagnosed):
    claims = "states = 'D = x - y'\n[[claim]]\nid = 'other'\nstates = 'D - y = x'\n[define]\nD = 'x + y'"
    suggestions = diagnosed(claims).suggestions
    assert suggestions[0].states == "D = x + y"
    assert not any(each.definition for each in suggestions)


def test_a_slip_that_carries_is_mended_in_its_line_and_in_the_result(diagnosed):
    diagnosis = diagnosed("steps = ['(a + h)^2 - h^2', 'a^2 + 2*a*h + h^2 - h^2', 'a^2 + a*h', 'a*(a + h)']")
    assert [(each.step, each.states) for each in diagnosis.suggestions] == [(3, "a^2 + 2*a*h"), (4, "a*(a + 2*h)")]
    assert diagnosis.remarks == ("The slip carries into the result: line 4 does not follow from line 1.",)


def test_a_slip_that_cancels_is_said_to(diagnosed):
    diagnosis = diagnosed("steps = ['(a + h)^2 - h^2', 'a^2 + 3*a*h', 'a*(a + 2*h)']")
    assert (diagnosis.suggestions[0].step, diagnosis.suggestions[0].states) == (2, "a^2 + 2*a*h")
    assert diagnosis.remarks == ("The slip does not reach the result: line 3 follows from line 1 (proved).",)


def check(path, *options):
    command = [sys.executable, "-m", "derive", "check", str(path), "--jobs", "1", *options]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout


def test_the_json_suggests_only_what_holds_when_pasted_back(tmp_path, model):
    text = f"{model}[[claim]]\nid = 'own'\nstates = 'E.N = m/(a*(e - h))'\n[[claim]]\nid = 'c'\n{SHARED}"
    (path := tmp_path / "claims.toml").write_text(text)
    own, shared, _ = results = json.loads(check(path, "--json"))["files"][0]["claims"]
    assert own["suggestions"]
    assert shared["definition_edits"][0]["definition"] == "N_hat"
    paper = loads(text)
    for claim, result in zip(paper.claims, results, strict=True):
        for each in result["suggestions"]:
            *_, decision = decide(restate(paper, claim, states=each["states"]).problem, seconds=60, certify=False)
            assert decision.verdict == each["verdict"]
    assert "one edit to N_hat mends c, other" in check(path)


def test_cited_formulas_are_mended_in_the_manuscript(tmp_path):
    (tmp_path / "paper.tex").write_text(
        "\\newcommand{\\sq}[1]{#1^2}\n\\begin{document}\n"
        "\\begin{equation}\\label{both}\n(x+y)(x-y) = \\sq{x} + \\sq{y}, \\qquad 2x = x + x.\n\\end{equation}\n"
        "\\begin{align}\n(x+y)^2 - y^2 &= x^2 + 2xy + y^2 - y^2 \\nonumber\\\\\n&= x^2 + 3xy \\nonumber\\\\\n"
        "&= x(x + 3y) \\label{chain}\n\\end{align}\n\\end{document}\n"
    )
    claims = "".join(f"[[claim]]\nid = '{label}'\nstates = '$\\eqref{{{label}}}$'\n" for label in ("both", "chain"))
    (path := tmp_path / "claims.toml").write_text(
        f"format = 1\nmanuscript = 'paper.tex'\n[symbols]\nreal = ['x', 'y']\n{claims}"
    )
    both, chain = json.loads(check(path, "--json"))["files"][0]["claims"]
    assert "+(x+y)(x-y) = \\sq{x} - \\sq{y}, \\qquad 2x = x + x.\n" in both["suggestions"][0]["diff"]
    diffs = "".join(each["diff"] for each in chain["suggestions"] + chain["step_edits"])
    assert "+&= x^2 + 2xy \\nonumber\\\\\n" in diffs
    assert "+&= x(x + 2y) \\label{chain}\n" in diffs


def test_a_slip_inside_a_word_of_the_table_is_found(diagnosed):
    diagnosis = diagnosed("states = 'asin(E.N) = asin(m/(a*(e + m*h)))'")
    assert (diagnosis.suggestions[0].states, diagnosis.severity) == ("asin(E.N) = asin(m/(a*(e - m*h)))", "typo")
