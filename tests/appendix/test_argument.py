"""An outline from a claim file: what is proved is printed, and what is not is never printed as true."""

from functools import cache
from pathlib import Path

import pytest

from derive.appendix.assemble import derive_appendix
from derive.appendix.needs import as_needed
from derive.engine.options import Options
from derive.engine.run import check_papers
from derive.read.load import loads, read_formula
from derive.report.appendix import appendix_document
from derive.report.document import Equation, Paragraph, walk
from derive.report.formulas import latex_of
from derive.report.html import HtmlPrinter
from derive.report.latex import LatexPrinter
from derive.report.markdown import MarkdownPrinter
from derive.results import PaperResult

FILE = """format = 1
[symbols]
positive = ["r", "K", "idle"]
[define]
half = "K/2"
spare = "idle + 1"
[model.logistic]
time = "continuous"
equations = { N = "r*N*(1 - N/K)" }
[model.other]
time = "continuous"
equations = { M = "-idle*M" }
[equilibrium.E]
model = "logistic"
where = ["N > 0"]

[[claim]]
id = "level"
source = "Eq. 2"
states = "E.N = half"
correction = "E.N = 2*half"
expect = "refuted"

[[derivation]]
kind = "argument"
title = "Stability"
given = ["r < 5"]
define = { slope = "jacobian(E)[1, 1]" }
[[derivation.step]]
label = "Theorem."
claim = "level"
[[derivation.step]]
id = "slope"
says = "Differentiating gives"
steps = ["slope", "r*(1 - 2*E.N/K)", "-r"]
because = "since the population is at its capacity."
[[derivation.step]]
says = "By [[slope]],"
given = ["K > 1 or K < 1/2", "r > 1"]
states = "stable(E)"
using = ["slope"]
[[derivation.step]]
states = "slope > -5"
reason = false

[[derivation]]
kind = "argument"
[[derivation.step]]
id = "wrong"
states = "jacobian(E)[1, 1] > -5"
because = "A reason that is no good."
[[derivation.step]]
says = "By [[wrong]],"
states = "r < 5"
using = ["wrong"]
[[derivation.step]]
given = ["r < 0"]
states = "unstable(E)"
"""


@cache
def derived():
    options = Options(jobs=1, cache=False, diagnose=False)
    (result,) = check_papers([loads(FILE)], options)
    appendix = derive_appendix(result, options)
    return appendix, appendix_document(result.paper, appendix)


def text_of(label):
    _, document = derived()
    printer = LatexPrinter(document, "a")
    (section,) = (block for block in document.blocks if getattr(block, "label", "") == label)
    blocks = [block for block in walk(section.blocks) if isinstance(block, Paragraph | Equation)]
    return " ".join(printer.text(block.text) if isinstance(block, Paragraph) else block.latex for block in blocks)


def test_proved_steps_are_printed_with_their_words_and_hypotheses():
    text = text_of("derivation-1")
    assert "Not established" not in text
    assert "since the population is at its capacity." in text
    assert r"\eqref{step:slope}, if" in text
    assert text.count("< 5") == 1


def test_a_refuted_claim_is_printed_as_corrected():
    text = text_of("derivation-1")
    assert "This corrects what is printed (Eq. 2)." in text
    assert r"= 2" in text.partition("This corrects")[0]


def test_a_step_that_is_not_proved_says_so_and_is_no_lemma():
    text = text_of("derivation-2")
    assert text.count("Not established") == 3
    assert text.count("This statement is false at") == 2
    assert "says nothing" in text
    assert "no good" not in text
    first, second, third = derived()[0].warnings
    assert "derivation 2: the statement at line 48 is false at" in first
    assert "is false at r = " in second
    assert "says nothing" in third


def test_only_what_the_steps_use_is_set_out():
    text = text_of("model")
    assert all(name in text for name in ("logistic", "half"))
    assert not any(name in text for name in ("other", "spare", "idle"))


@pytest.mark.parametrize("printer", [MarkdownPrinter, HtmlPrinter])
def test_a_step_is_cited_by_its_number(printer):
    assert "#step:slope" in printer(derived()[1], "a").render()


def test_the_example_of_the_manual_is_proved():
    manual = (Path(__file__).parents[2] / "docs" / "wording.md").read_text(encoding="utf-8")
    options = Options(jobs=1, cache=False)
    (result,) = check_papers([loads(manual.partition("```toml\n")[2].partition("```")[0])], options)
    appendix = derive_appendix(result, options)
    assert appendix.warnings == ()
    assert "step:slope" in [block.label for block in walk(appendix.blocks) if isinstance(block, Equation)]


@pytest.mark.parametrize(
    ("step", "shown"),
    [('states = "half < r"', set()), ('states = "whole = K"', {"half", "whole"}), ('claim = "file"', {"half"})],
)
def test_a_definition_that_a_section_hides_is_set_out_only_where_the_files_meaning_is_used(step, shown):
    paper = loads(f"""format = 1
        symbols = {{ positive = ["r", "K"] }}
        define = {{ half = "K/2", whole = "2*half" }}
        claim = [{{ id = "file", states = "half < K" }}]
        derivation = [{{ kind = "argument", define = {{ half = "r/2" }}, step = [{{ {step} }}] }}]
        """)
    assert as_needed(paper, set()).definitions.keys() == shown


