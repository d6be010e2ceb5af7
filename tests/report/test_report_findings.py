"""Page one and the findings: how a result stands, and what is taken for one root cause."""

import re
from dataclasses import replace

import pytest

from derive.engine.options import Options
from derive.engine.run import check_papers
from derive.read.formulas import Location
from derive.read.load import loads
from derive.report.checked import checked_claims
from derive.report.findings import findings_of
from derive.report.markdown import MarkdownPrinter
from derive.report.verification import verification_report
from derive.report.write import printed
from derive.results import ClaimResult, Diagnosis, PaperResult, Suggestion
from derive.smtlib.tasks import load_script

HEAD = 'format = 1\nsymbols = { real = ["x", "y"], positive = ["a", "b"] }\n'
CLAIMS = """
unchecked = [{ id = "orbits", about = "Every orbit converges", reason = "It speaks of orbits." }]
claim = [
  { id = "true", states = "x^2 >= 0" },
  { id = "sampled", states = "exp(x) > x" },
  { id = "open", states = "x^4 >= 0", expect = "undecided" },
  { id = "empty", given = ["a < 0"], states = "x = 1", expect = "vacuous" },
  { id = "part", states = "a > 0", partial = "Only `a`, and not `b`." },
  { id = "false", source = "Eq. 7", states = "x^2 > 1", expect = "refuted", correction = "x^2 > -1" },
  { id = "bare", states = "x^2 > 2", expect = "refuted" },
]
"""
SAMPLED = {"sampled": {"verdict": "tested", "evidence": "samples"}}


def markdown(result):
    return MarkdownPrinter(verification_report(result), "paper").render()


def summary(result):
    return re.split(r"\n## ", markdown(result))[1]


def with_result(claims, finding_class=None, more=""):
    text = f'{HEAD}{CLAIMS}[[result]]\ntitle = "Theorem 1"\nclaims = {claims.split()}\n{more}\n'
    if finding_class:
        text += f'[[finding]]\ntitle = "The bound"\nclaims = ["false", "bare"]\nclass = "{finding_class}"\n'
    return text


def standing(result):
    (row,) = (line for line in summary(result).splitlines() if re.match(r"\| (<b>|\*\*)Theorem 1[<*]", line))
    return re.sub(r"</?b>|\*\*", "", row.split("|")[2]).strip()


@pytest.mark.parametrize(
    ("claims", "finding_class", "words"),
    [
        ("true", None, "Stands: proved."),
        ("true sampled", None, "Holds on samples only."),
        ("true part", None, "Stands as far as checked."),
        ("true open", None, "Undecided."),
        ("true empty", None, "Undecided. The hypotheses cannot be met"),
        ("false", "misprint", "Stands after a small correction: a misprint"),
        ("true false", "rounding", "Stands after a small correction: a matter of rounding"),
        ("true false", "extraction", "Stands once the extracted text is mended: no slip of the paper's"),
        ("sampled false", "wording", "Holds on samples only. It has a point of wording"),
        ("true bare", "misprint", "Undecided. It has a misprint"),
        ("true bare", "extraction", "Undecided."),
        ("true bare", "step", "Stands, though a step is wrong"),
        ("false", "step", "Undecided."),
        ("true false", "result", "Fails in part: 1 of 2 claims fails"),
        ("open false", "result", "Fails in part"),
        ("false bare", "result", "Does not stand"),
        ("false", None, "Does not stand"),
    ],
)
def test_how_a_result_stands(judged, claims, finding_class, words):
    assert standing(judged(with_result(claims, finding_class), SAMPLED)).startswith(words)


@pytest.mark.parametrize(("verdict", "words"), [("tested", "Holds on samples only"), ("refuted", "Undecided")])
def test_a_slip_is_mended_only_as_far_as_its_correction_holds(judged, verdict, words):
    correction = ClaimResult("false", verdict, True, Location("paper.toml", 1))
    result = judged(with_result("true false", "misprint"), {"false": {"correction": correction}})
    assert standing(result).startswith(words)


def test_what_was_not_checked_shows_beside_a_correction(judged):
    result = judged(with_result("false", "misprint", 'unchecked = ["orbits"]'))
    assert "Every orbit converges" in standing(result)
    assert "It was also checked only in part" in summary(result)


