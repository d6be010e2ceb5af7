"""The names of time and of rates, and the derivative in which a model's states move."""

from __future__ import annotations

from dataclasses import dataclass

from derive.syntax.names import split_name
from derive.syntax.tree import Diff

CLOCKS = ("t", "tau")
# Papers also use these for time, but as often for something else.
_OTHER_CLOCKS = ("T", "s", "time")
_ORDERS = {"dot": 1, "ddot": 2, "prime": 1}


@dataclass(frozen=True, eq=False)
class TotalDiff(Diff):
    """`dV/dt` or `dI/dS` in a file that has a model. Unlike `diff`, it holds no state fixed.

    The reader expands it. It remains only in the body of a function, until a call supplies the formula.
    """


def may_name_time(name: str) -> bool:
    return split_name(name)[0] in (*CLOCKS, *_OTHER_CLOCKS)


def dotted(name: str) -> tuple[str, int, bool]:
    """For `V_dot` or `V_prime`: the name V, the order of the derivative, and whether it is written with primes."""
    first, *parts = name.split("_")
    stem = "_".join([first, *(part for part in parts if part not in _ORDERS)])
    return stem, sum(_ORDERS.get(part, 0) for part in parts), "prime" in parts
