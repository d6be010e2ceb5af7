import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from derive.appendix.assemble import derive_appendix
from derive.read.formulas import Location, Uncited
from derive.read.load import load
from derive.report.document import with_detail
from derive.report.markdown import MarkdownPrinter
from derive.report.verification import verification_report
from derive.report.write import write_reports
from derive.results import ClaimResult, Diagnosis, Suggestion
from derive.sample.evaluate import evaluate
from derive.syntax.parse import Vocabulary, parse
from derive.syntax.rich_text import as_text, concatenated

PAPER = """
format = 1
title = "Logistic growth"
authors = ["A", "B"]
year = 2001
transcription = "Typed from the second printing."
symbols = { positive = ["r", "K"], real = ["x"] }
define = { half = "K/3" }
model.growth = { time = "continuous", equations = { N = "r*N*(1 - N/K)" } }
equilibrium.E = { model = "growth", where = ["N > 0"] }
unchecked = [{ source = "Section 9", about = "Every orbit converges.", reason = "It speaks of orbits." }]
claim = [
  { id = "edge", source = "Eq. 1", states = "x^2 > 0", expect = "refuted", correction = "x^2 >= 0", origin = "paper" },
  { id = "scan", source = "Eq. 2", states = "K < 0", expect = "refuted", origin = "extraction" },
  { id = "sign", source = "Eq. 3", states = "E.N = -K", expect = "refuted" },
  { id = "theorem", source = "Theorem 1", given = ["r > 1"], states = "unstable(E)", expect = "refuted" },
  { id = "first", states = "2*half = K", expect = "refuted" },
  { id = "second", states = "4*half = 2*K", expect = "refuted" },
  { id = "lines", steps = ["2*(x + 1)", "2*x + 2", "2*x + 1"], expect = "refuted" },
  { id = "level", states = "E.N = K", reading = "reconstructed", note = "As in the abstract." },
  { id = "rate", states = "growth.N/N < r or N < 0", using = ["level"] },
  { id = "hard", states = "exp(x) > x" },
  { id = "empty", given = ["r < 0"], states = "x = 1", expect = "vacuous" },
]
"""


def rich(formula):
    return as_text(parse(formula, Vocabulary()))


HALF = Diagnosis("typo", (Suggestion("K/2", "proved", "write 2 for 3", "K/3", ((2, 3),), definition="half"),))
OUTCOMES = {
    "edge": {"counterexample": {"x": "0"}, "boundary_only": True},
    "sign": {
        "counterexample": {"K": "3/2", "r": "1"},
        "values": (
            (rich("E.N"), rich("3/2")),
            (concatenated("eigenvalues at ", rich("E")), concatenated("about ", rich("-1.5"))),
        ),
        "diagnosis": Diagnosis("typo", (Suggestion("E.N = K", "proved", "drop the minus", "E.N = -K", ((6, 7),)),)),
    },
    "theorem": {"counterexample": {"K": "1", "r": "2"}, "diagnosis": Diagnosis(remarks=("The slope is `-r`.",))},
    "first": {"counterexample": {"K": "1"}, "diagnosis": HALF},
    "second": {"counterexample": {"K": "1"}, "diagnosis": HALF},
    "lines": {"first_bad_step": 3, "step_verdicts": ("proved", "refuted"), "counterexample": {"x": "1"}},
    "level": {"outline": ((0, "Divide by `N > 0`."), (1, "Not a formula: `(((`."))},
    "rate": {"evidence": "solver", "rests_on": ("Z3 decided `N*r > 0`",), "undefined_where": rich("N = 0")},
    "hard": {"verdict": "tested", "evidence": "samples", "samples": 1234, "reason": "No method applies."},
}


@pytest.fixture
def result(judged):
    return judged(PAPER, OUTCOMES)


@pytest.fixture
def report(result):
    return MarkdownPrinter(verification_report(result), "paper").render()


def part(markdown, heading):
    """The text under a heading, up to the next of the same rank or higher."""
    marks = heading.split()[0]
    return re.split(rf"\n#{{1,{len(marks)}}} ", markdown.split(f"\n{heading}", 1)[1])[0]


def in_full(result):
    """The report as Markdown, with the detail that only its HTML form has."""
    document = verification_report(result)
    return MarkdownPrinter(replace(document, blocks=with_detail(document.blocks, full=True)), "paper").render()


def test_writes_each_document_in_each_form(result, written):
    stems = ("index", "paper-report", "paper-appendix")
    expected = {f"{stem}.{suffix}" for stem in stems for suffix in ("md", "tex", "html")}
    assert {path.name for path in written(result).iterdir()} == expected | {
        "paper-appendix-fragment.tex",
        "verdicts.json",
    }


