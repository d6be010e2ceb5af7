"""What a LaTeX token means by its place: punctuation, gaps between relations, bars, and an integral's `dx`."""

from __future__ import annotations

from collections.abc import Iterator

from derive.syntax.errors import FormulaError, two_readings
from derive.syntax.grammar import Token
from derive.syntax.mistakes import CLOSERS
from derive.syntax.tree import CONNECTIVES, Span
from derive.syntax.vocabulary import Vocabulary

_CLOSING = frozenset(CLOSERS.values())
_ENDS = _CLOSING | {"NAME", "NUMBER", "CONSTANT", "D"}
_STARTS = {*CLOSERS, "NAME", "NUMBER", "CONSTANT", "D", "FUNCTION", "|", "\\frac", "\\sqrt", "\\lim", "\\int"}
_LAYOUT = ("GAP", "ALIGN", ",", ";", ".")
# Punctuation before these belongs to the sentence.
_AFTER_PUNCTUATION = ("and", "or", "implies", "iff", "if", "otherwise", "&", "\\\\", "\\end")
_AFTER_INTEGRAL = ("RELATION", "SEPARATOR", ",", "&", "\\\\", "if", "otherwise", *CONNECTIVES)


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
            else:
                token = token._replace(kind="\\lvert")
        if token.kind in CLOSERS:
            opened.append((token.kind, index))
        elif token.kind in _CLOSING and opened:
            opened.pop()
        paired.append(token)
    return paired


def _only_factors(tokens: list[Token]) -> bool:
    return bool(tokens) and all(token.kind in ("NAME", "NUMBER") for token in tokens)


def _bar_readings(written: str) -> tuple[str, str]:
    parts = written.replace("\\vert", "|").split("|")
    first, middle, last = parts[1], parts[2], "|".join(parts[3:-1])
    return (
        f"\\lvert {first}\\rvert {middle}\\lvert {last}\\rvert",
        f"\\lvert {first}\\lvert {middle}\\rvert {last}\\rvert",
    )


def mark_differentials(tokens: list[Token], vocabulary: Vocabulary) -> list[Token]:
    """Make one DIFFERENTIAL of the `d x` that ends each integral. The brackets must be balanced."""
    tokens = list(tokens)
    for start in reversed([index for index, token in enumerate(tokens) if token.kind == "\\int"]):
        level = list(_same_level(tokens, start + 1))
        found = [index for index in level if _is_differential(tokens, index)]
        if sure := [index for index in found if tokens[index].kind == "D" or "d" not in vocabulary]:
            found = sure[:1]
        if len(found) > 1:
            one, other = (f"d{tokens[index + 1].value} ends the integral" for index in found[:2])
            raise two_readings(_span(tokens[start], tokens[found[1] + 1]), one, other, "write \\mathrm{d} for its end")
        if found:
            letter, name = tokens[found[0] : found[0] + 2]
            tokens[found[0] : found[0] + 2] = [Token("DIFFERENTIAL", name.value, letter.start, name.end)]
        elif not _lift_from_fraction(tokens, level):
            raise FormulaError("the integral has no differential", _span(tokens[start]), "end it with \\,dx")
    return tokens


def _same_level(tokens: list[Token], start: int) -> Iterator[int]:
    """The places from `start` that are outside further brackets and integrals, up to the end of the expression."""
    depth = 0
    for index in range(start, len(tokens)):
        kind = tokens[index].kind
        depth -= kind in _CLOSING or kind == "DIFFERENTIAL"
        if depth < 0 or (depth == 0 and kind in _AFTER_INTEGRAL):
            return
        if depth == 0:
            yield index
        depth += kind in CLOSERS or kind == "\\int"


def _is_differential(tokens: list[Token], index: int) -> bool:
    letter, following = tokens[index], tokens[index + 1 : index + 2]
    return letter.kind in ("D", "NAME") and letter.value == "d" and bool(following) and following[0].kind == "NAME"


def _lift_from_fraction(tokens: list[Token], level: list[int]) -> bool:
    """Read `\\frac{x\\,dx}{f}` as `\\frac{x}{f}\\,dx`."""
    place = next((place for place, index in enumerate(level) if tokens[index].kind == "\\frac"), None)
    if place is None or len(level) < place + 5:
        return False
    opening, closing, _, end = level[place + 1 : place + 5]
    is_sum = any(tokens[index].kind in "+-" for index in _same_level(tokens, opening + 2))
    if is_sum or not _is_differential(tokens, closing - 2) or (tokens[end + 1 :] and tokens[end + 1].kind in _STARTS):
        return False
    letter, name = tokens[closing - 2 : closing]
    tokens.insert(end + 1, Token("DIFFERENTIAL", name.value, tokens[end].end, tokens[end].end))
    tokens[closing - 2 : closing] = [Token("NUMBER", "1", letter.start, letter.start)] if closing - 3 == opening else []
    return True
