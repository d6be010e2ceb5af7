"""Whether a SymPy statement holds somewhere, by Z3. A function that Z3 lacks becomes a bounded unknown."""

import operator
from functools import cache, reduce
from random import Random

import sympy as sp
import z3

from benchmarks.baseline.limit import seconds_left
from benchmarks.baseline.meaning import Exists, is_defined

RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
SPOT_CHECKS = 20


def is_rational(expr):
    return not expr.atoms(sp.Function) and all(power.exp.is_Integer for power in expr.atoms(sp.Pow))


@cache
def as_fraction(expr, is_equation, thorough):
    if is_equation and not is_rational(expr):
        expr = sp.simplify(expr) if thorough else sp.powsimp(sp.expand(expr))
    return (sp.factor(expr) if thorough else sp.cancel(expr) if is_equation else sp.together(expr)).as_numer_denom()


class Translation:
    def __init__(self, thorough):
        self.thorough = thorough
        self.terms = {}
        self.facts = []
        self.is_exact = True
        self.universal = set()

    def statement(self, formula, truth):
        """That the formula is defined and has this truth value."""
        match formula:
            case sp.Not():
                return self.statement(formula.args[0], not truth)
            case sp.And() | sp.Or():
                join = z3.And if isinstance(formula, sp.And) == truth else z3.Or
                return join([self.statement(part, truth) for part in formula.args])
            case sp.Implies():
                return self.statement(sp.Or(sp.Not(formula.args[0], evaluate=False), formula.args[1]), truth)
            case sp.Equivalent():
                left, right = formula.args
                both = ([self.statement(left, side), self.statement(right, side == truth)] for side in (True, False))
                return z3.Or([*map(z3.And, both)])
            case sp.ITE():
                test, *branches = formula.args
                both = zip((True, False), branches, strict=True)
                return z3.Or([z3.And(self.statement(test, side), self.statement(part, truth)) for side, part in both])
            case Exists():
                return self._quantified(formula, truth)
            case sp.Rel():
                return self._relation(formula if truth else formula.negated)
        return z3.BoolVal(bool(formula) == truth)

    def _quantified(self, formula, truth):
        body, *bound = formula.args
        new = [sp.Dummy(real=True) for _ in bound]
        signs = [each > 0 for each, old in zip(new, bound, strict=True) if old.is_positive]
        outer = self.universal
        if outer or not truth:
            self.universal = outer.union(new)
        inner = self.statement(sp.And(*signs, body.xreplace(dict(zip(bound, new, strict=True)))), True)
        self.universal = outer
        if truth and not outer:
            return inner
        exists = z3.Exists([*map(self.term, new)], inner)
        return exists if truth else z3.Not(exists)

    def _relation(self, relation):
        is_equation = relation.rel_op in ("==", "!=")
        above, below = as_fraction(relation.lhs - relation.rhs, is_equation, self.thorough)
        defined = [] if relation.has(sp.Piecewise) else [self.statement(is_defined(above) & is_defined(below), True)]
        value = self.term(above)
        if not below.is_positive:
            defined.append(self.term(below) != 0)
            value = value if is_equation else value * self.term(below)
        return z3.And(*defined, RELATIONS[relation.rel_op](value, 0))

    def term(self, expr):
        if expr not in self.terms:
            self.terms[expr] = self._term(expr)
        return self.terms[expr]

    def _term(self, expr):
        match expr:
            case sp.Rational():
                return z3.RealVal(str(expr))
            case sp.Add() | sp.Mul():
                return (z3.Sum if expr.is_Add else z3.Product)([*map(self.term, expr.args)])
            case sp.Pow() if expr.exp.is_Rational and (expr.exp.p != 1):
                power = z3.Product([self.term(expr.base ** sp.Rational(1, expr.exp.q))] * abs(expr.exp.p))
                return power if expr.exp > 0 else 1 / power
            case sp.Abs():
                return z3.Abs(self.term(expr.args[0]))
            case sp.Min() | sp.Max():
                is_min = isinstance(expr, sp.Min)
                return reduce(lambda a, b: z3.If(a < b if is_min else a > b, a, b), map(self.term, expr.args))
            case sp.Piecewise():
                *first, (total, _) = [(self.term(value), self.statement(test, True)) for value, test in expr.args]
                return reduce(lambda rest, piece: z3.If(piece[1], piece[0], rest), reversed(first), total)
        if expr.has(sp.oo, -sp.oo, sp.zoo, sp.nan) or not expr.is_Symbol and expr.free_symbols & self.universal:
            raise NotImplementedError(f"Z3 cannot hold {expr.func}")
        unknown = z3.FreshReal()
        self.facts += self._facts(expr, unknown)
        return unknown

    def _facts(self, expr, unknown):
        facts = [unknown > 0] if expr.is_positive else [unknown >= 0] if expr.is_nonnegative else []
        if expr.is_Pow and expr.exp.is_Rational:
            base = self.term(expr.base)
            is_root = z3.Product([unknown] * expr.exp.q) == base
            return [is_root if expr.exp.q % 2 else z3.Or(base < 0, z3.And(is_root, unknown >= 0))]
        self.is_exact &= bool(expr.is_Symbol)
        if expr.is_number:
            low = sp.floor(expr * 10**12) / sp.Integer(10**12)
            facts += [unknown >= self.term(low), unknown <= self.term(low + sp.Rational(1, 10**12))]
        elif isinstance(expr, sp.exp):
            x = self.term(expr.args[0])
            facts += [unknown > 0, z3.If(x == 0, unknown == 1, z3.And(unknown > 1 + x, unknown * (1 - x) < 1))]
        elif isinstance(expr, sp.log):
            x = self.term(expr.args[0])
            facts += [z3.Or(x <= 0, z3.If(x == 1, unknown == 0, z3.And(unknown < x - 1, unknown * x > x - 1)))]
        return facts


def holds_somewhere(hypotheses, statement, truth):
    """Whether the statement has this truth value at a point that meets the hypotheses; None if that stays open."""
    for thorough in (False, True):
        translation = Translation(thorough)
        parts = [translation.statement(hypotheses, True), translation.statement(statement, truth), *translation.facts]
        goal = z3.Goal()
        goal.add(parts)
        is_quantified = z3.Probe("has-quantifiers")(goal)
        solver = (z3.Then("simplify", "nlqsat") if is_quantified else z3.Tactic("qfnra-nlsat")).solver()
        solver.set(timeout=1 + int(seconds_left() * (1000 if thorough else 400)))
        solver.add(parts)
        answer = solver.check()
        if answer == z3.unsat or answer == z3.sat and translation.is_exact:
            return answer == z3.sat
        if not thorough and not is_quantified and spot_check(hypotheses, statement, truth):
            return True
    return None


def spot_check(hypotheses, statement, truth):
    if hypotheses.has(Exists) or statement.has(Exists):
        return False
    chance = Random(0)
    symbols = sorted(hypotheses.free_symbols | statement.free_symbols, key=str)
    for _ in range(SPOT_CHECKS):
        point = {symbol: sp.Rational(chance.randint(1, 30), chance.choice([3, 7, 31])) for symbol in symbols}
        try:
            if hypotheses.xreplace(point) == sp.true and statement.xreplace(point) == truth:
                return True
        except TypeError:  # a value is not real
            continue
    return False
