"""Recognise the equations of a model, and definitions, by their left sides."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from derive.read.manuscript.layout import AND, OR
from derive.read.manuscript.statements import ARROWS, Statement, has
from derive.read.manuscript.tokens import RELATIONS, Token, solid, spaced, spell, split_at, trimmed
from derive.syntax.latex import name_to_latex
from derive.syntax.names import Spelling, read_name

Time = Literal["continuous", "discrete"]

_D = r"(?:d|\\(?:mathrm|text|textrm|operatorname) ?(?:\{d\}|d)|\{\\(?:rm|mathrm) ?\{?d\}?\}|\\partial) ?"
_CLOCK = r"(?P<clock>[A-Za-z]|\\[A-Za-z]+)"
_FRACTION = r"\\[dt]?frac"
_DERIVATIVES = [
    re.compile(pattern)
    for pattern in (
        rf"{_FRACTION}\{{{_D}(?P<state>.+)\}}\{{{_D}{_CLOCK}\}}",
        rf"{_FRACTION}\{{{_D}\}}\{{{_D}{_CLOCK}\}}(?P<state>.+)",
        rf"{_D}(?P<state>.+)/{_D}{_CLOCK}",
        rf"\\[op]?dv\{{(?P<state>.+)\}}\{{{_CLOCK}\}}",
        rf"\\partial_\{{?{_CLOCK}\}}? ?(?P<state>.+)",
    )
]
_OF_TIME = re.compile(rf"(?P<state>.+?)(?:\({_CLOCK}(?P<step>\+1)?\)|\[(?P<index>[a-z])\+1\])")
_NEXT = re.compile(r"(?P<base>.+)_\{(?:(?P<rest>.+),)?(?P<clock>[a-z])\+1\}")
_SIZES = re.compile(r"\\(?:left|right|[bB]igg?[lr]?)")
_CALL = re.compile(r"(?P<name>[^()]+)\((?P<arguments>[^()]+)\)")


@dataclass(frozen=True)
class Evolution:
    """The equation of one state variable. `time` is None for `N' = ...`, which papers use for both kinds."""

    state: str
    time: Time | None
    clock: str  # the letter for time, if the left side shows one
    right: list[Token]


@dataclass(frozen=True)
class Head:
    """A name, or a function with its parameters, alone on one side of an equation."""

    name: str
    parameters: tuple[str, ...] = ()


def equations_in(statements: Sequence[Statement]) -> Iterator[Statement]:
    """The statements, cut at each `and`, that are asserted outright."""
    for statement in statements:
        if has(statement.tokens, ARROWS | {OR}):
            yield statement
        else:
            for part in split_at(statement.tokens, frozenset([AND]))[::2]:
                if tokens := trimmed(part):
                    yield replace(statement, tokens=tokens, aside=None)


def sides_of(statement: Statement) -> list[list[Token]]:
    """The sides that `=` joins at the start of a statement."""
    if has(statement.tokens, ARROWS | {OR}):
        return []
    parts = split_at(statement.tokens, RELATIONS)
    signs = [part[0].text for part in parts[1::2]]
    count = next((index for index, sign in enumerate(signs) if sign != "="), len(signs))
    sides = [trimmed(part) for part in parts[: 2 * count + 1 : 2]]
    return sides if count and all(sides) else []


def _compact(tokens: Sequence[Token]) -> str:
    return spell(token for token in solid(tokens) if not _SIZES.fullmatch(token.text))


def _spelling(text: str) -> Spelling | None:
    text = text.strip()
    spelling = read_name(text, 0, latex=True)
    return spelling if spelling and spelling.end == len(text) else None


def head_of(side: Sequence[Token]) -> Head | None:
    text = _compact(side)
    call = _CALL.fullmatch(text)
    names = [_spelling(part) for part in ([call["name"], *call["arguments"].split(",")] if call else [text])]
    found = [name.name for name in names if name]
    return Head(found[0], tuple(found[1:])) if len(found) == len(names) else None


def defining_side(statement: Statement, name: str) -> tuple[Head, list[Token]] | None:
    """What the statement sets a name equal to: `name = this`, or `this = name` at the end of a chain."""
    sides = sides_of(statement)
    if not sides:
        return None
    for own, other in ((0, 1), (-1, -2)):
        head = head_of(sides[own])
        if head and head.name == name and (own == 0 or not head_of(sides[other])):
            return head, sides[other]
    return None


def is_initial_value(statement: Statement) -> bool:
    sides = sides_of(statement)
    return bool(sides) and re.fullmatch(r"[^()]+\((?:0|t_\{?0\}?)\)", _compact(sides[0])) is not None


def evolution_of(statement: Statement) -> Evolution | None:
    sides = sides_of(statement)
    left = _changing(_compact(sides[0])) if sides else None
    if left is None:
        return None
    # In `dN/dt = f(N, P) = ...` one side only gives the right side a name.
    rights = sides[1:] if len(sides) == 2 else [side for side in sides[1:] if not head_of(side)]
    if len(rights) != 1 or len(split_at(statement.tokens, RELATIONS)) != 2 * len(sides) - 1:
        raise sides[1][0].error("cannot tell which part of this chain is the model's right side", "cite a plain one")
    return Evolution(*left, rights[0])


def _changing(text: str) -> tuple[str, Time | None, str] | None:
    """The state variable, the kind of time and the time's letter, if a left side has them."""
    if len(text) > 200:
        return None
    for pattern in _DERIVATIVES:
        if derivative := pattern.fullmatch(text):
            timed = _OF_TIME.fullmatch(derivative["state"])
            written = timed["state"] if timed and timed["clock"] == derivative["clock"] else derivative["state"]
            state = None if timed and timed["step"] else _spelling(written)
            return (state.name, "continuous", derivative["clock"]) if state else None
    if following := _NEXT.fullmatch(text):
        state = _spelling(following["base"] + (f"_{{{following['rest']}}}" if following["rest"] else ""))
        return (state.name, "discrete", following["clock"]) if state else None
    timed = _OF_TIME.fullmatch(text)
    state = _spelling(timed["state"] if timed else text)
    clock = (timed["clock"] or timed["index"]) if timed else ""
    if state and timed and (timed["step"] or timed["index"]):
        return state.name, "discrete", clock
    if state is None or state.marks.count("dot") + state.marks.count("prime") != 1:
        return None
    time: Time | None = "continuous" if "dot" in state.marks or timed else None
    state.marks = [mark for mark in state.marks if mark not in ("dot", "prime")]
    return state.name, time, clock


