"""Z3 as a guide: which formulas a contradiction needs. No proof rests on its answers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from derive.goal.formula import Formula
from derive.search import smt
from derive.search.attempt import Clock
from derive.search.polynomial.moves import is_sign_of_variable
from derive.search.terms import size

EFFORT = 30_000
MOST_TERMS = 1500


class Oracle:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self._cores: dict[frozenset[Formula], frozenset[Formula] | None] = {}

    @cached_property
    def _context(self) -> Any:
        import z3

        return z3.Context()

    def core(self, formulas: Sequence[Formula]) -> frozenset[Formula] | None:
        """As few of the formulas as Z3 can refute, with the signs of their variables; all of them if it cannot tell.

        None if they can all be true.
        """
        key = frozenset(formulas)
        if key not in self._cores:
            self._cores[key] = found = self._core(formulas)
            if found is not None:
                self._cores[found] = found
        return self._cores[key]

    def _core(self, formulas: Sequence[Formula]) -> frozenset[Formula] | None:
        signs = [formula for formula in formulas if is_sign_of_variable(formula)]
        needed = sorted((formula for formula in formulas if formula not in signs), key=size, reverse=True)
        if sum(map(size, needed)) <= MOST_TERMS:
            question = _Question(self._context, signs, needed)
            status, smaller = question.ask(needed)
            if status == "sat":
                return None
            needed = smaller
            for formula in needed if status == "unsat" else ():
                self.clock.tick()
                if formula in needed and len(needed) > 1:
                    status, smaller = question.ask([each for each in needed if each is not formula])
                    needed = smaller if status == "unsat" else needed
        used = frozenset().union(*(formula.vars for formula in needed))
        return frozenset([*needed, *(sign for sign in signs if not used or sign.vars & used)])


class _Question:
    def __init__(self, context: Any, fixed: Sequence[Formula], optional: Sequence[Formula]) -> None:
        import z3

        script = smt._Script(quantified=False)
        texts = [script.formula(formula, {}, frozenset()) for formula in (*optional, *fixed)]
        lines = [f"(declare-const {name} Real)" for name in script.declared]
        lines += [f"(assert {text})" for text in (*texts, *script.axioms)]
        parsed = list(z3.parse_smt2_string("\n".join(lines), ctx=context))
        self.context, self.terms, self.fixed = (
            context,
            dict(zip(optional, parsed, strict=False)),
            parsed[len(optional) :],
        )
        self.tactic = z3.Then("simplify", "tseitin-cnf", "nlsat", ctx=context)

    def ask(self, formulas: list[Formula]) -> tuple[str, list[Formula]]:
        import z3

        solver = self.tactic.solver()
        solver.set(rlimit=EFFORT, timeout=300)
        for term in (*self.fixed, *(self.terms[formula] for formula in formulas)):
            z3.Z3_solver_assert(self.context.ref(), solver.solver, term.as_ast())
        try:
            return str(solver.check()), formulas
        except z3.Z3Exception:
            return "unknown", formulas
