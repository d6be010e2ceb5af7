"""Documents show a file's names as its `[notation]` says, and nothing else does."""

import re

import pytest

from derive.appendix.assemble import derive_appendix
from derive.appendix.fingerprint import model_key
from derive.read.errors import InputError
from derive.read.load import loads, read_formula
from derive.report.appendix import appendix_document
from derive.report.changes import marked
from derive.report.formulas import Notation, definition_latex, latex_of, name, notation_of
from derive.report.latex import LatexPrinter
from derive.syntax.latex import to_latex
from derive.syntax.parse import FormulaError, Vocabulary, parse
from derive.syntax.plain import to_plain

MODEL = """format = 1
[symbols]
positive = ["growth", "K"]
[define]
R0 = "2*growth"
"f(u)" = "u/K"
"hides(R0)" = "R0 + growth"
[model.m]
time = "discrete"
equations = { N = "growth*N/(1 + N/K)" }
[equilibrium.E]
model = "m"
where = ["N > 0"]
[[claim]]
id = "own"
symbols = { real = ["growth"] }
define = { R0 = "growth + N" }
states = "R0 = growth + N"
[notation]
"""
TABLE = r"""growth = 'r^{\mathrm{P}}'
R0 = '$R_0^P$'
f = '\mathcal{F}'
N = 'h_1^*'
E = 'E_{++0}'
"""
ARGUMENT = """[[derivation]]
kind = "argument"
define = { R0 = "3*growth" }
[[derivation.step]]
says = "The predators' rate `R0` at `E` has"
given = ["growth > 1"]
states = "R0 > growth and stable(E)"
reason = false
"""
PAPER = loads(MODEL + TABLE)


@pytest.mark.parametrize(
    ("formula", "latex"),
    [
        ("growth^2", r"(r^{\mathrm{P}})^{2}"),
        ("f(R0)^2", r"\mathcal{F}(R_{0}^{P})^{2}"),
        ("E.N", r"{h_{1}^{*}}^{(E_{++0})}"),
        ("m.N", r"\operatorname{rhs}_{m}(h_{1}^{*})"),
        ("diff(R0, growth, 2)", r"\frac{\partial^{2} R_{0}^{P}}{\partial {r^{\mathrm{P}}}^{2}}"),
        ("limit_above(K, K, growth)", r"\lim_{K \to {r^{\mathrm{P}}}^{+}} K"),
        ("limit(R0, growth, 1)", r"\lim_{r^{\mathrm{P}} \to 1} R_{0}^{P}"),
        (
            "exists(R0: R0 > K) and R0 > 0",
            r"(\text{there is } R_{0} \text{ such that } R_{0} > K) \text{ and } R_{0}^{P} > 0",
        ),
        (
            "exists(h_1_star: h_1_star > N)",
            r"\text{there is } \mathsf{h\_1\_star} \text{ such that } \mathsf{h\_1\_star} > h_{1}^{*}",
        ),
    ],
)
def test_a_name_keeps_its_meaning_in_every_position(formula, latex):
    with notation_of(PAPER):
        assert latex_of(read_formula(PAPER, formula)) == latex


def test_own_names_and_parameters_hide_the_files():
    (claim,) = PAPER.claims
    with notation_of(PAPER):
        assert latex_of(claim.states) == r"R_{0} = \mathrm{growth} + h_{1}^{*}"
        assert definition_latex(claim.definitions["R0"]) == latex_of(claim.states)
        assert definition_latex(PAPER.definitions["hides"]) == r"\mathrm{hides}(R_{0}) = R_{0} + r^{\mathrm{P}}"
        assert Notation(PAPER, claim).point({"growth": "1"})[0].latex == r"\mathrm{growth} = 1"
        assert Notation(PAPER).point({"growth": "1"})[0].latex == r"r^{\mathrm{P}} = 1"


