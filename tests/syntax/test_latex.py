import pytest

from derive.syntax import tree
from derive.syntax.parse import FormulaError

READINGS = [
    (r"\frac{m}{a(b - mh)}", "m/(a*(b - m*h))"),
    (r"a_1qN_1P_1", "a_1*q*N_1*P_1"),
    (r"\frac12 x + \dfrac ab - \tfrac\alpha2", "1/2*x + a/b - alpha/2"),
    (r"{a \over b + c}", "a/(b + c)"),
    (r"\sqrt{x} \sqrt[3]{y} \sqrt2", "sqrt(x)*y^(1/3)*sqrt(2)"),
    (r"x^2y^{-1}z^\alpha", "x^2*y^-1*z^alpha"),
    (r"-x^2", "-(x^2)"),
    (r"k_{12}^3 k^2_1 k_1^{a+b}", "k_12^3*k_1^2*k_1^(a + b)"),
    (r"N^{*2} + {N^*}^2 + (N_1^{\ast})^2 + N_1^*P", "N_star^2 + N_star^2 + N_1_star^2 + N_1_star*P"),
    (r"re^{-at} \mathrm{e}^x", "r*e^(-(a*t))*e^x"),
    (r"\exp(x)y + \exp\{x\} + \exp\left[x\right]", "exp(x)*y + exp(x) + exp(x)"),
    (r"\ln x + \ln x^2 + \ln|x| + \ln\frac{a}{b}", "log(x) + log(x^2) + log(abs(x)) + log(a/b)"),
    (r"\ln x \cdot y + \ln x / \ln y + \ln\ln x", "log(x)*y + log(x)/log(y) + log(log(x))"),
    (r"\log_{10} x + \log_2(y)", "log(x)/log(10) + log(y)/log(2)"),
    (r"\sin^2 x \cos x + \sin 2\pi t", "sin(x)^2*cos(x) + sin(2*pi*t)"),
    (r"exp(a) + \mathrm{exp}(a) + \operatorname{tr} M + \det(M)", "exp(a) + exp(a) + trace(M) + det(M)"),
    (r"|x| - 2|y| + |a||b| + ||a| - b|", "abs(x) - 2*abs(y) + abs(a)*abs(b) + abs(abs(a) - b)"),
    (r"\lvert x \rvert \left| a - 2|b| \right|", "abs(x)*abs(a - 2*abs(b))"),
    (r"\bigl( a + b \bigr) [a - b] \Big\{ c \Big\}", "(a + b)*(a - b)*c"),
    (r"a \cdot b \times -c \, x \; y \! z~t", "a*b*-c*x*y*z*t"),
    (r"ab/c + a/(bc) + a/b \cdot c", "a*b/c + a/(b*c) + a/b*c"),
    (r"g(x)^2 h(x) + f\left(a, b\right)", "g(x)^2*h*x + f(a, b)"),
    (
        r"capacity + \mathrm{capacity}\,x + K_{\text{hopf}} + K_hopf + R0_P",
        "capacity + capacity*x + K_hopf + K_hopf + R0_P",
    ),
    (r"k_{21} + \mathrm{ab} + {\rm a}b", "k21 + a*b + a*b"),
    (r"α²β − x⁻¹ ≤ 2·y", "alpha^2*beta - x^-1 <= 2*y"),
    (r"0 < a \le b \neq c \geqslant x", "0 < a <= b != c >= x"),
    (r"x \approx 0.67", "x ~= 0.67"),
    (r"x \approx 1.5 \times 10^{-3}", "x ~= 1.5e-3"),
    (r"a > 0 \land b > 0 \implies \neg c < 0 \iff x = 1", "a > 0 and b > 0 implies not c < 0 iff x = 1"),
    (r"q \leq \min(a, b) \text{ or } q \geq \max\{a, b\},", "q <= min(a, b) or q >= max(a, b)"),
    (r"a > 0 \ \& \ b > 0 \quad\text{and}\quad c > 0.", "a > 0 and b > 0 and c > 0"),
    (r"a = b, \quad c = x", "a = b and c = x"),
    (r"a = b \qquad c = x", "a = b and c = x"),
    (r"x = a, \quad (8a)", "x = a"),
    (r"a > 0, b > 0", "a > 0 and b > 0"),
    (r"\begin{aligned} a &= b \\ &= c \\ &\quad - x, \\ y &= z \end{aligned} \tag{3}", "a = b = c - x and y = z"),
    (r"\lim_{u \to \infty} au/(1 + u) + b", "limit(a*u/(1 + u), u, oo) + b"),
    (r"\lim_{u \to 0^+} u - \lim_{u \uparrow 1} u", "limit_above(u, u, 0) - limit_below(u, u, 1)"),
    (r"\int_0^\infty e^{-au}\,du + b", "integral(e^(-(a*u)), u, 0, oo) + b"),
    (r"\int_0^1 \int_0^x xy \,dy\,\mathrm{d}x", "integral(integral(x*y, y, 0, x), x, 0, 1)"),
    (r"\int_1^a \frac{dx}{x} + \int_0^1 dx", "integral(1/x, x, 1, a) + integral(1, x, 0, 1)"),
    (r"\frac{d}{dx} x e^x + x", "diff(x*e^x, x) + x"),
    (r"\frac{d^2 g(x)}{dx^2} y", "diff(g(x), x, 2)*y"),
    (r"\frac{\partial^2 N}{\partial x \partial y}", "diff(diff(N, y), x)"),
    (r"\left. \frac{dN}{dx} \right|_{x = 1}", "subs(diff(N, x), x = 1)"),
    (
        r"\begin{cases} a, & \text{if } x > 0, \\ b & x < 0 \\ c & \text{otherwise}. \end{cases}",
        "if(x > 0, a, if(x < 0, b, c))",
    ),
    (r"\left\{ \begin{array}{ll} a & x > 0 \\ b & \mbox{else} \end{array} \right.", "if(x > 0, a, b)"),
    (r"\begin{pmatrix} a & b \\ c & -1 \\ \end{pmatrix}", "[[a, b], [c, -1]]"),
    (r"\left[\begin{array}{cc} a & b \\[2pt] c & 1 \end{array}\right]_{1,2}", "[[a, b], [c, 1]][1, 2]"),
    (r"\begin{vmatrix} a & b \\ c & 1 \end{vmatrix}", "det([[a, b], [c, 1]])"),
]


