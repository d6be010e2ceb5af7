"""`--strict`, through each door, with a search whose answers are scripted."""

from pathlib import Path

import pytest

import derive
from derive.cli import main
from derive.search.decision import Decision

PAPER = """format = 1
symbols = { positive = ["x"] }
[[claim]]
id = "proved"
states = "x > 0"
[[claim]]
id = "default"
states = "x > -1"
[[claim]]
id = "explicit"
states = "x > -2"
expect = "holds"
[[claim]]
id = "corrected"
states = "x < 0"
expect = "refuted"
correction = "x > -3"
"""
CAUTION = "2 claims and 1 correction were only tested, not proved."


@pytest.fixture(autouse=True)
def paper(script, tmp_path, monkeypatch):
    decisions = {"x > 0": Decision("proved"), "x < 0": Decision("refuted", point={})}
    script.answers["search"] = lambda text, *_: decisions.get(text, Decision(None))
    monkeypatch.chdir(tmp_path)
    Path("paper.toml").write_text(PAPER)


@pytest.mark.parametrize("order", [(False, True, False, True), (True, False, True)])
def test_strict_and_plain_runs_share_verdicts_and_not_statuses(script, capsys, order):
    for number, strict in enumerate(order):
        script.calls.clear()
        status = main(["check", "paper.toml", *["--strict"] * strict])
        out = capsys.readouterr().out
        assert status == int(strict) and bool(script.calls) == (number == 0)
        assert out.endswith(f"{CAUTION} {'3 not' if strict else 'All'} as expected.\n")
        assert ("default is only tested, but a strict check needs a proof" in out) == strict
        assert ("its correction is only tested" in out) == strict


def test_show_is_strict_on_request():
    assert [main(["show", "paper.toml", "default", *option]) for option in ([], ["--strict"])] == [0, 1]


def test_the_api_is_strict_on_request():
    assert derive.check("paper.toml")
    results = derive.check("paper.toml", strict=True)
    assert [each.id for each in results if each.as_expected] == ["proved"]
    assert [each.verdict for each in results] == ["proved", "tested", "tested", "refuted"]


@pytest.mark.parametrize(("option", "outcome"), [([], "4 passed"), (["--derive-strict"], "3 failed, 1 passed")])
def test_pytest_is_strict_on_request(capsys, option, outcome):
    pytest.main(["paper.toml", "-q", "-p", "no:hypothesispytest", "-p", "no:cacheprovider", *option])
    out = capsys.readouterr().out
    assert outcome in out and f"derive: {CAUTION}" in out


def test_the_summary_has_no_caution_where_all_is_proved(capsys):
    assert main(["check", "paper.toml", "--strict", "-k", "proved"]) == 0
    assert "tested" not in capsys.readouterr().out
