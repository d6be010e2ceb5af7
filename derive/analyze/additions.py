"""What `derive analyze` adds to a claim file, and its text."""

from __future__ import annotations

import re
import textwrap
from dataclasses import dataclass

from derive import toml_writer
from derive.results import Evidence

WIDTH = 116


@dataclass(frozen=True)
class Remark:
    sentence: str

    def text(self) -> str:
        return "\n".join(toml_writer.comment(self.sentence.expandtabs(), WIDTH))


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
        heading = f"[equilibrium.{toml_writer.key(self.name)}]"
        return f"{heading}\nmodel = {toml_writer.string(self.model)}\nwhere = {_list(self.where)}"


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
        lines = ["[[claim]]", f"id = {toml_writer.string(self.id)}"]
        if self.note:
            lines.append(f"note = {toml_writer.string(self.note)}")
        lines += [f"define.{toml_writer.key(name)} = {_formula(body)}" for name, body in self.define]
        if self.given:
            lines.append(f"given = {_list(self.given)}")
        caveat = f"  # {self.weakness}" if self.weakness else ""
        return "\n".join([*lines, f"states = {_formula(self.states)}", f'expect = "proved"{caveat}'])


Item = Remark | Disagreement | EquilibriumText | ClaimText


def _list(texts: tuple[str, ...]) -> str:
    if sum(len(toml_writer.string(text)) for text in texts) < WIDTH - 20:
        return toml_writer.value(list(texts))
    return toml_writer.array_in_rows([text] for text in texts)


def _formula(text: str) -> str:
    """A long one breaks before `and` and `or`, and at other spaces if it must."""
    if len(text) < WIDTH - 12:
        return toml_writer.string(text)
    lines: list[str] = []
    for piece in re.split(r" (?=(?:and|or) )", toml_writer.string(text)[1:-1]):
        if lines and len(lines[-1]) + len(piece) < WIDTH // 2:
            lines[-1] += f" {piece}"
        else:
            lines += textwrap.wrap(piece, WIDTH - 4, break_long_words=False, break_on_hyphens=False)
    return '"""\n' + " \\\n  ".join(lines) + '"""'
