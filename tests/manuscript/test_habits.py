"""Habits of the field, each in a short paper that is read from end to end."""

from __future__ import annotations

from pathlib import Path

import pytest

from derive.manuscript.reader import read_manuscript
from derive.manuscript.reading import WholeReading
from derive.manuscript.text.load import read_document

PREDATION = r"""
Consider the model
\begin{equation}\label{plain}
\dot x = r x (1 - x/K) - a x y, \qquad \dot y = b x y - m y.
\end{equation}

"""
STOCKING = r"""
With stocking, the model is
\begin{equation}\label{stocked}
\dot x = r x (1 - x/K) - a x y, \qquad \dot y = s + b x y - m y.
\end{equation}

"""
EPIDEMIC = r"""
Consider the model \[ \dot S = \Lambda - \beta S I - \mu S, \qquad \dot I = \beta S I - (\gamma + \mu) I. \]

"""


def reading_of(folder: Path, text: str) -> WholeReading:
    path = folder / "paper.tex"
    path.write_text(rf"\documentclass{{article}}\begin{{document}}{text}\end{{document}}")
    return read_manuscript(read_document([path]))


def findings(folder: Path, text: str) -> list[str]:
    """The role of each confirmation, and then "slip" and "note" for each of those."""
    whole = reading_of(folder, text)
    roles = [each.reading.role for each in whole.proposals if not each.repair]
    return roles + ["slip" for each in whole.proposals if each.repair] + ["note" for _ in whole.notes]


@pytest.mark.parametrize(
    ("lead", "found"),
    [
        (r"\section{The model \eqref{plain}} Put $y = 0$.", ["equilibrium"]),
        (r"\section{Rest} We return to system \eqref{plain}.", ["equilibrium"]),
        (r"\section{The model \eqref{plain}} Text. \section{The model \eqref{stocked}}", ["note"]),
        (r"\section{Rest} Let $r > 0$. This is unlike model \eqref{plain}.", ["note"]),
    ],
)
def test_a_section_is_about_the_model_that_it_opens_with(tmp_path: Path, lead: str, found: list[str]) -> None:
    text = PREDATION + STOCKING + lead + "\n\n The equilibrium is $E_1 = (K, 0)$."
    assert findings(tmp_path, text) == found


def test_a_zero_that_leads_to_a_point_is_no_point_of_its_own(tmp_path: Path) -> None:
    text = (
        r"Consider the model \[ \dot x = x (a - z), \quad \dot y = y (z - 1), \quad \dot z = s - z. \]"
        r"Putting $x = 0$ gives the boundary equilibrium $E_0 = (0, 0, s)$."
        r"\begin{theorem} The boundary equilibrium is stable if $a < s < 1$. \end{theorem}"
    )
    assert findings(tmp_path, text) == ["equilibrium", "stability"]


def test_a_state_that_is_set_to_its_own_coordinate_confirms_nothing(tmp_path: Path) -> None:
    text = r"Consider the model \[ \dot x = x (K - x). \] It has the equilibrium $x^* = K$. "
    text += r"We look at the equilibrium: $x = x^*$."
    assert findings(tmp_path, text) == ["equilibrium"]


def test_a_name_that_is_linear_in_lambda_is_no_characteristic_polynomial(tmp_path: Path) -> None:
    text = r"Let \[ A = \begin{pmatrix} a & b \\ 0 & 0 \end{pmatrix}, \] where $v = \lambda c$."
    assert findings(tmp_path, text) == []


@pytest.mark.parametrize(
    ("first", "last", "found"),
    [("a", "m", ["jacobian"]), ("a", "K", ["slip"]), ("a", "w", ["note"]), ("u", "w", [])],
)
def test_a_symbol_that_the_model_lacks_is_no_slip(tmp_path: Path, first: str, last: str, found: list[str]) -> None:
    text = PREDATION + (
        "We call these rates $u$ and $w$. The Jacobian is"
        rf"\[ J = \begin{{pmatrix}} r - 2 r x/K - a y & -{first} x \\ b y & b x - {last} \end{{pmatrix}}. \]"
    )
    assert findings(tmp_path, text) == found


def test_a_repair_that_strips_the_mark_from_a_coordinate_is_no_slip(tmp_path: Path) -> None:
    text = EPIDEMIC + (
        r"Let $S_0 = \Lambda/\mu$. The Jacobian is"
        r"\[ J = \begin{pmatrix} -\beta I - \mu & -\beta S \\ \beta I & \beta S_0 - \gamma - \mu \end{pmatrix}. \]"
    )
    whole = reading_of(tmp_path, text)
    (note,) = whole.notes
    assert note.text.endswith("this holds if `S_0` stands for its state.") and not whole.proposals


