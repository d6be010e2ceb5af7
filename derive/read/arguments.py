"""Read the steps of an argument: statements for the engine to prove, with the words that join them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from derive.read.claim_names import UNREAD, ClaimNames, FileScope
from derive.read.claims import read_content, read_own_names
from derive.read.declarations import TOP_KEYS
from derive.read.entry import Entry
from derive.read.errors import did_you_mean
from derive.read.formulas import Location, WrittenFormula
from derive.read.paper import ArgumentStep, Claim, DerivationPlan
from derive.read.prose import read_prose
from derive.syntax.problem import Problem

_WORDS = ("label", "says", "because")
_STATEMENT = ("given", "states", "steps", "link", "using")
_STEP_KEYS = (*_WORDS, *_STATEMENT, "claim", "id", "reason")


class ArgumentReader:
    """Reads a file's arguments in order. Prose may cite any step, and a proof may use only an earlier one."""

    def __init__(self, derivations: Sequence[Entry], file: FileScope, claims: Sequence[Claim]) -> None:
        self._file = file
        self._claims = {claim.id: claim for claim in claims}
        self._earlier = dict(self._claims)
        self._step_ids: set[str] = set()
        steps = (step for each in derivations if isinstance(each["step"].value, list) for step in each["step"].items())
        self._citable = {step["id"].value for step in steps if isinstance(step["id"].value, str)}

    def read(self, entry: Entry) -> DerivationPlan:
        scope, symbols = read_own_names(entry, self._file)
        given = [scope.read(text, "statement") for text in entry["given"].formulas()]
        steps = entry.require("step", '[{ says = "...", states = "..." }], or a [[derivation.step]] table')
        definitions = {name: scope.definition(name) for name in scope.drafts}
        blank = Claim("", Location("", 0), Problem({}, (), (), UNREAD.resolved), symbols=symbols, scope=scope)
        return DerivationPlan(
            kind="argument",
            title=entry["title"].string(),
            note=entry["note"].string(),
            given=tuple(given),
            definitions=definitions,
            symbols=symbols,
            scope=scope,
            steps=tuple(self._step(step, blank, scope, given) for step in steps.items()),
        )

    def _step(self, entry: Entry, blank: Claim, scope: ClaimNames, shared: Sequence[WrittenFormula]) -> ArgumentStep:
        keys = entry.table(_STEP_KEYS, TOP_KEYS)
        claim = None
        if "claim" in keys:
            claim = self._cited_claim(entry)
        elif keys.keys() - set(_WORDS):
            claim = self._own_claim(entry, blank, scope, shared)
        self._note_id(entry["id"], claim)
        label, says, because = (read_prose(entry[key], scope, self._citable) for key in _WORDS)
        return ArgumentStep(
            label=label,
            says=says,
            because=because,
            id=entry["id"].string(),
            claim=claim,
            is_own="claim" not in keys,
            gives_reason=entry["reason"].boolean() if "reason" in keys else not because,
        )

    def _cited_claim(self, entry: Entry) -> Claim | None:
        for key in _STATEMENT:
            if entry[key].present:
                entry[key].key_error(f"a step with `claim` has no `{key}`", "the claim gives the whole statement")
        name = entry["claim"].string()
        if isinstance(entry["claim"].value, str) and name not in self._claims:
            entry["claim"].error(f"no claim has the id `{name}`", did_you_mean(name, self._claims))
        return self._claims.get(name)

    def _own_claim(self, entry: Entry, blank: Claim, scope: ClaimNames, shared: Sequence[WrittenFormula]) -> Claim:
        given = [*shared, *(scope.read(text, "statement") for text in entry["given"].formulas())]
        lemmas = []
        for item in entry["using"].items():
            if item.string() in self._earlier:
                lemmas.append(self._earlier[item.value].id)
            elif isinstance(item.value, str):
                message = f"no claim or earlier step has the id `{item.value}`"
                item.error(message, did_you_mean(item.value, self._earlier))
        place = entry.place
        name = entry["id"].string() or f"step-{place.line}-{place.column}"
        while name in self._earlier:
            name += "'"
        location = Location(place.path, place.line)
        claim = replace(blank, id=name, location=location, using=tuple(dict.fromkeys(lemmas)), expect="proved")
        return read_content(entry, claim, scope, given)

    def _note_id(self, entry: Entry, claim: Claim | None) -> None:
        name = entry.string()
        if not name:
            return
        if name in self._step_ids or self._claims.get(name, claim) is not claim:
            entry.error(f"duplicate id `{name}`", "give the step an id that no claim or other step has")
        self._step_ids.add(name)
        if claim:
            self._earlier[name] = claim
