import pytest

from derive.analyze.conditions import shorten
from derive.analyze.context import AnalysisContext
from derive.lower import meaning
from derive.read.load import loads, read_formula
from derive.syntax.plain import to_plain

PAPER = loads("""
format = 1
[symbols]
positive = ["a", "b", "c", "e", "K", "m"]
real = ["x"]
assume = ["c > 1"]
[define]
R_0 = "a*K/(b + m)"
level = "m/(e - m)"
""")


def tree(text):
    return read_formula(PAPER, text).resolved


def worded(text, *solve):
    context = AnalysisContext(PAPER, 60, solve)
    return context, context.wording.condition(shorten(context.truth(tree(text)), context.region), context.region)


CASES = [
    ("(a + b)*(c - 1)*(a - b) > 0", (), "a > b"),
    ("a > b and a > 2*b and a + 1 > b", (), "a > 2*b"),
    ("a > b or a <= b", (), "true"),
    ("a > b*c and b > a", (), "false"),
    ("a > b or a = b", (), "a >= b"),
    ("(x - 1)*(x - 3) < 0", (), "1 < x < 3"),
    ("log(a) > 0", (), "a > 1"),
    ("a*K > b + m", (), "R_0 > 1"),
    ("a*K > b + m", ("K",), "K > (b + m)/a"),
    ("K*(e - m) > m", (), "e > m and K > level"),
    ("K*(e - m) < m", ("K",), "m >= e or K < level"),
    ("x*(a - b) > x + 1", ("b",), None),
    ("b^2 > a*m", ("b",), "b^2 > a*m"),
    ("(a + b)^3 > b - a", (), "(a + b)^3 > b - a"),
]


@pytest.mark.parametrize(("text", "solve", "expected"), CASES)
def test_a_condition_is_short_and_means_the_same(text, solve, expected):
    context, node = worded(text, *solve)
    assert expected in (None, to_plain(node))
    assert context.judge("same", tree(f"({text}) iff ({to_plain(node)})")).proved


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a*b + a*c + a*m", "a*(b + c + m)"),
        ("(b + m)/(a*K)", "1/R_0"),
        ("m/(e - m)", "m/(e - m)"),  # the definition has no value where e = m
        ("(1 - c)/(-a)", "(c - 1)/a"),
    ],
)
def test_a_term_is_factored_and_uses_a_definition_only_where_that_has_a_value(text, expected):
    context = AnalysisContext(PAPER, 60)
    (case,) = meaning.value(tree(text), context.scope)
    assert to_plain(context.wording.term(case.term, context.region)) == expected


@pytest.mark.parametrize("text", ["a > b", "R_0 > 1 iff a*K >= b + m", "c < 1 and c > 2"])
def test_a_false_proposal_is_not_proved(text):
    assert not AnalysisContext(PAPER, 60).judge("false", tree(text)).proved
