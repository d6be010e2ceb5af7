"""Certificates on disk: where they go, how they are found again, and what a damaged or costly one comes to."""

import json
import os
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest

from derive import confined, verify
from derive.read.load import load
from derive.verify import store_certificates, verify_paper

needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="the limits are the operating system's")


def written(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return load(path)


def not_verified(paper, folder):
    return {each.id: each.status for each in verify_paper(paper, folder) if each.status != "verified"}


@pytest.fixture
def paper(tmp_path, text):
    return written(tmp_path / "a" / "claims.toml", text)


@pytest.fixture
def folder(tmp_path, paper, certificates):
    store_certificates(tmp_path / "proofs", paper, certificates)
    return tmp_path / "proofs"


def swapped(text):
    """The same title and ids, with two claims under each other's id."""
    return text.replace('id = "mean"', "@").replace('id = "disc"', 'id = "mean"').replace("@", 'id = "disc"')


def test_files_of_one_name_are_told_apart_wherever_they_go(tmp_path, text, folder, certificates, monkeypatch):
    twin = written(tmp_path / "b" / "claims.toml", swapped(text))
    store_certificates(folder, twin, certificates | {"mean": certificates["disc"], "disc": None})
    expected = [{}, {"disc": "missing"}]
    assert [not_verified(load(tmp_path / each / "claims.toml"), folder) for each in "ab"] == expected
    (tmp_path / "far" / "away").mkdir(parents=True)
    folder.rename(tmp_path / "far" / "away" / "kept")
    for each in "ab":
        (tmp_path / each).rename(tmp_path / "far" / f"{each}2")
    monkeypatch.chdir(tmp_path / "far" / "away")
    assert [not_verified(load(Path(f"../{each}2/claims.toml")), Path("kept")) for each in "ab"] == expected


@pytest.mark.parametrize("place", ["a/claims.toml", "moved/claims.toml", "a/renamed.toml"])
@pytest.mark.parametrize("title", ["Harvest", "Another title"])
def test_editing_one_claim_leaves_the_others_verified(tmp_path, text, folder, place, title):
    changed = written(tmp_path / place, text.replace("x*y < 1", "x*y < 2").replace("Harvest", title))
    assert not_verified(changed, folder) == {"disc": "rejected"}


def test_an_edit_to_every_claim_of_a_moved_file_is_rejected_too(tmp_path, text, folder):
    changed = written(tmp_path / "moved" / "claims.toml", text.replace("h < r", "h > r"))
    assert list(not_verified(changed, folder).values()) == ["rejected"] * len(changed.claims)


def test_another_paper_does_not_take_these_certificates(tmp_path, text, folder):
    other = written(tmp_path / "c" / "claims.toml", text.replace("h < r", "h > r").replace("Harvest", "Other"))
    assert set(not_verified(other, folder).values()) == {"missing"}


@pytest.mark.parametrize("place", ["a", "moved"])
def test_a_stale_certificate_does_not_outlive_a_check(tmp_path, text, folder, place):
    text = text.replace("x*y < 1", "x*y < 2").replace('"empty"', '"void"').replace("Harvest", "Another title")
    changed = written(tmp_path / place / "claims.toml", text)
    store_certificates(folder, changed, {"disc": None, "mean": None})
    assert not_verified(changed, folder) == {"disc": "missing", "void": "missing"}
    assert len(list(folder.glob("*/empty.json"))) == (place == "moved")


def test_no_id_or_title_leads_out_of_the_folder(tmp_path, certificates):
    ids = ["../../out", "/out", "..", "A", "a", "x" * 300]
    claims = "".join(f'[[claim]]\nid = "{name}"\nstates = "1 < 2"\n' for name in ids)
    paper = written(tmp_path / "claims.toml", f'format = 1\ntitle = "../../up"\n{claims}')
    store_certificates(tmp_path / "proofs", paper, dict.fromkeys(ids, certificates["mean"]))
    assert len({path.name.lower() for path in tmp_path.glob("proofs/*/*.json")}) == len(ids)
    assert {path.name for path in tmp_path.iterdir()} == {"claims.toml", "proofs"}


@needs_linux
def test_a_linked_subfolder_is_not_written_through(tmp_path, paper, folder, certificates):
    (own,) = folder.iterdir()
    own.symlink_to(own.rename(tmp_path / "elsewhere"))
    (tmp_path / "elsewhere" / "notes.json").touch()
    store_certificates(folder, paper, certificates)
    assert (tmp_path / "elsewhere" / "notes.json").exists() and not not_verified(paper, folder)


def outcome_of(paper, folder, name, content, seconds=60):
    """Why this content is rejected as the claim's certificate. The claim after it must still verify."""
    (path,) = folder.glob(f"*/{name}.json")
    path.write_bytes(content) if isinstance(content, bytes) else content(path)
    claims = [claim for claim in paper.claims if claim.id in (name, "empty")]
    first, second = verify_paper(paper, folder, claims, seconds)
    assert second.status == "verified"
    return first


def test_damaged_bytes_are_rejected_or_still_a_proof(paper, folder):
    rng, whole = Random(0), next(folder.glob("*/disc.json")).read_bytes()
    for _ in range(15):
        cut = rng.randrange(len(whole) - 1)
        assert outcome_of(paper, folder, "disc", whole[:cut]).reason == "it is not readable JSON"
        found = outcome_of(paper, folder, "disc", whole[:cut] + rng.randbytes(1) + whole[cut + 1 :])
        assert found.verdict == "proved" or found.status == "rejected" and "memory" not in found.reason


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        pytest.param(b"[" * 10**6, "not readable JSON", id="nested"),
        pytest.param(b"9" * 10**6, "not readable JSON", id="a long number"),
        pytest.param(b"null", "'format' is missing", id="null"),
        pytest.param(lambda path: os.truncate(path, verify.LARGEST_FILE + 1), "larger than 20 MB", id="oversized"),
        pytest.param(lambda path: path.unlink() or path.mkdir(), "not a file", id="a folder"),
    ],
)
def test_what_is_no_certificate_is_rejected(paper, folder, content, reason):
    assert reason in outcome_of(paper, folder, "disc", content).reason