@pytest.mark.parametrize(
    ("kept", "words"), [("true", "Stands as far as checked"), ("false", "Fails in part"), ("part", "Not checked")]
)
def test_a_run_of_some_claims_does_not_speak_for_the_rest(judged, kept, words):
    whole = judged(with_result("true false", "result"))
    result = replace(whole, claims=tuple(each for each in whole.claims if each.id == kept))
    assert standing(result).startswith(words)
    assert "This run left out 6 of the file's 7 claims" in summary(result)
    assert ("The bound" in markdown(result)) == (kept == "false")


@pytest.mark.parametrize("claim", ["true", "false"])
def test_no_verdict_counts_where_the_cross_checks_disagree(judged, claim):
    result = judged(with_result(claim), {claim: {"disagreement": "They differ."}})
    assert standing(result).startswith("Undecided")


def test_a_worded_finding_hides_the_encoding_and_says_what_was_proved(judged):
    wording = 'says = "It exceeds one."\nright = "It exceeds $-1$."\nchanges = "Nothing else."\n'
    text = markdown(judged(with_result("false", "step") + wording))
    entry = text.split("#### Finding 1. The bound")[1].split("\n## ")[0]
    assert "**As printed:** It exceeds one." in entry
    assert "As transcribed" not in entry
    assert "Corrections: 1 proved and 1 not shown to hold." in entry
    assert "whose wording derive does not check" in text


def test_page_one_says_when_a_slip_may_not_be_the_papers(judged):
    text = with_result("false", "misprint")
    assert "perhaps" not in summary(judged(text))
    unclear = text.replace('source = "Eq. 7"', 'origin = "unclear"')
    assert "(misprint, perhaps of the extracted text)" in summary(judged(unclear))


def test_a_partial_claim_shows_as_partial_in_every_form(judged):
    files = dict(printed(verification_report(judged(HEAD + CLAIMS)), "paper"))
    assert [name for name, content in files.items() if b"(partial)" not in content] == []


def test_every_link_leads_somewhere_in_every_form(judged):
    result = judged(with_result("true false part open sampled", "extraction", 'unchecked = ["orbits"]'), SAMPLED)
    files = {name: content.decode() for name, content in printed(verification_report(result), "paper")}
    patterns = {
        "paper.md": (r"\]\(#([^)]+)\)", r' id="([^"]+)"'),
        "paper.html": (r'href="#([^"]+)"', r' id="([^"]+)"'),
        "paper.tex": (r"\\derivelink\{([^}]+)\}\{(?!\\ifdefined)", r"\\label\{([^}]+)\}"),
    }
    for name, (link, anchor) in patterns.items():
        anchors = re.findall(anchor, files[name])
        assert len(anchors) == len(set(anchors))
        assert {"summary", "errata", "claim-true", "finding-1", *re.findall(link, files[name])} <= set(anchors)


def test_twelve_wordy_results_fit_on_page_one(judged, tmp_path, typeset):
    says = "The equilibrium with both species is stable whenever the predator can invade, and not otherwise. " * 2
    results = "".join(f'[[result]]\ntitle = "Result {n}"\nsays = "{says}"\nclaims = ["false"]\n' for n in range(12))
    for name, content in printed(verification_report(judged(HEAD + CLAIMS + results)), "paper"):
        (tmp_path / name).write_bytes(content)
    assert re.search(r"Result 11.*Caveat.*are the transcriber.s\. 1 Findings", typeset(tmp_path / "paper.tex"))
    assert re.search(r"newlabel\{errata\}\{\{[^}]*\}\{2\}", (tmp_path / "paper.aux").read_text())


def test_a_long_table_of_results_comes_after_the_failures_and_the_caveat(judged):
    results = "".join(f'[[result]]\ntitle = "Result {n}"\nclaims = ["true"]\n' for n in range(40))
    page = summary(judged(HEAD + CLAIMS + results + '[[result]]\ntitle = "The last"\nclaims = ["false"]'))
    assert page.index("in part: The last.") < page.index("Caveat") < page.index("Result 0")