NAMES = """format = 1
symbols = { positive = ["r"] }
define = { s = "-r", half = "r/2" }
claim = [
    { id = "of-the-file", states = "s < 0" },
    { id = "own-r", symbols = { real = ["r"] }, states = "r^2 >= 0" },
    { id = "ill-mended", states = "r < 5", correction = "r < 6" },
]
[[derivation]]
kind = "argument"
"""


def argued(section):
    """The section's LaTeX, and the warnings."""
    options = Options(jobs=1, cache=False, diagnose=False)
    (result,) = check_papers([loads(NAMES + section)], options)
    appendix = derive_appendix(result, options)
    printed = LatexPrinter(appendix_document(result.paper, appendix), "a").render()
    return " ".join(printed.partition("derivation-1")[2].split()), appendix.warnings


def test_a_name_that_changes_its_meaning_is_said_to():
    steps = '[{states = "s > 0"}, {claim = "of-the-file"}, {states = "s > -1"}, {claim = "own-r"}, {states = "r > 0"}]'
    text, warnings = argued(f'define = {{ s = "r" }}\nstep = {steps}')
    assert not warnings
    first, second, third, fourth = text.split("We again take ")
    assert "s > 0" in first
    assert second.startswith("$s$ as at the start of this appendix.") and "s < 0" in second
    assert third.startswith("$s$ as at the start of this section.") and "Here we take $r$ real" in third
    assert fourth.startswith("$r$ as at the start of this appendix.")


def test_a_hidden_symbol_within_a_definition_is_told_apart_once():
    text, _ = argued('symbols = { real = ["r"] }\nstep = [{states = "half > 0"}, {states = "s < 0"}]')
    assert text.count("keep their own $r$") == 1


def test_a_correction_that_is_not_proved_does_not_stand_in_for_its_claim():
    text, _ = argued('step = [{claim = "ill-mended"}]')
    assert "Not established" in text and "r < 5" in text and "r < 6" not in text


def test_a_quantifier_does_not_swallow_the_rest_of_a_chain():
    text, _ = argued('step = [{steps = ["exists(x: x^2 = r)", "r > 0"], link = "implies"}]')
    assert r"\right) \implies r > 0" in text


def test_a_warning_gives_a_root_as_a_decimal():
    _, (warning,) = argued('step = [{given = ["r^3 = r + 1"], states = "r < 1"}]')
    assert "is false at r ~= 1.32472 (a root of r^3 - r - 1 = 0)" in warning


def test_short_definitions_share_a_line():
    names = ", ".join(f'c_{k} = "r^{k} + {k}*r + 1"' for k in range(2, 8))
    text, _ = argued(f'define = {{ {names} }}\nstep = [{{says = "Done."}}]')
    assert all(f"c_{{{k}}} =" in text for k in range(2, 8))
    assert 3 <= text.count(r"\qquad") <= 4


@pytest.mark.parametrize(
    ("statement", "shown"),
    [
        ("not exists(E)", r"E \text{ does not exist}"),
        ("not (stable(E))", r"E \text{ is not stable}"),
        ("not unique(E)", r"\text{not } (E \text{ exists and is unique})"),
    ],
)
def test_a_property_is_denied_as_in_english(statement, shown):
    formula = read_formula(loads(FILE), statement)
    assert latex_of(formula) == latex_of(formula.resolved) == shown


def test_a_sections_hypotheses_follow_its_own_names():
    text, _ = argued('define = { s = "r" }\ngiven = ["s > 1"]\nstep = [{states = "r > 1"}]')
    assert text.index("Write $s = r$") < text.index("Throughout this section, $s > 1$")


def test_a_statement_without_a_certificate_is_numbered_and_named_at_the_end():
    text, _ = argued('step = [{says = "So", states = "limit(r/(r + 1), r, oo) = 1"}, {states = "r > -1"}]')
    assert r"\label{derivation-1:1}" in text
    assert r"derive proved \eqref{derivation-1:1} with an outside solver" in text.partition("r > -1")[2]


def test_the_introduction_comes_before_the_model():
    paper = loads(NAMES.replace("symbols =", "introduction = 'Here $r$ is a rate.'\nsymbols =", 1) + "step = []")
    document = appendix_document(paper, derive_appendix(PaperResult(paper, ())))
    assert LatexPrinter(document, "a").text(document.blocks[1].text) == "Here $r$ is a rate."


def test_a_claim_without_a_certificate_that_is_cited_twice_has_two_numbers():
    claim = '[[claim]]\nid = "far"\nstates = "limit(r/(r + 1), r, oo) = 1"\n'
    steps = '[[derivation]]\nkind = "argument"\nstep = [{claim = "far"}, {claim = "far"}]\n'
    paper = loads(f'format = 1\nsymbols.positive = ["r"]\n{claim}{steps}{steps}')
    blocks = derive_appendix(PaperResult(paper, ()), Options(jobs=1)).blocks
    labels = [each.label for each in walk(blocks) if isinstance(each, Equation)]
    assert len(set(labels)) == len(labels) == 4


def test_a_definition_that_the_introduction_names_is_set_out():
    needed = as_needed(loads(FILE.replace("[symbols]", "introduction = 'Here `spare` is a rate.'\n[symbols]")), set())
    assert "spare" in needed.definitions and "idle" in needed.symbols


def test_a_file_without_a_model_keeps_its_introduction():
    paper = loads("format = 1\nintroduction = 'Only algebra.'")
    assert derive_appendix(PaperResult(paper, ())).blocks[0] == Paragraph(("Only algebra.",))
