"""The appendix's workers, its cache and its warnings."""

import threading
from dataclasses import replace

import pytest

import derive
from derive.appendix import assemble
from derive.appendix.page import DerivedSection
from derive.cli import main
from derive.engine import inline, stages
from derive.engine.opinions import Opinion
from derive.engine.options import Options
from derive.engine.worker import OUT_OF_TIME, StageOutcome, Worker, WorkerError
from derive.read.load import loads
from derive.report.document import Paragraph
from derive.results import ClaimResult, PaperResult

MODEL = """format = 1
[symbols]
positive = ["r", "K", "h"]
[define]
net = "r - h"
[model.stock]
time = "continuous"
equations = { N = "r*N*(1 - N/K) - h*N" }
[equilibrium.E]
model = "stock"
where = ["N > 0"]
"""
PAPER = f"""{MODEL}
[[claim]]
id = "row"
note = "A note"
states = "exists(E) iff h < r"
expect = "proved"
[[claim]]
id = "other"
states = "K > 0"
expect = "proved"
[[derivation]]
kind = "equilibrium"
title = "The stock"
equilibria = ["E"]
[[derivation]]
kind = "existence"
equilibria = ["E"]
solve = ["h"]
compare = ["row"]
"""
DONE = StageOutcome(DerivedSection((Paragraph("Done."),)), 0.0)
CRASH = StageOutcome(None, 0.0, "crashed (Killed), perhaps for lack of memory")


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def workers(monkeypatch):
    """Stands in for the workers. It records each call, and answers with the next outcome, or else with DONE."""

    class Stub:
        outcomes, tags = [], []

    def call(worker, stage, job, task, *_, seconds):
        Stub.tags.append(task.tag)
        outcome = Stub.outcomes.pop(0) if Stub.outcomes else DONE
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    monkeypatch.setattr(Worker, "call", call)
    return Stub


def appendix(text, path="paper.toml", **options):
    paper = loads(text, path)
    results = tuple(ClaimResult(each.id, each.expect, True, each.location) for each in paper.claims)
    return assemble.derive_appendix(PaperResult(paper, results), Options(**{"jobs": 1, **options}))


@pytest.mark.parametrize(
    ("old", "new", "derived_again"),
    [
        ("format = 1\n", "# A comment\nformat = 1\ntitle = 'A title'\n", []),
        ("A note", "Another note", []),
        ("The stock", "A new title", []),
        ("K > 0", "K >= 0", []),
        ("[[derivation]]", "[[derivation]]\nkind = 'roots'\nexpression = 'net'\n[[derivation]]", ["roots"]),
        ('solve = ["h"]', 'solve = ["r"]', ["existence"]),
        ("iff h < r", "iff h <= r", ["existence"]),
        ('expect = "proved"', 'expect = "refuted"', ["existence"]),
        ('title = "The stock"', 'given = ["h < 1"]', ["E"]),
        ("- h*N", "- 2*h*N", ["E", "existence"]),
        ("r - h", "r + h", ["E", "existence"]),
        ('"N > 0"', '"N >= 0"', ["E", "existence"]),
        ("positive", "nonnegative", ["E", "existence"]),
        ("[define]", "assume = ['h < 1']\n[define]", ["E", "existence"]),
    ],
)
def test_an_edit_derives_only_the_sections_that_it_bears_on(workers, old, new, derived_again):
    appendix(PAPER)
    workers.tags.clear()
    appendix(PAPER.replace(old, new, 1))
    assert workers.tags == derived_again


def test_an_edit_to_a_cited_equation_derives_again(workers, tmp_path):
    text = 'manuscript = "a.tex"\n' + MODEL.replace('"r - h"', r"'$\eqref{net}$'")
    for formula in ("r - h", "r - h", "r + h"):
        (tmp_path / "a.tex").write_text(rf"\begin{{equation}}\label{{net}} {formula} \end{{equation}}")
        appendix(text, tmp_path / "paper.toml")
    assert workers.tags == ["E", "E"]


def test_an_appendix_is_of_the_manuscript_as_it_was_read(tmp_path):
    text = 'manuscript = "a.tex"\n' + MODEL.replace('"r*N*(1 - N/K) - h*N"', r"'$\eqref{rate}$'")
    manuscript = tmp_path / "a.tex"
    manuscript.write_text(r"\begin{equation}\label{rate} K - 17 N \end{equation}")
    paper = loads(text, tmp_path / "paper.toml")
    manuscript.write_text(manuscript.read_text().replace("17", "23"))
    derived = repr(assemble.derive_appendix(PaperResult(paper, ()), Options(jobs=1)).blocks[-1])
    assert "17" in derived and "23" not in derived


def test_compared_claims_in_a_new_order_derive_again(workers):
    first, second = (f"[[claim]]\nid = '{name}'\nstates = 'K > 0'\nexpect = 'proved'\n" for name in "ab")
    table = "[[derivation]]\nkind = 'existence'\nequilibria = ['E']\ncompare = ['a', 'b']\n"
    for claims in (first + second, second + first):
        appendix(MODEL + claims + table)
    assert workers.tags == ["existence"] * 2