def with_step(data, step):
    return json.dumps(data | {"parts": [data["parts"][0] | {"steps": [step]}, data["parts"][1]]}).encode()


@needs_linux
def test_a_step_that_would_take_hours_is_stopped(paper, folder, certificates):
    argument = {"vars": ["@"], "terms": [["1", 9999], ["-2" + "0" * 900, 2], ["4" + "0" * 450, 1], ["-2", 0]]}
    found = outcome_of(
        paper, folder, "disc", with_step(certificates["disc"], ["naming", ["zero", argument, 1], 8]), 0.5
    )
    assert found.reason == "it takes more than 0.5 s"


@needs_linux
def test_a_step_that_would_fill_the_memory_is_stopped(paper, folder, certificates, monkeypatch, capfd):
    monkeypatch.setattr(confined, "MEMORY", 2**23)
    huge = {"vars": ["x"], "terms": [["9" * 4000, 1], ["1", 0]]}
    step = ["functional_equation", "log", [huge] * 100, [64] * 100]
    assert "more than 8 MB" in outcome_of(paper, folder, "disc", with_step(certificates["disc"], step), 20).reason
    assert capfd.readouterr() == ("", "")


def test_verify_needs_no_solver_and_no_search(paper, folder):
    blocked = ["z3", "sympy", "highspy", "mpmath", "numpy", "derive.search", "derive.sample", "derive.calculus"]
    script = f"import sys; sys.modules.update(dict.fromkeys({blocked})); from derive.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", script, "verify", str(paper.path), "--certificates", str(folder)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0 and f"{len(paper.claims)} verified, 0 rejected" in done.stdout, done.stderr