def test_an_eigenvalue_that_a_slip_does_not_touch_is_confirmed(tmp_path: Path) -> None:
    text = PREDATION + (
        r"There is an equilibrium $E_1 = (K, 0)$. The Jacobian is"
        r"\[ J = \begin{pmatrix} r - r x/K - a y & -a x \\ b y & b x - m \end{pmatrix}. \]"
        r"At $E_1$ the eigenvalues are $\lambda_1 = -r$ and $\lambda_2 = b K - m$."
    )
    assert findings(tmp_path, text) == ["equilibrium", "eigenvalue", "eigenvalue", "slip"]


@pytest.mark.parametrize(("last", "is_confirmed"), [("x_2", True), ("x_1", False)])
def test_the_coordinates_of_two_points_are_kept_apart(tmp_path: Path, last: str, is_confirmed: bool) -> None:
    text = PREDATION + (
        r"One equilibrium is $E_1 = (x_1, y_1) = (K, 0)$. Another equilibrium is $E_2 = (x_2, y_2)$. "
        rf"The Jacobian at $E_2$ has the trace \[ \operatorname{{tr}} J = r - 2 r x_2/K - a y_2 + b {last} - m. \]"
    )
    assert ("trace" in findings(tmp_path, text)) == is_confirmed


def test_a_tuple_of_names_is_a_definition(tmp_path: Path) -> None:
    whole = reading_of(tmp_path, PREDATION + r"We study $E_2 = (x^*, y^*)$.")
    assert whole.formulas[-1].kind == "definition"


@pytest.mark.parametrize(("point", "found"), [("(K, 0)", ["equilibrium"]), ("(m/b, r)", []), ("(2 K, 0)", [])])
def test_a_point_that_is_only_named_is_never_accused(tmp_path: Path, point: str, found: list[str]) -> None:
    assert findings(tmp_path, PREDATION + f"Next comes $P_1 = {point}$.") == found


@pytest.mark.parametrize(("below", "found"), [(r"\gamma + \mu", ["reproduction number"]), (r"\gamma", [])])
@pytest.mark.parametrize("name", [r"\R_0", r"\Rzero"])
def test_an_unknown_macro_with_a_value_is_a_name(tmp_path: Path, name: str, below: str, found: list[str]) -> None:
    text = EPIDEMIC + rf"The reproduction number is \[ {name} = \frac{{\beta \Lambda}}{{\mu ({below})}}. \]"
    assert findings(tmp_path, text) == found


@pytest.mark.parametrize(("sign", "is_confirmed"), [("<", True), (">", False)])
def test_a_function_of_a_parameter_is_also_used_bare(tmp_path: Path, sign: str, is_confirmed: bool) -> None:
    text = EPIDEMIC + (
        r"Let $R_0(\beta) = \frac{\beta \Lambda}{\mu (\gamma + \mu)}$. "
        rf"The disease-free equilibrium $E_0 = (\Lambda/\mu, 0)$ is stable if $R_0 {sign} 1$."
    )
    assert ("stability" in findings(tmp_path, text)) == is_confirmed


@pytest.mark.parametrize(("slope", "found"), [("= 2 - r", ["derivative"]), ("= 2 + r", ["slip"]), ("< 3", [])])
def test_the_slope_of_a_map(tmp_path: Path, slope: str, found: list[str]) -> None:
    text = (
        r"Consider the map \[ x(t+1) = r x(t) (1 - x(t)). \] Its slope is"
        rf"\[ \left. \frac{{d x(t+1)}}{{d x(t)}} \right|_{{x(t) = 1 - 1/r}} {slope}. \]"
    )
    assert findings(tmp_path, text) == found


@pytest.mark.parametrize(("loss", "found"), [(r"\gamma", ["rate"]), (r"(\gamma + d)", [])])
def test_a_total_that_is_said_to_be_constant(tmp_path: Path, loss: str, found: list[str]) -> None:
    text = (
        rf"Consider the model \[ \dot S = -\beta S I, \quad \dot I = \beta S I - {loss} I, \quad \dot R = \gamma I. \]"
        r"Hence $S + I + R = 1$."
    )
    assert findings(tmp_path, text) == found


