"""Results as the JSON values that the cache holds, and the keys under which it holds them."""

from __future__ import annotations

from dataclasses import asdict, fields
from typing import Any

from derive.engine.cache import key_of
from derive.engine.stages import Lemma
from derive.read.digest import digest
from derive.read.paper import Claim, Paper
from derive.repair.related_claims import related_claims
from derive.results import ClaimResult, Diagnosis, Suggestion
from derive.syntax.plain import to_plain

# These come from the claim as it now stands, or have entries of their own.
_NOT_STORED = ("id", "location", "as_expected", "diagnosis", "correction")


def judgement_key(claim: Claim, lemmas: tuple[Lemma, ...], seed: int) -> str:
    # The texts count too, since a result quotes them.
    return key_of(
        "judgement",
        [digest(problem) for problem in (claim.problem, *claim.links)],
        [(name, digest(problem), certificate) for name, problem, certificate in lemmas],
        _texts_of(claim),
        seed,
    )


def diagnosis_key(paper: Paper, claim: Claim, result: ClaimResult, lemmas: tuple[Lemma, ...], seed: int) -> str:
    """A suggestion may bring in any name of the file, so it depends on more than the verdict does."""
    return key_of(
        "diagnosis",
        judgement_key(claim, lemmas, seed),
        [(other.id, digest(other.problem)) for other in related_claims(paper, claim)],
        [result.counterexample, result.boundary_only, result.step_verdicts],
        [dict(paper.symbols), dict(claim.symbols), [formula.text for formula in paper.assume]],
        [
            (name, definition.parameters, definition.formula.text, to_plain(definition.formula.written))
            for name, definition in (*paper.definitions.items(), *claim.definitions.items())
        ],
        [(model.name, model.time, model.states, [*map(to_plain, model.equations)]) for model in paper.models.values()],
        [(each.name, each.model.name, [*map(to_plain, each.where)]) for each in paper.equilibria.values()],
    )


def store_result(result: ClaimResult) -> dict[str, Any]:
    return {field.name: getattr(result, field.name) for field in fields(result) if field.name not in _NOT_STORED}


def restore_result(stored: dict[str, Any], claim: Claim) -> ClaimResult:
    return ClaimResult(id=claim.id, as_expected=False, location=claim.location, **_with_tuples(stored))


def store_diagnosis(diagnosis: Diagnosis | None) -> dict[str, Any]:
    return asdict(diagnosis) if diagnosis else {}


def restore_diagnosis(stored: dict[str, Any]) -> Diagnosis | None:
    if not stored:
        return None
    suggestions = tuple(Suggestion(**_with_tuples(each)) for each in stored["suggestions"])
    return Diagnosis(**_with_tuples({**stored, "suggestions": suggestions}))


def _texts_of(claim: Claim) -> list[Any]:
    statements = (claim.states,) if claim.states else claim.steps
    return [[formula.text for formula in formulas] for formulas in (claim.given, statements)]


def _with_tuples(record: dict[str, Any]) -> dict[str, Any]:
    def restore(value: Any) -> Any:
        return tuple(map(restore, value)) if isinstance(value, list) else value

    return {name: restore(value) for name, value in record.items()}
