"""Theorems in stock phrases: what is confirmed, what is a slip or a note, and what stays silent."""

from __future__ import annotations

from pathlib import Path

import pytest

from derive.manuscript.reader import read_manuscript
from derive.manuscript.reading import WholeReading
from derive.manuscript.text.load import read_document

SIR = r"""All parameters are positive. The model is
\begin{align} S' &= \Lambda - \beta S I - \mu S, \\ I' &= \beta S I - (\mu + \gamma) I, \\ R' &= \gamma I - \mu R.
\end{align}
The disease-free equilibrium is $E_0 = (\Lambda/\mu, 0, 0)$.
The basic reproduction number is \[ R_0 = \frac{\beta \Lambda}{\mu (\mu + \gamma)}. \]
"""
RIVALS = r"""The model is \begin{align} x' &= x (1 - x - a y), \\ y' &= r y (1 - y - b x). \end{align}
Its equilibria are $E_0 = (0, 0)$, $E_1 = (1, 0)$, $E_2 = (0, 1)$ and
$E_3 = \left(\frac{1 - a}{1 - a b}, \frac{1 - b}{1 - a b}\right)$.
"""
MAP = r"""The map is \begin{align} x_{n+1} &= r x_n (1 - x_n) - x_n y_n, \\ y_{n+1} &= d y_n + x_n y_n. \end{align}
It has the fixed point $E_0 = (0, 0)$.
"""
CLOSED = r"""The model is \begin{align} S' &= -\beta S I, \\ I' &= \beta S I - \gamma I. \end{align}
The disease-free equilibrium is $E_0 = (1, 0)$.
"""


def read(tmp_path: Path, setting: str, statement: str) -> WholeReading:
    path = tmp_path / "paper.tex"
    theorem = f"\\begin{{theorem}}\n{statement}\n\\end{{theorem}}"
    path.write_text(f"\\documentclass{{article}}\\begin{{document}}\n{setting}\n\n{theorem}\n\\end{{document}}\n")
    return read_manuscript(read_document([path]))


def confirmed(whole: WholeReading) -> list[str]:
    own = [each for each in whole.proposals if each.reading.role in ("stability", "existence")]
    return [each.reading.account for each in own if not each.repair]


def edits(whole: WholeReading) -> list[str]:
    return [edit.latex for each in whole.proposals if each.repair for edit in each.repair.edits]


def listed(*items: str) -> str:
    return r"\begin{enumerate}" + "".join(rf"\item {item} " for item in items) + r"\end{enumerate}"


@pytest.mark.parametrize(
    ("setting", "statement", "accounts"),
    [
        (
            SIR,
            r"The disease-free equilibrium $E_0$ of system (1) is locally asymptotically stable if $R_0 < 1$ and"
            r" unstable if $R_0 > 1$.",
            ["linearly stable if R_0 < 1", "unstable if R_0 > 1"],
        ),
        (
            SIR,
            r"The DFE is stable whenever $R_0 < 1$, and unstable otherwise.",
            ["stable if R_0 < 1", "unstable if R_0 < 1 fails strictly"],
        ),
        (
            SIR,
            r"If $R_0 < 1$, then $E_0$ is stable, and if $R_0 > 1$, it is a saddle.",
            ["stable, given that R_0 < 1", "saddle, given that R_0 > 1"],
        ),
        (SIR, r"If $R_0 < 1$, then $E_0$ is stable. Otherwise, it is unstable.", ["R_0 < 1", "fails strictly"]),
        (SIR, r"There is a unique endemic equilibrium if and only if $R_0 > 1$.", ["the one equilibrium"]),
        (SIR, r"The endemic equilibrium $E^*$ is locally stable if $R_0 > 1$.", ["where it is feasible"]),
        (SIR, r"The DFE, $E_0$, is locally asymptotically stable (LAS) for $R_0 < 1$.", ["stable if R_0 < 1"]),
        (SIR.replace("R_0 =", r"R_0 = \rho(F V^{-1}) ="), r"$E_0$ is stable iff $R_0 < 1$.", ["stable iff R_0 < 1"]),
        (RIVALS, r"$E_0$ is always unstable.", ["unstable"]),
        (RIVALS, r"$E_0$ is unstable, and if $b > 1$, $E_1$ is stable.", ["unstable", "stable, given that b > 1"]),
        (RIVALS, r"$(1, 0)$ is stable only if $b > 1$.", ["only if b > 1"]),
        (RIVALS, r"Assume that $a < 1$. Then $E_3$ exists and is stable if $b < 1$.", ["given that a < 1"] * 2),
        (RIVALS, r"$E_3$ is stable provided that \[ a < 1, \quad b < 1. \]", ["a < 1 and b < 1"]),
        (
            RIVALS,
            r"$E_3$ is feasible if one of the following holds:" + listed("$a < 1$ and $b < 1$;", "$a > 1$, $b > 1$."),
            ["(a < 1 and b < 1) or (a > 1 and b > 1)"],
        ),
        (RIVALS, r"$E_1$ is" + listed("stable if $b > 1$;", "a saddle if $b < 1$."), ["stable if b > 1", "saddle"]),
        (MAP, r"$E_0$ is a sink if $r < 1$ and $d < 1$, and a saddle if $r > 1$ and $d < 1$.", ["stable", "saddle"]),
        (MAP, r"$E_0$ is a source if $r > 1$ and $d > 1$.", ["repeller"]),
        (RIVALS, r"$E_0$ is unstable. If $E_3$ exists, it is stable for $a < 1$.", ["unstable", "E_3"]),
    ],
)
def test_a_true_theorem_is_confirmed(tmp_path: Path, setting: str, statement: str, accounts: list[str]) -> None:
    whole = read(tmp_path, setting, statement)
    assert all(words in account for words, account in zip(accounts, confirmed(whole), strict=True))
    assert not edits(whole) and not whole.notes