def test_a_model_keeps_its_function_when_the_text_generalises_it(tmp_path: Path) -> None:
    text = (
        r"Let $f(x) = a x$ and $g(x) = b x$. The model is \[ \dot x = r x - f(x) y, \quad \dot y = g(x) y - y. \]"
        "\n\n"
        r"One could also take $f(x) = a u(x)$ and $g(x) = b u(x)$."
        "\n\n"
        r"At the interior equilibrium, $b f(x^*) y^* = r g(x^*)^2$."
    )
    assert findings(tmp_path, text) == ["equilibrium"]


@pytest.mark.parametrize(("value", "found"), [("m/b", ["equilibrium"]), ("m/a", []), ("x/K", [])])
def test_a_state_with_a_hat_is_tried_at_an_equilibrium(tmp_path: Path, value: str, found: list[str]) -> None:
    assert findings(tmp_path, PREDATION + rf"The prey settles: \[ \hat x = {value}. \]") == found


@pytest.mark.parametrize(("lead", "found"), [("", ["equilibrium"]), ("The cost is $c$. ", [])])
def test_a_new_letter_after_if_is_defined_there(tmp_path: Path, lead: str, found: list[str]) -> None:
    text = PREDATION + lead + r"If \[ c = m/b, \] all is simpler. \section{Rest} We find \[ x^* = c. \]"
    assert findings(tmp_path, text) == found


@pytest.mark.parametrize("rate", [r"{}^C_0 D_t^\alpha #(t)", r"D^q #", r"\frac{d^\alpha #}{dt^\alpha}"])
@pytest.mark.parametrize(
    ("result", "found"),
    [
        (r"The equilibrium is $E = (m/b, r/a)$.", ["equilibrium"]),
        (r"The equilibrium is $E = (m/b, r/b)$.", ["slip"]),
        # A centre of the ordinary system is stable for an order below 1.
        (r"The equilibrium $E_1 = (m/b, r/a)$ is stable if $r > 0$.", ["equilibrium"]),
    ],
)
def test_a_fractional_model_serves_for_its_equilibria(tmp_path: Path, rate: str, result: str, found: list[str]) -> None:
    x, y = (rate.replace("#", state) for state in "xy")
    text = rf"Consider the model \[ {x} = r x - a x y, \qquad {y} = b x y - m y. \]"
    assert findings(tmp_path, text + result) == found


@pytest.mark.parametrize(
    "text",
    [
        r"To stabilise the equilibrium we take $A = (1 + 1/a, 0)$.",
        r"Take $a = 2.5$ and $b = 3$. The orbit starts at $B = (0.3333, 0.7667)$.",
        r"Take $a = 2.5$ and $b = 3$. The corners of the region are $A = (1, 0)$ and $B = (0.5, 0.7)$.",
    ],
)
def test_the_letter_of_a_point_may_be_put_to_another_use(tmp_path: Path, text: str) -> None:
    setting = r"""Consider the map \[ x_{n+1} = a x_n (1 - x_n) - x_n y_n, \quad y_{n+1} = b x_n y_n. \]
    It has the fixed points $A(1 - 1/a, 0)$ and $B(1/b, a - 1 - a/b)$. \section{More} """
    assert findings(tmp_path, setting + text) == ["equilibrium", "equilibrium"]


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("If $b < c$ then $@ > 0$, and if $b > c$ then $@ < 0$.", 2),
        ("If $b > c$ then $@ > 0$, and if $b < c$ then $@ < 0$.", 0),
        ("When $b > c$, $@ > 0$; when $b < c$, $@ < 0$.", 0),
        ("Then $@ < 0$ if $b > c$, and $@ < 0$ otherwise.", 1),
        ("Then $@ > 0$ if $b < c$ does not hold.", 0),
        ("If $b > c$ then $@ > 0$, when $b < c$ the reverse holds.", 0),
        ("The cost falls if $b > c$, otherwise $@ < 0$.", 0),
        ("Then $@ > 0$ if and only if $b < c$, $a > 1$.", 0),
        ("Then $@ > 0$ if and only if $b < c$ and $a > 1$.", 0),
        (r"Then $\partial Q/\partial c$ is negative only if $a > 1$.", 0),
        (r"Then $\partial Q/\partial c$ is negative at first and positive later.", 0),
    ],
)
def test_a_sign_is_confirmed_only_under_its_own_condition(tmp_path: Path, text: str, count: int) -> None:
    text = "Let $Q = (a v + b - c)/v$. " + text.replace("@", r"\partial Q/\partial v")
    assert findings(tmp_path, text) == ["derivative"] * count


