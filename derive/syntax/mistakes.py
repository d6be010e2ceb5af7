"""Why a run of tokens does not fit a grammar, and the likely fix."""

from __future__ import annotations

from collections.abc import Sequence

from derive.syntax import input_caps
from derive.syntax.errors import FormulaError
from derive.syntax.grammar import END, Token
from derive.syntax.tree import CONNECTIVES, Span

CLOSERS = {"(": ")", "[": "]", "{": "}", "\\{": "\\}", "\\lvert": "\\rvert", "BEGIN": "\\end"}
CLOSERS["\\left."] = "\\rvert"
_PLAIN_STARTS = ("NAME", "NUMBER", "LATEX", "(", "√", "∞")
_PLAIN_ENDS = ("NAME", "NUMBER", "LATEX", ")", "]", "SUPERSCRIPT", "∞")


def check_brackets(text: str, tokens: Sequence[Token], *, latex: bool = False) -> None:
    opened: list[Token] = []
    closers = set(CLOSERS.values())
    for token in tokens:
        if token.kind in CLOSERS:
            opened.append(token)
            if len(opened) > input_caps.MAX_NESTING:
                raise input_caps.too_nested(Span(token.start, token.end, latex))
        elif token.kind in closers:
            span, shown = Span(token.start, token.end, latex), _shown(text, token)
            if not opened:
                raise FormulaError(
                    f"the bracket `{shown}` closes nothing", span, "remove it, or add its opening bracket"
                )
            first = opened.pop()
            if CLOSERS[first.kind] != token.kind:
                message = f"the bracket `{_shown(text, first)}` is closed by `{shown}`"
                raise FormulaError(message, span, f"close it with `{CLOSERS[first.kind]}`")
    if opened:
        first = opened[-1]
        message = f"the bracket `{_shown(text, first)}` is never closed"
        raise FormulaError(message, Span(first.start, first.end, latex), f"add the missing `{CLOSERS[first.kind]}`")


def unexpected(text: str, tokens: Sequence[Token], index: int, *, latex: bool = False) -> FormulaError:
    token = tokens[index]
    span, shown = Span(token.start, token.end, latex), _shown(text, token)
    if index == 0:
        if token.kind == END:
            return FormulaError("the formula is empty", span, "write an expression or a statement")
        return FormulaError(f"a formula cannot begin with `{shown}`", span, "add what belongs before it")
    previous = tokens[index - 1]
    before = _shown(text, previous)
    if token.kind == END:
        last = Span(previous.start, previous.end, latex)
        return FormulaError(f"the formula ends too soon, after `{before}`", last, "add what follows, or remove it")
    if token.kind == ",":
        return decimal_comma(text, token, latex) or FormulaError(
            "a comma cannot stand here", span, "join statements with `and`; commas part a function's arguments"
        )
    if not latex and previous.kind in _PLAIN_ENDS and token.kind in _PLAIN_STARTS:
        return _missing_operator(text, previous, token)
    hint = "add what belongs between them, or remove one"
    if token.kind == "not":
        hint = "put brackets around the negation"
    elif token.kind == ":":
        hint = "a colon follows the names of a binder, as in forall(x: x^2 >= 0)"
    elif token.kind == previous.kind == "^":
        hint = "write one `^` for a power"
    elif previous.kind == "." or token.kind == ".":
        hint = "a point joins a model or an equilibrium to a state variable, as in E.N, outside dollar signs"
    return FormulaError(f"`{shown}` cannot follow `{before}`", span, hint)


def decimal_comma(text: str, comma: Token, latex: bool = False) -> FormulaError | None:
    if not (text[: comma.start][-1:].isdigit() and text[comma.end : comma.end + 1].isdigit()):
        return None
    hint = "write a decimal point, as in 0.5, and nothing between thousands"
    return FormulaError("a number cannot hold a decimal comma", Span(comma.start, comma.end, latex), hint)


def _missing_operator(text: str, previous: Token, token: Token) -> FormulaError:
    before, after = _shown(text, previous), _shown(text, token)
    hint = f"write `{before}*{after}` for a product"
    if word := next((word for word in (after, before) if word.lower() in CONNECTIVES), None):
        hint = f"write `{word.lower()}` in lower case"
    elif before in ("forall", "exists"):
        hint = f"write {before}({after}: statement)"
    elif before == "if" or after in ("if", "then", "else"):
        hint = "write if(condition, a, b), or `implies` between statements"
    elif before.endswith("^*") and token.kind == "NUMBER":
        hint = f"write `{before}^{after}` for a power, or `{before} * {after}` for a product"
    elif previous.kind == token.kind == "NUMBER":
        hint = "write a number without spaces, or put an operator between the two"
    elif before in ("exp", "log", "ln", "sqrt", "sin", "cos", "tan"):
        hint = f"write `{before}({after})`"
    return FormulaError(f"an operator is missing between `{before}` and `{after}`", Span(token.start, token.end), hint)


def _shown(text: str, token: Token) -> str:
    written = text[token.start : token.end] or token.kind
    return written if len(written) <= 40 else f"{written[:37]}..."