@pytest.mark.parametrize(("latex", "plain"), READINGS)
def test_latex_reads_as_papers_mean_it(read, shape, latex, plain):
    node = read(f"${latex}$")
    assert shape(node) == shape(read(plain))
    for parent in tree.walk(node.inner):
        assert parent.span.latex
        assert all(
            parent.span.start <= child.span.start <= child.span.end <= parent.span.end for child in parent.children
        )


@pytest.mark.parametrize(
    ("latex", "names", "first", "second"),
    [
        ("ab", "ab", "a*b", "`ab`"),
        ("k_12", "", "k_1*2", "`k_12`"),
        ("a_12", "", "a_{12}", r"a_1 \cdot 2"),
        ("x2", "", "x_{2}", r"x \cdot 2"),
        ("x^23", "", "^{23}", "^{2} 3"),
        ("a/bc", "", "a/(b c)", "(a/b) c"),
        ("1/2x", "", "1/(2 x)", "(1/2) x"),
        (r"\ln xy", "", r"\ln(x y)", r"\ln(x) y"),
        (r"\ln x/y", "", r"\ln(x /y)", r"\ln(x) /y"),
        (r"\ln(x)^2", "", r"(\ln(x))^2", r"\ln((x)^2)"),
        (r"\sin^{-1} x", "", "{-1}", "inverse"),
        (r"g^2(x)", "", "g(x)^2", "applied"),
        (r"2\frac{1}{2}", "", "2 +", r"2 \cdot"),
        (r"1\,000", "", "1000", r"1 \cdot 000"),
        ("2e-3", "", "10^{-3}", r"\cdot e"),
        ("{a + b}c", "", "(a + b)", "`a + b`"),
        ("c - {a + b}", "", "(a + b)", "`a + b`"),
        ("{ab}^2", "", "(ab)", "`ab`"),
        ("|a|b|c|", "", r"\lvert a\rvert b", r"\lvert a\lvert b"),
        (r"\frac{dx}{dy}", "d", "derivative", "quotient"),
        (r"\frac{d}{dx}(x + 1) x", "", "((x + 1) x)", "(x + 1)) x"),
        (r"\frac{d}{dx} x \cdot y", "", r"(x \cdot y)", r"x) \cdot y"),
        (r"\int_0^1 d x \, dy", "d", "dx", "dy"),
        (r"\lim_{x \to 0} x + x", "", "( x + x)", "x) + x"),
        (r"\lim_{u \to 0} ux", "ux", "u*x", "`ux`"),
        ("0 < a, b < 1", "", "and", "0 < a < 1"),
        (r"a > 0, b > 0 \implies c > 0", "", "comma ends", "within"),
        (r"a = b \\ -c = x", "", "new relation", "further term"),
    ],
)
def test_two_readings_are_an_error_that_shows_both(read, latex, names, first, second):
    with pytest.raises(FormulaError, match="two readings") as caught:
        read(f"${latex}$", names)
    assert first in caught.value.message
    assert second in caught.value.message


