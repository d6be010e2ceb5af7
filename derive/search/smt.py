"""Asks Z3 about formulas. Applications other than roots are mere variables to it, so only `unsat` is conclusive."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, Literal

from flint import fmpq

from derive.confined import each_confined
from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import Formula
from derive.goal.poly import Poly, Ratio, Var
from derive.search.terms import RELATION, enclosure, fraction

CONSTANT_BITS = 40
# Z3 does not count all of its work, and may ignore its clock. Past this effort it runs in a process that can be ended.
BRIEF = 300_000


@dataclass(frozen=True)
class Answer:
    status: Literal["sat", "unsat", "unknown"]
    model: dict[Var, Fraction] = field(default_factory=dict)  # irrational values are rounded
    equations: dict[Var, Poly] = field(default_factory=dict)  # for each irrational value, a polynomial that it solves
    core: tuple[int, ...] = ()  # the formulas that `unsat` needs, if asked for


def _number(value: Any) -> str:
    # FLINT reads and writes numbers of any length, where Python refuses more than 4300 digits.
    value = fmpq(*value.as_integer_ratio()) if isinstance(value, Fraction) else value
    above, _, below = str(abs(value)).partition("/")
    text = f"(/ {above}.0 {below}.0)" if below else f"{above}.0"
    return f"(- {text})" if value < 0 else text


@lru_cache(maxsize=1 << 12)
def _template(poly: Poly) -> str:
    terms = (
        f"(* {_number(number)} {' '.join(f'{{{place}}}' for place, power in enumerate(powers) for _ in range(power))})"
        for powers, number in poly.terms()
    )
    return f"(+ 0.0 {' '.join(terms)})"


class Script:
    """Without `quantified`, a universal statement counts as true and an existential one gets new variables."""

    def __init__(self, quantified: bool) -> None:
        self.quantified = quantified
        self.names: dict[Var, str] = {}
        self.declared: list[str] = []
        self.axioms: list[str] = []

    def declare(self) -> str:
        self.declared.append(f"v{len(self.declared)}")
        return self.declared[-1]

    def var(self, var: Var, local: dict[Var, str], bound: frozenset[Var]) -> str:
        names = self.names if var.symbols.isdisjoint(bound) else local
        if var not in names:
            names[var] = self.declare()
            self.axioms += self._facts(var, names[var], local, bound)
        return names[var]

    def _facts(self, var: Var, name: str, local: dict[Var, str], bound: frozenset[Var]) -> list[str]:
        facts = [f"(> {name} 0.0)"] if var.function == "exp" else []
        if var.function == "root":
            above, below = (self.poly(poly, local, bound) for poly in (var.argument.num, var.argument.den))
            equation = f"(= (* {below} {' '.join([name] * var.index)}) {above})"
            if var.index % 2 == 0:
                equation = f"(< (* {above} {below}) 0.0) (and (>= {name} 0.0) {equation})"
            return [f"(or (= {below} 0.0) {equation})"]
        if var.function == "zero":
            facts.append(f"(= {_template(var.argument.num).format(name)} 0.0)")
        if var.function and not var.symbols:
            low, high = enclosure(Ratio.of(var), CONSTANT_BITS)
            facts += [] if low is None else [f"(< {_number(low)} {name})"]
            facts += [] if high is None else [f"(< {name} {_number(high)})"]
        return facts

    def poly(self, poly: Poly, local: dict[Var, str], bound: frozenset[Var]) -> str:
        return _template(poly).format(*(self.var(var, local, bound) for var in poly.vars))

    def formula(self, formula: Formula, local: dict[Var, str], bound: frozenset[Var]) -> str:
        match formula:
            case f.Atom(factors, mask):
                product = f"(* 1.0 {' '.join(self.poly(poly, local, bound) for poly in factors)})"
                return f"(not (= {product} 0.0))" if mask == f.NONZERO else f"({RELATION[mask]} {product} 0.0)"
            case f.Junction(parts):
                head = "and true" if isinstance(formula, f.And) else "or false"
                return f"({head} {' '.join(self.formula(part, local, bound) for part in parts)})"
            case f.Quantifier(names, body) if self.quantified or isinstance(formula, f.Exists):
                inner = {var: name for var, name in local.items() if var.symbols.isdisjoint(names)}
                inner |= {var: self.declare() for var in names}
                text = self.formula(body, inner, bound.union(names))
                binder = "exists" if isinstance(formula, f.Exists) else "forall"
                variables = " ".join(f"({inner[var]} Real)" for var in names)
                return f"({binder} ({variables}) {text})" if self.quantified else text
        return "true"


def is_polynomial(formula: Formula) -> bool:
    """Whether Z3 can be given the formula with its quantifiers, and means by it what we do."""
    for part in f.subformulas(formula):
        inside = functions.applications(part.vars) if isinstance(part, f.Atom) else []
        if part == f.UNKNOWN or any(var.function not in ("root", "zero") or var not in formula.vars for var in inside):
            return False
    return True


def check(
    formulas: Sequence[Formula], effort: int, *, attempt: int = 0, core: bool = False, quantified: bool = False
) -> Answer:
    """`effort` is in Z3's own units of work, about a million a second. Each `attempt` orders the variables anew."""
    return _check(tuple(formulas), effort, attempt, core, quantified)


