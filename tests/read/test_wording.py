"""The keys that word a report or outline an argument."""

import pytest

from derive.read.display_math import checked_latex
from derive.read.errors import InputError
from derive.read.formulas import Latex, StepNumber
from derive.read.load import loads
from derive.syntax.errors import FormulaError
from derive.syntax.plain import to_plain

HEAD = """format = 1
[symbols]
positive = ["a", "b"]
[[claim]]
id = "one-a"
states = "a > 0"
[[claim]]
id = "one-b"
states = "a > b"
[[unchecked]]
id = "plot"
about = "A plot"
reason = "It is a picture."
"""
ARGUMENT = '[[derivation]]\nkind = "argument"\n'
STEP = "[[derivation.step]]\n"


def mistake(text):
    with pytest.raises(InputError) as caught:
        loads(HEAD + text)
    (only,) = caught.value.errors
    return only


def test_prose_has_words_and_two_kinds_of_formula():
    (finding,) = loads(HEAD + "[[finding]]\nclaims = ['one-b']\nsays = 'At $E_+^J$, `u > b` costs \\$5 [[x]]'").findings
    at, point, comma, formula, *rest = finding.says
    assert (at, point, comma, to_plain(formula)) == ("At ", Latex("E_{+}^{J}"), ", ", "u > b")
    assert "".join(rest) == " costs $5 [[x]]"


def test_claims_are_listed_in_the_order_of_their_patterns():
    paper = loads(HEAD + "[[result]]\ntitle = 'T'\nclaims = ['one-b', 'one-*']\nunchecked = ['plot']")
    assert (paper.main_results[0].claims, paper.main_results[0].unchecked) == (("one-b", "one-a"), ("plot",))


def test_a_step_has_the_hypotheses_and_the_names_of_its_argument():
    text = f"{ARGUMENT}given = ['a > 1']\ndefine = {{ s = 'a + b' }}\n"
    text += f"{STEP}says = 'See [[late]].'\n{STEP}id = 'late'\ngiven = ['b > 1']\nstates = 's > 2'\nusing = ['one-a']"
    words, step = loads(HEAD + text).derivations[0].steps
    assert words.claim is None
    assert words.says == ("See ", StepNumber("late"), ".")
    assert [to_plain(each) for each in step.claim.problem.given] == ["a > 1", "b > 1"]
    assert step.claim.using == ("one-a",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[result]]\ntitle = 'T'", "needs `claims` or `unchecked`"),
        ("[[result]]\ntitle = 'T'\nunchecked = ['plots']", "no [[unchecked]] table has an id"),
        ("[[finding]]\nclaims = ['two-*']", "no claim has an id that fits"),
        ("[[finding]]\nclaims = []", "one claim or more"),
        ("[[finding]]\nclaims = ['one-*']\n[[finding]]\nclaims = ['one-b']", "also in the finding at line 14"),
        ("[[finding]]\nclaims = ['one-a']\nclass = 'grave'", "cannot be `grave`"),
        ("[[finding]]\nclaims = ['one-a']\nsays = 'It costs $5'", "never ends"),
        ("[[finding]]\nclaims = ['one-a']\nsays = 5", "must be a string"),
        (ARGUMENT, "`step` is missing"),
        (f"{ARGUMENT}{STEP}says = 'See [[lost]]'", "no step with a statement has the id `lost`"),
        (f"{ARGUMENT}{STEP}id = 'words'\nsays = 'Only words'", "`states` is missing"),
        (f"{ARGUMENT}{STEP}claim = 'one-c'", "no claim has the id"),
        (f"{ARGUMENT}{STEP}claim = 'one-a'\nstates = 'a > 0'", "has no `states`"),
        (f"{ARGUMENT}{STEP}id = 'one-a'\nstates = 'a > 0'", "duplicate id"),
        (f"{ARGUMENT}{STEP}id = 's'\nstates = 'a > 1'\nusing = ['s']", "no claim or earlier step"),
    ],
)
def test_a_mistake_is_named(text, message):
    assert message in mistake(text).message


@pytest.mark.parametrize(("prose", "culprit"), [("So `a + * b`.", "* b"), (r"So $a + \input{x}$.", r"\input")])
def test_a_mistake_in_a_formula_has_its_place(prose, culprit):
    found = mistake(f"[[finding]]\nclaims = ['one-a']\nsays = '{prose}'")
    assert found.source_line[found.column - 1 :].startswith(culprit)


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        (r"\arg z", r"\mathrm{arg}\,z"),
        (r"\frac12 \le x^*_i", r"\frac{1}{2}\leq x_{i}^{*}"),
        (r"q'' \text{ if } \left(a\right]^2", r"q^{\prime \prime}\text{ if }\left(a\right]^{2}"),
        (r"\begin{pmatrix}a&b\\ [c]&d\end{pmatrix}", r"\begin{pmatrix}a & b \\ {}[c] & d\end{pmatrix}"),
    ],
)
def test_latex_is_shown_with_its_arguments_in_braces(typed, shown):
    assert checked_latex(typed) == shown


@pytest.mark.parametrize(
    "typed",
    [r"\R", "a^b^c", "a^b'", r"\frac{a}", "{a", "a}", r"\left(a", r"a\right)", "a & b", "5%", "^^5c", r"\text{\x}", " "]
    + ["{" * 99 + "}" * 99, r"\begin{document}", r"\sqrt[3]{x}", "\\", r"{\left(a}\right)", r"\left a\right)"],
)
def test_latex_that_might_not_compile_is_refused(typed):
    with pytest.raises(FormulaError):
        checked_latex(typed)
