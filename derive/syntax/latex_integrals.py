"""Which `dx` is an integral's differential. It may end the integrand, begin it, or stand in a numerator."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from derive.syntax.errors import FormulaError, two_readings
from derive.syntax.grammar import Token
from derive.syntax.mistakes import CLOSERS
from derive.syntax.tree import CONNECTIVES, Span
from derive.syntax.vocabulary import Vocabulary

_CLOSING = frozenset(CLOSERS.values())
_AFTER_INTEGRAL = ("RELATION", "SEPARATOR", ",", "&", "\\\\", "\\over", "if", "otherwise", *CONNECTIVES)
_THIN_SPACE = re.compile(r"\\[,;: ]|~|\\thinspace")


class _Candidate(NamedTuple):
    """A `d` before a name. `after` is the place after the fraction or the brackets that hold it, if any do."""

    place: int
    term: range
    after: int | None = None
    may_be_derivative: bool = False


def mark_differentials(text: str, tokens: list[Token], vocabulary: Vocabulary) -> list[Token]:
    """Make one DIFFERENTIAL of each integral's `d x`. The brackets must be balanced."""
    tokens = list(tokens)
    for start in reversed([index for index, token in enumerate(tokens) if token.kind == "\\int"]):
        candidates = list(_candidates(tokens, _after_bounds(tokens, start), vocabulary))
        # With a symbol d, `\frac{dx}{d(1 + x)}` only looks like a derivative, unless another differential follows.
        plain = [candidate for candidate in candidates if not candidate.may_be_derivative]
        candidates = plain or (candidates if "d" in vocabulary else [])
        if not candidates:
            span = Span(tokens[start].start, tokens[start].end, True)
            raise FormulaError("the integral has no differential", span, "end it with \\,dx, where x is one name")
        chosen = _choose(text, tokens, start, candidates, vocabulary)
        place = chosen.place
        if chosen.after is not None:
            place = _lift(tokens, place, chosen.after, _integrals_open(tokens, start))
        letter, name = tokens[place : place + 2]
        tokens[place : place + 2] = [Token("DIFFERENTIAL", name.value, letter.start, name.end)]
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


def _kind(tokens: list[Token], index: int) -> str:
    return tokens[index].kind if index < len(tokens) else ""


def _after_group(tokens: list[Token], opening: int) -> int:
    depth = 0
    for index in range(opening, len(tokens)):
        depth += (tokens[index].kind in CLOSERS) - (tokens[index].kind in _CLOSING)
        if depth == 0:
            return index + 1
    return len(tokens)


def _after_bounds(tokens: list[Token], start: int) -> int:
    at = start + 1
    while _kind(tokens, at) in ("_", "^"):
        at = _after_group(tokens, at + 1)
    return at


def _terms(tokens: list[Token], start: int) -> list[list[int]]:
    terms: list[list[int]] = [[]]
    for index in _same_level(tokens, start):
        if tokens[index].kind in ("+", "-") and terms[-1] and tokens[index - 1].kind not in ("*", "/"):
            terms.append([])
        else:
            terms[-1].append(index)
    return terms


def _is_d(tokens: list[Token], index: int) -> bool:
    return _kind(tokens, index) in ("D", "NAME") and tokens[index].value == "d"


def _is_differential(tokens: list[Token], index: int, vocabulary: Vocabulary) -> bool:
    if not _is_d(tokens, index) or _kind(tokens, index + 1) != "NAME":
        return False
    if _is_d(tokens, index + 1) and _kind(tokens, index + 2) == "NAME":  # the factor d in `d\,dx`
        return False
    is_derivative = _kind(tokens, index + 2) == "/" and _is_d(tokens, index + 3) and _kind(tokens, index + 4) == "NAME"
    is_call = tokens[index + 1].value in vocabulary.functions and _kind(tokens, index + 2) == "("
    return not (is_derivative or is_call or tokens[index - 1].kind == "/" or _kind(tokens, index + 2) == "^")


def _candidates(tokens: list[Token], start: int, vocabulary: Vocabulary) -> Iterator[_Candidate]:
    for places in _terms(tokens, start):
        term = range(places[0], places[-1] + 1) if places else range(0)
        for index in places:
            if _is_differential(tokens, index, vocabulary):
                yield _Candidate(index, term)
            elif group := _numerator(tokens, index):
                inner, *others = _terms(tokens, group[0] + 1)
                found = [place for place in inner if _is_differential(tokens, place, vocabulary)]
                yield from (_Candidate(place, term, *group[1:]) for place in found if not others)


