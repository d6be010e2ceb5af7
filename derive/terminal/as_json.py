"""The JSON of `derive check --json`. Keys may be added here, never taken away."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from derive.manuscript.paper import ManuscriptPaper
from derive.read.formulas import plain_prose
from derive.read.paper import Claim, Paper
from derive.results import ClaimResult, PaperResult, Suggestion
from derive.terminal.explain import hypotheses_of
from derive.terminal.manuscript import manuscript_as_json
from derive.terminal.places import bad_step_location, diff_of

_REPAIR_KEYS = ("suggestions", "definition_edits", "step_edits", "further_hypotheses", "derived_formulas")


def file_as_json(checked: PaperResult) -> dict[str, Any]:
    paper = checked.paper
    claims = [_claim(paper, *pair) for pair in checked.pairs()]
    file = {"path": str(paper.path), "title": paper.title, "claims": claims}
    if isinstance(paper, ManuscriptPaper):
        for entry, (claim, _) in zip(claims, checked.pairs(), strict=True):
            if claim.id in paper.readings:
                entry["reading"] = _reading(paper, claim)
        file |= manuscript_as_json(paper, checked)
    return file


def _reading(paper: ManuscriptPaper, claim: Claim) -> dict[str, Any]:
    reading = paper.readings[claim.id]
    return {
        "account": reading.account,
        "printed": reading.printed,
        "given": hypotheses_of(claim),
        "states": claim.states.text if claim.states else None,
    }


def _claim(paper: Paper, claim: Claim, result: ClaimResult) -> dict[str, Any]:
    diagnosis, bad_step = result.diagnosis, bad_step_location(claim, result)
    repairs: dict[str, list[dict[str, Any]]] = {key: [] for key in _REPAIR_KEYS}
    for each in diagnosis.suggestions if diagnosis else ():
        repairs[_key_of(each)].append(asdict(each) | {"diff": diff_of(paper, claim, each)})
    return _judgement(result) | {
        "expect": claim.expect,
        "partial": plain_prose(claim.partial) or None,
        "first_bad_step": result.first_bad_step,
        "first_bad_step_location": asdict(bad_step) if bad_step else None,
        "step_verdicts": result.step_verdicts,
        "severity": diagnosis.severity if diagnosis else None,
        **repairs,
        "remarks": diagnosis.remarks if diagnosis else [],
        "correction": _judgement(result.correction) if result.correction else None,
    }


def _key_of(repair: Suggestion) -> str:
    """The `suggestions` are only the small edits that can be pasted back as `states`, and then hold."""
    if repair.derived:
        return "derived_formulas"
    if repair.definition:
        return "definition_edits"
    return "step_edits" if repair.step else "further_hypotheses" if repair.given else "suggestions"


def _judgement(result: ClaimResult) -> dict[str, Any]:
    return {
        "id": result.id,
        "verdict": result.verdict,
        "as_expected": result.as_expected,
        "seconds": result.seconds,
        "evidence": result.evidence,
        "rests_on": result.rests_on,
        "samples": result.samples,
        "counterexample": result.counterexample,
        "values": [{"of": part, "value": value} for part, value in result.values],
        "boundary_only": result.boundary_only,
        "undefined_where": result.undefined_where,
        "location": asdict(result.location),
        "reason": result.reason or None,
        "warnings": result.warnings,
        "disagreement": result.disagreement,
    }
