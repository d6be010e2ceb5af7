from dataclasses import replace

from derive.read.formulas import Location
from derive.read.load import loads
from derive.results import ClaimResult, Diagnosis, PaperResult, Suggestion
from derive.syntax.parse import Vocabulary, parse
from derive.syntax.rich_text import as_text as as_formula_text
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


def test_a_suggestion_for_a_manuscript_is_a_diff(tmp_path):
    (tmp_path / "paper.tex").write_text("Text.\n\n\\begin{equation}\n  x - 1 > 0 \\label{one}\n\\end{equation}\n")
    cited = loads(PAPER.text.replace('"d > 0"', r"'$\eqref{one}$'") + 'manuscript = "paper.tex"', tmp_path / "a.toml")
    claim = cited.claims[0]
    edit = Suggestion(claim.states.text.replace("-", "+"), "proved")
    sheet = sheet_of(
        PaperResult(cited, (replace(RESULT, location=claim.location, diagnosis=Diagnosis("typo", (edit,))),))
    )
    change = [r"-  x - 1 > 0 \label{one}", r"+  x + 1 > 0 \label{one}"]
    assert as_text(sheet.failures).startswith(f"{tmp_path / 'paper.tex'}:4: error:")
    assert all(line in as_text(sheet.failures) and line in sheet.claims[0]["suggestions"][0]["diff"] for line in change)


def test_a_slip_in_a_shared_definition_is_named_once_with_what_it_breaks():
    text = as_text(sheet_of(PaperResult(PAPER, (RESULT, replace(RESULT, id="two")))).failures)
    assert text.count("paper.toml:3: help: one edit to d mends one, two") == 1
    assert "mends" not in as_text(sheet_of(PaperResult(PAPER, (RESULT,))).failures)


def test_a_counterexample_is_given_once_and_a_root_in_words():
    root = parse("sup(t: t, t^3 - t - 1 = 0 and 1 < t < 3/2)", Vocabulary())
    point = {"x": "2", "y": as_formula_text(root)}
    result = replace(RESULT, counterexample=point, values=(("x", "2"), ("y", "about 1.3247")))
    text = as_text(explain(PAPER, PAPER.claims[0], result))
    assert "x = 2, y ~= 1.32472 (a root of y^3 - y - 1 = 0)" in text
    assert "y  is  about 1.3247" in text and "x  is" not in text
