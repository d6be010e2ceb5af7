"""When a failure is a slip, a note or nothing; derived models; and the comments that steer the reader."""

import json
from pathlib import Path

import pytest

from derive.cli import main
from derive.manuscript import reader
from derive.manuscript.reading import WholeReading
from derive.manuscript.sifting import trial, values
from derive.manuscript.text.load import read_document

RIGHT = r"\[ Q = \frac{a}{a + b} - \frac{a}{a + 2b} = \frac{a b}{(a + b)(a + 2b)}. \]"
WRONG = RIGHT.replace(r"{(a + b)(a + 2b)}", r"{(a - b)(a + 2b)}")
PREY = r"The model is \[ \frac{dX}{dT} = r X (1 - X/K) - a X Y, \quad \frac{dY}{dT} = c X Y - m Y. \]"
SCALES = r"We rescale by $X = K x$, $y = a Y / r$, $t = r T$, $b = c K / r$ and $d = m / r$:"
SCALED = r"\[ \frac{dx}{dt} = x (1 - x) - x y, \quad \frac{dy}{dt} = b x y - d y. \]"
SIR = r"Let \[ S' = -\beta S I/N, \quad I' = \beta S I/N - g I, \quad R' = g I, \] where $N = S + I + R$."
SHARES = r"Normalising gives \[ s' = -\beta s i, \quad i' = \beta s i - g i, \quad r' = g i. \]"
JACOBIAN = r"The Jacobian is \[ J = \begin{pmatrix} r - 2 r X/K - a Y & -a X \\ c Y & c X - m \end{pmatrix}. \]"
WITHOUT_A = r"\[ Q = (a + c)(b + d) = b c + c d. \]"
GROWING = SIR.replace("S' = ", "S' = b N ")


def written(tmp_path: Path, lines: tuple[str, ...]) -> Path:
    path = tmp_path / "paper.tex"
    path.write_text("\\documentclass{article}\\begin{document} " + "\n".join(lines) + "\n\\end{document}\n")
    return path


def read(tmp_path: Path, *lines: str) -> tuple[list[str], WholeReading]:
    """Each finding as its line and `ok`, `slip` or `note`."""
    document = read_document([written(tmp_path, lines)])
    whole = reader.read_manuscript(document)
    found = {(each.offset, "slip" if each.repair else "ok") for each in whole.proposals}
    found |= {(each.offset, "note") for each in whole.notes}
    return sorted({f"{document.place(offset).line} {kind}" for offset, kind in found}), whole


@pytest.mark.parametrize(
    ("lines", "findings"),
    [
        ([RIGHT], ["1 ok"]),
        ([WRONG], ["1 slip"]),
        (["Neglecting small terms,", WRONG], []),
        (["Smith gives $Q = (a + c)(b + d) = a b + a d + b c - c d$, which is wrong."], []),
        (["The identity $Q = (a + c)(b + d) = a b + a d + b c - c d$ does not hold."], []),
        (["Then $Q = (a + c)(b + d) = a b + a d + b c - c d$, a contradiction."], []),
        (["Then $Q = (a + c)(b + d) = a b + a d + b c - c d$, so the prey is not lost."], ["1 slip"]),
        ([PREY, JACOBIAN.replace("- m", "+ m").replace(r". \]", r", \] which is incorrect.")], []),
        (["One would expect that", WRONG], []),
        ([WRONG, "Recall that", WRONG], ["1 slip", "3 note"]),
        ([PREY, JACOBIAN.replace("c Y", "c_1 Y")], ["2 note"]),
        ([r"We have \[ Q = \frac{a}{b c} + \frac{d}{b c} = (a + d)/bc. \]"], ["1 ok"]),
        ([r"We have \[ Q = \frac{a}{b} (c + d) + a c = a (c + d/b + c/b. \]"], ["1 ok"]),
        ([r"Suppose that $v = 1$.", r"Then \[ Q = a (v + b) + c (a + v) = a + a b + a c + c. \]"], ["2 ok"]),
        ([r"Suppose $v = 1$. \section{More}", r"\[ Q = a (v + b) + c (a + v) = a + a b + a c + c. \]"], ["2 note"]),
        ([PREY, JACOBIAN], ["2 ok"]),
        (["It is not hard to see that", WRONG], ["2 slip"]),
        ([PREY, JACOBIAN.replace(" - m", "")], ["2 slip"]),
        ([PREY, r"As $K \to \infty$,", JACOBIAN.replace("- 2 r X/K", "")], []),
        (
            ["If $a = 0$ then $Q = (a+c)(b+d) = bc + cd$,", "and if $c = 0$ then $P = (a+c)(b+d) = a b + a d$."],
            ["1 ok", "2 ok"],
        ),
        ([PREY, r"Now \[ \dot X = X - h(X) Y, \quad \dot Y = c X Y - m Y. \]", JACOBIAN.replace("-a", "a")], []),
    ],
)
def test_the_rule_for_accusing(tmp_path: Path, lines: list[str], findings: list[str]) -> None:
    assert read(tmp_path, *lines)[0] == findings


