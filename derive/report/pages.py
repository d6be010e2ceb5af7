"""Cuts a document into pages of a bounded cost: between sections, and inside one only if no page could hold it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from derive.report.document import Block, Facts, Fold, Items, Paragraph, Section, Table, Text

Blocks = tuple[Block, ...]

_CONTINUED = " (continued)"


def paginated(blocks: Blocks, cost: Callable[[Block], int], limit: int) -> list[Blocks]:
    """`cost` is asked only about blocks that hold no others. One that cannot be cut may pass the limit."""
    cutter, pages = _Cutter(cost, limit), []
    while True:
        page, blocks = cutter.take(blocks, limit, at_top=True)
        pages.append(page)
        if not blocks:
            return pages


class _Cutter:
    def __init__(self, cost: Callable[[Block], int], limit: int) -> None:
        self._cost_of_leaf, self._limit = cost, limit
        self._costs: dict[int, tuple[Block, int]] = {}  # by id. It keeps each block, so that no id is used again

    def take(self, blocks: Blocks, room: int, *, at_top: bool) -> tuple[Blocks, Blocks]:
        """What fits in the room, and the rest. At the top of a page, something is always taken."""
        for position, block in enumerate(blocks):
            if self._cost(block) <= room:
                room -= self._cost(block)
                continue
            before, after = blocks[:position], blocks[position + 1 :]
            is_first = at_top and not before
            if is_first or self._cost(block) > self._limit:
                head, tail = self._cut(block, room, at_top=is_first)
                if head:
                    return (*before, *head), (*tail, *after)
            if before[1:] and isinstance(before[-1], Paragraph) and not isinstance(block, Section):
                return before[:-1], blocks[position - 1 :]  # with the words that lead up to it
            return before, blocks[position:]
        return blocks, ()

    def _cut(self, block: Block, room: int, *, at_top: bool) -> tuple[Blocks, Blocks]:
        if isinstance(block, Section | Fold) and block.blocks:
            head, tail = self.take(block.blocks, room - self._cost(replace(block, blocks=())), at_top=at_top)
            return ((replace(block, blocks=head),) if head else ()), ((_continued(block, tail),) if tail else ())
        count = 0
        while count < _length(block) and (room := room - self._cost(_part(block, count, count + 1))) >= 0:
            count += 1
        if not count and not at_top:
            return (), (block,)
        count = max(count, 1)
        if count >= _length(block):
            return (block,), ()
        return (_part(block, 0, count),), (_part(block, count, None),)

    def _cost(self, block: Block) -> int:
        if id(block) not in self._costs:
            if isinstance(block, Section | Fold):
                total = self._cost_of_leaf(replace(block, blocks=())) + sum(map(self._cost, block.blocks))
            else:
                total = self._cost_of_leaf(block)
            self._costs[id(block)] = block, total
        return self._costs[id(block)][1]


def _continued(block: Section | Fold, rest: Blocks) -> Block:
    if isinstance(block, Fold):
        return replace(block, summary=_said_once(block.summary), blocks=rest)
    return replace(block, title=_said_once(block.title), blocks=rest, label="")


def _said_once(title: Text) -> Text:
    return title if isinstance(title, tuple) and title[-1:] == (_CONTINUED,) else (title, _CONTINUED)


def _length(block: Block) -> int:
    """The number of rows between which it can be cut."""
    if isinstance(block, Table | Facts):
        return len(block.rows)
    return len(block.items) if isinstance(block, Items) else 0


def _part(block: Block, start: int, end: int | None) -> Block:
    if isinstance(block, Items):
        return replace(block, items=block.items[start:end])
    if isinstance(block, Facts):
        return replace(block, rows=block.rows[start:end])
    assert isinstance(block, Table)
    return replace(block, rows=block.rows[start:end])
