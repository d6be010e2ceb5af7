"""The keys under which the cache holds the sections of an appendix.

A key follows the fields of what was read, so it covers every kind of derivation, and formulas cited from a manuscript.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from fractions import Fraction
from typing import Any

from derive.appendix.differences import Verdicts
from derive.appendix.sections import SectionTask
from derive.engine.cache import key_of
from derive.engine.tree_json import parts_first
from derive.read.paper import Paper

# Places in the file, and notes. No worker may put these into a section.
_IGNORED = frozenset({"location", "excerpt", "scope", "note"})


def model_key(paper: Paper) -> str:
    """Of what every section may use."""
    return _fingerprint((paper.symbols, paper.assume, paper.definitions, paper.models, paper.equilibria))


def section_key(paper: Paper, task: SectionTask, verdicts: Verdicts) -> str:
    """Of the task, its `[[derivation]]` table, and the claims and steps that the table names."""
    plan = None if task.plan is None else replace(paper.derivations[task.plan], title="")
    named = _named_by(plan, paper)
    return _fingerprint((replace(task, plan=None), plan, named, {name: verdicts.get(name) for name in named}))


def _named_by(plan: object, paper: Paper) -> dict[str, tuple[object, ...]]:
    """Whatever has an id that occurs in the plan, whatever has an id that occurs in those, and so on."""
    owners: dict[str, tuple[object, ...]] = {}
    for record in (*paper.claims, *parts_first(paper.derivations, {}, _IGNORED)):
        if name := getattr(record, "id", ""):
            owners[name] = (*owners.get(name, ()), record)
    named: dict[str, tuple[object, ...]] = {}
    seen: dict[int, object] = {}
    waiting = [plan]
    while waiting:
        for record in parts_first(waiting.pop(), seen, _IGNORED):
            for name in _strings(_values(record)):
                if name in owners and name not in named:
                    named[name] = owners[name]
                    waiting.append(owners[name])
    return dict(sorted(named.items()))


def _values(record: Any) -> tuple[object, ...]:
    return tuple(getattr(record, field.name) for field in fields(record) if field.name not in _IGNORED)


def _strings(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, tuple):
        for part in value:
            yield from _strings(part)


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
