"""The JSON of `derive check --json`. Keys may be added here, never taken away."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from derive.results import ClaimResult, PaperResult

FORMAT = 1


def file_as_json(checked: PaperResult) -> dict[str, Any]:
    return {
        "path": str(checked.paper.path),
        "title": checked.paper.title,
        "claims": [_claim(result) | {"expect": claim.expect} for claim, result in checked.pairs()],
    }


def _claim(result: ClaimResult) -> dict[str, Any]:
    diagnosis = result.diagnosis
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
        "first_bad_step": result.first_bad_step,
        "step_verdicts": result.step_verdicts,
        "undefined_where": result.undefined_where,
        "location": {"path": result.location.path, "line": result.location.line},
        "severity": diagnosis.severity if diagnosis else None,
        "suggestions": [asdict(suggestion) for suggestion in diagnosis.suggestions] if diagnosis else [],
        "remarks": diagnosis.remarks if diagnosis else [],
        "correction": _claim(result.correction) if result.correction else None,
        "reason": result.reason or None,
        "warnings": result.warnings,
        "disagreement": result.disagreement,
    }
