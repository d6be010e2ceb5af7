"""Asks Z3 about assertions, by each of several strategies."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property, cmp_to_key
from typing import Any

import z3
from flint import fmpq, fmpz

from derive.confined import each_confined
from derive.goal.functions import HOLE, real_zeros
from derive.goal.poly import Poly
from derive.search.smtlib.assertions import ARITHMETIC, Assertions, Unsatisfiable
from derive.search.smtlib.exact import Model, Value, sign

Fixed = Mapping[int, Any]  # rational values, by the unknown's index

LONG_SECONDS = 0.5
START_SECONDS = 0.03
_CELLS = "cylindrical decomposition"
_METHODS = {"linear": "linear and nonlinear lemmas"}
_NEUTRAL = {"and": "true", "or": "false"}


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

    def solve(self, strategy: str, seconds: float, seed: int = 0, fixed: Fixed | None = None) -> Model | None:
        """A model with these unknowns fixed. Raises Unsatisfiable if there is none at all."""
        pins = (f"(assert (= u{index} {_numeral(value)}))" for index, value in (fixed or {}).items())
        script = self._script + "".join(pins)

        def ask(script: str) -> tuple[str, list[Any]]:
            return self._ask(script, strategy, seconds, seed)

        # A process of its own is worth its cost for a long question, and for the strategy that ignores its limit.
        if strategy == "linear" or seconds > LONG_SECONDS:
            [(status, values)] = each_confined(ask, [script], seconds + START_SECONDS, lambda reason: ("unknown", []))
        else:
            status, values = ask(script)
        if status == "unsat" and not fixed:
            raise Unsatisfiable(f"Z3: the assertions contradict each other, by {_METHODS.get(strategy, _CELLS)}")
        return [*map(_value, values)] if status == "sat" else None

    def _ask(self, script: str, strategy: str, seconds: float, seed: int) -> tuple[str, list[Any]]:
        # A context of its own makes the answer independent of earlier questions.
        context = z3.Context()
        solver = _tactic(strategy, seed % 2**31, context).solver()
        solver.set(timeout=max(1, min(int(1000 * seconds), 2**31)))
        solver.from_string(script)
        try:
            if (status := solver.check()) != z3.sat:
                return str(status), []
            model = solver.model()
        except z3.Z3Exception:
            return "unknown", []
        kinds = [z3.Bool if sort == "Bool" else z3.Real for sort in self._assertions.sorts]
        unknowns = [kind(f"u{index}", context) for index, kind in enumerate(kinds)]
        return "sat", [_spelled(model.eval(unknown, model_completion=True)) for unknown in unknowns]


def _tactic(strategy: str, seed: int, context: Any) -> Any:
    def tactic(name: str, **settings: object) -> Any:
        return z3.With(z3.Tactic(name, context), **settings)

    match strategy:
        case "ordered":
            return tactic("qfnra-nlsat", variable_ordering_strategy=1 + seed % 5)
        case "shuffled":
            return tactic("qfnra-nlsat", shuffle_vars=True, reorder=False, seed=seed)
        case "linear":
            return z3.Then(*map(tactic, ("simplify", "propagate-values", "solve-eqs")), tactic("smt", random_seed=seed))
    return tactic("qfnra-nlsat")


def _spelled(term: Any) -> Any:
    """An algebraic number is its equation's coefficients, with its rank among the zeros."""
    if z3.is_bool(term):
        return z3.is_true(term)
    if z3.is_algebraic_value(term):
        return [each.as_string() for each in term.poly()], term.index()
    return term.as_string() if z3.is_rational_value(term) else "0"


def _compare(left: Poly, right: Poly) -> int:
    return sign(left - right) or 0


def _value(spelled: Any) -> Value:
    if isinstance(spelled, bool | str):
        return spelled if isinstance(spelled, bool) else fmpq(spelled)
    coefficients, rank = spelled
    equation = Poly.from_terms((HOLE,), {(power,): fmpq(each) for power, each in enumerate(coefficients)})
    zeros = [zero.num for zero in real_zeros(equation)]
    zero = sorted(zeros, key=cmp_to_key(_compare))[rank - 1]
    return zero if zero.vars else zero.lead
