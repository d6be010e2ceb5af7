"""Results as the JSON values that the cache holds, and the keys under which it holds them."""

from __future__ import annotations

import json
from dataclasses import fields
from functools import cached_property
from typing import Any

from derive.engine.cache import key_of
from derive.engine.stages import Lemma
from derive.read.digest import digest
from derive.read.paper import Claim, Paper
from derive.repair.related_claims import related_claims
from derive.results import ClaimResult, Diagnosis, Suggestion
from derive.syntax import tree_json
from derive.syntax.plain import to_plain
from derive.syntax.rich_text import Part, RichText
from derive.syntax.walk import formulas_of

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
        [
            (model.name, model.time, model.states, [*map(to_plain, formulas_of(model))])
            for model in paper.models.values()
        ],
        [(each.name, each.model.name, [*map(to_plain, formulas_of(each))]) for each in paper.equilibria.values()],
    )


def store_result(result: ClaimResult) -> dict[str, Any]:
    # A certificate is JSON already.
    return {**_store_fields(result, without=(*_NOT_STORED, "certificate")), "certificate": result.certificate}


def restore_result(stored: dict[str, Any], claim: Claim) -> ClaimResult:
    restored = _restore_fields(stored, without=("certificate",))
    return ClaimResult(
        id=claim.id, as_expected=False, location=claim.location, certificate=stored["certificate"], **restored
    )


def store_diagnosis(diagnosis: Diagnosis | None) -> dict[str, Any]:
    if diagnosis is None:
        return {}
    suggestions = [_store_fields(suggestion) for suggestion in diagnosis.suggestions]
    return {**_store_fields(diagnosis, without=("suggestions",)), "suggestions": suggestions}


def restore_diagnosis(stored: dict[str, Any]) -> Diagnosis | None:
    if not stored:
        return None
    suggestions = tuple(Suggestion(**_restore_fields(suggestion)) for suggestion in stored["suggestions"])
    return Diagnosis(suggestions=suggestions, **_restore_fields(stored, without=("suggestions",)))


def _texts_of(claim: Claim) -> list[Any]:
    statements = (claim.states,) if claim.states else claim.steps
    return [[formula.text for formula in formulas] for formulas in (claim.given, statements)]


class _RecalledText(RichText):
    """Decodes its trees only when they are asked for, which a check that prints plain text never does."""

    encoded_parts: str

    @cached_property
    def parts(self) -> tuple[Part, ...]:  # type: ignore[override]
        return tree_json.decode(json.loads(self.encoded_parts))


def _store_fields(record: Any, without: tuple[str, ...] = ()) -> dict[str, Any]:
    return {field.name: _store(getattr(record, field.name)) for field in fields(record) if field.name not in without}


def _restore_fields(stored: dict[str, Any], without: tuple[str, ...] = ()) -> dict[str, Any]:
    return {name: _restore(value) for name, value in stored.items() if name not in without}


def _store(value: Any) -> Any:
    if isinstance(value, RichText):
        return {"text": str(value), "parts": json.dumps(tree_json.encode(value.parts), separators=(",", ":"))}
    if isinstance(value, dict):
        return {"items": _store(tuple(value.items()))}
    return [_store(item) for item in value] if isinstance(value, tuple) else value


def _restore(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(_restore(item) for item in value)
    if not isinstance(value, dict):
        return value
    if "items" in value:
        return dict(_restore(value["items"]))
    text = _RecalledText(value["text"])
    text.encoded_parts = value["parts"]
    return text