def test_opens_with_the_summary_and_the_findings(report):
    headings = re.findall(r"^## (.*)", report, re.MULTILINE)
    assert headings[:4] == ["Summary", "Findings", "Slips in the extracted text", "Not checked"]
    assert headings[-1] == "The claims"
    assert "| **refuted** | 7 |" in part(report, "## The verdicts")
    assert "Only tested: [hard](#claim-hard)" in part(report, "## The verdicts")
    assert "| Section 9 | Every orbit converges. | It speaks of orbits. |" in report


def test_findings_put_a_wrong_theorem_before_slips(report):
    ids = re.findall(r"#claim-(\w+)", part(report, "## Findings"))
    assert list(dict.fromkeys(ids)) == ["theorem", "lines", "first", "second", "sign", "edge"]
    assert "#claim-scan" in part(report, "## Slips in the extracted text")


def test_a_finding_has_both_forms_and_the_point(report):
    entry = part(report, "#### Finding 5. [Eq. 1]")
    assert re.search(r"As transcribed:.*boxed\{(\\gt |>)\}", entry)
    assert re.search(r"Corrected:.*boxed\{\\geq\}.*\(proved\)", entry)
    assert re.search(r"Counterexample:.*x = 0", entry)


def test_a_slip_in_a_shared_definition_is_named_once(report):
    entry = part(report, "#### Finding 3. The definition of")
    assert "[first](#claim-first); [second](#claim-second)" in entry
    assert r"\frac K{\boxed 2}" in entry


def test_a_definition_is_not_blamed_for_claims_that_the_file_corrects(judged, written):
    text = PAPER.replace('"2*half = K",', '"2*half = K", correction = "3*half = K",')
    text = text.replace('"4*half = 2*K",', '"4*half = 2*K", correction = "6*half = 2*K",')
    holds = ClaimResult("first", "proved", True, Location("paper.toml", 1))
    outcome = {"counterexample": {"K": "1"}, "diagnosis": HALF, "correction": holds}
    report = (written(judged(text, {"first": outcome, "second": outcome})) / "paper-report.md").read_text()
    assert "claim-first" in part(report, "## Findings")
    assert "The definition of" not in report


def test_a_correction_that_fails_is_not_offered_as_an_erratum(judged):
    failed = ClaimResult("edge", "refuted", False, Location("paper.toml", 1), counterexample={"x": "7"})
    text = in_full(judged(PAPER, {"edge": {"correction": failed}}))
    assert r"\geq" not in part(text, "## Findings")
    assert "The correction is **refuted**" in part(text, "### edge")
    assert "It fails at $`x = 7`$" in part(text, "### edge")


@pytest.mark.parametrize(
    ("claim", "phrases"),
    [
        (
            "sign: refuted",
            ["Eq. 3", r"$`N^{(E)} = \frac 3 2`$", "eigenvalues at $`E`$: about $`-1.5`$", "<ins>`K`</ins>"],
        ),
        ("theorem: refuted", [r"**Given:** $`r \gt 1`$", "The slope is $`-r`$."]),
        ("lines: refuted", ["Line 3 does not follow from line 2", "$`2x + 1`$ (**refuted**)"]),
        (
            "level: proved",
            ["Reconstructed", "As in the abstract.", r"- Divide by $`N \gt 0`$.", "  - Not a formula: `(((`"],
        ),
        ("rate: proved", [r"solver (Z3 decided $`Nr \gt 0`$", "**Undefined where:** $`N = 0`$", r"\rm rhs", "[level]"]),
        ("hard: tested", ["Samples only. 1,234 samples met", "No method applies."]),
    ],
)
def test_a_claim_shows_what_its_result_holds(result, claim, phrases):
    assert [phrase for phrase in phrases if phrase not in part(in_full(result), f"### {claim}")] == []


def test_a_disagreement_is_told_in_the_summary(judged):
    text = in_full(judged(PAPER, {"level": {"disagreement": "They differ."}}))
    assert "cross-checks disagree" in part(text, "## Summary")
    assert "do not rely on this verdict" in part(text, "### level")


def test_lists_the_equations_that_no_claim_cites(result, written):
    uncited = (Uncited("eq:spare", Location("/home/someone/paper.tex", 12), r"\mine{x} = 1"),)
    out = written(replace(result, paper=replace(result.paper, uncited=uncited)))
    assert r"| `eq:spare` | paper.tex, line 12 | `\mine{x} = 1` |" in (out / "paper-report.md").read_text()


def test_a_cited_claim_is_placed_in_the_manuscript(judged, written):
    result = judged(PAPER, {"edge": {"location": Location("/home/someone/paper.tex", 12)}})
    assert "Eq. 1; paper.tex, line 12" in part((written(result) / "paper-report.md").read_text(), "## Findings")