@pytest.mark.parametrize(
    ("setting", "statement", "repair"),
    [
        (SIR, r"$E_0$ is locally asymptotically stable if $R_0 > 1$.", "<"),
        (RIVALS, r"$E_1$ is stable if and only if $b < 1$.", ">"),
        (RIVALS, r"$E_3$ is feasible if $a < 1$ and $b > 1$.", None),
        (MAP, r"$E_0$ is stable if $r < 1$ and $d > 1$.", "<"),
    ],
)
def test_a_reversed_inequality_is_a_slip(tmp_path: Path, setting: str, statement: str, repair: str | None) -> None:
    (edit,) = edits(read(tmp_path, setting, statement))
    assert edit in (repair or "<>")


@pytest.mark.parametrize("statement", [r"$E_1$ is stable if $a > 1$.", r"$E_0$ is stable."])
def test_a_false_theorem_with_no_repair_is_a_note(tmp_path: Path, statement: str) -> None:
    whole = read(tmp_path, RIVALS, statement)
    assert len(whole.notes) == 1 and not edits(whole) and not confirmed(whole)
    assert "It fails at " in whole.notes[0].text


@pytest.mark.parametrize(
    ("setting", "statement"),
    [
        (SIR, r"$E_0$ is not stable if $R_0 > 1$."),
        (SIR, r"Under heavy treatment, $E_0$ is stable if $R_0 > 1$."),
        (SIR, r"Treatment is heavy. $E_0$ is stable if $R_0 > 1$."),
        (SIR, r"$E_0$ is stable if $R_0 > 1$ and $u \gg 1$."),
        (SIR, r"$E_0$ is stable if $Q > 1$."),
        (RIVALS, r"If $E_0$ is unstable, then the cycle is stable."),
        (CLOSED, r"$E_0$ is stable if $\beta < \gamma$."),
        (SIR, r"The system has a unique equilibrium $E_0$ if $R_0 > 1$."),
        (RIVALS, r"$E_1$ is a saddle if $E_3$ exists."),
    ],
)
def test_what_is_not_wholly_understood_is_left_alone(tmp_path: Path, setting: str, statement: str) -> None:
    whole = read(tmp_path, setting, statement)
    assert not confirmed(whole) and not edits(whole) and not whole.notes


def test_global_stability_is_not_confirmed_by_local_stability(tmp_path: Path) -> None:
    whole = read(tmp_path, SIR, r"$E_0$ is locally and globally asymptotically stable if $R_0 < 1$.")
    assert not confirmed(whole)
    assert whole.formulas[-1].kind == "unread" and "global stability" in whole.formulas[-1].reason


def test_a_condition_may_last_into_the_next_sentence(tmp_path: Path) -> None:
    whole = read(tmp_path, RIVALS, r"If $a < 1$ and $b < 1$, $E_3$ exists. Then $E_1$ is a saddle.")
    assert len(confirmed(whole)) == 1 and not edits(whole) and not whole.notes


def test_a_comment_does_not_cut_a_theorem_in_two(tmp_path: Path) -> None:
    statement = "Assume that $a > 1$.\n% derive: assume r > 1\nThen $E_2$ is stable."
    (proposal,) = read(tmp_path, RIVALS, statement).proposals[-1:]
    assert proposal.reading.role == "stability" and not proposal.repair
    document = read_document([tmp_path / "paper.tex"])
    assert len(document.statement_around(document.sentences[-1])) == 2


@pytest.mark.parametrize("line", range(4))
def test_an_assumption_counts_for_its_whole_theorem_and_for_no_other(tmp_path: Path, line: int) -> None:
    lines = ["Let $r > 0$.", "Assume that $b < 1$.", "Then $E_2$ is stable."]
    plain = "\n".join(lines)
    lines.insert(line, "% derive: assume a > 1")
    between = "\n\\end{theorem}\n\\begin{theorem}\n"
    whole = read(tmp_path, RIVALS, between.join([plain, "\n".join(lines), plain]))
    (account,) = confirmed(whole)
    assert account.endswith("under your assumption") and not edits(whole)
    before, after = whole.notes
    assert before.offset < whole.proposals[-1].offset < after.offset


@pytest.mark.parametrize(
    ("line", "comment", "count"),
    [(0, "\n%", 2), (1, "\n%", 2), (2, " %", 1), (3, " %", 1), (4, "\n%", 2), (5, " %", 2), (5, "\n%", 2)],
)
def test_an_assumption_beside_one_item_counts_for_no_other(tmp_path: Path, line: int, comment: str, count: int) -> None:
    items = [r"\item $E_2$ is stable if $b < 1$.", r"\item $E_2$ is stable if $b > 2$."]
    lines = ["Let $r > 0$.", r"\begin{enumerate}", *items, r"\end{enumerate}", "Here $r$ is a rate."]
    lines[line] += f"{comment} derive: assume a > 1"
    accounts = confirmed(read(tmp_path, RIVALS, "\n".join(lines)))
    assert len(accounts) == count and all(each.endswith("under your assumption") for each in accounts)


def test_an_assumption_between_two_items_counts_for_the_second(tmp_path: Path) -> None:
    items = [r"\item $E_2$ is stable if $b < 1$.", "% derive: assume a > 1", r"\item $E_2$ is stable if $b > 2$."]
    whole = read(tmp_path, RIVALS, "\n".join(["Let $r > 0$.", r"\begin{enumerate}", *items, r"\end{enumerate}"]))
    (reading,) = (each.reading for each in whole.proposals if each.reading.role == "stability" and not each.repair)
    assert reading.account.endswith("under your assumption") and reading.formula.passage.text == "b > 2"