def test_without_results_page_one_has_theorems_first_and_spares_a_section(judged):
    claims = """claim = [
      { id = "remark", source = "Section 2, last line", states = "x > 0", expect = "refuted" },
      { id = "first", source = "Theorem 1(a)", states = "a > 0" },
      { id = "second", source = "Theorem 1, second bullet", states = "b > 0" },
      { id = "step", source = "Theorem 1, proof", states = "y > 0", expect = "refuted" },
    ]"""
    result = judged(HEAD + claims + '\nunchecked = [{ source = "Lemma 2", about = "Orbits", reason = "Limits." }]')
    rows = [line for line in summary(result).splitlines() if line.startswith("| ")][2:]
    assert [re.search(r"Theorem 1(, proof)?|Section 2|Lemma 2", row)[0] for row in rows] == [
        "Theorem 1",
        "Lemma 2",
        "Section 2",
        "Theorem 1, proof",
    ]
    assert standing(result).startswith("Stands as far as checked. The file's claims are from parts of it")
    assert "Does not stand" not in summary(result)


def test_the_index_names_the_results_that_fail(judged, written):
    index = (written(judged(with_result("true false", "result"))) / "index.md").read_text()
    assert "The main result fails in part. Failing in whole or in part: Theorem 1." in index


def test_the_index_counts_a_finding_that_no_result_lists(judged, written):
    index = (written(judged(with_result("true", "result"))) / "index.md").read_text()
    assert "The main result is proved. Findings: 1 error that changes a result." in index
    assert "as it was transcribed" in index


@pytest.mark.parametrize(("claim", "head"), [("true", "Stands as reconstructed"), ("false", "Does not stand")])
def test_a_reconstructed_formula_shows_on_page_one_and_in_the_list(judged, claim, head):
    result = judged(with_result(claim).replace(f'id = "{claim}",', f'id = "{claim}", reading = "reconstructed",'))
    assert standing(result).startswith(head)
    assert "formula that was reconstructed" in standing(result)
    assert "(reconstructed)" in markdown(result).split("## The claims")[1]


def test_a_result_that_may_fall_through_extraction_says_so(judged):
    text = with_result("false", "result")
    assert "extracted" not in standing(judged(text))
    assert "may lie in the extracted text" in standing(judged(text.replace('source = "Eq. 7"', 'origin = "unclear"')))


def test_a_small_slip_is_no_worse_for_sharing_a_finding_with_an_error(judged):
    text = with_result("false", more='[[finding]]\nclaims = ["false", "bare"]')
    result = judged(text, {"false": {"diagnosis": Diagnosis("rounding")}})
    assert standing(result).startswith("Stands after a small correction: a matter of rounding")


@pytest.mark.parametrize("finding_class", ["step", "misprint"])
@pytest.mark.parametrize("outcome", [{"verdict": "refuted"}, {"disagreement": "They differ."}])
def test_no_result_stands_on_a_correction_that_fails(judged, finding_class, outcome):
    correction = replace(ClaimResult("false", "proved", True, Location("paper.toml", 1)), **outcome)
    result = judged(with_result("true false", finding_class), {"false": {"correction": correction}})
    assert standing(result).startswith("Undecided")


def test_a_reversed_threshold_does_not_stand_on_the_engines_guess(judged):
    claim = 'claim = [{ id = "t", source = "Theorem 1", states = "a/b > 1 iff a < b", expect = "refuted" }]'
    diagnosis = Diagnosis("typo", (Suggestion("a/b > 1 iff a > b", "proved"),))
    assert standing(judged(HEAD + claim, {"t": {"diagnosis": diagnosis}})).startswith("Holds only after a small edit")


@pytest.mark.parametrize("source", ["Thm. 1", "theorem 1(b)", "Section 3, Theorem 1"])
def test_a_theorem_has_one_row_however_it_is_cited(judged, source):
    claims = f"""claim = [
      {{ id = "first", source = "Theorem 1", states = "a > 0" }},
      {{ id = "second", source = "{source}", states = "x > 0", expect = "refuted" }},
    ]"""
    assert standing(judged(HEAD + claims)).startswith("Fails in part")


def test_a_place_with_one_claim_does_not_count_a_doubtful_verdict(judged):
    result = judged(HEAD + 'claim = [{ id = "c", states = "a > 0" }]', {"c": {"disagreement": "They differ."}})
    assert "proved" not in summary(result)


