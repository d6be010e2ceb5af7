"""A fault planted in the lowering, in the real worker, must be caught by the sampler."""

import json
import os
import subprocess
import sys

import pytest

FAULT = """
from dataclasses import replace
from derive.lower.goal import Goal

def lower_with_strictness_swapped(self, problem, *rest, sound=Goal.__init__, **named):
    swapped = tuple({">": ">=", ">=": ">"}[operator] for operator in problem.statement.operators)
    sound(self, replace(problem, statement=replace(problem.statement, operators=swapped)), *rest, **named)

Goal.__init__ = lower_with_strictness_swapped
"""


@pytest.mark.parametrize(("states", "expect"), [("(x - 3)^2 > 0", "proved"), ("(x - 3)^2 >= 0", "refuted")])
def test_a_fault_in_the_lowering_exits_3_and_prints_the_point(folder, states, expect):
    (folder / "planted").mkdir()
    (folder / "planted" / "sitecustomize.py").write_text(FAULT)
    (folder / "paper.toml").write_text(
        f'format = 1\n[symbols]\nreal = ["x"]\n[[claim]]\nid = "c"\nstates = "{states}"\nexpect = "{expect}"'
    )
    done = subprocess.run(
        [sys.executable, "-m", "derive", "check", "paper.toml", "--json", "--no-cache"],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": str(folder / "planted")},
        timeout=300,
    )
    [claim] = json.loads(done.stdout)["files"][0]["claims"]
    assert (done.returncode, claim["verdict"], claim["as_expected"]) == (3, "undecided", False)
    assert "x = 3" in claim["disagreement"] and "x = 3" in done.stderr
