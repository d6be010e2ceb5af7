"""Remove what changes only the look of an equation: labels, spacing, colours, and environments that align rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from derive.read.manuscript.tokens import RELATIONS, Stream, Token, solid, spell, split_at, trimmed, with_depths, words

AND, OR = r"\text{ and }", r"\text{ or }"
IMPLIES, IFF = r"\implies", r"\iff"
ASIDE = r"\text{ where }"
ROW, GAP = "\\\\", r"\quad"

# The number of arguments that go with each command.
_DROPPED = {
    **dict.fromkeys(
        words(
            r"\nonumber \notag \displaystyle \textstyle \xspace \relax \protect \allowbreak \nobreak \qedhere \strut"
            r" \mathstrut \hfill \displaybreak \IEEEnonumber \IEEEyesnumber \small \footnotesize \normalsize"
        ),
        0,
    ),
    **dict.fromkeys(words(r"\label \tag \color \vphantom \vspace \noalign \intertext \shortintertext"), 1),
    r"\setlength": 2,
}
# The number of arguments before the one that is printed.
_WRAPPERS = dict.fromkeys(words(r"\ensuremath \smash \lefteqn \shoveleft \shoveright \mathclap \mathrel"), 0)
_WRAPPERS |= {r"\textcolor": 1, r"\mathcolor": 1}
# Each with the script that holds its caption.
_MARKED = {r"\underbrace": "_", r"\underbracket": "_", r"\overbrace": "^", r"\boxed": ""}
_SPACES = {r"\!": -3, r"\,": 3, r"\thinspace": 3, r"\:": 4, r"\>": 4, r"\medspace": 4, r"\;": 5, r"\thickspace": 5}
_SPACES |= {"\\ ": 6, "~": 6, r"\enspace": 9}
_WIDE = 9  # spaces that add up to half an em can part two relations
_RENAMED = {
    **dict.fromkeys(_SPACES, " "),
    **dict.fromkeys((r"\qquad", r"\MoveEqLeft"), GAP),
    **dict.fromkeys((r"\cr", r"\tabularnewline"), ROW),
    **dict.fromkeys(words(r":= \coloneqq \coloneq \eqqcolon \equiv \triangleq ≡ ≔"), "="),
    **dict.fromkeys((r"\Rightarrow", r"\Longrightarrow", "⇒", "⟹"), IMPLIES),
    **dict.fromkeys((r"\Leftrightarrow", r"\Longleftrightarrow", "⇔", "⟺"), IFF),
    **dict.fromkeys((r"\&", r"\land", r"\wedge"), AND),
    **dict.fromkeys((r"\lor", r"\vee"), OR),
    r"\begin{dcases}": r"\begin{cases}",
    r"\end{dcases}": r"\end{cases}",
}
_TEXT = (r"\text", r"\mbox", r"\textrm", r"\textnormal", r"\textup", r"\textit", r"\hbox")
_WORDS = {"and": AND, "or": OR, "implies": IMPLIES, "iff": IFF, "if and only if": IFF, "where": ASIDE, "with": ASIDE}
_REMARK = re.compile(r"\(?(?:by|using|from|since|because)\b.*", re.IGNORECASE)
_ALIGNING = re.compile(r"\\(begin|end)\{(split|aligned|alignedat|gathered|multlined)\}")
_MATRICES = {"(": "pmatrix", "[": "bmatrix", "|": "vmatrix", r"\{": "cases", r"\lbrace": "cases"}
_LENGTH = re.compile(r"\s*(?:[-+.\d\s]+(?:pt|em|ex|mm|cm|in|mu|bp|\\[A-Za-z]+)|\\[a-z]*(?:skip|jot|amount)[a-z]*)\s*")
_PADDING = frozenset([" ", ",", ".", ";", GAP, ROW])


def without_layout(tokens: Sequence[Token]) -> list[Token]:
    """What is printed. Row breaks, `&` and wide gaps remain only outside all brackets, and in matrices and cases."""
    return _with_wide_gaps(_unbroken(_unwrapped(_with_named_arrays(_commands_removed(tokens)))))


def skip_row_spacing(stream: Stream) -> None:
    """The star and the length after a row break. Anything else in square brackets starts the next row."""
    stream.take("*", spaces=False)
    opening = stream.take("[", spaces=False)
    inside = [opening] if opening else []
    while opening and stream and len(inside) < 20 and inside[-1].text != "]":
        inside.append(stream.pop())
    if not (inside and inside[-1].text == "]" and _LENGTH.fullmatch(spell(inside[1:-1]))):
        stream.push(inside)


def _commands_removed(tokens: Sequence[Token]) -> list[Token]:
    stream = Stream(tokens)
    kept: list[Token] = []
    while stream:
        token = stream.pop()
        text = _RENAMED.get(token.text, token.text)
        if text in _DROPPED or text in _WRAPPERS:
            count = _DROPPED.get(text) or _WRAPPERS.get(text, 0)
            if count:
                stream.take("*")
                stream.option()
            for _ in range(count):
                stream.argument(token)
            if text in _WRAPPERS:
                stream.push(stream.argument(token)[0])
        elif text in _MARKED:
            stream.push(_marked(token, stream))
        elif text in (r"\hspace", r"\phantom", r"\hphantom"):
            stream.take("*")
            stream.argument(token)
            kept.append(token.saying(GAP))
        elif text in (r"\def", r"\renewcommand") and spell(stream.argument(token)[0]) == r"\arraystretch":
            stream.argument(token)
        elif text in (r"\overset", r"\stackrel"):
            stream.argument(token)
            base = solid(stream.argument(token)[0])
            # Above a relation stands a remark. Above anything else, the command is kept for the parser to refuse.
            kept += base if len(base) == 1 and base[0].text in RELATIONS else [token]
        elif text in _TEXT and stream.take("{"):
            stream.push([token.saying("{")])
            kept += _text(token, stream, kept)
        elif aligning := _ALIGNING.fullmatch(text):
            _skip_alignment_options(token, aligning, stream)
        elif text == "{" and stream.take("}", spaces=False) and _is_spacer(stream, token, kept):
            continue
        else:
            kept.append(
                token._replace(text=" ", width=_SPACES[token.text]) if token.text in _SPACES else token.saying(text)
            )
            if text == ROW:
                skip_row_spacing(stream)
    return kept


def _marked(command: Token, stream: Stream) -> list[Token]:
    """What stands in a box or over a brace. The eye takes a sum there as one term, though no brackets say so."""
    inside, _ = stream.argument(command)
    if stream.take(_MARKED[command.text]):
        stream.argument(command)
    is_statement = len(split_at(inside, RELATIONS)) > 1
    return inside if is_statement else [command.saying("{"), *inside, (inside or [command])[-1].saying("}")]


def _is_spacer(stream: Stream, opening: Token, before: Sequence[Token]) -> bool:
    """An empty group, just taken, is only spacing unless it carries a script. In `N^*{}^2` that is the name's."""
    if any(token.text in ("*", r"\ast", r"\star", "'") for token in before[-2:]):
        return True
    script = stream.take("^") or stream.take("_")
    if script:
        stream.push([opening.saying("}"), script])
    return script is None


