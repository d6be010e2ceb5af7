"""A set of parameter values, and quick questions about it. The answers guide proposals; they prove nothing."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache, reduce

from derive.analyze.samples import COUNT, VALUES, SamplePoints
from derive.goal import formula as f
from derive.goal.formula import NEGATIVE, NULL, POSITIVE, Atom, Formula
from derive.goal.poly import Poly, Ratio, Var, factor
from derive.goal.signs import Signs
from derive.search import smt
from derive.search.terms import fraction, size

EFFORT = 60_000
ATTEMPTS = 2
LARGEST_QUESTION = 300  # terms


class ParameterRegion:
    def __init__(self, samples: SamplePoints, formula: Formula = f.TRUE) -> None:
        self.samples, self.formula = samples, formula
        self._inner: dict[Formula, ParameterRegion] = {}
        self._sign: dict[Poly, int | None] = {}

    def given(self, *formulas: Formula) -> ParameterRegion:
        added = f.conj(formulas)
        if added not in self._inner:
            equations = (part.poly for part in atoms_among(f.conjuncts(added)) if part.mask == NULL)
            self._inner[added] = ParameterRegion(
                reduce(SamplePoints.on, equations, self.samples), f.conj([self.formula, added])
            )
        return self._inner[added]

    @cached_property
    def signs(self) -> Signs:
        return Signs().assuming(atoms_among(f.conjuncts(self.formula)))

    @cached_property
    def points(self) -> int:
        return self.samples.where(self.formula)

    def meets(self, *formulas: Formula) -> bool | None:
        """Whether the formulas hold together somewhere in it; None if that is not settled."""
        formula = self.signs.simplify(f.conj(formulas))
        if formula == f.FALSE:
            return False
        if self.points & self.samples.where(formula):
            return True
        whole = f.conj([self.formula, formula])
        status = _ask(_bearing_on(formula, whole) if self.points else whole).status
        return False if status == "unsat" else True if status == "sat" and smt.is_polynomial(whole) else None

    def excludes(self, *formulas: Formula) -> bool:
        return self.meets(*formulas) is False

    def implies(self, formula: Formula) -> bool:
        return all(self.excludes(f.negate(part)) for part in f.conjuncts(formula))

    def sign(self, term: Ratio | Poly) -> int | None:
        """POSITIVE or NEGATIVE, if the term is so throughout."""
        term = Ratio.of(term)
        sign = POSITIVE if term.num.lead > 0 else NEGATIVE
        for poly in factors_of(term):
            if (own := self._sign_of_factor(poly)) is None:
                if is_odd_factor(poly, term) or not self.excludes(Atom((poly,), NULL)):
                    return None
            elif is_odd_factor(poly, term):
                sign = f.times(sign, own)
        return sign if term else None

    def _sign_of_factor(self, poly: Poly) -> int | None:
        if poly not in self._sign:
            seen = [sign for sign, at in self.samples.signs(Atom((poly,), NULL)).items() if at & self.points]
            open_signs = [sign for sign in (POSITIVE, NEGATIVE) if seen in ([], [sign])]
            self._sign[poly] = next((sign for sign in open_signs if self.implies(Atom((poly,), sign))), None)
        return self._sign[poly]

    def leaning(self, term: Ratio | Poly) -> float:
        """From 1, if the term seems never to be negative, to -1, if it seems never to be positive."""
        term = Ratio.of(term)
        signs = self.samples.signs(Atom((term.num, term.den), NULL))
        above, below = ((signs[sign] & self.points).bit_count() for sign in (POSITIVE, NEGATIVE))
        return (above - below) / max(above + below, 1)

    @property
    def first_point(self) -> int:
        """The index of its first sample point, or COUNT if it has none. Earlier points have simpler values."""
        return (self.points & -self.points).bit_length() - 1 if self.points else COUNT

    def example(self, symbols: Sequence[Var]) -> dict[Var, Fraction] | None:
        if self.points:
            return {var: self.samples.value(var, self.first_point) for var in symbols}
        if (answer := _ask(self.formula)).status != "sat":
            return None
        values = {var: answer.model.get(var, Fraction(1)) for var in [*sorted(self.formula.symbols), *symbols]}
        for var in [*values, *values]:
            rest = f.substitute(self.formula, {each: Ratio.of(x) for each, x in values.items() if each != var})
            simpler = [*map(fraction, VALUES), *(values[var].limit_denominator(limit) for limit in (1, 10, 100))]
            values[var] = next((x for x in simpler if f.substitute(rest, {var: Ratio.of(x)}) == f.TRUE), values[var])
        return {var: values[var] for var in symbols}


def atoms_among(formulas: Iterable[Formula]) -> list[Atom]:
    return [each for each in formulas if isinstance(each, Atom)]


def factors_of(term: Ratio | Poly) -> list[Poly]:
    """The irreducible factors above and below the line."""
    term = Ratio.of(term)
    return [part for poly in (term.num, term.den) if poly.vars for part, _ in factor(poly)[1]]


def is_odd_factor(part: Poly, term: Ratio) -> bool:
    return any(dict(factor(poly)[1]).get(part, 0) % 2 for poly in (term.num, term.den) if poly.vars)


def polys_of(*formulas: Formula) -> list[Poly]:
    """The factors in the formulas' atoms, the shortest first."""
    found = {poly for formula in formulas for atom in f.atoms(formula) for poly in atom.factors}
    return sorted(found, key=lambda poly: (len(poly), len(poly.vars), poly.order))


def _bearing_on(formula: Formula, whole: Formula) -> Formula:
    """The parts of a conjunction that are tied to the formula by their symbols."""
    symbols, parts = formula.symbols, f.conjuncts(whole)
    while (more := symbols.union(*(part.symbols for part in parts if part.symbols & symbols))) != symbols:
        symbols = more
    return f.conj(part for part in parts if part.symbols <= symbols)


@lru_cache(maxsize=1 << 14)
def _ask(formula: Formula) -> smt.Answer:
    formulas = [*f.conjuncts(formula), *_bounds(formula)]
    for attempt in range(ATTEMPTS if size(formula) <= LARGEST_QUESTION else 0):
        if (answer := smt.check(formulas, EFFORT, attempt=attempt)).status != "unknown":
            return answer
    return smt.Answer("unknown")


def _bounds(formula: Formula) -> Iterator[Formula]:
    """The usual inequalities for each logarithm and exponential."""
    for var in sorted(formula.vars):
        if var.function in ("log", "exp"):
            if var.function == "log":
                t, log = var.argument, Ratio.of(var)
            else:
                t, log = Ratio.of(var), var.argument
            gap, one = t - 1, Ratio.of(1)
            between = [f.compare(one - one / t, "<", log), f.compare(log, "<", gap)]
            between += [f.compare(gap * (log * (t + 1) - gap * 2), ">"), f.compare(log**2 * t, "<", gap**2)]
            yield f.disj([f.compare(t, "<="), f.conj([f.compare(gap, "="), f.compare(log, "=")]), f.conj(between)])
