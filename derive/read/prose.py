"""Read a sentence with formulas in it. They are typeset and never checked."""

from __future__ import annotations

import re
from collections.abc import Collection

from derive.read.claim_names import ClaimNames
from derive.read.display_math import checked_latex
from derive.read.entry import Entry
from derive.read.errors import did_you_mean
from derive.read.formulas import Latex, Prose, StepNumber
from derive.syntax.parse import FormulaError, parse
from derive.syntax.tree import Node, Span

_MARKED = re.compile(
    r"\\(?P<literal>[$`])|`(?P<plain>[^`]+)`|\$(?P<latex>[^$`]+)\$|\[\[(?P<step>[^\[\]`$]+)\]\]|(?P<unclosed>[$`])"
)


def read_prose(entry: Entry, scope: ClaimNames, steps: Collection[str] | None = None) -> Prose:
    """`steps` are the ids that `[[id]]` may cite. Without them, square brackets are text."""
    if not entry.string().strip() or not (excerpt := entry.formula()):
        return ()
    parts: list[str | Node | Latex | StepNumber] = []
    position = 0
    for mark in _MARKED.finditer(excerpt.text):
        parts.append(excerpt.text[position : mark.start()])
        position = mark.end()
        try:
            parts.append(_marked_part(mark, scope, steps))
        except FormulaError as error:
            offset = mark.start(mark.lastgroup or 0) + error.span.start
            scope.error(excerpt.place(offset), error.message, error.hint or "")
        except RecursionError:
            scope.error(excerpt.place(mark.start()), "this formula is nested past the limit")
    parts.append(excerpt.text[position:])
    return tuple(part for part in parts if part != "")


def _marked_part(
    mark: re.Match[str], scope: ClaimNames, steps: Collection[str] | None
) -> str | Node | Latex | StepNumber:
    if mark["plain"]:
        return parse(mark["plain"], scope.vocabulary)
    if mark["latex"]:
        return Latex(checked_latex(mark["latex"]))
    if mark["unclosed"]:
        hint = "end the formula with the same sign, or put a backslash before it to print it"
        raise FormulaError("this sign opens a formula that is empty or never ends", Span(0, 1), hint)
    if mark["step"] and steps is not None:
        if mark["step"] not in steps:
            message = f"no step with a statement has the id `{mark['step']}`"
            raise FormulaError(message, Span(0, 1), did_you_mean(mark["step"], steps))
        return StepNumber(mark["step"])
    return mark["literal"] or mark[0]
