"""Two fragments fit in one paper, and their labels can be cited with or without a prefix."""

from pathlib import Path

import pytest

from derive.cli import main
from derive.read.load import load
from derive.report.appendix import Appendix
from derive.report.document import Equation, Link, Paragraph, Reference, Section
from derive.report.write import write_reports
from derive.syntax.plain import to_plain

HOST = r"""\documentclass{article}\usepackage[T1]{fontenc}\usepackage{lmodern}
\usepackage{amsmath,amssymb,array,booktabs,graphicx,longtable,xcolor}PACKAGES
\begin{document}
Cited: \eqref{first:eq:E:N_1} \eqref{b-eq:E:N_1} \eqref{eq:E:N_1} \eqref{eq:second} \eqref{eq:mine}.
\input{first-appendix-fragment}
\input{second-appendix-fragment}
\begin{equation}\label{eq:mine} x = 9 \end{equation}
\end{document}"""


def appendix_of(result):
    name = result.paper.path.stem
    equations = (Equation(f"x = {len(name)}", "eq:E:N_1"), Equation("x = 0", f"eq:{name}"), Equation("x", "eq:mine"))
    words = Paragraph((f"The {name} has ", Reference("eq:E:N_1"), " in its ", Link("model", "model"), "."))
    return Appendix((Section("The model", (*equations, words), "model"),))


@pytest.fixture
def host(tmp_path, judged):
    write_reports([judged("format = 1", path="first.toml")], tmp_path, appendix_of)
    write_reports([judged("format = 1", path="second.toml")], tmp_path, appendix_of, label_prefix="b-")
    return tmp_path / "host.tex"


@pytest.mark.parametrize("packages", ["", r"\usepackage{hyperref}"])
def test_two_fragments_compile_in_one_paper(host, typeset, packages):
    host.write_text(HOST.replace("PACKAGES", packages))
    pages = typeset(host, passes=2)
    assert "Cited: (1) (4) (1) (5) (7)." in pages
    assert "The first has (1)" in pages.replace("\ufb01", "fi") and "The second has (4)" in pages


def test_a_claim_file_cites_the_same_equations(host):
    host.write_text(HOST.replace("PACKAGES", ""))
    labels = ["first:eq:E:N_1", "b-eq:E:N_1", "eq:E:N_1", "eq:second", "eq:mine"]
    claims = "".join(f"[[claim]]\nid = '{label}'\nstates = '$\\eqref{{{label}}}$'\n" for label in labels)
    (file := host.with_name("again.toml")).write_text(
        f"format = 1\nmanuscript = 'host.tex'\nsymbols.real = ['x']\n{claims}"
    )
    assert [to_plain(claim.states.resolved) for claim in load(file).claims] == [f"x = {k}" for k in (5, 6, 5, 0, 9)]


@pytest.mark.parametrize(
    ("prefix", "files", "said"),
    [
        ("", ["a.toml", "b.toml"], r"\label{def:d}"),
        ("mine:", ["a.toml"], r"\label{mine:def:d}"),
        ("a b}", ["a.toml"], "only ASCII letters"),
        ("mine:", ["a.toml", "b.toml"], "is for one paper"),
    ],
)
def test_the_prefix_on_the_command_line(tmp_path, monkeypatch, capsys, prefix, files, said):
    monkeypatch.chdir(tmp_path)
    blocks = (Equation("d = 1", "def:d"),)
    monkeypatch.setattr("derive.appendix.assemble.derive_appendix", lambda result, options: Appendix(blocks))
    for name in files:
        Path(name).write_text("format = 1")
    status = main(["report", *files, "--out", "out", "--label-prefix", prefix])
    if said.startswith("\\"):
        assert status == 0 and said in Path("out/a-appendix-fragment.tex").read_text()
    else:
        assert status == 2 and said in capsys.readouterr().err and not Path("out").exists()