@pytest.mark.parametrize(
    ("text", "names", "plain"),
    [
        ("$a b$", "ab", "a*b"),
        (r"$\mathrm{ab}$", "ab", "ab"),
        ("$e^x$", "e", "e^x"),
        (r"$\pi x$", "pi", "pi*x"),
        (r"$\Delta N P$", "Delta_N", "Delta_N*P"),
        (r"$\frac{d}{d + x} + \frac{\mathrm{d}x}{\mathrm{d}y}$", "d", "d/(d + x) + diff(x, y)"),
        (r"$\int_0^1 d\,e^{-x}\,\mathrm{d}x$", "d", "integral(d*e^-x, x, 0, 1)"),
        ("forall(uv: $auv$ > 0)", "", "forall(uv: a*uv > 0)"),
        (r"$\frac{dN}{du}$", "d", "diff(N, u)"),
        ("limit($auv$, uv, 0)", "", "limit(a*uv, uv, 0)"),
        ("subs($g(x)$, g = 1)", "", "subs(g*x, g = 1)"),
    ],
)
def test_declared_and_bound_names_decide(read, shape, text, names, plain):
    assert shape(read(text, names)) == shape(read(plain, names))


def test_a_word_of_prose_is_not_a_product(read):
    assert read(r"$x \text{ at } y$").free == {"x", "at", "y"}


def test_cases_have_no_value_where_no_row_applies(read):
    assert read(r"$\begin{cases} 1 & x > 0 \end{cases}$").inner.args[2].name == "undefined"


@pytest.mark.parametrize(
    ("latex", "said"),
    [
        (r"a \pm b", "own relation"),
        (r"\alpah", r"\alpha"),
        (r"\alphax", r"\alpha x"),
        (r"\frac{a}", "argument"),
        ("x^-1", "x^{-1}"),
        (r"\frac{a}{b", "never closed"),
        (r"x = 0{,}5", "decimal comma"),
        (r"x = a \quad (8a)", "not a relation"),
        (r"a, b > 0", "not a relation"),
        (r"x > 0 \text{ for every } x", "text"),
        (r"\int x\,dx", "bounds"),
        (r"\int_0^1 x", "differential"),
        (r"\frac{d^2 x}{dy}", "orders"),
        (r"\max_x g(x)", "sup("),
        (r"\ln", "act on"),
        (r"\mathcal{N} = N", "both the name"),
        (r"x! = 1", "factorial"),
        (r"E.N", "E.N"),
        (r"\begin{pmatrix} a \end{bmatrix}", "open"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_reason(read, latex, said):
    with pytest.raises(FormulaError) as caught:
        read(f"${latex}$")
    assert said in str(caught.value)
