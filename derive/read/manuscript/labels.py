"""The rows that a label stands for."""

from __future__ import annotations

from dataclasses import dataclass

from derive.read.limits import MAX_DISPLAY_CHARACTERS
from derive.read.manuscript.layout import GAP, ROW, skip_row_spacing
from derive.read.manuscript.macros import Macros, expand
from derive.read.manuscript.scan import LABEL, ROW_NUMBERED, Display, Label
from derive.read.manuscript.statements import Piece, Statement, pieces_of, statements_of
from derive.read.manuscript.tokens import Stream, Token, spell, tokenize, with_depths

_PADDING = (" ", "&", GAP, r"\qquad", r"\,", r"\;", r"\:", "\\ ", "~", r"\nonumber", r"\notag", ROW)


@dataclass(frozen=True)
class Passage:
    """Rows of one display, with their macros expanded."""

    display: Display
    tokens: list[Token]
    statements: list[Statement]
    labels: list[str]

    @property
    def extent(self) -> tuple[int, int]:
        """Where the mathematics stands in the source, without the labels and punctuation round it."""
        return _extent(self.tokens, self.display.start)


def passage_of(label: Label, display: Display, macros: Macros) -> Passage:
    """The label's row, with the rows that it continues and the unlabelled rows that continue it."""
    if not display.is_closed:
        raise Token("", display.start, display.start).error(f"this `{display.environment}` is never closed")
    if display.end - display.start > MAX_DISPLAY_CHARACTERS:
        message = f"this display is longer than the limit of {MAX_DISPLAY_CHARACTERS:,} characters"
        raise Token("", display.start, display.start).error(message, "split it")
    rows = _rows(expand(tokenize(display.source.text, display.start, display.end), macros))
    labels = [[match[1].strip() for match in LABEL.finditer(spell(row))] for row in rows]
    pieces = pieces_of([token for row in rows for token in row], single=display.environment == "multline")
    first, last = 0, len(rows) - 1
    if display.environment in ROW_NUMBERED and not label.is_group:
        row = next((index for index, names in enumerate(labels) if label.name in names), 0)
        first, last = _unit(row, pieces, [bool(names) for names in labels])
    return Passage(
        display,
        [token for row in rows[first : last + 1] for token in row],
        statements_of([piece for piece in pieces if first <= piece.tokens[0].row <= last]),
        [name for names in labels[first : last + 1] for name in names],
    )


def _rows(tokens: list[Token]) -> list[list[Token]]:
    """Each row but the last ends in its break."""
    rows: list[list[Token]] = [[]]
    stream = Stream([token._replace(row=depth) for token, depth in with_depths(tokens, brackets=False)])
    while stream:
        token = stream.pop()
        rows[-1].append(token._replace(row=len(rows) - 1))
        if token.text == ROW and token.row == 0:
            skip_row_spacing(stream)
            rows.append([])
    return rows


def _unit(row: int, pieces: list[Piece], is_labelled: list[bool]) -> tuple[int, int]:
    """The first and last of the rows that belong with one."""
    joints = dict.fromkeys(range(len(is_labelled)), "inside")
    for before, piece in zip([None, *pieces], pieces, strict=False):
        if before is None or max(token.row for token in before.tokens) < piece.tokens[0].row:
            joints[piece.tokens[0].row] = piece.joint
    first = max((index for index in range(row + 1) if joints[index] == "new"), default=0)
    later = range(row + 1, len(is_labelled))
    end = next((index for index in later if joints[index] == "new"), len(is_labelled))
    link = next((index for index in later if joints[index] == "link"), end)
    return first, (link if link < end and any(is_labelled[link:end]) else end) - 1


def _extent(tokens: list[Token], otherwise: int) -> tuple[int, int]:
    stream = Stream(tokens)
    kept: list[Token] = []
    before = ""
    while stream:
        token = stream.pop()
        if token.text in (r"\label", r"\tag"):
            stream.take("*")
            stream.argument(token)
        elif token.text not in _PADDING and (token.text not in ",.;" or before == r"\right"):
            kept.append(token)
        before = before if token.text == " " else token.text
    return min((token.start for token in kept), default=otherwise), max(
        (token.end for token in kept), default=otherwise
    )