def _skip_alignment_options(token: Token, aligning: re.Match[str], stream: Stream) -> None:
    if aligning[1] == "begin" and (opening := stream.take("[")):
        letter = stream.take("t") or stream.take("b") or stream.take("c")
        if not (letter and stream.take("]")):
            stream.push([opening, letter] if letter else [opening])
    if aligning[0] == r"\begin{alignedat}":
        stream.argument(token)


def _text(command: Token, stream: Stream, before: Sequence[Token]) -> list[Token]:
    """Words that join formulas become one token. Mathematics inside the text goes back on the stream."""
    inside, end = stream.argument(command)
    command = command._replace(end=end)
    last = next((token.text for token in reversed(before[-20:]) if token.text != " "), "")
    if last in ("&", GAP) and _REMARK.fullmatch(spell(inside).strip()):
        return []
    dollars = [index for index, token in enumerate(inside) if token.text == "$"]
    if len(dollars) >= 2:
        later: list[Token] = []
        for count, (start, stop) in enumerate(pairwise([*dollars, len(inside)])):
            part = inside[start + 1 : stop]
            later += [command, command.saying("{"), *part, command.saying("}")] if count % 2 else part
        stream.push(later)
        inside = inside[: dollars[0]]
    said = " ".join(spell(token.saying(_RENAMED.get(token.text, token.text)) for token in inside).split())
    word = said.strip(",. ")
    if word not in (*_WORDS, "") or (word and last in ("_", "^")):
        return [command, command.saying("{"), *inside, command.saying("}")]
    return [command.saying(_WORDS.get(word) or said[:1] or " ")]