def test_a_marked_name_is_boxed_whole():
    with notation_of(PAPER):
        ours, theirs = (latex_of(read_formula(PAPER, text)) for text in ("K + R0 > 1", "K + growth > 1"))
    assert marked(ours, theirs) == r"K + \boxed{R_{0}^{P}} > 1"


def test_only_documents_are_affected_and_their_cache_notices():
    formula = read_formula(PAPER, "growth")
    with notation_of(PAPER):
        assert to_latex(formula.written) == r"\mathrm{growth}"
    assert latex_of(formula) == r"\mathrm{growth}"
    assert model_key(PAPER) != model_key(loads(MODEL + TABLE.replace("++0", "+0+")))


@pytest.mark.parametrize(
    ("table", "line", "message"),
    [
        ("grwth = 'r'", 1, "no symbol, state, definition or equilibrium `grwth`"),
        ("m = 'M'", 1, "no symbol, state, definition or equilibrium `m`"),
        ("growth = 'K'", 1, "`growth` and `K` would be shown alike"),
        ("growth = 'r^*_1'\nN = 'r_{1}^{\\ast}'", 2, "`N` and `growth` would be shown alike"),
        ("growth = 'a + b'", 1, "not a single symbol"),
        ("growth = '2'", 1, "not a single symbol"),
        ("growth = 'r^a^b'", 1, "second subscript or superscript"),
        ("growth = '\\input{x}'", 1, "cannot be shown here"),
        ("growth = ''", 1, "empty"),
        ("growth = 3", 1, "must be a string"),
    ],
)
def test_a_mistake_has_its_place(table, line, message):
    with pytest.raises(InputError) as caught:
        loads(MODEL + table)
    (mistake,) = caught.value.errors
    assert message in mistake.message
    assert mistake.line == MODEL.count("\n") + line


def test_sections_from_workers_use_it_and_compile(judged, written, typeset):
    figure = '[[figure]]\nkind = "curve"\nx = "1 <= growth <= 2"\ncurves = ["R0^2"]\n'
    out = written(judged(MODEL + TABLE + figure))
    appendix = (out / "paper-appendix.tex").read_text()
    assert "growth" not in typeset(out / "paper-appendix.tex")
    assert "{h_{1}^{*}}_{t + 1}" in appendix.replace("t+1", "t + 1")
    assert "E_{++0}" in (out / "paper-report.tex").read_text().replace(" ", "")
    assert "model alone" in appendix
    assert "Figures" in typeset(out / "paper-report.tex")


def test_an_appendix_of_arguments_explains_only_what_it_has(judged):
    result = judged(MODEL + TABLE + ARGUMENT)
    text = LatexPrinter(appendix_document(result.paper, derive_appendix(result)), "paper").render()
    assert "Each argument follows" in text
    assert r"predators{\textquoteright} rate" in text
    for absent in ("model alone", "Some sections", "right-hand side", "Jacobian at", "is the coordinate", "R_{0}^{P}"):
        assert absent not in text


@pytest.mark.parametrize(
    ("formula", "latex"),
    [
        ("a/b*c/d", r"\frac{a}{b} \frac{c}{d}"),
        ("-a/b*c*x/d*y/z", r"-\frac{a}{b} \frac{c x}{d} \frac{y}{z}"),
        ("det([[a, b], [c, d]])*x", r"\det\begin{pmatrix} a & b \\ c & d \end{pmatrix} x"),
        ("det(M - z*identity(3))", r"\det(M - z \mathbb{I}_{3})"),
        ("identity(12)*x", r"\mathbb{I}_{12} x"),
    ],
)
def test_fractions_and_matrices_are_set_plainly_and_read_back(formula, latex):
    assert to_latex(parse(formula, Vocabulary())) == latex
    assert to_plain(parse(f"${latex}$", Vocabulary())) == formula


