import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest

PAPER = """format = 1
symbols = { positive = ["x"] }

[[claim]]
id = "holds"
states = "x + 1/x >= 2"

[[claim]]
id = "fails"
states = "x^2 = x"
"""


@pytest.fixture
def run_pytest(tmp_path):
    (tmp_path / "paper.toml").write_text(PAPER)
    (tmp_path / "pyproject.toml").write_text("[tool.pytest.ini_options]\n")
    (tmp_path / "settings.toml").write_text("not [ even TOML")

    def run(*arguments, **environment):
        command = [sys.executable, "-m", "pytest", "-q", "-p", "no:hypothesispytest", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, env=os.environ | environment)

    return run


def test_unasked_the_plugin_collects_and_imports_nothing(run_pytest, tmp_path):
    (tmp_path / "test_other.py").write_text(
        "import sys\ndef test_modules():\n"
        "    assert {name for name in sys.modules if name.startswith('derive.')} == {'derive.pytest_plugin'}\n"
    )
    done = run_pytest()
    assert done.returncode == 0 and "1 passed" in done.stdout


def test_each_claim_is_a_test_under_xdist_with_junit_and_annotations(run_pytest, tmp_path):
    done = run_pytest("--derive", "-n", "2", "--junitxml", "results.xml", GITHUB_ACTIONS="true")
    assert done.returncode == 1 and "1 failed, 1 passed" in done.stdout
    assert "\n::error file=paper.toml,line=8," in done.stdout
    cases = {case.get("name"): case for case in ElementTree.parse(tmp_path / "results.xml").iter("testcase")}
    assert cases["holds"].find("failure") is None
    assert "paper.toml:8: error: fails is refuted" in cases["fails"].find("failure").text
    assert cases["fails"].find("properties/property[@name='verdict']").get("value") == "refuted"


@pytest.mark.parametrize("arguments", [["--derive", "-k", "holds"], ["paper.toml::holds"]])
def test_one_claim_can_be_chosen(run_pytest, arguments):
    done = run_pytest(*arguments)
    assert done.returncode == 0 and "1 passed" in done.stdout


def test_an_unreadable_file_is_a_collection_error_with_its_place(run_pytest, tmp_path):
    (tmp_path / "paper.toml").write_text(PAPER.replace("x^2", "y^2"))
    done = run_pytest("--derive")
    assert done.returncode == 2 and "paper.toml:10:" in done.stdout and "Traceback" not in done.stdout
