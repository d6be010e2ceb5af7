"""Read what a claim file says for its report: the paper's main results, and its findings by root cause."""

from __future__ import annotations

from collections.abc import Sequence
from typing import get_args

from derive.read.claim_names import FileScope
from derive.read.claims import matching_ids
from derive.read.declarations import TOP_KEYS
from derive.read.entry import Entry
from derive.read.formulas import Prose
from derive.read.paper import Claim, FindingClass, MainResult, ShownValue, Unchecked, WordedFinding
from derive.read.prose import read_prose
from derive.syntax.problem import LOCAL_SUFFIX
from derive.syntax.typed import Size


def read_main_results(
    table: Entry, file: FileScope, claims: Sequence[Claim], unchecked: Sequence[Unchecked]
) -> tuple[MainResult, ...]:
    results = []
    for entry in table.items():
        entry.table(("title", "says", "claims", "unchecked"), TOP_KEYS)
        if entry["claims"].value in (None, []) and entry["unchecked"].value in (None, []):
            entry.key_error("a result needs `claims` or `unchecked`", 'add claims = ["an-id"]')
        left_out = [each.id for each in unchecked if each.id]
        results.append(
            MainResult(
                title=read_prose(entry.require("title", '"Theorem 1"'), file),
                says=read_prose(entry["says"], file),
                claims=matching_ids(entry["claims"].items(), [claim.id for claim in claims]),
                unchecked=matching_ids(entry["unchecked"].items(), left_out, "[[unchecked]] table"),
            )
        )
    return tuple(results)


def read_findings(table: Entry, file: FileScope, claims: Sequence[Claim]) -> tuple[WordedFinding, ...]:
    findings = []
    holders: dict[str, Entry] = {}
    for entry in table.items():
        entry.table(("title", "claims", "class", "says", "right", "changes", "values"), TOP_KEYS)
        listed = entry.require("claims", '["an-id"]')
        if listed.value == []:
            listed.error("name one claim or more here")
        ids = matching_ids(listed.items(), [claim.id for claim in claims])
        for each in ids:
            if holders.setdefault(each, entry) is not entry:
                message = f"the claim `{each}` is also in the finding at line {holders[each].place.line}"
                listed.error(message, "list it under its root cause alone")
        first = next((claim for claim in claims if claim.id in ids[:1]), None)
        findings.append(
            WordedFinding(
                claims=ids,
                title=read_prose(entry["title"], file),
                finding_class=entry["class"].choice(get_args(FindingClass)),
                says=read_prose(entry["says"], file),
                right=read_prose(entry["right"], file),
                changes=read_prose(entry["changes"], file),
                values=tuple(_read_value(each, file, first) for each in entry["values"].items()) if first else (),
            )
        )
    return tuple(findings)


def _read_value(entry: Entry, file: FileScope, claim: Claim) -> ShownValue:
    label: Prose = ()
    if isinstance(entry.value, dict):
        entry.table(("label", "of"))
        label, entry = read_prose(entry["label"], file), entry.require("of", '"x + 1"')
    formula = (claim.scope or file).read(entry.formula(), "any")
    valued = () if claim.problem.asks_if_possible else claim.problem.symbols
    if isinstance(formula.kind, Size):
        entry.error("a value cannot be a matrix", "name an entry, such as M[1, 2]")
    elif missing := sorted(formula.resolved.free.difference(valued)):
        entry.error(f"a counterexample to `{claim.id}` gives no value to `{missing[0].removesuffix(LOCAL_SUFFIX)}`")
    return ShownValue(formula, label)
