import pickle
import tomllib
from fractions import Fraction
from pathlib import Path

import pytest

from derive.syntax import input_caps, tree
from derive.syntax.latex import to_latex
from derive.syntax.parse import FormulaError
from derive.syntax.plain import to_plain


@pytest.mark.parametrize(
    ("text", "bracketed"),
    [
        ("-x^2", "-(x^2)"),
        ("a^b^c", "a^(b^c)"),
        ("a**-b*c", "(a^(-b))*c"),
        ("a - b - c", "(a - b) - c"),
        ("a/b*c", "(a/b)*c"),
        ("not a < b and b < c or true", "((not (a < b)) and (b < c)) or true"),
        ("true implies false implies true", "true implies (false implies true)"),
        ("true iff false implies true or false", "true iff (false implies (true or false))"),
        ("a == b", "a = b"),
        ("ln(x)", "log(x)"),
        ("N^* * P", "N_star*P"),
        ("N^**P", "N_star*P"),
        ("N^*^2", "N_star^2"),
        ("N^***2", "N_star^2"),
        ("−a·b × c ≤ x² ≠ y⁻¹\u00a0≥ √x", "-a*b*c <= x^2 != y^-1 >= sqrt(x)"),
        ("2^x²", "2^(x^2)"),
        ("a*$b + c$^2", "a*(b + c)^2"),
        ("x ~= 1.5×10⁻³", "x ~= 1.5e-3"),
        ("-jacobian(E)[1, 2]^2", "-((jacobian(E)[1, 2])^2)"),
        ("a +\n\tb", "a + b"),
        ("E.α₁", "E.alpha_1"),
    ],
)
def test_grouping(read, shape, text, bracketed):
    assert shape(read(text)) == shape(read(bracketed))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("forall(u, v: u < v)", tree.Binder),
        ("exists(u: u > 0)", tree.Binder),
        ("exists(E)", tree.Call),
        ("sup(u: u^2, u < 1)", tree.Binder),
        ("possible(a > 0)", tree.Call),
        ("f(a, b)", tree.Call),
        ("diff(x^2, x, 2)", tree.Diff),
        ("subs(x > y, x = y, y = x)", tree.Subs),
        ("limit_above(1/x, x, 0)", tree.Limit),
        ("integral(x, x, 0, oo)", tree.Integral),
        ("[[a, b], [c, 1]]", tree.Matrix),
        ("charpoly(M, 0)", tree.Apply),
        ("if(a < b, a, b)", tree.Apply),
        ("pi", tree.Constant),
        ("undeclared", tree.Name),
    ],
)
def test_each_form_has_its_node_and_prints_as_written(read, text, kind):
    node = read(text)
    assert type(node) is kind
    assert node.span == tree.Span(0, len(text))
    assert to_plain(node) == text


@pytest.mark.parametrize(
    ("text", "value", "last_digit"),
    [("0.1", "1/10", "1/10"), ("0.670", "67/100", "1/1000"), ("1.5e-3", "3/2000", "1/10000"), ("2E3", 2000, 1000)],
)
def test_numbers_are_exact_and_keep_their_last_digit(read, shape, text, value, last_digit):
    number = read(text)
    assert (number.value, number.last_digit) == (Fraction(value), Fraction(last_digit))
    assert shape(read(to_plain(number))) == shape(number)
    assert shape(read(rf"$x \approx -{to_latex(number)}$")) == shape(read(f"x ~= -{text}"))


@pytest.mark.parametrize("name", ["pi", "e", "oo", "gamma", "lambda", "count", "node", "max", "inf", "exp"])
def test_a_declared_name_is_only_that_symbol(read, shape, name):
    assert shape(read(name, name)) == ("Name", name)


def test_a_bound_name_hides_a_constant_only_within_its_binder(read):
    binder, outside = read("forall(e: e > 0) and e > 0").args
    assert isinstance(binder.statement.operands[0], tree.Name)
    assert isinstance(outside.operands[0], tree.Constant)


def test_a_defined_function_hides_a_built_in(read):
    assert isinstance(read("log(a, b)", functions="log"), tree.Call)


def test_spans_cover_what_was_written(read):
    text = r"α₁ + (b*$\frac{x}{2}$)"
    found = [(text[node.span.start : node.span.end], node.span.latex) for node in tree.walk(read(text))]
    plain = [text, "α₁", r"(b*$\frac{x}{2}$)", r"b*$\frac{x}{2}$", "b", r"$\frac{x}{2}$"]
    assert found == [(part, False) for part in plain] + [(part, True) for part in (r"\frac{x}{2}", "x", "2")]


