"""Points as text."""

from __future__ import annotations

from derive.syntax.plain import to_plain
from derive.syntax.problem import LOCAL_SUFFIX, Point


def point_as_text(point: Point) -> dict[str, str]:
    """In the author's names. A symbol of the file that the claim's own hides is marked as the file's."""
    shown = {}
    for name, value in sorted(point.items()):
        hidden = name + LOCAL_SUFFIX in point
        shown[f"{name}@file" if hidden else name.removesuffix(LOCAL_SUFFIX)] = to_plain(value)
    return shown


def at_point(point: Point | None) -> str:
    """The end of a sentence: " at x = 1, y = 2", or nothing if there are no symbols."""
    values = ", ".join(f"{name} = {value}" for name, value in point_as_text(point or {}).items())
    return f" at {values}" if values else ""
