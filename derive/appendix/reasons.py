"""Typesets the reason for a proved statement, from the outline of its proof."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from derive.report.document import Equation, Math, Text
from derive.report.formulas import Notation, as_in_plain, counted
from derive.search.outline import is_whole, length_of
from derive.search.outline_names import Line
from derive.syntax.rich_text import parts_of
from derive.syntax.walk import length

MOST_SENTENCES = 9
LONGEST_REASON = 150  # names and numbers
LONGEST_IN_LINE = 14


def reason(
    outline: Sequence[Line], steps: int | None, notation: Notation, *, with_displays: bool = True
) -> Iterator[Text | Equation]:
    """Runs of words, and the displays between them. `steps` is the length of the certificate, if there is one."""
    if is_whole(outline) and len(outline) <= MOST_SENTENCES and length_of(outline) <= LONGEST_REASON:
        for _, sentence in outline:
            yield from _sentence(sentence, notation) if with_displays else [notation.prose(sentence, display=True)]
    elif steps:
        yield f"This rests on a machine-checked certificate of {counted(steps, 'step')}, not set out here."
    else:
        yield "This was checked by machine, and is not set out here."


def _sentence(sentence: str, notation: Notation) -> Iterator[Text | Equation]:
    words: list[Text] = []
    for part in parts_of(sentence):
        if isinstance(part, str):
            words.append(part if words else part.lstrip(",. "))
        elif length(part) <= LONGEST_IN_LINE:
            words.append(Math(notation.typeset(as_in_plain(part))))
        else:
            yield from [tuple(words)] if any(words) else []
            yield Equation(notation.typeset(as_in_plain(part)))
            words = []
    if any(words):
        yield tuple(words)
