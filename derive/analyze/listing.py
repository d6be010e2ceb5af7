"""What `derive analyze` adds to a claim file, and its text."""

from __future__ import annotations

import json
import re
import textwrap
from dataclasses import dataclass

from derive.results import Evidence

WIDTH = 116


@dataclass(frozen=True)
class Remark:
    sentence: str

    def text(self) -> str:
        return "\n".join(textwrap.wrap(self.sentence, WIDTH, initial_indent="# ", subsequent_indent="# "))


@dataclass(frozen=True)
class Disagreement:
    account: str

    def text(self) -> str:
        return Remark(f"A fault in derive stopped this part. Its cross-checks disagree on {self.account}").text()


@dataclass(frozen=True)
class EquilibriumText:
    name: str
    model: str
    where: tuple[str, ...]

    def text(self) -> str:
        return f"[equilibrium.{_key(self.name)}]\nmodel = {_string(self.model)}\nwhere = {_list(self.where)}"


@dataclass(frozen=True)
class ClaimText:
    id: str
    note: str
    define: tuple[tuple[str, str], ...]
    given: tuple[str, ...]
    states: str
    evidence: Evidence | None = None
    weakness: str = ""

    def text(self) -> str:
        lines = ["[[claim]]", f"id = {_string(self.id)}"]
        lines += [f"note = {_string(self.note)}"] if self.note else []
        lines += [f"define.{_key(name)} = {_formula(body)}" for name, body in self.define]
        lines += [f"given = {_list(self.given)}"] if self.given else []
        caveat = f"  # {self.weakness}" if self.weakness else ""
        return "\n".join([*lines, f"states = {_formula(self.states)}", f'expect = "proved"{caveat}'])


Item = Remark | Disagreement | EquilibriumText | ClaimText


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _string(name)


def _list(texts: tuple[str, ...]) -> str:
    strings = list(map(_string, texts))
    if sum(map(len, strings)) < WIDTH - 20:
        return f"[{', '.join(strings)}]"
    return "[\n" + "".join(f"  {each},\n" for each in strings) + "]"


def _formula(text: str) -> str:
    """A long one breaks before `and` and `or`, and at other spaces if it must."""
    if len(text) < WIDTH - 12:
        return _string(text)
    lines: list[str] = []
    for piece in re.split(r" (?=(?:and|or) )", _string(text)[1:-1]):
        if lines and len(lines[-1]) + len(piece) < WIDTH // 2:
            lines[-1] += f" {piece}"
        else:
            lines += textwrap.wrap(piece, WIDTH - 4, break_long_words=False, break_on_hyphens=False)
    return '"""\n' + " \\\n  ".join(lines) + '"""'