CITED = """format = 1
[symbols]
positive = ["growth", "r", "K"]
[define]
net = "growth - r"
[model.m]
time = "continuous"
equations = { N = "N*(growth - r - N/K)" }
[equilibrium.E]
model = "m"
where = ["N > 0"]
"""
CITING = r"""[[claim]]
id = "level"
define = { N_star = "E.N" }
states = '$\eqref{eq:E:N}$'
[[claim]]
id = "definition"
states = '$\eqref{def:net}$'
[[claim]]
id = "step"
states = '$\eqref{step:sum}$'
"""
SECTIONS = """[[derivation]]
kind = "equilibrium"
equilibria = ["E"]
[[derivation]]
kind = "argument"
[[derivation.step]]
id = "sum"
states = "net + r = growth"
[notation]
growth = 'r^K'
net = 'K^r'
N = 'x'
"""


@pytest.mark.parametrize("suffix", ["appendix", "appendix-fragment"])
def test_a_citation_reads_the_files_names_and_not_a_power(judged, written, typeset, suffix):
    out = written(judged(CITED + SECTIONS))
    model = CITED.replace('"N*(growth - r - N/K)"', r"'$\eqref{eq:m:N}$'")
    citing = loads(f'manuscript = "paper-{suffix}.tex"\n{model}{CITING}', out / "citing.toml")
    assert to_plain(citing.models["m"].equations[0]) == "N*(growth - r - N/K)"
    read = [to_plain(claim.states.written) for claim in citing.claims]
    assert read == ["N_star = K*(growth - r) = K*net", "net = growth - r", "net + r = growth"]
    if suffix == "appendix":
        assert "growth" not in typeset(out / "paper-appendix.tex")


def test_a_power_does_not_look_like_a_name():
    paper = loads(CITED + SECTIONS)
    with notation_of(paper):
        assert latex_of(read_formula(paper, "r^K + growth + r^2")) == "(r)^{K} + r^{K} + r^{2}"


def test_a_finding_prints_a_claims_own_name_as_it_is_spelled(judged, written):
    claim = '[[claim]]\nid = "false"\ndefine = { R0 = "K" }\nstates = "R0 < 0"\nprinted = "`R0 + 17 < 17`"\n'
    report = (written(judged(MODEL + TABLE + claim)) / "paper-report.md").read_text()
    assert set(re.findall(r"(\S+) \+ 17", report)) == {"$`R_0"}


def test_a_reminder_shows_an_arguments_own_name_as_it_is_spelled(judged):
    steps = '[[derivation.step]]\nclaim = "own"\n[[derivation.step]]\nstates = "R0 = R0"\n'
    argument = '[[derivation]]\nkind = "argument"\ndefine = { R0 = "3*K" }\n' + steps
    section = repr(derive_appendix(judged(MODEL + TABLE + argument)).blocks[-1])
    assert "We again take" in section and "R_{0}^{P}" not in section


@pytest.mark.parametrize(("latex", "functions"), [(r"\mathbb{I}_{2}", {"identity"}), (r"\mathbb{I}_23", set())])
def test_the_identity_is_not_read_as_something_else(latex, functions):
    with pytest.raises(FormulaError):
        parse(f"${latex}$", Vocabulary(functions=frozenset(functions)))


@pytest.mark.parametrize(
    ("symbol", "coordinate", "latex"),
    [
        ("x", "N_star", "x^{*}"),
        ("x", "N_hat", r"\hat{x}"),
        ("x_1", "N_E_star", "{x_{1}}_{E}^{*}"),
        ("x", "N_1", "N_{1}"),
        ("x", "N_bar", r"\bar{N}"),
        ("y", "N_star", r"\mathsf{N\_star}"),
    ],
)
def test_a_coordinate_follows_its_state(symbol, coordinate, latex):
    text = CITED.replace("[define]", '[define]\nN_bar = "K"\ny_star = "K"')
    with notation_of(loads(f"{text}[notation]\nN = '{symbol}'")):
        assert name(coordinate).latex == latex