def _with_named_arrays(tokens: list[Token]) -> list[Token]:
    """An `array` between brackets is a matrix, and one behind a lone brace is `cases`."""
    stream = Stream(tokens)
    kept: list[Token] = []
    names: list[str] = []
    while stream:
        token = stream.pop()
        if token.text == r"\begin{array}":
            stream.option()
            stream.argument(token)
            tail = [index for index in range(max(0, len(kept) - 8), len(kept)) if kept[index].text != " "][-2:]
            opening = [kept[index].text for index in tail]
            names.append(_MATRICES.get(opening[1], "array") if opening[:-1] == [r"\left"] else "array")
            if names[-1] != "array":
                token = token._replace(start=kept[tail[0]].start)
                del kept[tail[0] :]
            token = token.saying(rf"\begin{{{names[-1]}}}")
        elif token.text == r"\end{array}" and names:
            name = names.pop()
            if name != "array":
                if not stream.take(r"\right"):
                    raise token.error(r"cannot read this array: `\right` should follow it")
                token = token._replace(end=stream.argument(token)[1])
            token = token.saying(rf"\end{{{name}}}")
        kept.append(token)
    return kept


def _unwrapped(tokens: list[Token]) -> list[Token]:
    """The rows of a system that is set behind a brace or in an array."""
    while body := trimmed(tokens, _PADDING):
        # The dot of a closing `\right.` was trimmed as if it were a full stop.
        marks = [token.text for token in solid(body)]
        inner = [depth for _, depth in with_depths(body, brackets=False)]
        if marks[0] in (r"\begin{cases}", r"\begin{array}", r"\begin{rcases}") and all(inner) and inner[-1] == 1:
            rows = body[1:-1]
        elif marks[:2] in ([r"\left", r"\{"], [r"\left", r"\lbrace"]) and marks[-1] == r"\right":
            rows = trimmed(body[1:-1])[1:]
        elif marks[:2] == [r"\left", "."] and marks[-2:] == [r"\right", r"\}"]:
            rows = trimmed(trimmed(body[1:-1])[1:-1])
        else:
            break
        if not _is_system(rows):
            break
        tokens = rows
    return tokens


def _is_system(rows: list[Token]) -> bool:
    """Whether the first row starts with a relation, and not with the value of a case."""
    cells = split_at(rows, frozenset(["&", ",", ROW, GAP]))[::2]
    filled = [marks for cell in cells if (marks := [token.text for token in solid(cell)])][:2]
    return bool(filled) and (not RELATIONS.isdisjoint(filled[0]) or filled[-1][0] in RELATIONS)


def _unbroken(tokens: list[Token]) -> list[Token]:
    """Join a bracket that a row break cut in two."""
    kept: list[Token] = []
    environments = 0
    for token, depth in with_depths(_without_cut_ends(tokens)):
        environments += token.text.startswith("\\begin{") - token.text.startswith("\\end{")
        is_layout = token.text == GAP or (token.text in (ROW, "&") and environments <= 0)
        kept.append(token.saying(" ") if is_layout and depth else token)
    return kept


def _with_wide_gaps(tokens: list[Token]) -> list[Token]:
    """Between two relations of a row, several small spaces do the work of `\\quad`."""
    after_relation = False
    width = 0
    wide: list[int] = []
    for index, (token, depth) in enumerate(with_depths(tokens) if any(token.width for token in tokens) else ()):
        width = width + token.width if token.text == " " else 0
        if depth == 0 and after_relation and width >= _WIDE:
            wide.append(index)
        elif depth == 0 and token.text in RELATIONS:
            for gap in wide:
                tokens[gap] = tokens[gap].saying(GAP)
            after_relation, wide = True, []
        elif depth == 0 and token.text in (ROW, ",", ";", GAP, AND, OR, IMPLIES, IFF):
            after_relation, wide = False, []
    return tokens


def _without_cut_ends(tokens: list[Token]) -> list[Token]:
    """Drop `\\right.` before a row break, with the `\\left.` after it."""
    marks = [index for index, token in enumerate(tokens) if token.text not in (" ", "&", GAP)]
    texts = [tokens[index].text for index in marks]
    dropped: set[int] = set()
    for middle in (position for position, text in enumerate(texts) if text == ROW):
        low, high = middle, middle + 1
        while low >= 2 and texts[low - 2 : low] == [r"\right", "."]:
            opening = high + (texts[high : high + 1] in (["+"], ["-"], [r"\times"]))
            if texts[opening : opening + 2] != [r"\left", "."]:
                break
            dropped.update(marks[low - 2 : low], marks[opening : opening + 2])
            low, high = low - 2, opening + 2
    return [token for index, token in enumerate(tokens) if index not in dropped]
