"""An irrational value is shown as a decimal, with what makes it exact."""

import pytest

from derive.read.load import loads, read_formula
from derive.report.document import Math
from derive.report.formulas import Notation
from derive.sample.decimals import with_decimal
from derive.syntax.rich_text import as_text

PAPER = loads('format = 1\n[symbols]\nreal = ["x"]\n')
CUBIC = "sup(t: t, t^3 + 1 - t = 0 and -2 < t < -1)"


def value(text):
    return read_formula(PAPER, text).resolved


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("-3/7", None),
        ("sqrt(2)", "x = sqrt(2) ~= 1.41421"),
        (CUBIC, "x ~= -1.32472 (a root of x^3 - x + 1 = 0)"),
        ("sup(t: t, 2 - t^3 = 0 and 1 < t < 2)", "x ~= 1.25992 (a root of x^3 - 2 = 0)"),
        ("sup(t: t, t^3 - 2 = 0 and 1.25992104 < t < 1.25992105)", "x ~= 1.259921050 (a root of x^3 - 2 = 0)"),
        ("sup(t: t, t*exp(t) - 1 = 0 and 0 < t < 1)", "x ~= 0.567143 (a root of x*exp(x) - 1 = 0)"),
        (f"{CUBIC}/2", "x ~= -0.662359 (that is t/2, where t ~= -1.32472 is a root of t^3 - t + 1 = 0)"),
    ],
)
def test_the_wording(text, shown):
    assert with_decimal("x", value(text)) == shown


def test_a_report_typesets_the_decimal_and_the_polynomial():
    def formulas(text):
        if isinstance(text, Math):
            return [text]
        return [] if isinstance(text, str) else [each for part in text for each in formulas(part)]

    shown = formulas(Notation(PAPER).point({"x": as_text(value(CUBIC))}))
    assert shown == [Math(r"x \approx -1.32472"), Math("x^{3} - x + 1 = 0")]


def test_a_root_has_one_name_which_is_not_the_coordinates():
    shown = with_decimal("t", value(f"{CUBIC}*({CUBIC} + 1)"))
    assert shown == "t ~= 0.430160 (that is s*(s + 1), where s ~= -1.32472 is a root of s^3 - s + 1 = 0)"


def test_the_digits_survive_a_cancellation():
    # The cube root of 2 is 1.259921049894873164767210...
    shown = with_decimal("x", value("10^15*sup(t: t, t^3 - 2 = 0 and 1 < t < 2) - 1259921049894873"))
    assert shown.startswith("x ~= 0.164767 ")


def test_what_is_left_of_a_cancellation_is_no_digits():
    assert with_decimal("x", value(f"{CUBIC}^3 - {CUBIC} + 1")).startswith("x ~= 0 (")
    assert with_decimal("x", value(f"10^80*({CUBIC}^3 - {CUBIC} + 1) + 1")) is None
    assert with_decimal("x", value("sqrt(2) + 10^56 - 10^56")).endswith("~= 1.41421")
