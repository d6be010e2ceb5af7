import os
from fractions import Fraction

import pytest

from derive.engine.run import Checker


def test_a_failure_shows_its_place_its_point_and_each_side(derive):
    run = derive("check", "paper.toml")
    assert run.status == 1
    assert "paper.toml:11: error: square is refuted, but was expected to hold" in run.out
    for part in ("Eq. 2", "counterexample  a = ", "(a + b)^2  is  ", "a^2 + b^2  is  ", "1 not as expected"):
        assert part in run.out
    assert "\x1b" not in run.out and run.err == ""


def test_the_json_has_the_keys_of_the_format(derive):
    run = derive("check", ".", "--json", "--seed", "0", "--timeout", "30", "--jobs", "2")
    assert (run.status, run.json["format"], run.json["files"][0]["path"]) == (1, 1, "paper.toml")
    true, false = run.json["files"][0]["claims"]
    expected = {"id": "mean", "verdict": "proved", "as_expected": True, "counterexample": None, "suggestions": []}
    assert true.items() >= (expected | {"first_bad_step": None, "location": {"path": "paper.toml", "line": 7}}).items()
    assert true["samples"] >= 100 and true["evidence"] in ("certificate", "solver") and true["seconds"] >= 0
    assert (false["verdict"], false["as_expected"], false["boundary_only"]) == ("refuted", False, False)
    assert all(Fraction(false["counterexample"][name]) > 0 for name in "ab")


def test_verdicts_and_points_do_not_depend_on_the_number_of_jobs(derive):
    def findings(jobs):
        claims = derive("check", ".", "--json", "--no-cache", "--jobs", jobs).json["files"][0]["claims"]
        return [(claim["verdict"], claim["counterexample"], claim["samples"]) for claim in claims]

    assert findings("1") == findings("2")


@pytest.mark.parametrize(("patterns", "ids"), [(["mean"], ["mean"]), (["sq*"], ["square"]), (["?ean", "s*"], None)])
def test_claims_are_selected_by_id_or_pattern(derive, patterns, ids):
    run = derive("check", ".", "--json", *(f"--claim={pattern}" for pattern in patterns))
    assert [claim["id"] for claim in run.json["files"][0]["claims"]] == (ids or ["mean", "square"])
    assert run.status == (0 if ids == ["mean"] else 1)


def test_show_prints_the_derivation(derive):
    run = derive("show", "paper.toml", "mean")
    assert run.status == 0 and "mean is proved" in run.out and "derivation" in run.out and "square" not in run.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "missing.toml"], "missing.toml"),
        (["check", "empty"], "no claim file in empty"),
        (["check", ".", "-k", "meen"], "did you mean 'mean'?"),
        (["check", ".", "--timeout", "nan"], "positive number of seconds"),
        (["check", ".", "--jobs", "0"], "whole number from 1"),
        (["check", ".", "--certificates", "paper.toml"], "paper.toml: File exists"),
        (["report", ".", "--out", "paper.toml/out"], "Not a directory"),
        (["verify", ".", "--certificates", "missing"], "missing is not a folder"),
        (["analyze", "paper.toml"], "no model"),
        (["analyze", "empty"], "empty"),
        ([], "COMMAND"),
    ],
)
def test_what_cannot_be_done_exits_2_with_the_cause(derive, folder, arguments, message):
    (folder / "empty").mkdir()
    run = derive(*arguments)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_an_unreadable_file_does_not_stop_the_others(derive, folder):
    (folder / "broken.toml").write_text('format = 1\n[[claim]]\nid = "c"\nstates = "z > 0"\n')
    run = derive("check", ".", "--json")
    assert run.status == 2 and "broken.toml:4:" in run.err
    assert [file["path"] for file in run.json["files"]] == ["paper.toml"]
    assert [(error["path"], error["line"]) for error in run.json["errors"]] == [("broken.toml", 4)]


@pytest.mark.parametrize(
    ("fault", "status", "message"), [(KeyError, 3, "internal error"), (KeyboardInterrupt, 130, "")]
)
def test_nothing_ends_in_a_traceback(derive, monkeypatch, fault, status, message):
    def fail(*_):
        raise fault

    monkeypatch.setattr(Checker, "check", fail)
    run = derive("check", ".")
    assert run.status == status and message in run.err