@pytest.mark.parametrize(
    "end",
    [
        r"\text{ only if } a b = 0. \]",
        r"\] only if $a b = 0$.",
        r"\] if and only if $a b = 0$.",
        r", \] which holds only if $a b = 0$.",
        r", \] which is so only if $a b = 0$.",
    ],
)
def test_a_proviso_may_be_necessary_or_follow_the_display(tmp_path: Path, end: str) -> None:
    assert findings(tmp_path, r"We have \[ Q = (a + b)^2 = a^2 + b^2 " + end) == []


@pytest.mark.parametrize(
    ("left", "found"),
    [
        *((left, ["jacobian"]) for left in ("J", "A = J")),
        *((left, []) for left in ("-J", "2 J", "J^{-1}", "I - J", "h J", "I - h J", "(I - h J)^{-1}", "M = I - h J")),
    ],
)
def test_a_matrix_that_is_made_from_the_jacobian_is_not_confirmed_as_it(
    tmp_path: Path, left: str, found: list[str]
) -> None:
    matrix = r"-\begin{pmatrix} -r + 2 r x/K + a y & a x \\ -b y & m - b x \end{pmatrix}"
    assert findings(tmp_path, PREDATION + rf"Then \[ {left} = {matrix}. \]") == found


def test_a_consequence_that_always_holds_is_not_held_to_be_an_equivalence(tmp_path: Path) -> None:
    assert findings(tmp_path, r"We have \[ 1 + b - a > 0 \implies 1 + b + a > 0. \]") == []


@pytest.mark.parametrize("lead", ["Leaving out", "Omitting", "Disregarding"])
def test_a_number_that_leaves_something_out_is_no_slip(tmp_path: Path, lead: str) -> None:
    text = EPIDEMIC + r"The disease-free equilibrium is $E_0 = (\Lambda/\mu, 0)$. "
    text += lead + r" deaths during infection, we compute $R_0 = \frac{\beta \Lambda}{\mu \gamma}$."
    assert findings(tmp_path, text) == ["equilibrium"]


def test_a_coordinate_that_is_relative_to_the_population_is_no_slip(tmp_path: Path) -> None:
    text = EPIDEMIC + r"The endemic equilibrium is $S^* = \frac{\gamma + \mu}{\beta}$, and relative to the population "
    text += r"$I^* = \frac{\mu}{\gamma + \mu} - \frac{\mu^2}{\beta \Lambda}$."
    assert findings(tmp_path, text) == ["equilibrium"]


def test_the_total_that_a_share_is_relative_to_is_not_below_one(tmp_path: Path) -> None:
    text = r"We count relative to the population $N$. Then \[ Q = (N - 1) a = N a - a < 0. \]"
    assert findings(tmp_path, text) == ["identity"]


def test_the_condition_of_another_clause_is_no_proviso(tmp_path: Path) -> None:
    text = r"We have \[ Q = (a + b)^2 = a^2 + b^2, \] which is positive if and only if $a > 0$."
    assert findings(tmp_path, text) == ["slip"]


@pytest.mark.parametrize(
    ("lead", "found"),
    [
        ("We compute", ["slip"]),
        ("In a naive population we compute", ["slip"]),
        ("A naive argument gives", ["note"]),
        ("Naively, we compute", ["note"]),
    ],
)
def test_what_is_called_naive_is_not_asserted(tmp_path: Path, lead: str, found: list[str]) -> None:
    text = EPIDEMIC + r"The disease-free equilibrium is $E_0 = (\Lambda/\mu, 0)$. "
    text += lead + r" the reproduction number $R_0 = \frac{\beta \Lambda}{\mu \gamma}$."
    assert findings(tmp_path, text) == ["equilibrium", *found]


@pytest.mark.parametrize(
    ("turn", "found"),
    [
        ("Now let $b$ be arbitrary. Then", ["identity"]),
        ("Now let $v$ be arbitrary. Then", ["note"]),
        ("For arbitrary $v$ we have", ["note"]),
        ("Let $v$ be arbitrary. Suppose again that $v = 1$. Then", ["identity"]),
    ],
)
def test_a_case_ends_where_its_symbol_is_called_arbitrary(tmp_path: Path, turn: str, found: list[str]) -> None:
    text = rf"Suppose that $v = 1$. {turn} \[ Q = a (v + b) + c (a + v) = a + a b + a c + c. \]"
    assert findings(tmp_path, text) == found
