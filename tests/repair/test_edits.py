import pytest

LEVEL = "E.N = m/(a*(e - m*h))"
HOPF = "stable(E) iff exists(E) and K < (e + m*h)/(a*h*(e - m*h))"


@pytest.mark.parametrize(
    ("printed", "meant"),
    [
        ("E.N = m/(a*(e + m*h))", LEVEL),
        ("E.N = r/(a*(e - m*h))", LEVEL),
        ("E.N = m/(a*(e - 2*m*h))", LEVEL),
        ("E.N = m/(a^2*(e - m*h))", LEVEL),
        ("E.N = m/(a*(e - m))", LEVEL),
        ("E.N = m/(a*(e - m*h*r))", LEVEL),
        ("E.N = m/(a*(e - m*h + 1))", LEVEL),
        ("E.N = m/(a*(e))", LEVEL),
        ("E.N = m/(a*e - m*h)", LEVEL),
        ("E.N = m/a*(e - m*h)", LEVEL),
        ("E.N = a*(e - m*h)/m", LEVEL),
        ("E.N = r/(a*(e + m*h))", LEVEL),
        ("E.P = m/(a*(e - m*h))", LEVEL),
        ("E.P = r/a*(1 + a*h*E.N)", "E.P = r/a*(1 + a*h*E.N)*(1 - E.N/K)"),
        ("(x + y)^2 = x^2 + 7*x*y + y^2", "(x + y)^2 = x^2 + 2*x*y + y^2"),
        ("diff(k_12*x + k_21*x^2, x) = k_21 + 2*k_12*x", "diff(k_12*x + k_21*x^2, x) = k_12 + 2*k_21*x"),
        (HOPF.replace("K <", "K >"), HOPF),
        (HOPF.replace(" and ", " or "), HOPF),
        (HOPF.replace("(e + m*h)", "e"), HOPF),
        ("x > 2 iff abs(x) + y^2 > 2", "x > 2 implies abs(x) + y^2 > 2"),
        (
            "(x > 1 implies x^3 < 1) and (x < 1 implies x^3 > 1) and (x = 1 implies x^3 = 1)",
            "(x < 1 implies x^3 < 1) and (x > 1 implies x^3 > 1) and (x = 1 implies x^3 = 1)",
        ),
        ("E.N = m/(a*(e + m*h)) and E.P < 0", LEVEL + " and E.P > 0"),
    ],
)
def test_what_was_meant_is_suggested(diagnosed, printed, meant):
    suggestions = diagnosed(f"states = '{printed}'").suggestions
    assert all(each.verdict == "proved" for each in suggestions)
    assert meant in [each.states for each in suggestions[: 3 if "implies" in meant else 1]]


@pytest.mark.parametrize(
    ("printed", "meant"),
    [
        ("E.N  =  m / (a * (e+m*h))", "E.N  =  m / (a * (e-m*h))"),
        (r"E.N = $\frac{m}{a\left(e + mh\right)}$", r"E.N = $\frac{m}{a\left(e - mh\right)}$"),
        (r"E.N = $\frac{a\left(e - mh\right)}{m}$", r"E.N = $\frac{m}{a\left(e - mh\right)}$"),
        (r"E.N = $\frac{m}{a^2\,(e - mh)}$", r"E.N = $\frac{m}{a\,(e - mh)}$"),
        (r"E.N = $\frac{m}{ae - mah^2}$", r"E.N = $\frac{m}{ae - mah}$"),
        (r"E.N = $\frac{m}{ae} - mah$", r"E.N = $\frac{m}{ae - mah}$"),
        (r"$(k_{12} + 1)x$ = $k_{21} x + x$", r"$(k_{21} + 1)x$ = $k_{21} x + x$"),
        (r"$x^2 + 1 \le 2x$", r"$x^2 + 1 \geq 2x$"),
        ("x² + 1 ≤ 2·x", "x² + 1 ≥ 2·x"),
    ],
)
def test_the_spelling_and_layout_are_kept(diagnosed, printed, meant):
    assert meant in [each.states for each in diagnosed(f"states = '{printed}'").suggestions[:2]]


def test_the_change_is_marked_and_described(diagnosed):
    best = diagnosed("states = 'E.N = k_12/(a*(e - m*h))'").suggestions[0]
    assert [best.states[start:end] for start, end in best.changed] == ["m"]
    assert (best.description, best.original) == ("write `m` for `k_12`", "E.N = k_12/(a*(e - m*h))")


@pytest.mark.parametrize(
    ("printed", "refused"),
    [
        ("x = y", ["x = x", "y = y", "x != y"]),
        ("x > 0 implies y > 0", ["x > 0 implies x > 0", "y > 0 implies y > 0", "-r > 0 implies y > 0"]),
        ("r + 1 > 0 implies x > 5", ["r + 1 < 0 implies x > 5", "r + 1 = 0 implies x > 5"]),
        ("x^2 >= 0 and x > 5", ["x^2 >= 0 or x > 5", "x^2 >= 0"]),
        ("sqrt(x^2) = 2*x^2", ["sqrt(-x^2) = 2*x^2"]),
        ("x = r implies y = 0", ["x = r implies y = 0/(x - r)", "x = r implies y = 0/(r - x)"]),
        ("x > 0", ["r > 0", "1 > 0"]),
        ("E.N = 1/(-1)", ["E.N = -E.N/(-1)"]),
    ],
)
def test_nothing_trivial_or_vacuous_is_offered(diagnosed, printed, refused):
    assert not {each.states for each in diagnosed(f"states = '{printed}'").suggestions if not each.given} & {*refused}


def test_a_diagnosis_repeats_whatever_the_file_says_of_the_answer(diagnosed):
    claim = "states = 'E.N = m/(a*(e - h))'\n"
    assert diagnosed(claim) == diagnosed(claim + "expect = 'refuted'\ncorrection = 'E.N > 0'\nnote = 'write m*h'")
