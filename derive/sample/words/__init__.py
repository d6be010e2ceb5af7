"""The numerical meanings of the words that are a `tree.Word`. Each file of this package holds those of one topic."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable
from functools import cache
from typing import Any

# From (node, bindings, depth), as `translate` takes them, to a term or to rows of terms.
Evaluation = Callable[..., Any]

EVALUATIONS: dict[str, Evaluation] = {}


def evaluates(word: str) -> Callable[[Evaluation], Evaluation]:
    def register(evaluation: Evaluation) -> Evaluation:
        if word in EVALUATIONS:
            raise ValueError(f"the word `{word}` has two numerical meanings")
        EVALUATIONS[word] = evaluation
        return evaluation

    return register


def evaluation_of(word: str) -> Evaluation:
    _load_topics()
    if word not in EVALUATIONS:
        raise LookupError(f"the word `{word}` has no numerical meaning")
    return EVALUATIONS[word]


@cache
def _load_topics() -> None:
    for topic in pkgutil.iter_modules(__path__, f"{__name__}."):
        importlib.import_module(topic.name)
