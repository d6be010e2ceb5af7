"""Asks Z3 about assertions, by each of several strategies."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, cmp_to_key
from typing import Any

import z3
from flint import fmpq, fmpz

from derive.goal.functions import HOLE, real_zeros
from derive.goal.poly import Poly, Ratio
from derive.search.smtlib.assertions import ARITHMETIC, Assertions
from derive.search.smtlib.exact import Model, Value, plain, sign

_NEUTRAL = {"and": "true", "or": "false"}


class Unsatisfiable(Exception):
    """The argument says who showed it, and how."""


def _numeral(value: Any) -> str:
    text = f"(/ {fmpz(abs(value.numerator))} {fmpz(value.denominator)})"
    return f"(- {text})" if value < 0 else text


class Solver:
    def __init__(self, assertions: Assertions) -> None:
        self._assertions = assertions

    @cached_property
    def _script(self) -> str:
        lines = ["(set-logic QF_NRA)"]
        lines += [f"(declare-const u{index} {sort})" for index, sort in enumerate(self._assertions.sorts)]
        texts: list[str] = []
        for place, (operation, content) in enumerate(self._assertions.terms):
            if operation == "number":
                texts.append(_numeral(content))
            elif operation in ("Real", "Bool"):
                texts.append(f"u{content}")
            elif not content:
                texts.append(_NEUTRAL[operation])
            else:
                sort = "Real" if operation in ARITHMETIC else "Bool"
                lines.append(f"(define-fun t{place} () {sort} ({operation} {' '.join(texts[at] for at in content)}))")
                texts.append(f"t{place}")
        return "\n".join([*lines, f"(assert {texts[-1]})"])

    def solve(
        self, strategy: str, seconds: float, seed: int = 0, fixed: Mapping[int, Any] | None = None
    ) -> Model | None:
        """A model with these unknowns fixed. Raises Unsatisfiable if there is none at all."""
        # A context of its own makes the answer independent of earlier questions.
        context = z3.Context()
        solver = _tactic(strategy, seed, context).solver()
        solver.set(timeout=max(1, min(int(1000 * seconds), 2**31)))
        pins = (f"(assert (= u{index} {_numeral(value)}))" for index, value in (fixed or {}).items())
        solver.from_string(self._script + "".join(pins))
        try:
            status = solver.check()
        except z3.Z3Exception:
            return None
        if status == z3.unsat and not fixed and strategy != "bits":
            raise Unsatisfiable(f"Z3: the assertions contradict each other ({strategy})")
        if status != z3.sat:
            return None
        model = solver.model()
        kinds = [z3.Bool if sort == "Bool" else z3.Real for sort in self._assertions.sorts]
        unknowns = [kind(f"u{index}", context) for index, kind in enumerate(kinds)]
        values = [_value(model.eval(unknown, model_completion=True)) for unknown in unknowns]
        return None if any(value is None for value in values) else values


def _tactic(strategy: str, seed: int, context: Any) -> Any:
    def tactic(name: str, **settings: object) -> Any:
        return z3.With(z3.Tactic(name, context), **settings)

    def prepared(*last: Any) -> Any:
        return z3.Then(*map(tactic, ("simplify", "propagate-values", "solve-eqs", "simplify")), *last)

    match strategy:
        case "cells":
            return tactic("qfnra-nlsat")
        case "ordered cells":
            return tactic("qfnra-nlsat", variable_ordering_strategy=1 + seed % 5)
        case "shuffled cells":
            return tactic("qfnra-nlsat", shuffle_vars=True, reorder=False, seed=seed % 2**31)
        case "linearisation":
            return prepared(tactic("smt", random_seed=seed % 2**31))
        case "bits":  # looks only among small numbers, so it can show only `sat`
            return prepared(tactic("nla2bv", nla2bv_bv_size=2 + seed % 3), tactic("smt"))
    return tactic("qfnra")


def _rational(numeral: Any) -> Any:
    return fmpq(numeral.as_string())


def _value(term: Any) -> Value:
    if z3.is_true(term) or z3.is_false(term):
        return bool(z3.is_true(term))
    if z3.is_rational_value(term):
        return _rational(term)
    if not z3.is_algebraic_value(term):
        return None
    equation = Poly.from_terms((HOLE,), {(power,): _rational(each) for power, each in enumerate(term.poly())})
    zeros = [zero.num for zero in real_zeros(equation)]
    zeros.sort(key=cmp_to_key(lambda left, right: sign(left - right) or 0))
    return plain(Ratio(zeros[term.index() - 1]))