@lru_cache(maxsize=1 << 11)
def _check(formulas: tuple[Formula, ...], effort: int, attempt: int, core: bool, quantified: bool) -> Answer:
    import z3  # noqa: F401 (once here, and not in each child process)

    assert not quantified or all(map(is_polynomial, formulas))
    script = Script(quantified)
    texts = [script.formula(formula, {}, frozenset()) for formula in formulas]
    lines = [f"(declare-const {name} Real)" for name in script.declared]
    lines += [f"(assert {text})" for text in script.axioms]
    if core:
        lines += [f"(declare-const a{n} Bool) (assert (=> a{n} {text}))" for n, text in enumerate(texts)]
    else:
        lines += [f"(assert {text})" for text in texts]
    question = partial(_ask, effort=effort, attempt=attempt, tracked=len(texts) * core, quantified=quantified)
    task = ("\n".join(lines), list(script.names.values()))
    if effort <= BRIEF and not quantified:
        status, found = question(task)
    else:
        ((status, found),) = each_confined(question, [task], 0.3 + effort / 1e6, lambda reason: ("unknown", []))
    if status != "sat":
        return Answer(status, core=tuple(found))
    values = dict(zip(script.names, found, strict=True))
    equations = {
        var: sum((Poly.of(var) ** power * fmpq(each) for power, each in enumerate(coefficients)), Poly.of(0))
        for var, (_, *coefficients) in values.items()
        if coefficients
    }
    return Answer("sat", {var: fraction(fmpq(value[0])) for var, value in values.items()}, equations)


def _ask(task: tuple[str, list[str]], effort: int, attempt: int, tracked: int, quantified: bool) -> tuple[Any, list]:
    """The status, with the core or, for each name, its value and any polynomial that it solves."""
    import z3

    text, names = task
    # A context of its own makes the answer independent of earlier questions.
    context = z3.Context()
    tactic = z3.Tactic("nlqsat" if quantified else "qfnra-nlsat", context)
    if quantified:
        tactic = z3.Then(z3.Tactic("simplify", context), tactic, ctx=context)
    elif attempt:
        tactic = z3.With(tactic, shuffle_vars=True, seed=attempt, reorder=attempt % 2 == 1, ctx=context)
    solver = tactic.solver()
    solver.set(rlimit=effort, unsat_core=bool(tracked))
    if effort <= BRIEF and not quantified or not hasattr(os, "fork"):
        solver.set(timeout=600 + effort // 200)
    solver.from_string(text)
    try:
        status = solver.check(*(z3.Bool(f"a{n}", context) for n in range(tracked)))
    except z3.Z3Exception:
        return "unknown", []
    if status == z3.unsat:
        return "unsat", sorted(int(str(each)[1:]) for each in solver.unsat_core()) if tracked else []
    if status != z3.sat:
        return "unknown", []
    model, found = solver.model(), []
    for name in names:
        value = model.eval(z3.Real(name, context), model_completion=True)
        numbers = [value.approx(40), *value.poly()] if z3.is_algebraic_value(value) else [value]
        found.append([number.as_string() for number in numbers])
    return "sat", found
