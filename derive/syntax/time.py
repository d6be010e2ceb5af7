"""The names of time, and the derivative in which a model's states move."""

from __future__ import annotations

from dataclasses import dataclass

from derive.syntax.tree import Diff

CLOCKS = ("t", "tau")


@dataclass(frozen=True, eq=False)
class TotalDiff(Diff):
    """`dV/dt` or `dI/dS` in a file that has a model. Unlike `diff`, it holds no state fixed.

    The reader expands it. It remains only in the body of a function, until a call supplies the formula.
    """