def test_inequalities_alone_do_not_blame_a_definition(judged):
    claims = """define = { D = "a - b" }
    claim = [{ id = "c", states = "D > 0", expect = "refuted" }, { id = "d", states = "D > -a", expect = "refuted" }]"""
    outcome = {"diagnosis": Diagnosis("typo", (Suggestion("a + b", "proved", original="a - b", definition="D"),))}
    page = summary(judged(HEAD + claims, {"c": outcome, "d": outcome}))
    assert "1 related claim" in page
    assert "The definition of" not in page


def test_a_finding_owns_up_to_backing_that_was_not_proved(judged):
    text = markdown(judged(with_result("false", more='[[finding]]\nclaims = ["false", "true", "open"]')))
    assert "Also proved: [true](#claim-true). Not shown to hold: [open](#claim-open)." in text


def test_page_one_says_what_is_left_out_and_no_id_is_printed(judged):
    text = with_result("part", more='unchecked = ["orbits"]').replace("not `b`.", "not `b`. The rest is detail.")
    result = judged(text.replace('"orbits"', '"x-orbits"'))
    assert "Every orbit converges. [Not checked](#claim-part): Only" in standing(result)
    assert "The rest is detail" not in summary(result)
    assert "\n- Every orbit converges.\n" in summary(result)
    assert "x-orbits" not in markdown(result)


def test_the_list_defines_a_claims_own_names(judged):
    claim = 'claim = [{ id = "c", given = ["a > b", "x > 0"], define = { u = "a - b" }, states = "u*x > 0" }]'
    row = re.sub(r"</?i>|[$`*]", "", markdown(judged(HEAD + claim)).split("## The claims")[1])
    assert r"If a \gt b and x \gt 0, then ux \gt 0, with u = a - b" in row


def test_a_finding_and_a_short_table_stay_on_one_page(judged):
    latex = dict(printed(verification_report(judged(with_result("false", "step"))), "paper"))["paper.tex"].decode()
    assert r"example.\par}\nopagebreak" in latex
    assert re.search(r"\\begin\{derivekeep\}\S*\s*\\subsubsection\*\{[^\n]*Finding", latex)
    assert re.search(r"\\\\\*[^\n]*\n[^\n]*\n\\end\{longtable\}", latex)


def test_a_script_of_smtlib_is_stated_in_words(tmp_path):
    path = tmp_path / "script.smt2"
    path.write_text("(declare-const x Real)(assert (> x 1))(check-sat)")
    script = load_script(path)
    result = ClaimResult("script", "refuted", True, script.claims[0].location, counterexample={"x": "2"})
    for _, content in printed(verification_report(PaperResult(script, (result,))), "script"):
        assert b"the assertions cannot all hold" in content
        assert b"unknown" not in content


UNWORDED = """
define = { half = "a/3", M = "[[a*b, 1], [0, b/a]]" }
claim = [
  { id = "half-1", states = "2*half = a" },
  { id = "half-2", states = "half^2 = a^2/4" },
  { id = "half-3", states = "half > 2*a/5 and half < 3*a/5" },
  { id = "matrix", states = "M = [[a*b, 1], [0, a*b]]", correction = "M = [[a*b, 1], [0, b/a]]" },
  { id = "entry", define = { c = "b" }, states = "M[2, 2] = a*c", correction = "M[2, 2] = c/a" },
  { id = "lines", steps = ["(x + y)^2 - y^2", "x^2 + 2*x*y", "x*(x + 3*y)"] },
  { id = "from-lines", states = "x*(x + 3*y) > x^2 + y^2" },
  { id = "once", states = "a + b > 1" },
  { id = "twice", states = "(a + b > 1)" },
  { id = "other-case", given = ["b < 1"], states = "a + b > 1" },
  { id = "two-1", states = "1 + 2 = 2", correction = "1 + 2 = 3" },
  { id = "two-2", states = "6/2 = 2", correction = "6/2 = 3" },
  { id = "by-chance", states = "a - b > 0" },
  { id = "extra-condition", states = "x^3 > 0 iff x > 0 and y > 0", correction = "x^3 > 0 iff x > 0" },
  { id = "scan", states = "a + b > 1", origin = "extraction" },
]
"""