def test_a_report_of_some_claims_links_only_to_those(result, written):
    out = written(replace(result, claims=tuple(each for each in result.claims if each.id == "rate")))
    assert "#claim-level" not in (out / "paper-report.md").read_text()


def test_verdicts_name_files_from_their_common_folder(judged, written):
    results = [judged(PAPER, path=f"/somewhere/{folder}/paper.toml") for folder in "ab"]
    verdicts = json.loads((written(*results) / "verdicts.json").read_text())
    assert len(verdicts) == 22
    assert verdicts[0] == {"file": "a/paper.toml", "id": "edge", "verdict": "refuted"}
    assert verdicts[-1] == {"file": "b/paper.toml", "id": "empty", "verdict": "vacuous"}


def test_timings_and_folders_leave_no_trace(judged, written):
    slow = {name: {**outcome, "seconds": 9.87} for name, outcome in OUTCOMES.items()}
    first = written(judged(PAPER, OUTCOMES, "/one/paper.toml"), folder="first")
    second = written(judged(PAPER, slow, "/two/deep/paper.toml"), folder="second")
    assert all(path.read_bytes() == (second / path.name).read_bytes() for path in first.iterdir())


def test_no_name_collides_or_leaves_the_folder(judged, tmp_path):
    names = [
        "a/x.toml",
        "b/x.toml",
        "X.toml",
        "x-2.toml",
        "index.toml",
        "...toml",
        "../é %.toml",
        "論文.toml",
        "y" * 250,
    ]
    text = 'format = 1\ntitle = "../../up"\n[[claim]]\nid = "../../up"\nstates = "1 = 1"'
    paths = write_reports([judged(text, path=name) for name in names], tmp_path / "out", derive_appendix)
    assert len({path.name.lower() for path in paths}) == 7 * len(names) + 4
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == set(paths)
    assert {path.parent for path in paths} == {tmp_path / "out"}


def test_refuses_to_replace_a_manuscript(result, tmp_path):
    manuscript = tmp_path / "index.tex"
    manuscript.write_text("mine")
    with pytest.raises(FileExistsError, match="would replace"):
        write_reports([replace(result, paper=replace(result.paper, sources=(manuscript,)))], tmp_path, derive_appendix)
    assert list(tmp_path.iterdir()) == [manuscript]
    assert manuscript.read_text() == "mine"


@pytest.mark.parametrize("stem", ["index", "paper-report", "paper-appendix"])
def test_each_document_compiles_and_opens(result, written, typeset, browse, stem):
    out = written(result)
    assert "Logistic growth" in typeset(out / f"{stem}.tex", passes=2)
    assert "Logistic growth" in browse(out / f"{stem}.html")["text"]


def test_a_file_without_claims_or_model_still_has_its_documents(judged, written, typeset):
    out = written(judged("format = 1"))
    assert "covers 0 claims" in typeset(out / "paper-report.tex")
    assert "nothing to derive" in typeset(out / "paper-appendix.tex")


def test_the_page_filters_by_verdict_and_folds_proofs(result, written, browse):
    page = browse(written(result) / "paper-report.html", width=500)
    assert page["filtered"]["proved"] == ["claim-level", "claim-rate"]
    assert page["filtered"]["tested"] == ["claim-hard"]
    assert len(page["filtered"]["all"]) == 11
    assert page["folds"] == [False]
    assert page["formulas"] > 30


@pytest.mark.parametrize("name", ["paper-appendix.tex", "paper-appendix-fragment.tex"])
@pytest.mark.parametrize("example", ["rosenzweig-macarthur", "ricker"])
def test_the_appendix_reads_back_as_a_manuscript(judged, written, name, example):
    text = (Path(__file__).parents[1] / "examples" / f"{example}.toml").read_text()
    original = judged(text)
    out = written(original)
    (model,) = original.paper.models.values()
    for state in model.states:
        text = re.sub(
            rf'^{state} = ".*"', rf"{state} = '$\\eqref{{eq:{model.name}:{state}}}$'", text, flags=re.MULTILINE
        )
    for definition in original.paper.definitions.values():
        text = text.replace(f'"{definition.formula.text}"', rf"'$\eqref{{def:{definition.name}}}$'")
    (out / "again.toml").write_text(f'manuscript = "{name}"\n{text}')
    again = load(out / "again.toml").models[model.name]
    point = {"r": 2, "K": 3, "a": 5, "h": 7, "e": 11, "m": 13, "N": 17, "P": 19}
    assert [evaluate(each, point) for each in again.equations] == [evaluate(each, point) for each in model.equations]
