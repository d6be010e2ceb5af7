"""Ways to look at the phrases of latex.lark, and to put new ones together."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from derive.syntax import input_caps
from derive.syntax.grammar import Phrase, Token

Items = list[Any]  # factors, and the tokens of `*`, `/` and `-` between them


def rule_of(item: Phrase | Token) -> str:
    return item.rule if isinstance(item, Phrase) else item.kind


def factors_in(phrase: Phrase) -> Items:
    """The factors of a term, or of braces that hold one; otherwise none."""
    while phrase.rule == "braces":
        phrase = phrase.children[1]
    return phrase.children if phrase.rule == "term" else []


def scripts_of(phrase: Phrase) -> dict[str, Phrase]:
    parts: Items = next((child.children for child in phrase.children if rule_of(child) == "scripts"), [])
    return {sign.kind: script for sign, script in zip(parts[::2], parts[1::2], strict=True)}


def base_of(item: Any) -> Any:
    return item.children[0] if rule_of(item) == "power" else item


def unbraced(item: Any) -> Any:
    """The item without the braces, or the term, that hold nothing else."""
    while rule_of(item) in ("braces", "term") and len(factors_in(item)) == 1:
        item = factors_in(item)[0]
    return item


def bracketed(item: Any) -> Phrase | None:
    """What a pair of brackets holds, unless that is a list."""
    if rule_of(item) != "brackets" or len(item.children[1].children) > 1:
        return None
    return item.children[1].children[0]


def name_of(item: Any) -> str:
    """The name, if the item is one and nothing more."""
    item = unbraced(item)
    return item.children[0].value if rule_of(item) == "name" else ""


def whole_number(phrase: Phrase) -> int | None:
    phrase = unbraced(phrase)
    written = phrase.children[0].value if phrase.rule == "number" else ""
    return int(written) if written.isdigit() and len(written) <= input_caps.MAX_DIGITS else None


def names_in(items: Items) -> Iterator[str]:
    stack = list(items)
    while stack:
        part = stack.pop()
        if isinstance(part, Phrase):
            stack += part.children
        elif part.kind == "NAME":
            yield part.value


def uses(items: Items, name: str) -> bool:
    """Whether a name occurs, other than under a limit or an integral of its own."""
    pending = [items]
    while pending:
        for item in pending.pop():
            if isinstance(item, Token):
                if item.kind == "NAME" and item.value == name:
                    return True
            elif variable_of(item) == name:
                pending.append(item.children[5:] if item.rule == "limit" else list(scripts_of(item).values()))
                break
            else:
                pending.append(item.children)
    return False


def variable_of(item: Phrase | Token) -> str:
    """The name that the item binds, if it is a limit or an integral."""
    if isinstance(item, Phrase) and item.rule in ("limit", "integral"):
        return item.children[3 if item.rule == "limit" else -1].value
    return ""


def term_of(items: Items) -> Phrase:
    return Phrase("term", items, items[0].start, items[-1].end)


def one_at(offset: int) -> Phrase:
    """The factor 1 that a formula leaves unwritten."""
    return Phrase("number", [Token("NUMBER", "1", offset, offset)], offset, offset)
