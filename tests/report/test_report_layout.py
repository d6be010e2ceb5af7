"""Long formulas are broken and marked without a change of meaning, and fit the page."""

import random
import re
from fractions import Fraction

import pytest

from derive.read.load import load, loads, read_formula
from derive.report import atoms, breaking
from derive.report.changes import marked
from derive.report.document import (
    Document,
    Equation,
    Facts,
    Fold,
    Items,
    Math,
    Paragraph,
    Reference,
    Section,
    Table,
)
from derive.report.formulas import latex_of
from derive.report.write import printed
from derive.sample.evaluate import evaluate

SYMBOLS = 'symbols.positive = ["a", "b_1", "gamma", "y"]'
PAPER = loads(f"format = 1\n{SYMBOLS}")
POINT = {"a": Fraction(2, 3), "b_1": Fraction(5, 4), "gamma": Fraction(7, 5), "y": 1}
SUM = " + ".join(f"{k}*a^{k}*b_1" for k in range(2, 22))
LONG = [
    SUM,
    f"({SUM})/(1 + {SUM})",
    f"a*(({SUM})/gamma)*b_1",
    f"sqrt({SUM})^3",
    f"exp(-({SUM})/(10^9))*abs({SUM})",
    "*".join(f"(a + {k})" for k in range(30)),
    f"a^(({SUM})/10^9)",
    f"det([[{SUM}, a], [1/a, {SUM}]])",
    f"if(a > 1, {SUM}, 0)",
    f"subs({SUM}, a = 1)",
    "1" * 300,
]


def latex(text):
    return latex_of(read_formula(PAPER, text))


def expression(rng, depth):
    if depth == 0:
        return rng.choice(["a", "b_1", "gamma", "2", "3.5"])
    left, right = expression(rng, depth - 1), expression(rng, rng.choice([depth - 1, depth - 1, 0]))
    forms = ["({}) + ({})", "({}) - ({})", "({})*({})", "({})/(1 + ({})^2)", "sqrt(1 + ({})^2)*({})", "-({})*({})"]
    return rng.choice(forms).format(left, right)


def write(tmp_path, blocks):
    for name, content in printed(Document("Layout", "Test", tuple(blocks)), "test", fragment=True):
        (tmp_path / name).write_bytes(content)


def value(formula):
    return pytest.approx(float(evaluate(formula.resolved, POINT)), rel=1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_a_broken_formula_keeps_its_value(seed):
    rng = random.Random(seed)
    text = expression(rng, 5)
    lines = breaking.lines(latex(text), rng.choice([14, 20, 30]))
    again = read_formula(PAPER, f"${' '.join(lines)}$")
    assert float(evaluate(again.resolved, POINT)) == value(read_formula(PAPER, text))


@pytest.mark.parametrize("text", LONG[:6])
def test_lines_fit_their_measure(text):
    lines = breaking.lines(latex(text), 30)
    assert 1 < len(lines) < 15
    assert max(atoms.width(atoms.parse(line)) for line in lines) <= 30


def test_a_line_breaks_at_the_loosest_operator():
    lines = breaking.lines(latex("a + b_1 + gamma + 1 > 2*a + 3 and a + b_1 + gamma + 2 < 3*a + 4"), 18)
    assert [line[:12] for line in lines] == ["a + b_{1} + ", r"\text{ and }"]


def test_long_labelled_equations_read_back(tmp_path):
    write(tmp_path, [Equation(f"y = {latex(text)}", f"eq:{k}") for k, text in enumerate(LONG[:8])])
    claims = "".join(f"[[claim]]\nid = '{k}'\nstates = '$\\eqref{{eq:{k}}}$'\n" for k in range(8))
    (tmp_path / "again.toml").write_text(f'format = 1\nmanuscript = "test.tex"\n{SYMBOLS}\n{claims}')
    for text, claim in zip(LONG, load(tmp_path / "again.toml").claims, strict=False):
        assert float(evaluate(claim.states.resolved.operands[1], POINT)) == value(read_formula(PAPER, text))


@pytest.fixture
def crowded(tmp_path):
    formulas = [latex(text) for text in LONG]
    blocks = [Equation(f"y = {each}", f"eq:{k}") for k, each in enumerate(formulas)]
    blocks += [Paragraph(("See ", Reference("eq:1"), ".")), Equation(formulas[1])]
    blocks += [Paragraph(Math(latex(f"a^({' + '.join([SUM] * 30)})")))]
    blocks += [Facts(tuple(("Name", Math(each, display=True)) for each in formulas))]
    blocks += [Fold("Steps", (Items(tuple((2, Math(each)) for each in formulas)), Equation(formulas[0])))]
    blocks += [Table(("One", "Two"), tuple((Math(each), Math(each)) for each in formulas))]
    blocks += [Table(tuple(f"Column {k}" for k in range(12)), 60 * (12 * (Math(r"\frac{a}{b} > 1"),),))]
    write(tmp_path, [Section("All", (Section("Inner", tuple(blocks)),), "all")])
    return tmp_path


def test_nothing_runs_off_the_page(crowded, typeset, browse):
    assert "See (2)." in typeset(crowded / "test.tex", passes=2)
    assert "See (2)." in browse(crowded / "test.html")["text"]


def test_the_fragment_fits_a_narrower_manuscript_twice(crowded, typeset):
    fragment = (crowded / "test-fragment.tex").read_text()
    (crowded / "other.tex").write_text(re.sub(r"\{(eq:|all)", r"{other\1", fragment))
    (crowded / "mine.tex").write_text(
        r"\documentclass[12pt]{article}\usepackage{amsmath,amssymb,array,booktabs,graphicx,longtable,xcolor}"
        r"\begin{document}Mine.\appendix\input{test-fragment}\input{other}\end{document}"
    )
    assert "See (13)." in typeset(crowded / "mine.tex", passes=2)


@pytest.mark.parametrize(
    ("new", "old", "boxes"),
    [
        ("a + b_1 > gamma", "a + b_1 >= gamma", [">"]),
        ("(a - b_1)/(1 + gamma)", "(a + b_1)/(1 + gamma)", ["-"]),
        ("[[a, 1], [2*y, gamma]]", "[[a, 1], [y, gamma]]", ["2"]),
        ("a + b_1 = y", "a + b_1 = y", []),
        ("a*y + a*gamma + 1 > 3", "exp(b_1) = sqrt(b_1 - 2)", []),
    ],
)
def test_marks_only_what_differs(new, old, boxes):
    assert re.findall(r"\\boxed\{([^{}]*)\}", marked(latex(new), latex(old))) == boxes