@pytest.mark.parametrize(
    ("text", "spot", "said"),
    [
        ("2x", "x", "2*x"),
        ("a(b + c)", "a", "a*(...)"),
        ("(a)(b)", "(", "operator is missing"),
        ("x = 0,5", ",", "decimal comma"),
        ("exp(0,5)", ",", "decimal comma"),
        ("“x > 0”", "“", "curly quote"),
        ("$\frac{a}{b}$", "\frac", "single quotes"),
        ("$\beta$", "\beta", "single quotes"),
        ("$a\rho$", "\rho", "single quotes"),
        ("$a \times b$", "\times", "single quotes"),
        ("$a \ne b$", "\ne", "single quotes"),
        ("a*\tau", "\tau", "single quotes"),
        ("(a + b", "(", "never closed"),
        ("a + b)", ")", "closes nothing"),
        ("(a + b]", "]", "closed by"),
        ("$a + b", "$", "never closed"),
        ("a +", "+", "ends too soon"),
        ("  ", "", "empty"),
        ("max(a)", "max", "2 or more"),
        ("exp(a, b)", "exp", "takes 1 argument"),
        ("Sqrt(a)", "Sqrt", "`sqrt`"),
        ("forall(x, x > 0)", "forall", "colon"),
        ("sup(x: x)", "sup(x: x)", "expression, statement"),
        ("forall(x, x: true)", "x", "twice"),
        ("diff(x, 2*x)", "2*x", "name"),
        ("subs(x, x)", "x", "name = value"),
        ("N^*2", "2", "N^*^2"),
        ("M[0, 1]", "0", "from 1"),
        ("[[a, b], [c]]", "[c]", "length"),
        ("a*[b + c]", "[b + c]", "( )"),
        ("a => b", "=>", "implies"),
        ("a > 0 AND b > 0", "AND", "lower case"),
        ("|x|", "|", "abs"),
        (r"\frac{a}{b}", r"\frac", "dollar"),
    ],
)
def test_a_mistake_gets_its_place_cause_and_fix(read, text, spot, said):
    with pytest.raises(FormulaError) as caught:
        read(text)
    assert text[caught.value.span.start : caught.value.span.end] == spot
    assert said in str(caught.value)


TOO_LARGE = {
    "brackets": "(" * 50_000 + "x" + ")" * 50_000,
    "fewer brackets": "(" * 5_000 + "x" + ")" * 5_000,
    "braces": "$" + "{" * 5_000 + "x" + "}" * 5_000 + "$",
    "roots": "$" + r"\sqrt" * 5_000 + " x$",
    "logarithms": "$" + r"\ln" * 20_000 + " x$",
    "accents": "$" + r"\hat" * 20_000 + " x$",
    "stars": "$x^{" + "*" * 50_000 + "$",
    "signs": "-" * 50_000 + "x",
    "terms": "+".join("x" * 20_000),
    "letters": "$" + "x" * 50_000 + "$",
    "tower": "9^9^9^9",
    "typeset tower": "$9^{9^{9^9}}$",
    "exponent": "x^(10^9)",
    "power of a power": "((x^1000)^1000)^1000",
    "large number": "(10^1000 + 1)^1000",
    "digits": "1" * 5_000,
    "decimal exponent": "1e999999999",
    "order": "diff(x, x, 1000000)",
}


@pytest.mark.parametrize("case", TOO_LARGE)
def test_limits(read, case):
    with pytest.raises(FormulaError):
        read(TOO_LARGE[case])


def test_the_largest_formulas_can_be_walked_printed_and_sent_to_a_worker(read):
    terms = input_caps.MAX_DEPTH - 10
    for text in (" + ".join("x" * terms), "$" + " + ".join("x" * terms) + "$"):
        node = pickle.loads(pickle.dumps(read(text)))
        assert node.free == {"x"}
        assert to_plain(node) == to_latex(node) == text.strip("$")
    assert read("(" * input_caps.MAX_NESTING + "x" + ")" * input_caps.MAX_NESTING).free == {"x"}


@pytest.mark.parametrize("path", sorted(Path(__file__).parents[2].glob("claims/*.toml")), ids=lambda path: path.stem)
def test_the_statements_of_the_papers_read_and_print_back(read, path):
    paper = tomllib.loads(path.read_text(encoding="utf-8"))
    for claim in paper["claim"]:
        keys = [key for table in (paper, claim) for key in table.get("define", {})]
        functions = " ".join(key.partition("(")[0] for key in keys if "(" in key)
        for text in claim.get("steps") or [claim["states"]]:
            printed = to_plain(read(text, functions=functions))
            assert to_plain(read(printed, functions=functions)) == printed