@pytest.mark.parametrize(
    ("lines", "note"),
    [
        (
            [PREY, SCALES.replace("We rescale", "Smith incorrectly rescales"), SCALED.replace("- d", "+ d")],
            "not assert",
        ),
        ([PREY, "We assume that predators never die.", JACOBIAN.replace(" - m", "")], "with `m` = 0"),
        ([PREY, "We take the capacity as the unit.", JACOBIAN.replace("/K", "")], "with `K` = 1"),
        (
            [PREY, "Suppose that two rates are equal.", JACOBIAN.replace("- m", "- r")],
            "`m` = `r`",
        ),
        ([PREY, r"We fix $K = 2$. \section{More}", JACOBIAN.replace("2 r X/K", "r X")], "with $K = 2$"),
        (
            [PREY, r"Once it is harvested, the interior equilibrium is \[ E = ((m+h)/c, (r/a) (1 - (m+h)/(c K))). \]"],
            "no `h`",
        ),
        ([r"We have \[ Q = \sqrt{a^2} + a b = -a + a b. \]"], "if `a` is negative"),
    ],
)
def test_what_may_be_meant_otherwise_is_a_note(tmp_path: Path, lines: list[str], note: str) -> None:
    whole = read(tmp_path, *lines)[1]
    assert not any(each.repair for each in whole.proposals)
    assert whole.notes
    assert all(note in each.text for each in whole.notes)


@pytest.mark.parametrize(
    "lines",
    [
        [PREY, "If $a = 0$, prey grow freely.", JACOBIAN.replace("- a Y", "+ a Y")],
        ["If $a = 0$, nothing happens. Otherwise", WITHOUT_A],
        ["If $a = 0$, nothing happens. In general,", WITHOUT_A],
        ["We do not assume that $a = 0$. Then", WITHOUT_A],
        [r"If $a = 0$, nothing happens. If $a \neq 0$, then", WITHOUT_A],
        ["Unless $a = 0$, we have", WITHOUT_A],
        ["Note that $a = b$ is not possible.", r"We have \[ Q = (a + c)(b + d) = a^2 + a d + a c + c d. \]"],
        [r"Let $k = a + b$. \section{More} Let $k = a - b$. Then \[ P = k^2 - a^2 = b (2a + b). \]"],
    ],
)
def test_what_the_text_has_left_behind_confirms_nothing(tmp_path: Path, lines: list[str]) -> None:
    found = read(tmp_path, *lines)[0]
    assert [each.split()[1] for each in found] in (["note"], ["slip"])


def test_much_that_fails_puts_the_model_in_doubt(tmp_path: Path) -> None:
    point = r"The interior equilibrium is \[ E = (m/c, (r/a) (1 + m/(c K))). \]"
    at_capacity = r"The Jacobian is \[ J(K, 0) = \begin{pmatrix} -r & a K \\ 0 & c K - m \end{pmatrix}. \]"
    whole = read(tmp_path, PREY, JACOBIAN.replace("- m", "+ m"), point, at_capacity)[1]
    assert not any(each.repair for each in whole.proposals)
    assert ["may have been misread" in each.text for each in whole.notes] == [True] * 3


def test_a_formula_is_confirmed_against_a_mended_one(tmp_path: Path) -> None:
    named = JACOBIAN.replace("c X - m", "v").replace(". \\]", ", \\] where $v = c X + m$.")
    found, whole = read(tmp_path, PREY, named, r"Then \[ P = v X + m X = c X^2. \]")
    assert found == ["2 ok", "2 slip", "3 ok"]
    assert "is mended" in whole.proposals[-1].reading.account


