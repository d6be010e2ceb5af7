"""What the terminal shows of a claim file's own wording."""

import json

PAPER = """
format = 1
symbols.real = ["x"]
[[claim]]
id = "part"
states = "x^2 >= 0"
partial = "Only the sign of `x^2`."
[[claim]]
id = "slip"
states = "x^2 > 0"
expect = "refuted"
printed = "A square such as $y$ is positive."
[[finding]]
title = "Zero is a square"
claims = ["slip"]
class = "boundary"
right = "It is not negative."
"""


def test_a_partial_claim_says_so_beside_its_verdict(derive, folder):
    (folder / "paper.toml").write_text(PAPER)
    (row,) = (line for line in derive("check", "paper.toml").out.splitlines() if line.startswith("  proved"))
    assert row.endswith("(partial)")
    assert "part is proved (partial)" in derive("show", "paper.toml", "part").out
    claims = json.loads(derive("check", "paper.toml", "--json").out)["files"][0]["claims"]
    assert [claim["partial"] for claim in claims] == ["Only the sign of `x^2`.", None]


def test_show_gives_what_is_printed_and_the_finding(derive, folder):
    (folder / "paper.toml").write_text(PAPER)
    shown = derive("show", "paper.toml", "slip").out
    phrases = ("A square such as $y$ is positive.", "Zero is a square", "It is not negative.", "not checked")
    assert [phrase for phrase in phrases if phrase not in shown] == []