def test_annotations_name_the_line_and_stay_off_the_json(derive, folder, monkeypatch):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(folder.parent))
    start = f"::error file={folder.name}/paper.toml,line=11,title=square is refuted%2C but"
    [line] = [line for line in derive("check", ".").out.splitlines() if line.startswith("::")]
    assert line.startswith(start) and "%0A  counterexample" in line
    run = derive("check", ".", "--json")
    assert run.json["files"] and run.err.startswith(start)
    (folder / "paper.toml").write_text("format = 1\ntitel = 1")
    assert "paper.toml,line=2," in derive("check", ".").err


def test_no_color_beats_force_color(derive, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert "\x1b[" in derive("check", ".").out
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in derive("check", ".").out


def test_a_users_text_cannot_drive_the_terminal(derive, folder):
    path = folder / "paper.toml"
    path.write_text(path.read_text(encoding="utf-8").replace("Eq. 2", r"\u009b2J"), encoding="utf-8")
    assert "\x9b" not in derive("check", ".").out


def test_verify_accepts_certificates_until_the_claim_changes(derive, folder):
    derive("check", ".", "--certificates", "proofs")
    run = derive("verify", ".", "--certificates", "proofs", "--json")
    found = [(claim["status"], claim["verdict"]) for claim in run.json["files"][0]["claims"]]
    assert (run.status, found) == (0, [("verified", "proved"), ("verified", "refuted")])
    path = folder / "paper.toml"
    text = path.read_text(encoding="utf-8").replace(">= 2", ">= 3") + '[[claim]]\nid = "new"\nstates = "a > 0"\n'
    path.write_text(text, encoding="utf-8")
    run = derive("verify", ".", "--certificates", "proofs")
    assert run.status == 1 and "1 verified, 1 rejected, 1 without a certificate." in run.out


def test_a_report_is_written_whatever_the_verdicts(derive, folder):
    assert derive("report", ".", "--out", "out").status == 0
    assert (folder / "out" / "index.html").exists()


@pytest.mark.parametrize("form", [[], ["--json"], ["--quiet"]])
def test_an_unchanged_file_prints_the_same_without_being_read(derive, folder, monkeypatch, form):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    (folder / "paper.toml").rename(folder / f"paper{''.join(form)}.toml")
    first = derive("check", ".", *form)
    monkeypatch.delattr("derive.read.load.load")
    assert derive("check", ".", *form) == first


def test_an_edit_that_keeps_the_size_and_the_date_is_seen(derive, folder):
    path = folder / "paper.toml"
    assert derive("check", ".").status == 1
    before = path.stat()
    path.write_bytes(path.read_bytes().replace(b"= a^2", b"> a^2"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert derive("check", ".").status == 0


def test_a_certificate_that_no_longer_fits_is_removed_and_one_that_fits_is_kept(derive, folder):
    derive("check", ".", "--certificates", "proofs")
    path = folder / "paper.toml"
    path.write_bytes(path.read_bytes().replace(b">= 2", b">= 1"))
    derive("check", ".", "--certificates", "proofs", "--timeout", "1e-9", "--no-cache")
    assert [path.name for path in folder.glob("proofs/*/*")] == ["square.json"]


def test_the_counterexample_of_a_derivation_breaks_its_first_bad_line(derive, folder):
    (folder / "paper.toml").write_text(
        'format = 1\nsymbols = { real = ["x"] }\n[[claim]]\nid = "c"\nsteps = ["x", "min(x, 1000)", "x + 1"]'
    )
    [claim] = derive("check", ".", "--json").json["files"][0]["claims"]
    assert (claim["first_bad_step"], claim["step_verdicts"]) == (2, ["refuted", "refuted"])
    assert Fraction(claim["counterexample"]["x"]) > 1000 and claim["values"]


def test_a_released_abbreviation_of_seed_still_works(derive):
    assert derive("check", "paper.toml", "-k", "mean", "--s", "3").status == 0