def test_what_rests_on_a_chain_with_a_slip_is_not_accused(tmp_path: Path) -> None:
    source = r"We have \[ Q = \frac{a b}{(a - b)(a + 2b)} = \frac{a}{a + b} - \frac{a}{a + 2b}. \]"
    later = r"Then \[ P = Q (a + b) + a = \frac{a b}{a + 2b} + a. \]"
    assert read(tmp_path, source, later)[0] == ["1 slip", "2 note"]


def test_the_same_slip_against_another_model_is_reported_again(tmp_path: Path) -> None:
    wrong = JACOBIAN.replace("- m", "+ m")
    other = PREY.replace("X Y", "X Y^2", 1), wrong.replace("a Y & -a X", "a Y^2 & -2 a X Y")
    assert read(tmp_path, PREY, wrong, r"\section{More}", *other)[0] == ["2 slip", "5 slip"]


@pytest.mark.parametrize(
    "chain",
    [
        r"\[ P := \frac{a}{b} + \frac{c}{a} = \frac{z^3}{b}. \]",
        r"\[ P = \frac{a}{b} + \frac{c}{a} = \frac{a^2 + b c}{a b} = \frac{z^3}{b}. \]",
    ],
)
def test_a_chain_with_a_failing_step_is_not_understood(tmp_path: Path, chain: str) -> None:
    assert read(tmp_path, chain)[1].formulas[-1].kind == "unread"


def test_a_model_that_all_else_contradicts_is_the_slip(tmp_path: Path) -> None:
    model = PREY.replace("- m Y", "+ m Y")
    point = (
        r"The interior equilibrium is \[ E = \left(\frac{m}{c}, \frac{r}{a} \left(1 - \frac{m}{c K}\right)\right). \]"
    )
    found, _ = read(tmp_path, model, JACOBIAN, point)
    assert [each for each in found if "ok" not in each] == ["1 slip"]


@pytest.mark.parametrize(
    ("lines", "findings"),
    [
        ([PREY, SCALES, SCALED], ["3 ok"]),
        ([PREY, SCALES, SCALED.replace("- d y", "+ d y")], ["3 ok", "3 slip"]),
        ([PREY, SCALES.replace("c K / r", "c K r"), SCALED], ["2 slip", "3 ok"]),
        ([PREY, SCALES.replace("$d =", r"$\tilde m ="), SCALED.replace("- d y", "- m y")], []),
        ([PREY, "With harvesting,", PREY.replace("- m Y", "- m Y - h Y")], []),
        ([PREY, "Recall that", PREY], []),
        ([PREY, "We rescale by $x = X/K$, $y = a Y / r$ and $t = r T$:", SCALED.replace("b x y - d", "c x y - m")], []),
        ([SIR, SHARES], ["2 ok"]),
        ([GROWING, SHARES.replace("s' = ", "s' = b ")], []),
        (
            [
                r"Let \[ S' = w R - S I + A, \quad I' = S I - I, \quad R' = I - w R. \]",
                r"Using $R = N - S - I$ it reduces to \[ S' = A - S I, \quad I' = S I - I. \]",
            ],
            [],
        ),
        (
            [SIR, r"With $s = S/N$, $i = I/N$ and $r = R/N$, \[ s' = -\beta s i, \quad i' = \beta s i + g i. \]"],
            ["2 ok", "2 slip"],
        ),
        ([SIR.replace("= -", "= "), SHARES, "", r"\section{Rest} Here $I = 0$."], ["1 slip", "2 ok"]),
        ([SIR, SHARES.replace("- g i", "+ g i")], ["2 ok", "2 slip"]),
        ([SIR.replace("= -", "= "), SHARES], ["1 slip", "2 ok"]),
        (
            [
                r"Let \[ S' = w R - S I, \quad I' = S I - I, \quad R' = I - w R. \]",
                r"It reduces to \[ S' = w (N - S - I) - S I, \quad I' = S I - I. \]",
            ],
            ["2 ok"],
        ),
        (
            [
                r"Let \[ H_{n+1} = r H_n e^{-a P_n}, \quad P_{n+1} = c H_n (1 - e^{-a P_n}). \]",
                r"With $h = a c H$ and $p = a P$, \[ h_{n+1} = r h_n e^{-p_n}, \quad p_{n+1} = h_n (1 - e^{-p_n}). \]",
            ],
            ["2 ok"],
        ),
    ],
)
def test_derived_models(tmp_path: Path, lines: list[str], findings: list[str]) -> None:
    assert read(tmp_path, *lines)[0] == findings


