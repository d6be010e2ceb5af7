from dataclasses import replace

from derive.read.load import loads
from derive.read.paper import Location
from derive.results import ClaimResult, Diagnosis, PaperResult, Suggestion
from derive.terminal.explain import as_text, explain
from derive.terminal.sheet import sheet_of

PAPER = loads(
    """format = 1
symbols = { positive = ["x"] }
define = { d = "x - 1" }
claim = [{ id = "one", states = "d > 0" }, { id = "two", states = "d > x" }]
""",
    "paper.toml",
)
EDITS = (Suggestion("x + 1", "proved", "write + for -", "x - 1", ((2, 3),), "d"), Suggestion("d > -1", "proved"))
RESULT = ClaimResult("one", "refuted", False, Location("paper.toml", 4), diagnosis=Diagnosis("typo", EDITS))


def test_the_best_suggestion_is_shown_with_its_change_marked():
    *_, advice, edit, marks = as_text(explain(PAPER, PAPER.claims[0], RESULT)).splitlines()
    assert "in the definition of d, write + for -" in advice
    assert (edit.strip(), marks.index("^")) == ("x + 1", edit.index("+"))
    assert "d > -1" in as_text(explain(PAPER, PAPER.claims[0], RESULT, whole=True))


def test_a_suggestion_for_a_manuscript_is_a_diff():
    lines = as_text(explain(PAPER, PAPER.claims[0], replace(RESULT, location=Location("paper.tex", 80)))).splitlines()
    assert lines[0].startswith("paper.tex:80: error:")
    assert [line.strip() for line in lines[-3:-1]] == ["- x - 1", "+ x + 1"]


def test_a_slip_in_a_shared_definition_is_named_once_with_what_it_breaks():
    text = as_text(sheet_of(PaperResult(PAPER, (RESULT, replace(RESULT, id="two")))).failures)
    assert text.count("paper.toml:3: help: one edit to d mends one, two") == 1
    assert "mends" not in as_text(sheet_of(PaperResult(PAPER, (RESULT,))).failures)