def names_in(tokens: Sequence[Token]) -> Iterator[tuple[Spelling, int, int]]:
    """Each name that a formula spells, with the index of its first token and the index after its last."""
    text = "".join(token.text for token in tokens)
    starts = [0]
    for token in tokens:
        starts.append(starts[-1] + len(token.text))
    index = 0
    while index < len(tokens):
        first, index = index, index + 1
        spelling = None if tokens[first].text == "{" else read_name(text, starts[first], latex=True)
        if spelling:
            while starts[index] < spelling.end:
                index += 1
            yield spelling, first, index


def without_clock(evolution: Evolution, states: Collection[str]) -> list[Token]:
    """The right side with `N(t)` and `N_t` written as `N`."""
    tokens = list(spaced(evolution.right))
    clock = evolution.clock.lstrip("\\")
    kept: list[Token] = []
    done = 0
    for spelling, first, after in names_in(tokens):
        if first < done:
            continue
        parts = spelling.name.split("_")
        if evolution.time == "discrete" and clock in parts[1:]:
            state, rest = "_".join(parts[: parts.index(clock, 1)]), parts[parts.index(clock, 1) + 1 :]
            if state in states and rest:
                raise tokens[first].error(
                    f"this is `{state}` at another time: a model's right side may use only the present"
                )
            if state in states:
                kept += [*tokens[done:first], tokens[first].saying(f"{name_to_latex(state)} ")]
                done = after
        elif spelling.name in states and (end := _end_of_time(tokens, after, evolution.clock or "t")):
            kept += [*tokens[done:after], tokens[after].saying(" ")]
            done = end
    return kept + tokens[done:]


def _end_of_time(tokens: list[Token], start: int, clock: str) -> int | None:
    """The index after the `(t)` that follows a state variable."""
    marks = [
        (index, token.text)
        for index, token in enumerate(tokens[start : start + 16], start)
        if token.text != " " and not _SIZES.fullmatch(token.text)
    ]
    texts = [text for _, text in marks[:3]]
    if texts in (["(", clock, ")"], ["[", clock, "]"]):
        return marks[2][0] + 1
    if texts in (["(", clock, "-"], ["(", clock, "+"]):
        message = "this is a state variable at another time: a model's right side may use only the present"
        raise tokens[start - 1].error(message, "a delay equation cannot be a model; state its algebra as claims")
    return None
