"""What the search has established about one problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from derive.syntax.problem import Point


@dataclass(frozen=True)
class Decision:
    verdict: Literal["proved", "refuted", "vacuous"] | None
    # Set only once the kernel has accepted it.
    certificate: dict[str, Any] | None = None
    # Without a certificate: each outside solver on which the verdict rests, with the step that it decided.
    rests_on: tuple[str, ...] = ()
    # The counterexample or, for a proof, a point that meets the hypotheses.
    point: Point | None = None
    # The argument in brief, one (depth, sentence) a step. Formulas stand between backticks, in the plain grammar.
    outline: tuple[tuple[int, str], ...] = ()
    # Why there is no verdict.
    reason: str = ""