def _numerator(tokens: list[Token], index: int) -> tuple[int, int, bool] | None:
    """Where a numerator or a bracketed factor opens, the place after the factor, and whether it is over `dy`."""
    before = tokens[index - 1].kind
    if tokens[index].kind == "\\frac":
        opening = index + 1
        below = _after_group(tokens, opening)
        after = _after_group(tokens, below)
    elif tokens[index].kind in ("(", "[", "{") and before not in ("^", "_", "\\frac", "\\sqrt", "FUNCTION"):
        opening, after = index, _after_group(tokens, index)
        below = next((place for place in range(opening, after) if tokens[place].kind == "\\over"), after)
        if tokens[index].kind == "{" and _is_denominator(tokens, index):
            return None
    else:
        return None
    first = next((place for place in range(below + 1, after) if tokens[place].kind != "{"), after - 1)
    is_derivative = _is_d(tokens, first) and tokens[first + 1].kind in ("NAME", "FUNCTION", "(")
    is_derivative = is_derivative and len(_terms(tokens, first)) == 1
    return None if before == "/" or _kind(tokens, after) == "^" else (opening, after, is_derivative)


def _is_denominator(tokens: list[Token], opening: int) -> bool:
    depth = 0
    for index in reversed(range(opening)):
        depth += (tokens[index].kind == "}") - (tokens[index].kind == "{")
        if depth <= 0:
            return index < opening - 1 and tokens[index - 1].kind == "\\frac"
    return False


def _integrals_open(tokens: list[Token], start: int) -> int:
    """How many integrals await a differential, as two do in `\\int\\int f\\,dx\\,dy`."""
    count = 1
    for index in reversed(range(start)):
        if _is_d(tokens, index) and tokens[index + 1].kind == "NAME" or tokens[index].kind in _AFTER_INTEGRAL:
            break
        count += tokens[index].kind == "\\int"
    return count


def _choose(
    text: str, tokens: list[Token], start: int, candidates: list[_Candidate], vocabulary: Vocabulary
) -> _Candidate:
    candidates.sort(key=lambda candidate: candidate.after is not None)
    if "d" not in vocabulary:
        return candidates[0]
    if upright := [candidate for candidate in candidates if tokens[candidate.place].kind == "D"]:
        return upright[0]
    # The symbol d may be a factor too. Beside a differential in the open, it is one in every fraction of that term.
    ended = {candidate.term for candidate in candidates if candidate.after is None}
    candidates = [candidate for candidate in candidates if candidate.after is None or candidate.term not in ended]
    run = candidates[-_integrals_open(tokens, start) :]
    if len(run) > 1 and run[-1].place - run[0].place == 2 * (len(run) - 1):
        return run[0]
    if len(candidates) == 1:
        return candidates[0]
    marks = {each: _signs_of_differential(text, tokens, each, vocabulary) for each in candidates}
    best, second = sorted(candidates, key=lambda candidate: -sum(marks[candidate]))[:2]
    if marks[best][0] and sum(marks[best]) > sum(marks[second]):
        return best
    if candidates[0].after is None and candidates[1].after is not None and candidates[0].place < candidates[1].place:
        return candidates[0]
    one, other = (tokens[place + 1] for place in sorted([best.place, second.place]))
    readings = f"d{one.value} ends the integral", f"d{other.value} ends the integral"
    raise two_readings(Span(tokens[start].start, other.end, True), *readings, "write \\mathrm{d} for its end")


def _signs_of_differential(
    text: str, tokens: list[Token], candidate: _Candidate, vocabulary: Vocabulary
) -> tuple[bool, bool, bool]:
    """Whether its name looks like the variable, a thin space sets it off, and it ends a longer term."""
    place, term = candidate.place, candidate.term
    name = tokens[place + 1].value
    occurs = any(tokens[index][:2] == ("NAME", name) for index in term if index != place + 1)
    gap = place + 2 if place == term.start and place + 2 in term else place
    is_spaced = bool(_THIN_SPACE.search(text, tokens[gap - 1].end, tokens[gap].start))
    is_last = (candidate.after or place + 2) == term.stop and place != term.start
    return occurs or name == "t" or name not in vocabulary, is_spaced, is_last


def _lift(tokens: list[Token], place: int, after: int, wanted: int) -> int:
    """Read `\\frac{x\\,dx}{f}` as `\\frac{x}{f}\\,dx`, and likewise for a run of differentials. Gives its new place."""
    end = place + 2
    while end < place + 2 * wanted and _is_d(tokens, end) and tokens[end + 1].kind == "NAME":
        end += 2
    edge, written = tokens[after - 1].end, tokens[place].start
    tokens[after:after] = [token._replace(start=edge, end=edge) for token in tokens[place:end]]
    is_first = tokens[place - 1].kind in (*CLOSERS, "-", "*")
    if is_first and tokens[end].kind in (*_CLOSING, "/", "*", "\\over"):
        left = [Token("NUMBER", "1", written, written)]
    elif not is_first and tokens[end].kind not in (*_CLOSING, "/", "*", "\\over"):
        left = [Token("*", "*", written, written)]
    else:
        left = []
    tokens[place:end] = left
    return after - (end - place) + len(left)