def test_a_section_with_a_proof_that_had_too_little_time_warns_until_it_is_given_more(monkeypatch):
    with monkeypatch.context() as hurry:
        hurry.setattr(assemble, "CLAIM_SECONDS", 0.0)
        (warning,) = appendix(MODEL).warnings
    assert "appendix, E: time ran short" in warning and "the condition for existence" in warning
    assert appendix(MODEL).warnings == (warning,)  # from the cache
    again = appendix(MODEL, timeout=31)
    assert again.warnings == () and "not proved" not in repr(again.summary)


@pytest.mark.parametrize(("timeout", "least"), [(5, 30), (90, 90)])
def test_the_advice_names_a_limit_that_gives_more_time(monkeypatch, timeout, least):
    monkeypatch.setattr(assemble, "CLAIM_SECONDS", 0.0)
    (warning,) = appendix(MODEL, timeout=timeout).warnings
    assert warning.endswith(f"A time limit above {least} seconds gives it longer.")


@pytest.mark.parametrize(
    ("opinion", "slow_stage", "lacked_time"),
    [
        (Opinion("proved", 50, "solver"), stages.sample, False),
        (Opinion("proved", 50, "solver"), stages.search, True),
        (Opinion("proved", 0, "certificate"), stages.search, False),
        (Opinion("proved", 0, "certificate"), stages.sample, True),
        (Opinion("tested", 50, "samples"), stages.hunt, False),
        (Opinion("tested", 50, "samples"), stages.search, True),
        (Opinion("refuted", 0, "solver"), stages.search, False),
    ],
)
def test_time_is_blamed_only_for_what_the_slow_stage_supplies(monkeypatch, opinion, slow_stage, lacked_time):
    def form_opinion(runner, *_, **__):
        runner.call(slow_stage, seconds=0)
        return opinion

    monkeypatch.setattr(inline, "form_opinion", form_opinion)
    assert inline.opinion_on(None, 20) == (opinion, lacked_time)


def test_without_the_cache_nothing_is_written_or_read(workers):
    for cache in (False, True, False):
        appendix(MODEL, cache=cache)
    assert workers.tags == ["E"] * 3


def test_only_a_higher_time_limit_derives_again(workers):
    for timeout in (30, 10, 60, 30):
        appendix(MODEL, timeout=timeout)
    assert workers.tags == ["E"] * 2


@pytest.mark.parametrize("jobs", [1, 6])
def test_jobs_is_the_number_of_workers(monkeypatch, jobs):
    together, used = threading.Barrier(jobs), set()

    def call(worker, *_, seconds):
        used.add(worker)
        together.wait(60)
        return DONE

    monkeypatch.setattr(Worker, "call", call)
    appendix(MODEL + "[[derivation]]\nkind = 'roots'\nexpression = 'net'\n" * 6, jobs=jobs)
    assert len(used) == jobs


@pytest.mark.parametrize("loss", [CRASH, WorkerError("a worker process crashed while it was starting")])
def test_a_lost_worker_is_replaced_once(workers, loss):
    workers.outcomes += [loss]
    assert appendix(MODEL, cache=False).warnings == ()
    workers.outcomes += [loss, loss]
    found = appendix(MODEL)
    assert len(found.warnings) == 1 and "crashed" in found.warnings[0]
    assert found.summary.blocks[1].rows[0][1:] == ("not derived",) * 3
    assert appendix(MODEL).warnings == ()
    assert workers.tags == ["E"] * 5


def test_a_section_s_own_warning_is_passed_on_and_not_cached(workers):
    workers.outcomes += [replace(DONE, value=replace(DONE.value, warnings=("step 2 is not proved.",)))]
    assert appendix(PAPER).warnings == ("paper.toml: appendix, derivation 1 (The stock): step 2 is not proved.",)
    assert appendix(PAPER).warnings == ()
    assert workers.tags == ["E", "existence", "E"]


def test_running_out_of_time_is_said_in_the_appendix_and_on_the_terminal(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(assemble, "DEFAULT_SECONDS", 1e-9)
    (tmp_path / "paper.toml").write_text(MODEL)
    assert main(["report", str(tmp_path / "paper.toml"), "--out", str(tmp_path / "out")]) == 0
    assert "warning: " in (said := capsys.readouterr().err) and "appendix, E: the derivation ran out of time" in said
    assert "it ran out of time" in (tmp_path / "out" / "paper-appendix.md").read_text()


def test_the_python_api_warns_and_keeps_its_settings(workers, tmp_path):
    results = derive.loads(MODEL).check(cache=False)
    workers.outcomes += [StageOutcome(None, 0.0, OUT_OF_TIME)]
    with pytest.warns(UserWarning, match="ran out of time"):
        results.report(tmp_path / "out")
    results.report(tmp_path / "out")
    results.report(tmp_path / "out")
    assert workers.tags == ["E"] * 3
