"""Notation that is common in papers, and that a reader of symbols one by one would take for something else."""

import pytest

from derive.syntax import tree
from derive.syntax.parse import FormulaError, Vocabulary, parse

# Each is read the same way whether or not the file has symbols called d and e.
READINGS = [
    (r"\int_1^2 dx/x", "integral(1/x, x, 1, 2)"),
    (r"\int_0^1 dx\, x + a", "integral(x, x, 0, 1) + a"),
    (r"\int_0^1 \mathrm{d}u\, (u + a) u", "integral((u + a)*u, u, 0, 1)"),
    (r"\int_0^1 dx\, V", "integral(V, x, 0, 1)"),
    (r"\int_0^1 x\,dx/(1 + x)", "integral(x/(1 + x), x, 0, 1)"),
    (r"\int_0^1 x^2\,dx\, g(x)", "integral(x^2*g(x), x, 0, 1)"),
    (r"\int_1^2 \frac{dx}{x} \ln x", "integral(1/x*log(x), x, 1, 2)"),
    (r"\int_1^2 \frac{dx}{x} \cdot (1 + x)", "integral(1/x*(1 + x), x, 1, 2)"),
    (r"\int_0^1 \frac{dx\, x}{1 + x}", "integral(x/(1 + x), x, 0, 1)"),
    (r"\int_0^1 \frac{a}{b} \frac{dx}{1 + x}", "integral(a/b*(1/(1 + x)), x, 0, 1)"),
    (r"\int_0^1 {dx \over 1 + x}", "integral(1/(1 + x), x, 0, 1)"),
    (r"\int_1^2 (dx/x)", "integral(1/x, x, 1, 2)"),
    (r"\int_0^1 dx \int_0^x dy\, xy", "integral(integral(x*y, y, 0, x), x, 0, 1)"),
    (r"\int_0^1 x\,dx \int_0^x y\,dy", "integral(x*integral(y, y, 0, x), x, 0, 1)"),
    (r"\int_0^1 \int_0^2 dx\,dy\, x", "integral(integral(x, x, 0, 2), y, 0, 1)"),
    (r"\int_0^1 \int_0^2 \frac{dx\,dy}{1 + xy}", "integral(integral(1/(1 + x*y), x, 0, 2), y, 0, 1)"),
    (r"\int_0^1 dV/dx\,dx", "integral(diff(V, x), x, 0, 1)"),
    (r"\int_0^1 x\,dx\, a/b", "integral(x, x, 0, 1)*a/b"),
    (r"\int_0^1 x\,dx / \int_0^1 x^2\,dx", "integral(x, x, 0, 1)/integral(x^2, x, 0, 1)"),
    (r"\left(\int_0^1 x\,dx\right) x", "integral(x, x, 0, 1)*x"),
    (r"\frac{d\ln V}{d\ln x}", "diff(log(V), x)/diff(log(x), x)"),
    (r"d\ln V/d\ln x", "diff(log(V), x)/diff(log(x), x)"),
    (r"\partial \log(2x)/\partial \log(x)", "diff(log(2*x), x)/diff(log(x), x)"),
    (r"\frac{d}{d\ln x} x^2", "diff(x^2, x)/diff(log(x), x)"),
    (r"\frac{d^2 V}{d(\ln x)^2}", "diff(diff(V, x)/diff(log(x), x), x)/diff(log(x), x)"),
    (r"\frac{d(x^4)}{d(x^2)}", "diff(x^4, x)/diff(x^2, x)"),
    (r"\frac{d g(x)}{d\sqrt{x}}", "diff(g(x), x)/diff(sqrt(x), x)"),
    (r"(d\ln V)/(d\ln x)", "diff(log(V), x)/diff(log(x), x)"),
    (r"\frac{x\,d(x^2)}{a\,dx}", "x/a*diff(x^2, x)"),
    (r"\frac{dV/V}{dx/x}", "1/V/(1/x)*diff(V, x)"),
    (r"\frac{dV/dx}{dg(x)/dx}", "diff(V, x)/diff(g(x), x)"),
    (r"\frac{d(x^2)}{dx} + \frac{{dV}}{{dx}} + {dV \over dx}", "diff(x^2, x) + diff(V, x) + diff(V, x)"),
    (r"a\,d^2V/dx^2\,b", "a*diff(V, x, 2)*b"),
    (r"(d/dx) x^3", "diff(x^3, x)"),
    (r"\frac{dV}{dx}^2", "diff(V, x)^2"),
    (r"\frac{dV}{dx}(0) + \frac{dV}{dx}(x)", "subs(diff(V, x), x = 0) + diff(V, x)"),
    (r"a = \frac{dV}{dx}\Big|_{x = 1} + b", "a = subs(diff(V, x), x = 1) + b"),
    (r"\lim_{x \to +0} x - \lim_{x \to -0} x", "limit_above(x, x, 0) - limit_below(x, x, 0)"),
    (r"\lim_{x \to a+0} x - \lim_{x \to -1-0} x", "limit_above(x, x, a) - limit_below(x, x, -1)"),
    (r"\lim_{x \to 0+} x - \lim_{x \to 0_{-}} x", "limit_above(x, x, 0) - limit_below(x, x, 0)"),
    (r"\lim_{x \searrow a} x - \lim_{x \to a^{-0}} x", "limit_above(x, x, a) - limit_below(x, x, a)"),
    (r"\lim_{x \to +1} x", "limit(x, x, 1)"),
    (r"1.5\mathrm{e}3 + 1.5E3 + 2e3 + 1.5\,{\rm e}{+03}", "1.5e3 + 1.5e3 + 2e3 + 1.5e3"),
    (r"1.5\text{e-}3 + 1.5e{-3} + 1.5e-3 + 1.5\mathrm{e}-3", "1.5e-3 + 1.5e-3 + 1.5e-3 + 1.5e-3"),
    (r"1e-1 + 2e-01 + 2e{-}1 + \num{2e-1} + 2\mathrm{e-1}", "1e-1 + 2e-1 + 2e-1 + 2e-1 + 2e-1"),
    (r"x \approx 2e-3", "x ~= 2e-3"),
    (r"2\mathrm{e}-1 + 2e - 3 + 1.5e^{3}", "2*e - 1 + 2*e - 3 + 1.5*e^3"),
    (r"x \approx 12.5\%", "x ~= 0.125"),
    (r"\sin{\left(x\right)}^{2} + g{(x)}", "sin(x)^2 + g(x)"),
    (r"S(t) I(t)^2 + V(t)", "S*I^2 + V"),
    (r"S(1 - x) + V(a + b)", "S*(1 - x) + V*(a + b)"),
    (r"a > 0 \iff b > 0 \iff x > 0", "(a > 0 iff b > 0) and (b > 0 iff x > 0)"),
    (r"a > 0 \implies b > 0 \implies x > 0", "(a > 0 implies b > 0) and (b > 0 implies x > 0)"),
    (r"x = a \hspace{1cm} y = b", "x = a and y = b"),
]


