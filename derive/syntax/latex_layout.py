"""What a LaTeX token means by its place: punctuation, gaps between relations, and bars."""

from __future__ import annotations

from derive.syntax.errors import two_readings
from derive.syntax.grammar import Token
from derive.syntax.mistakes import CLOSERS
from derive.syntax.tree import Span

_CLOSING = frozenset(CLOSERS.values())
_ENDS = _CLOSING | {"NAME", "NUMBER", "CONSTANT", "D"}
_STARTS = {*CLOSERS, "NAME", "NUMBER", "CONSTANT", "D", "FUNCTION", "|", "\\frac", "\\sqrt", "\\lim", "\\int"}
_LAYOUT = ("GAP", "ALIGN", ",", ";", ".")
# Punctuation before these belongs to the sentence.
_AFTER_PUNCTUATION = ("and", "or", "implies", "iff", "if", "otherwise", "&", "\\\\", "\\end")
_BEFORE_EXPRESSION = ("RELATION", "SEPARATOR", ",", "not", *_AFTER_PUNCTUATION)


def _span(first: Token, last: Token | None = None) -> Span:
    return Span(first.start, (last or first).end, True)


def settle_punctuation(tokens: list[Token]) -> list[Token]:
    """Drop closing punctuation and alignment, and make a SEPARATOR of what parts two relations."""
    settled: list[Token] = []
    pause: list[Token] = []
    depth, in_statement = 0, False
    for index, token in enumerate(tokens):
        if token.kind in _LAYOUT:
            pause.append(token)
            continue
        if pause and token.kind not in _AFTER_PUNCTUATION:
            parts = depth == 0 and in_statement and settled[-1].kind in (*_ENDS, "|")
            settled += _pause(pause, tokens, index, parts)
        if token.kind == "\\end" and settled and settled[-1].kind == "\\\\":
            settled.pop()
        pause = []
        settled.append(token)
        depth += (token.kind in CLOSERS) - (token.kind in _CLOSING)
        in_statement = in_statement or token.kind == "RELATION"
    return settled


def _pause(pause: list[Token], tokens: list[Token], index: int, may_part: bool) -> list[Token]:
    kinds, following = {token.kind for token in pause}, tokens[index].kind
    marks = [token for token in pause if token.kind in ",;."]
    if marks:
        if may_part and len(marks) == 1 and (kinds & {"GAP", ";"}):
            return [] if following == "RELATION" else [marks[0]._replace(kind="SEPARATOR")]
        return marks
    if may_part and following in _STARTS:
        return [pause[0]._replace(kind="SEPARATOR")]
    if may_part and following in ("+", "-") and "ALIGN" not in kinds and _relation_comes_next(tokens, index):
        hint = "put a comma between two relations, or & before a term that continues one"
        raise two_readings(_span(pause[0], tokens[index]), "a new relation", "a further term of the last one", hint)
    return []


def _relation_comes_next(tokens: list[Token], start: int) -> bool:
    kinds = (tokens[index].kind for index in range(start, len(tokens)))
    return next((kind for kind in kinds if kind in ("RELATION", "GAP")), None) == "RELATION"


def pair_bars(text: str, tokens: list[Token]) -> list[Token]:
    """A bare `|` closes where it can, and otherwise opens."""
    paired: list[Token] = []
    opened: list[tuple[str, int]] = []
    last_pair = None  # the places of the bare bars that closed last
    for index, token in enumerate(tokens):
        if token.kind == "|":
            inner = opened[-1] if opened else ("", 0)
            if inner[0] in ("\\lvert", "\\left.") and paired[-1].kind in _ENDS and tokens[inner[1]].kind != "\\lvert":
                if last_pair and _only_factors(tokens[last_pair[1] + 1 : inner[1]]):
                    span = _span(tokens[last_pair[0]], token)
                    one, other = _bar_readings(text[span.start : span.end])
                    raise two_readings(span, one, other)
                token, last_pair = token._replace(kind="\\rvert"), (inner[1], index)
            elif paired and [each.kind for each in tokens[index + 1 : index + 2]] == ["_"]:
                start = _start_of_evaluated(paired, token)
                paired.insert(start, Token("\\left.", "", paired[start].start, paired[start].start))
                paired.append(token._replace(kind="\\rvert"))
                continue
            else:
                token = token._replace(kind="\\lvert")
        if token.kind in CLOSERS:
            opened.append((token.kind, index))
        elif token.kind in _CLOSING and opened:
            opened.pop()
        paired.append(token)
    return paired


def _start_of_evaluated(before: list[Token], bar: Token) -> int:
    """A bar with a subscript and no `\\left.` reaches back over its term, if that is the first of its sum."""
    depth = 0
    for index in reversed(range(len(before))):
        kind = before[index].kind
        depth += (kind in _CLOSING) - (kind in CLOSERS)
        if depth < 0 or (depth == 0 and kind in _BEFORE_EXPRESSION):
            return min(index + 1, len(before) - 1)
        if depth == 0 and kind in ("+", "-") and index and before[index - 1].kind in _ENDS:
            hint = "mark the start with \\left. and end with \\right|"
            raise two_readings(_span(before[index], bar), "the last term is evaluated", "the whole sum is", hint)
    return 0


def _only_factors(tokens: list[Token]) -> bool:
    return bool(tokens) and all(token.kind in ("NAME", "NUMBER") for token in tokens)


def _bar_readings(written: str) -> tuple[str, str]:
    parts = written.replace("\\vert", "|").split("|")
    first, middle, last = parts[1], parts[2], "|".join(parts[3:-1])
    return (
        f"\\lvert {first}\\rvert {middle}\\lvert {last}\\rvert",
        f"\\lvert {first}\\lvert {middle}\\rvert {last}\\rvert",
    )