@pytest.fixture(scope="module")
def unworded():
    paper = loads(HEAD + UNWORDED.replace(", correction", ', expect = "refuted", correction'), "paper.toml")
    (result,) = check_papers([paper], Options(jobs=1, cache=False, timeout=120))
    return {frozenset(each.claim.id for each in f.refuted): f for f in findings_of(paper, checked_claims(result))}


def test_the_engine_groups_only_on_evidence(unworded):
    assert {ids: finding.bonds for ids, finding in unworded.items() if len(ids) > 1} == {
        frozenset({"half-1", "half-2", "half-3"}): ("definition",),
        frozenset({"matrix", "entry"}): ("edit",),
        frozenset({"lines", "from-lines"}): ("consequence",),
        frozenset({"once", "twice"}): ("statement",),
    }
    assert unworded[frozenset({"matrix", "entry"})].lead.claim.id == "entry"
    assert unworded[frozenset({"lines", "from-lines"})].lead.claim.id == "lines"


def test_the_engine_calls_only_a_slip_in_an_identity_a_misprint(unworded):
    weights = {each: finding.weight for ids, finding in unworded.items() for each in ids}
    assert weights["half-1"] == weights["half-3"] == "typo"
    assert weights["by-chance"] == weights["extra-condition"] == "error"
    assert weights["scan"] == "extraction"


def test_a_lemma_that_was_offered_is_no_evidence_of_one_cause(judged):
    claims = """claim = [
      { id = "lemma", states = "x > 0", expect = "refuted" },
      { id = "other", states = "y > a", using = ["lemma"], expect = "refuted" },
    ]"""
    result = judged(HEAD + claims)
    assert [len(each.refuted) for each in findings_of(result.paper, checked_claims(result))] == [1, 1]


@pytest.mark.parametrize("more", ["", 'correction = "y > -1"'])
def test_hypotheses_read_as_a_sentence_and_keep_their_grouping(judged, more):
    claim = f'[[claim]]\nid = "c"\ngiven = ["x > 1 or x < 0", "a > 2"]\nstates = "y > 0"\nexpect = "refuted"\n{more}'
    lines = [line for line in markdown(judged(HEAD + claim)).splitlines() if r"a \gt 2" in line]
    assert len(lines) == 3  # page one, the finding and the list
    assert all(r"x \lt 0\right)`$ and $`a \gt 2`$" in line for line in lines)


@pytest.mark.parametrize(
    ("source", "is_whole"),
    [("Theorem 1, case 1", False), ("Theorem 1, Eq. 1", False), ("Theorem 1, p. 5", True), ("Thm.1", True)]
    + [("Case 1, Theorem 1", False), ("Part (a), Theorem 1", False), ("Section 3, Theorem 1", True)],
)
def test_a_theorem_stands_outright_only_if_a_claim_is_from_all_of_it(judged, source, is_whole):
    result = judged(f'{HEAD}claim = [{{ id = "c", source = "{source}", states = "a > 0" }}]')
    assert ("Stands: proved." in summary(result)) == is_whole


@pytest.mark.parametrize("words", ["The orbits, i.e. Theorem 2.", "The case of Smith et al. Lemma 2 (cf. Section 3)."])
def test_an_abbreviation_does_not_end_what_is_left_out(judged, words):
    text = with_result("part").replace("Only `a`, and not `b`.", f"{words} It is hard.")
    assert standing(judged(text)).endswith(words)


@pytest.mark.parametrize("finding_class", [None, "misprint"])
def test_the_caveat_gives_the_file_only_the_classes_that_it_chose(judged, finding_class):
    page = summary(judged(with_result("false", finding_class)))
    assert ("the classes of findings are the transcriber's" in page) == bool(finding_class)


def test_a_place_is_not_blamed_for_the_error_that_its_small_slip_is_grouped_with(judged):
    claims = """claim = [
      { id = "grave", source = "Eq. 1", states = "x > 0", expect = "refuted" },
      { id = "slight", source = "Eq. 2", states = "x^2 > 0", expect = "refuted" },
    ]
    finding = [{ claims = ["grave", "slight"] }]"""
    page = summary(judged(HEAD + claims, {"slight": {"boundary_only": True}}))
    assert "Found: a boundary case" in page and "Found: a statement that does not hold" in page