def read(text, names=""):
    declared = frozenset(f"a b m n s t x y S I V {names}".split())
    return parse(text, Vocabulary(declared, frozenset("g"), defined=frozenset("V"), states=frozenset("SI")))


@pytest.mark.parametrize("names", ["", "d e"])
@pytest.mark.parametrize(("latex", "plain"), READINGS)
def test_it_is_read_as_a_mathematician_reads_it(shape, latex, plain, names):
    node = read(f"${latex}$", names)
    assert shape(node) == shape(read(plain, names))
    for parent in tree.walk(node.inner):
        for child in parent.children:
            assert parent.span.start <= child.span.start <= child.span.end <= parent.span.end


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"\int_0^1 x\,dx - dS", "integral(x, x, 0, 1) - d*S"),
        (r"\int_0^1 \frac{dx}{1 + x} - dS", "integral(1/(1 + x), x, 0, 1) - d*S"),
        (r"\int_0^1 \frac{dS}{1 + x}\,dx", "integral(d*S/(1 + x), x, 0, 1)"),
        (r"\int_0^1 \frac{dx}{d(1 + x)}", "integral(1/(d*(1 + x)), x, 0, 1)"),
        (r"\frac{dS(1 - S)}{a d b}", "d*S*(1 - S)/(a*d*b)"),
        (r"\int_0^1 dS + x\,dx", "integral(d*S + x, x, 0, 1)"),
        (r"\int_0^\infty d e^{-dt} dt", "integral(d*e^(-(d*t)), t, 0, oo)"),
        (r"\frac{d(a + b)}{d(a + m)}", "d*(a + b)/(d*(a + m))"),
        (r"\frac{a d x}{b d y} + dx/(dy)", "a*d*x/(b*d*y) + d*x/(d*y)"),
        (r"\frac{d(1 - x)}{d^2 x}", "d*(1 - x)/(d^2*x)"),
        (r"\int_0^1 x\,dx (b)", "integral(x, x, 0, 1)*b"),
        (r"\frac{dS}{d + a}", "d*S/(d + a)"),
        (r"(2e-1)x + 2e-3x", "(2*e - 1)*x + 2*e - 3*x"),
    ],
)
def test_the_symbols_d_and_e_are_still_factors(shape, latex, plain):
    assert shape(read(f"${latex}$", "d e")) == shape(read(plain, "d e"))


def test_an_upright_e_with_an_exponent_is_euler_s_number_beside_a_symbol_e():
    assert read(r"$\mathrm{e}^{-x} \log_e y$", "e").free == {"x", "y"}
    assert read(r"$e\,\mathrm{e}^{-x}$", "e").free == {"e", "x"}


@pytest.mark.parametrize(
    ("latex", "said"),
    [
        (r"\int_0^1 dx\, x + x", "two readings"),
        (r"\int_0^1 x\,dV(x)", "differential of a function"),
        (r"\int_0^1 x\,dg(x)", "no differential"),
        (r"\int_0^1 S(t)\,dt", "takes no argument"),
        (r"\frac{d\ln V}{d\ln(ax)}", "which one varies"),
        (r"\frac{dS}{da}", "a quotient of multiples"),
        (r"\lim_{x \downarrow 0^-} x", "from below"),
        (r"a = 1.5e-1", r"1.5 \times 10^{-1}"),
        (r"\max(1,000, x)", "comma"),
        (r"\max(0{,}5, x)", "comma"),
        (r"2{1 \over 2}", "2 +"),
        (r"0.1\,\mathrm{d}^{-1}", "unit"),
        (r"S(0)", "S at 0"),
        (r"S(\infty)", r"S at \infty"),
        (r"S^0", "label"),
        (r"S^{\mathrm{eq}}", "label"),
        (r"\operatorname{sgn}(x)", "not a known function"),
        (r"a = b \iff (a = x \iff a = y \iff a = m) \iff a = s", "inside another"),
    ],
)
def test_what_a_person_would_ask_about_is_refused(latex, said):
    with pytest.raises(FormulaError) as caught:
        read(f"${latex}$", "d e")
    assert said in str(caught.value)


def test_a_differential_alone_is_refused_where_d_is_no_symbol():
    with pytest.raises(FormulaError, match="no derivative or integral"):
        read(r"$\mathrm{d}S = aS\,\mathrm{d}t$")
