"""Looks for a point that meets inequalities, by evolving a population of points in floating point."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from derive.goal import formula as f
from derive.goal.formula import NEGATIVE, NULL, POSITIVE, Formula
from derive.goal.poly import Poly, Ratio, Var
from derive.goal.signs import Signs
from derive.search.terms import estimate, size

Column = Any  # one float for each member of the population

POPULATION = 192
SURVIVORS = 24
GENERATIONS = 12
RESTARTS = 4
MOST_TERMS = 5000
# Below this share of its terms' size, the sign of a sum is not to be trusted.
NOISE = 1e-11
LARGEST = 10**300
_FUNCTIONS = {"exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos, "atan": np.arctan}


@lru_cache(maxsize=512)
def _arrays(poly: Poly) -> tuple[Any, Any]:
    exponents = np.array([powers for powers, _ in poly.terms()], dtype=float).reshape(len(poly), len(poly.vars))
    return exponents, np.array([float(number.p) / float(number.q) for number in poly.raw.coeffs()])


class _Population:
    def __init__(self, columns: dict[Var, Column], count: int) -> None:
        self.columns, self.size = columns, count
        self._shares: dict[Poly, Column] = {}

    def column(self, var: Var) -> Column:
        if var not in self.columns:
            if not var.symbols:
                self.columns[var] = np.full(self.size, float(estimate(Ratio.of(var)) or 0))
                return self.columns[var]
            argument = self.terms(var.argument.num).sum(axis=0) / self.terms(var.argument.den).sum(axis=0)
            if var.function != "root":
                self.columns[var] = _FUNCTIONS[str(var.function)](argument)
            else:
                side = np.sign(argument) if var.index % 2 else 1
                self.columns[var] = side * (side * argument) ** (1 / var.index)
        return self.columns[var]

    def terms(self, poly: Poly) -> Any:
        exponents, coefficients = _arrays(poly)
        values = np.array([self.column(var) for var in poly.vars]).reshape(len(poly.vars), self.size)
        terms = coefficients[:, None] * np.exp(exponents @ np.log(np.abs(values) + 1e-300))
        return terms * (1 - 2 * (exponents @ (values < 0) % 2)) if (values < 0).any() else terms

    def share(self, poly: Poly) -> Column:
        """The value over the size of the terms, which does not depend on units."""
        if poly not in self._shares:
            terms = self.terms(poly)
            self._shares[poly] = terms.sum(axis=0) / np.abs(terms).sum(axis=0)
        return self._shares[poly]

    def shortfall(self, formula: Formula) -> Column:
        """Zero where the formula holds, and larger the further it is from doing so."""
        if isinstance(formula, f.Atom):
            shares = np.array([self.share(poly) for poly in formula.factors])
            nearest, sign = np.abs(shares).min(axis=0), np.sign(shares).prod(axis=0)
            allowed = (sign > 0) & bool(formula.mask & POSITIVE) | (sign < 0) & bool(formula.mask & NEGATIVE)
            miss = np.where(allowed & (nearest > NOISE), 0, 0.05 + nearest)
            return np.nan_to_num(miss + (formula.mask == NULL), nan=3)
        if isinstance(formula, f.Junction) and formula.parts:
            parts = np.array([self.shortfall(part) for part in formula.parts])
            return parts.sum(axis=0) if isinstance(formula, f.And) else parts.min(axis=0)
        return np.full(self.size, float(formula != f.TRUE))


def climb(formulas: Sequence[Formula], signs: Signs, start: Mapping[Var, Fraction]) -> Iterator[dict[Var, Fraction]]:
    """Points at which the formulas seem to hold. The same question gives the same points."""
    whole = f.conj(formulas)
    symbols = sorted(whole.symbols) if size(whole) <= MOST_TERMS else []
    chance = np.random.default_rng(0)
    # Each symbol's sign: fixed if it is known, and otherwise 0.
    known = [signs.of_var(var) for var in symbols]
    fixed = np.array([(not mask & NEGATIVE) - (not mask & POSITIVE) for mask in known], dtype=float)[:, None]
    shape = (len(symbols), POPULATION)
    for restart in range(RESTARTS if symbols else 0):
        points = np.exp(chance.normal(size=shape) * chance.choice([0.7, 2, 2 + 2 * restart], size=POPULATION))
        points *= np.where(fixed, fixed, chance.choice([1, 1, -1], size=shape))
        points[:, 0] = [float(max(-LARGEST, min(start.get(var, 1), LARGEST))) for var in symbols]
        for _ in range(GENERATIONS):
            try:
                with np.errstate(all="ignore"):
                    misses = _Population(dict(zip(symbols, points, strict=True)), POPULATION).shortfall(whole)
            except OverflowError:
                return
            extremity = np.abs(np.log(np.abs(points) + 1e-300)).sum(axis=0)
            best = np.lexsort((extremity, misses))[:SURVIVORS]
            if not misses[best[0]]:
                yield {var: Fraction(value) for var, value in zip(symbols, points[:, best[0]], strict=True)}
                break
            steps = chance.normal(size=shape) * chance.choice([0.01, 0.1, 0.5, 1.5], size=POPULATION)
            flips = np.where((fixed == 0) & (chance.random(shape) < 0.03), -1, 1)
            children = points[:, chance.choice(best, POPULATION)] * np.exp(steps * (chance.random(shape) < 0.5)) * flips
            points = np.concatenate([points[:, best], children[:, SURVIVORS:]], axis=1)
