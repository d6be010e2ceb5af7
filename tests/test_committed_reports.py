"""The reports in reports/ state the verdicts that the claims in claims/ have now.

`make test` checks each claim against its `expect`, so where that names a verdict, it is the present one.
"""

import json
from pathlib import Path

import pytest

from derive.read.load import load

ROOT = Path(__file__).parent.parent
FILES = sorted((ROOT / "claims").glob("*.toml"))


def reported():
    return json.loads((ROOT / "reports" / "verdicts.json").read_text())


def test_each_paper_has_a_report():
    assert {entry["file"] for entry in reported()} == {path.name for path in FILES}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_the_reported_verdicts_are_up_to_date(path):
    claims = load(path).claims
    assert all(claim.expect != "holds" for claim in claims), "give each claim the verdict that it has, in `expect`"
    verdicts = {entry["id"]: entry["verdict"] for entry in reported() if entry["file"] == path.name}
    assert verdicts == {claim.id: claim.expect for claim in claims}, "run `make reports`"
