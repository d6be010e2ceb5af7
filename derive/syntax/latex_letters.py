"""How a run of letters, such as `a_1qN_1P_1`, splits into names. The declared names decide."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from derive.syntax.errors import FormulaError, two_readings
from derive.syntax.grammar import Token
from derive.syntax.latex_commands import BARE_FUNCTIONS
from derive.syntax.names import MARK, Spelling, canonical, marks_in, read_name, read_scripts
from derive.syntax.tree import Span
from derive.syntax.vocabulary import Vocabulary

NUMBER = re.compile(r"[0-9]+(?:\.[0-9]+)?|\.[0-9]+")
_GROUP = r"(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})"
_POWER_AFTER_MARKS = re.compile(rf"\s*\^\s*\{{((?:\s*(?:{MARK}))++)({_GROUP}++)\}}")
_POWER_BEFORE_SUBSCRIPT = re.compile(rf"\s*\^\s*(?:\{{({_GROUP}+)\}}|([A-Za-z0-9]|\\[A-Za-z]+))(?=\s*_)")
_OWN_TOKEN = re.compile(r"\\(?:math|text|mbox|operatorname)|\{")
_ARGUMENTS = re.compile(r"\s*(?:\(|\\left|\\[bB]ig)")
_LONGEST_NAME = 40

# Of two splits the one that costs less is meant: declared names cost nothing.
_NUMBER_AFTER_LETTER, _UNDECLARED = 1, 2


@dataclass(frozen=True)
class Letter:
    """A letter with its scripts, or digits. `exponent` is the place of a power among the scripts, as in `k^2_1`."""

    name: str
    start: int
    end: int
    exponent: tuple[int, int] | None = None


class _Split(NamedTuple):
    """A name and the split of the letters after it."""

    token: Token
    rest: _Split | None


def read_letter(text: str, start: int, vocabulary: Vocabulary, *, follows: bool) -> Letter | None:
    if follows and _OWN_TOKEN.match(text, start):
        return None
    spelling = read_name(text, start, latex=True)
    if not spelling:
        digits = NUMBER.match(text, start)
        if not digits:
            return None
        spelling = Spelling(digits[0], digits.end())
        read_scripts(text, spelling, latex=True)
    elif spelling.name == "Delta" and "Delta" not in vocabulary:
        spelling = _increment(text, spelling, vocabulary)
    exponent = None
    found = _POWER_AFTER_MARKS.match(text, spelling.end) or _POWER_BEFORE_SUBSCRIPT.match(text, spelling.end)
    if found:
        if found.re is _POWER_AFTER_MARKS:
            spelling.marks += marks_in(found[1])
        exponent, spelling.end = found.span(found.lastindex or 0), found.end()
        read_scripts(text, spelling, latex=True)
    return Letter(spelling.name, start, spelling.end, exponent)


def _increment(text: str, delta: Spelling, vocabulary: Vocabulary) -> Spelling:
    """`\\Delta N` is one name if `Delta_N` or `DeltaN` is declared."""
    if changed := read_name(text, delta.end + text.startswith(" ", delta.end), latex=True):
        for name in (f"Delta_{changed.name}", f"Delta{changed.name}"):
            if name in vocabulary:
                return Spelling(name, changed.end)
    return delta


def split_letters(text: str, run: list[Letter], vocabulary: Vocabulary) -> list[Token]:
    # For each place, from the end: the least cost of the letters from there on, and up to two splits at that cost.
    best: dict[int, tuple[int, Sequence[_Split | None]]] = {len(run): (0, [None])}
    for index in reversed(range(len(run))):
        options = [
            (cost + best[after][0], _Split(token, rest))
            for after, cost, token in _names_at(text, run, index, vocabulary)
            for rest in best[after][1]
        ]
        least = min(cost for cost, _ in options)
        best[index] = least, [split for cost, split in options if cost == least][:2]
    first, *others = [_tokens(split) for split in best[0][1]]
    if others:
        one, other = ["*".join(token.value for token in tokens) for tokens in (first, others[0])]
        hint = "part the factors with a space or \\cdot, or write a long name as \\mathrm{name}"
        raise two_readings(Span(run[0].start, run[-1].end, True), one, other, hint)
    for before, token in zip(first, first[1:], strict=False):
        if token.kind == "NUMBER":
            _check_number(text, before, token)
    return first


def _check_number(text: str, before: Token, number: Token) -> None:
    span, name = Span(before.start, number.end, True), text[before.start : before.end]
    if not NUMBER.fullmatch(number.value):
        raise FormulaError(f"`{text[span.start : span.end]}` is not a declared name", span, "declare it in [symbols]")
    if name[-1].isalnum():
        joined = f"{name[:-1]}{{{name[-1]}{number.value}}}" if "_" in name else f"{name}_{{{number.value}}}"
        raise two_readings(span, joined, f"{name} \\cdot {number.value}")


def _names_at(text: str, run: list[Letter], index: int, vocabulary: Vocabulary) -> list[tuple[int, int, Token]]:
    """Each token that can begin at a letter, with the index after it and its cost."""
    first = run[index]
    if first.name[0] in "0123456789.":
        cost = 0 if "_" in run[index - 1].name else _NUMBER_AFTER_LETTER
        return [(index + 1, cost, Token("NUMBER", first.name, first.start, first.end))]
    meant = vocabulary.printed_as(first.name, text[first.start : first.end])
    cost = 0 if meant or first.name in ("e", "pi") else _UNDECLARED
    found = [(index + 1, cost, Token("NAME", name, first.start, first.end)) for name in meant or [first.name]]
    if index + 1 == len(run) or (first.name + run[index + 1].name)[:2] not in _beginnings(vocabulary):
        return found
    for after, last in enumerate(run[index + 1 : index + _LONGEST_NAME], index + 2):
        if last.exponent:
            name = canonical(text[first.start : last.start]) + last.name
        else:
            name = canonical(text[first.start : last.end])
        if name in vocabulary:
            found.append((after, 0, Token("NAME", name, first.start, last.end)))
        elif name in BARE_FUNCTIONS and after == len(run) and _ARGUMENTS.match(text, last.end):
            found.append((after, 0, Token("FUNCTION", name, first.start, last.end)))
    return found


@lru_cache(maxsize=64)
def _beginnings(vocabulary: Vocabulary) -> frozenset[str]:
    return frozenset(name[:2] for name in (*vocabulary.names, *vocabulary.functions, *BARE_FUNCTIONS))


def _tokens(split: _Split | None) -> list[Token]:
    tokens = []
    while split:
        tokens.append(split.token)
        split = split.rest
    return tokens
