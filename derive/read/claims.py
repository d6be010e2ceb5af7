"""Read the claims of a file, and build the problem that each one poses."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Literal, get_args

from derive.read import kinds
from derive.read.claim_names import UNREAD, ClaimNames, FileScope
from derive.read.declarations import TOP_KEYS, read_definitions, read_symbols
from derive.read.entry import Entry
from derive.read.errors import did_you_mean
from derive.read.formulas import Location, WrittenFormula
from derive.read.manuscript.chains import chain_in
from derive.read.manuscript.citing import is_citation
from derive.read.manuscript.quotation import Quotation
from derive.read.paper import Claim, Correction, Expectation, Link, Origin
from derive.read.prose import read_prose
from derive.read.resolve import conjunction
from derive.read.source import Excerpt
from derive.read.warnings import warnings_about
from derive.syntax import tree
from derive.syntax.problem import Domain, Problem, equilibria_spoken_of
from derive.syntax.tree import Node

CLAIM_KEYS = (
    *("id", "source", "note", "given", "states", "steps", "link", "define", "symbols"),
    *("using", "expect", "correction", "origin", "reading", "printed", "partial"),
)
_READINGS: tuple[Literal["reconstructed"]] = ("reconstructed",)


def pose(scope: ClaimNames, given: Sequence[WrittenFormula], statement: Node) -> Problem:
    assume, hypotheses = scope.file.assumptions(), tuple(formula.resolved for formula in given)
    spoken_of = equilibria_spoken_of(*assume, *hypotheses, statement)
    return Problem(scope.domains, assume, hypotheses, statement, spoken_of)


def with_statement(claim: Claim, scope: ClaimNames, given: Sequence[WrittenFormula], states: WrittenFormula) -> Claim:
    problem = pose(scope, given, states.resolved)
    steps, statements = chain_in(states)
    links = tuple(replace(problem, statement=statement) for statement in statements)
    return replace(
        claim,
        location=states.location if isinstance(states.excerpt, Quotation) else claim.location,
        problem=problem,
        given=tuple(given),
        states=states,
        steps=tuple(steps),
        link=None,
        links=links,
    )


def with_steps(
    claim: Claim, scope: ClaimNames, given: Sequence[WrittenFormula], steps: Sequence[WrittenFormula], link: Link
) -> Claim:
    statements = [
        tree.Compare(("=",), pair) if link == "equals" else tree.Apply(link, pair)
        for pair in pairwise(step.resolved for step in steps)
    ]
    problem = pose(scope, given, conjunction(statements))
    links = tuple(replace(problem, statement=statement) for statement in statements)
    return replace(claim, problem=problem, given=tuple(given), states=None, steps=tuple(steps), link=link, links=links)


def read_steps(scope: ClaimNames, texts: Sequence[Excerpt | None]) -> list[WrittenFormula]:
    """The lines of a derivation, which must all be of one kind."""
    steps = [scope.read(text, "any") for text in texts]
    for text, (before, step) in zip(texts[1:], pairwise(steps), strict=True):
        if text and before.kind != step.kind and "any" not in (before.kind, step.kind):
            message = f"this line is {kinds.describe(step.kind)}, and the one before is {kinds.describe(before.kind)}"
            scope.error(text.place(), message, "make all lines expressions, or all lines statements")
    return steps


def usual_link(steps: Sequence[WrittenFormula]) -> Link:
    return "iff" if steps[0].kind == "statement" else "equals"


def read_claims(table: Entry, file: FileScope) -> tuple[Claim, ...]:
    entries = [entry for entry in table.items() if entry.table(CLAIM_KEYS, TOP_KEYS) or isinstance(entry.value, dict)]
    claims = tuple(_read_claim(entry, file) for entry in entries)
    first: dict[str, Entry] = {}
    for claim, entry in zip(claims, entries, strict=True):
        if claim.id and first.setdefault(claim.id, entry) is not entry:
            message = f"duplicate id `{claim.id}`: the claim at line {first[claim.id].place.line} has it too"
            entry["id"].error(message, "give each claim an id of its own")
    _check_lemmas(claims, first)
    return claims


def matching_ids(entries: Sequence[Entry], ids: Sequence[str], noun: str = "claim") -> tuple[str, ...]:
    """The ids that fit these ids or patterns, in the order of the patterns."""
    found: list[str] = []
    for entry in entries:
        pattern = entry.string()
        fitting = [pattern] if pattern in ids else [each for each in ids if fnmatchcase(each, pattern)]
        if isinstance(entry.value, str) and not fitting:
            entry.error(f"no {noun} has an id that fits `{pattern}`", did_you_mean(pattern, ids))
        found += fitting
    return tuple(dict.fromkeys(found))


def read_own_names(entry: Entry, file: FileScope) -> tuple[ClaimNames, dict[str, Domain]]:
    """The scope of a claim or an argument, and the symbols that it declares."""
    symbols = read_symbols(entry["symbols"], ("assume",))
    if entry["symbols"]["assume"].present:
        entry["symbols"]["assume"].key_error("a claim has no `assume` of its own", "put its hypotheses in `given`")
    return ClaimNames(file, symbols, read_definitions(entry["define"], symbols)), symbols


def _read_claim(entry: Entry, file: FileScope) -> Claim:
    scope, symbols = read_own_names(entry, file)
    identifier = entry.require("id", '"a-short-name"')
    if isinstance(identifier.value, str) and not identifier.value.strip():
        identifier.error("the id is empty", 'write id = "a-short-name"')
    given = [scope.read(text, "statement") for text in entry["given"].formulas()]
    claim = Claim(
        id=identifier.string(),
        location=Location(entry.place.path, entry.place.line),
        problem=Problem({}, (), (), UNREAD.resolved),
        definitions={name: scope.definition(name) for name in scope.drafts},
        symbols=symbols,
        using=tuple(dict.fromkeys(item.string() for item in entry["using"].items())),
        expect=entry["expect"].choice(get_args(Expectation)) or "holds",
        correction=_read_correction(entry["correction"], scope, given),
        source=entry["source"].string(),
        note=entry["note"].string(),
        origin=entry["origin"].choice(get_args(Origin)),
        reconstructed=entry["reading"].choice(_READINGS) is not None,
        scope=scope,
        printed=read_prose(entry["printed"], scope),
        partial=read_prose(entry["partial"], scope),
    )
    claim = read_content(entry, claim, scope, given)
    return replace(claim, warnings=warnings_about(claim, scope))


def read_content(entry: Entry, claim: Claim, scope: ClaimNames, given: Sequence[WrittenFormula]) -> Claim:
    link = entry["link"].choice(get_args(Link))
    if not entry["steps"].present:
        entry.require("states", '"...", the statement to check, or steps = [...] for a derivation')
        if link:
            entry["link"].key_error("`link` belongs to a claim with `steps`", "remove it")
        return with_statement(claim, scope, given, scope.read(entry["states"].formula(), "statement"))
    if entry["states"].present:
        entry["states"].key_error("a claim has `states` or `steps`, not both", "make two claims")
    texts = entry["steps"].formulas(allow_one=True)
    if len(texts) == 1 and texts[0] and is_citation(texts[0]):
        return with_statement(claim, scope, given, scope.read(texts[0], "statement"))
    steps = read_steps(scope, texts)
    if len(steps) < 2:
        if isinstance(entry["steps"].value, list | str):
            entry["steps"].error("`steps` needs two lines or more", "for a single statement, use `states`")
        return claim
    if link and steps[0].kind != "any" and (link == "equals") != (usual_link(steps) == "equals"):
        message = f"`{link}` cannot join these lines: each is {kinds.describe(steps[0].kind)}"
        entry["link"].error(message, "remove `link`")
    return with_steps(claim, scope, given, steps, link or usual_link(steps))


def _read_correction(entry: Entry, scope: ClaimNames, given: Sequence[WrittenFormula]) -> Correction | None:
    if not entry.present:
        return None
    if isinstance(entry.value, dict):
        if "given" in entry.table(("given", "states")):
            given = [scope.read(text, "statement") for text in entry["given"].formulas()]
        entry = entry.require("states", '"...", what the paper should have said')
    states = scope.read(entry.formula(), "statement")
    return Correction(tuple(given), states, pose(scope, given, states.resolved))


def _check_lemmas(claims: Sequence[Claim], entries: dict[str, Entry]) -> None:
    for entry in entries.values():
        for item in entry["using"].items():
            if isinstance(item.value, str) and item.value not in entries:
                item.error(f"no claim has the id `{item.value}`", did_you_mean(item.value, entries))
    try:
        TopologicalSorter({claim.id: claim.using for claim in claims if claim.id}).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        message = f"a cycle of `using`: {' -> '.join(cycle)}"
        entries[cycle[0]]["using"].error(message, "a claim cannot rest on itself: remove one of these lemmas")
