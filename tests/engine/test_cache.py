import math
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

from derive.engine import cache, stored
from derive.engine.stages import Samples
from derive.engine.worker import OUT_OF_TIME, StageOutcome
from derive.results import Diagnosis, Suggestion
from derive.search.decision import Decision
from derive.syntax.tree import Number

FILE = """
[define]
d = "x + 1"
[[claim]]
id = "lemma"
states = "x > 0"
[[claim]]
id = "user"
using = ["lemma"]
states = "x*y > 0"
[[claim]]
id = "apart"
states = "d > 1"
"""
POINT = {"x": Number(Fraction(3))}


def rechecked(script, text=FILE, **options):
    script.check(text, cache=True, **options)
    return sorted(script.statements("search"))


def entries():
    return [path for path in cache.cache_folder().rglob("*") if path.is_file()]


def test_a_warm_run_gives_the_same_results_without_a_worker(script):
    script.answers["search"] = Decision("refuted", {"a": [1, [2]]}, point=POINT, outline=((0, "first"), (1, "then")))
    script.answers |= {"values": (("x", "3"),), "boundary_only": (True, {})}
    cold = script.check(FILE, cache=True)
    assert script.check(FILE, cache=True, jobs=2) == cold
    assert script.calls == []


def test_a_diagnosis_comes_back_as_it_went_in():
    diagnosis = Diagnosis("typo", (Suggestion("x > 1", "proved", changed=((0, 1),), given=("y > 0",)),), ("remark",))
    store = cache.Cache(True)
    store.put("key", stored.store_diagnosis(diagnosis), None)
    assert stored.restore_diagnosis(store.get("key", 1)) == diagnosis


@pytest.mark.parametrize(
    ("old", "new", "again"),
    [
        ("x*y > 0", "y*x > 0", ["y*x > 0"]),
        ('"x > 0"', '"2*x > 0"', ["2*x > 0", "x*y > 0"]),
        ("x + 1", "x + 2", ["d > 1"]),
        ("[define]", 'assume = ["y > 1"]\n[define]', ["d > 1", "x > 0", "x*y > 0"]),
        ("[define]", '# a comment\n[define]\nother = "y"', []),
        ('id = "apart"', 'id = "renamed"\nnote = "new"\nexpect = "refuted"', []),
    ],
)
def test_an_edit_rechecks_only_what_depends_on_it(script, old, new, again):
    rechecked(script)
    assert rechecked(script, FILE.replace(old, new)) == again


def test_a_recalled_result_has_the_claims_present_place_and_expectation(script):
    before = script.check(FILE, cache=True)[-1]
    after = script.check(f'\n\n{FILE}expect = "refuted"', cache=True)[-1]
    assert (after.location.line, after.as_expected) == (before.location.line + 2, False)


def test_another_seed_or_engine_rechecks_everything(script, monkeypatch):
    rechecked(script)
    assert len(rechecked(script, seed=1)) == 3
    monkeypatch.setattr(cache, "engine_version", lambda: "0" * 20)
    assert len(rechecked(script)) == 3


def test_a_time_out_is_retried_only_when_the_limit_is_raised(script):
    proved = script.answers["search"]
    script.answers["search"] = lambda text, *_: StageOutcome(None, math.inf, OUT_OF_TIME) if text == "d > 1" else proved
    rechecked(script, timeout=5)
    assert rechecked(script, timeout=5) == rechecked(script, timeout=2) == []
    assert rechecked(script, timeout=6) == ["d > 1"]


@pytest.mark.parametrize("answer", [{"search": StageOutcome(None, 0, "crashed")}, {"sample": Samples(confirmed=POINT)}])
def test_a_crash_or_a_disagreement_is_never_kept(script, answer):
    script.answers |= answer
    rechecked(script)
    assert len(rechecked(script)) == 3


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-9], lambda data: data.replace(b"proved", b"tested"), bytes.swapcase],
)
def test_a_damaged_cache_is_ignored_and_mends_itself(script, damage):
    rechecked(script)
    for path in entries():
        path.write_bytes(damage(path.read_bytes()))
    assert len(rechecked(script)) == 3
    assert rechecked(script) == []


def test_one_entry_cannot_stand_for_another():
    store = cache.Cache(True)
    store.put("true", "proved", None)
    folder = cache.cache_folder() / cache.engine_version()
    shutil.copy(folder / "true", folder / "false")
    assert (store.get("true", 1), store.get("false", 1)) == ("proved", None)


def test_a_cache_that_arrives_with_a_repository_is_ignored(script, tmp_path, monkeypatch):
    rechecked(script)
    secret = next(path for path in entries() if path.name == "secret")
    shutil.copytree(tmp_path / "cache", tmp_path / "repository")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "repository"))
    copy = next(path for path in entries() if path.name == "secret")
    while copy.stat().st_ctime_ns == secret.stat().st_ctime_ns:  # the file system's clock is coarse
        copy.touch()
    assert len(rechecked(script)) == 3


def test_a_relative_cache_folder_is_not_used(monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", ".cache")
    assert cache.cache_folder().is_relative_to(Path.home())


def test_a_cache_that_cannot_be_written_is_no_error(script, tmp_path):
    (tmp_path / "cache").write_text("a file in the way")
    assert len(rechecked(script)) == len(rechecked(script)) == 3


def test_no_cache_neither_reads_nor_writes(script):
    script.check(FILE, cache=False)
    assert not cache.cache_folder().exists()
    rechecked(script)
    script.check(FILE, cache=False)
    assert len(script.statements("search")) == 3
