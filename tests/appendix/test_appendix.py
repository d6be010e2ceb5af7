from functools import cache
from pathlib import Path

import pytest

from derive.analyze.context import AnalysisContext
from derive.analyze.job import Job
from derive.appendix import assemble
from derive.appendix.sections import SectionTask, section
from derive.engine.options import Options
from derive.engine.run import check_papers
from derive.read.errors import InputError
from derive.read.load import loads
from derive.report.document import Document, Equation, Paragraph, Table, walk
from derive.report.write import printed
from derive.results import ClaimResult, PaperResult

ROOT = Path(__file__).parents[2]
PREY = (ROOT / "tests" / "examples" / "rosenzweig-macarthur.toml").read_text().partition("[[claim]]")[0]
COUNTEREXAMPLES = {"row-1": {"K": "100"}}
TABLES = """
[[claim]]
id = "row-1"
source = "Row 1"
given = ["K > N_hat"]
states = "saddle(Prey) and stable(E)"
expect = "refuted"

[[derivation]]
kind = "stability"
equilibria = ["E", "Prey"]
solve = ["K"]

[[derivation]]
kind = "classes"
equilibria = ["Prey", "E"]
solve = ["K"]
compare = ["row-*"]

[[derivation]]
kind = "existence"
equilibria = ["E"]
solve = ["K"]

[[derivation]]
kind = "roots"
expression = "trace(jacobian(E))"
solve = ["K"]

[[derivation]]
kind = "characteristic"
expression = "1 + K/(r + 1)^3"
variable = "r"
"""


def result_of(text):
    paper = loads(text)
    results = (
        ClaimResult(each.id, each.expect, True, each.location, counterexample=COUNTEREXAMPLES.get(each.id))
        for each in paper.claims
    )
    return PaperResult(paper, tuple(results))


@cache
def derived(text):
    return assemble.derive_appendix(result_of(text))


def flat(text):
    if isinstance(text, tuple):
        return "".join(map(flat, text))
    return text if isinstance(text, str) else getattr(text, "latex", None) or flat(getattr(text, "text", ""))


def part(number):
    return list(walk(derived(PREY + TABLES).blocks[number + 1].blocks))


def prose(blocks):
    return " ".join(flat(each) for each in walk(blocks) if isinstance(each, Paragraph | Equation))


def tables(blocks):
    return [[[flat(cell) for cell in row] for row in each.rows] for each in blocks if isinstance(each, Table)]


def test_stability_goes_from_the_jacobian_to_the_boundary():
    text = prose(part(1))
    for words in ("Jacobian", "Routh–Hurwitz", "invades", r"\hat{N} < K < K_{\mathrm{hopf}}", "(Hopf)"):
        assert words in text
    assert "No proof" not in text and "stops here" not in text


def test_a_table_of_classes_is_proved_and_compared_with_the_printed_one():
    rows, classes, differences, counterexamples = tables(part(2))
    assert sorted(row[2:4] for row in rows) == [["a", "–"], ["s", "a"], ["s", "r"]]
    assert len(classes) == 3 and all(all(row) for row in classes)
    (repelling,) = (row[0] for row in rows if row[3] == "r")
    assert [(row[0], row[3]) for row in differences] == [("Row\xa01", repelling)]
    assert counterexamples == [["Row\xa01", "K = 100"]]
    assert "proved to be disjoint" in prose(part(2)) and "are proved to cover" in prose(part(2))


def test_existence_and_roots_are_solved_for_the_parameter():
    assert tables(part(3)) == [[["1", "all values", r"K > \hat{N}"]]]
    assert r"K = K_{\mathrm{hopf}}" in prose(part(4))


def test_a_characteristic_equation_gives_its_boundary():
    assert "stable exactly when K < 8" in prose(part(5))


def test_the_same_input_gives_the_same_appendix():
    assert assemble.derive_appendix(result_of(PREY + TABLES), Options(cache=False)) == derived(PREY + TABLES)


