import pytest
from flint import arb, ctx, fmpq

from derive.sample.question import scope_at
from derive.sample.translate import translate


def value_of(pose, text):
    with ctx.workprec(192):
        return scope_at({"a": fmpq(1, 3)}, strict=True)[translate(pose(f"{text} = 0").statement.operands[0])]


@pytest.mark.parametrize(
    ("integral", "exact"),
    [
        ("exp(-(x - 365)^2/2), x, -oo, oo", "sqrt(2*pi)"),
        ("exp(-10^8*(x - 0.37)^2)*(x - 0.37), x, 0.37, 1", "(1 - exp(-10^8*0.63^2))/(2*10^8)"),
        ("exp(-x/10^9), x, 0, oo", "10^9"),
        ("1/(1 + x^2), x, oo, -oo", "-pi"),
        ("x^(a - 1)/(1 + x), x, 0, oo", "pi/sin(pi*a)"),
        ("1/sqrt(1 - x^2), x, -1, 1", "pi"),
        ("log(x)^2, x, 0, 1", "2"),
        ("x/(exp(x) - 1), x, 0, oo", "pi^2/6"),
        ("exp(-abs(x - 3)), x, -oo, oo", "2"),
        ("exp(x - exp(x)), x, -oo, oo", "1"),
        ("exp(-log(x)^2/2)/x, x, 0, oo", "sqrt(2*pi)"),
        ("exp(-x^a), x, 0, oo", "6"),
        ("1/cosh(x), x, -oo, oo", "pi"),
        ("if(x < a, 1, 0), x, 0, oo", "a"),
        ("x^(1/3), x, -1, 8", "45/4"),
        ("log(1 + exp(-x)), x, 0, oo", "pi^2/12"),
        ("1 - (1 - exp(-a*x))^3, x, 0, oo", "11/(6*a)"),
        ("1 + tanh(x), x, -oo, 0", "log(2)"),
        ("1 - exp(-1/x^2), x, 0, oo", "sqrt(pi)"),
        ("log(1 - exp(-x)), x, 0, oo", "-pi^2/6"),
        ("exp(-sqrt(x))/sqrt(x)/sqrt(1 - exp(-sqrt(x))), x, 0, oo", "4"),
        ("sin(x)*exp(-x) + exp(-2*x), x, 0, oo", "1"),
        ("integral(x*y, y, 0, x), x, 0, 2", "2"),
    ],
)
def test_the_ball_holds_the_value_and_is_narrow(pose, integral, exact):
    ball, value = value_of(pose, f"integral({integral})"), arb(value_of(pose, exact))
    assert ball.overlaps(value)
    assert ball.rad() < abs(value) * 1e-10


@pytest.mark.parametrize(
    "integral",
    [
        "1/(x*log(x)), x, 2, oo",
        "sqrt(x), x, -1, 1",
        "exp(x/10^9 - 10^6), x, 0, oo",
        "sin(log(x - 1)), x, 0, 2",
        "1/x, x, -1, 1",
        "exp(-x)/(x - 10^50), x, 0, oo",
        "(1 - cos(x))/x^3, x, 0, 1",
        "1 - exp(-1/x), x, 0, oo",
        "1 - tanh(x), x, -oo, 0",
        "1 + 10^(-80) - exp(-exp(-x)), x, 0, oo",
    ],
)
def test_an_integral_that_has_no_value_gets_none(pose, integral):
    assert repr(value_of(pose, f"integral({integral})")) == "unclear"
