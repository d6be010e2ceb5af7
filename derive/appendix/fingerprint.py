"""The keys under which the cache holds the sections of an appendix.

A key follows the fields of what was read, so it covers every kind of derivation, and formulas cited from a manuscript.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace
from fractions import Fraction
from typing import Any

from derive.appendix.differences import Verdicts
from derive.appendix.sections import SectionTask
from derive.engine.cache import key_of
from derive.read.paper import Paper
from derive.syntax.tree_json import parts_first

# Places in the file, and notes. No worker may put these into a section.
_IGNORED = frozenset({"location", "excerpt", "scope", "note"})


def model_key(paper: Paper) -> str:
    """Of what every section may use."""
    parts = (paper.symbols, paper.assume, paper.definitions, paper.models, paper.equilibria, paper.notation)
    return _fingerprint(parts)


def survey_key(paper: Paper, model: str, taken: tuple[str, ...]) -> str:
    return key_of("survey", model_key(paper), model, taken)


def section_key(paper: Paper, task: SectionTask, verdicts: Verdicts) -> str:
    """Of the model, the task, its `[[derivation]]` table, and the claims that the table is compared with."""
    plan = None if task.plan is None else replace(paper.derivations[task.plan], title="")
    compared = tuple((claim, verdicts.get(claim.id)) for claim in paper.claims if plan and claim.id in plan.compare)
    return key_of("section", model_key(paper), _fingerprint((replace(task, plan=None), plan, compared)))


def _values(record: Any) -> tuple[object, ...]:
    return tuple(getattr(record, field.name) for field in fields(record) if field.name not in _IGNORED)


def _fingerprint(root: object) -> str:
    hashes: dict[int, str] = {}

    def spelled(value: object) -> object:
        match value:
            case None | bool() | int() | float() | str():
                return value
            case Fraction():
                return [hex(value.numerator), hex(value.denominator)]
            case tuple():
                return [spelled(part) for part in value]
            case frozenset():
                return sorted(key_of(spelled(part)) for part in value)
            case Mapping():
                return spelled(tuple(value.items()))
        return hashes[id(value)]

    for record in parts_first(root, {}, _IGNORED):
        hashes[id(record)] = key_of(type(record).__name__, spelled(_values(record)))
    return key_of(spelled(root))