@pytest.mark.parametrize(
    ("lines", "findings", "kind"),
    [
        (["% derive: skip", WRONG], [], "skipped"),
        (["% derive: role condition", WRONG], [], "condition"),
        (["% derive: role definition", WRONG], [], "definition"),
        (["% derive: assume v = 0", r"\[ Q = a (v + b) + c (a + v) = a b + a c. \]"], ["2 ok"], "result"),
        (
            ["% derive: assume everywhere v = 0", "Let $z$ be fixed.", r"\[ Q = a (v + b) + v = a b. \]"],
            ["3 ok"],
            "result",
        ),
        (["% derive: assume x < 0", "% derive: role claim", r"\[ x^3 < 0 \]"], ["3 ok"], "result"),
        (["% derive: role claim", r"\[ a^2 + b^2 \ge 2 a b \]"], ["2 ok"], "result"),
        (["% derive: role claim", r"\[ f(a) > 0 \]"], ["2 note"], "unread"),
        (["% derive: role model", r"Then $\dot x = a x$."], [], "model"),
    ],
)
def test_comments_steer(tmp_path: Path, lines: list[str], findings: list[str], kind: str) -> None:
    found, whole = read(tmp_path, *lines)
    assert (found, whole.formulas[-1].kind) == (findings, kind)


def test_a_false_claim_that_a_comment_names_is_refuted(tmp_path: Path, capsys: pytest.CaptureFixture[str]) -> None:
    path = written(tmp_path, (PREY, SCALES, SCALED, "% derive: role claim", r"\[ u^2 + v^2 \ge 3 u v \]"))
    status = main(["check", str(path), "--json", "--jobs", "1", "--no-cache"])
    verdicts = [claim["verdict"] for claim in json.loads(capsys.readouterr().out)["files"][0]["claims"]]
    assert (status, verdicts) == (1, ["proved", "proved", "refuted"])


def test_a_fault_in_a_route_costs_one_formula(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    def faulty(formula, context):
        return [1 / 0] if formula.index == 0 else []

    monkeypatch.setattr(reader, "ROUTES", (faulty, *reader.ROUTES))
    with pytest.raises(ZeroDivisionError):
        read(tmp_path, WRONG, RIGHT)
    monkeypatch.setattr(reader, "RAISES_FAULTS", False)
    found, whole = read(tmp_path, WRONG, RIGHT)
    assert found == ["2 ok"]
    assert "a fault of its own" in whole.formulas[0].reason


def test_a_slip_names_the_definitions_that_it_disagrees_with(tmp_path):
    found, whole = read(tmp_path, r"Let \[ u = a - b. \]", r"Then \[ w = u^2 + c = a^2 + 2 a b + b^2 + c. \]")
    assert found == ["2 slip"]
    (slip,) = whole.proposals
    definition = whole.formulas[0].span.start
    assert slip.reading.account.endswith(f", with `u` from <line@{definition}>")


@pytest.mark.parametrize(("formula", "kind"), [("X(0) = X_0", "condition"), ("f(0) = X_0", "unread")])
def test_an_initial_value_is_a_condition(tmp_path, formula, kind):
    assert read(tmp_path, PREY, f"Here ${formula}$.")[1].formulas[-1].kind == kind


@pytest.mark.parametrize("fault", [TypeError, AttributeError])
def test_a_fault_in_sifting_is_reported_and_ends_no_run(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch, fault: type[Exception]
) -> None:
    def faulty(node):
        raise fault

    monkeypatch.setattr(trial, "term_of", faulty)
    monkeypatch.setattr(values, "term_of", faulty)
    monkeypatch.setattr(reader, "RAISES_FAULTS", False)
    found, whole = read(tmp_path, PREY, "We assume that $c < a$.", PREY, "Take $r = 1/2$ and $K = 3$.", SIR, RIGHT)
    assert found == []
    assert f"a fault of its own here ({fault.__name__})" in whole.formulas[-1].reason