def test_its_labelled_results_read_back_and_are_proved(tmp_path):
    document = Document("Title", "Appendix", derived(PREY + TABLES).blocks)
    (tmp_path / "a.tex").write_bytes(dict(printed(document, "a"))["a.tex"])
    statements = [r"$\eqref{eq:E:N}$", r"$\eqref{eq:E:P}$", r"stable(E) iff $\eqref{eq:E:stable}$"]
    statements.append(r"stable(Prey) iff $\eqref{eq:E:stable}$")
    names = 'define = { N_star = "E.N", P_star = "E.P" }'
    claims = "".join(f"[[claim]]\nid = 'c{n}'\n{names}\nstates = '{text}'\n" for n, text in enumerate(statements))
    paper = loads(f'manuscript = "a.tex"\n{PREY}{claims}', tmp_path / "again.toml")
    (result,) = check_papers([paper], Options(timeout=120, diagnose=False, jobs=1))
    assert [claim.verdict for claim in result.claims] == ["proved", "proved", "proved", "refuted"]


def test_a_bare_model_gets_its_families_and_a_summary():
    found = derived((ROOT / "benchmarks" / "models" / "delayed-logistic.toml").read_text())
    assert "Jury" in prose(found.blocks)
    (rows,) = tables(found.summary.blocks)
    assert [row[2:] for row in rows] == [["always", "r < 1"], ["r > 1", "1 < r < 2"]]


def test_every_kind_of_section_comes_back_from_the_cache(monkeypatch):
    first = derived(PREY + TABLES)
    monkeypatch.setattr("derive.engine.worker.Worker.call", None)
    assert assemble.derive_appendix(result_of(PREY + TABLES)) == first


@pytest.mark.parametrize("task", [SectionTask(0, "E", "E"), SectionTask(1, "classes"), SectionTask(3, "roots")])
def test_nothing_is_stated_without_a_proof(monkeypatch, task):
    judge = AnalysisContext.judge
    monkeypatch.setattr(
        AnalysisContext, "judge", lambda self, topic, *_, **__: judge(self, topic, loads(PREY).equilibria["E"].where[0])
    )
    *_, last = section(Job(PREY + TABLES, Path("paper.toml"), (), 60), task, {})
    assert "exactly when" not in prose(last.blocks) and "Each row is proved" not in prose(last.blocks)
    assert all(set(row[2:]) == {"?"} for rows in tables(last.blocks)[:1] for row in rows)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('kind = "stabilty"', "stability"),
        ('kind = "stability"', "`equilibria` is missing"),
        ('kind = "stability"\nequilibria = ["F"]', "no equilibrium `F`"),
        ('kind = "existence"\nequilibria = ["E", "Prey"]', "one equilibrium"),
        ('kind = "classes"\nequilibria = ["E"]\ncompare = ["t-*"]', "no claim has an id"),
        ('kind = "roots"\nexpression = "K"\nsolve = ["N"]', "not a declared symbol"),
        ('kind = "roots"\nexpression = "K"\ngiven = ["N > 0"]', "only restrict the parameters"),
        ('kind = "roots"\nexpression = "K"\nvariable = "K"', "unknown key"),
        ('kind = "characteristic"\nexpression = "K"', "`variable` is missing"),
    ],
)
def test_a_wrong_table_is_explained(table, message):
    with pytest.raises(InputError, match=message):
        loads(f"{PREY}[[derivation]]\n{table}\n")


CLOSED = """format = 1
[symbols]
positive = ["b", "g", "w"]
[model.sirs]
time = "continuous"
within = ["S + I + R = 1"]
equations = { S = "w*R - b*S*I", I = "b*S*I - g*I", R = "g*I - w*R" }
[equilibrium.Free]
model = "sirs"
where = ["I = 0"]
[[derivation]]
kind = "stability"
equilibria = ["Free"]
"""


def test_stability_is_derived_along_a_model_s_plane():
    text = prose(derived(CLOSED).blocks)
    assert "It is taken on the plane S + I + R = 1" in text
    assert r"With S eliminated, the Jacobian is \begin{pmatrix} b - g & 0 \\ g & -w \end{pmatrix}" in text
    assert r"Its characteristic polynomial is (\lambda - (b - g)) (\lambda + w)" in text
    assert "is stable exactly when g > b" in text
