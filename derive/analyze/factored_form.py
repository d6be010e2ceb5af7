"""Writes a term as a person would: factored, with the terms of each sum gathered so that it is short."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache, reduce
from math import prod

from derive.goal.poly import Poly, Ratio, Var, factor
from derive.search.terms import fraction
from derive.syntax import tree
from derive.syntax.tree import Apply, Node, Number
from derive.syntax.walk import length

ALL_WAYS_UP_TO = 8  # terms; a longer sum is gathered only by the variables that look best
LONGEST_GATHERED = 600


@dataclass(frozen=True, eq=False)
class Sum:
    poly: Poly
    terms: tuple[Product, ...]

    @cached_property
    def cost(self) -> float:
        return sum(term.cost for term in self.terms)

    def negated(self) -> Sum:
        return Sum(-self.poly, tuple(replace(term, number=-term.number) for term in self.terms))


@dataclass(frozen=True, eq=False)
class Product:
    number: Fraction
    factors: tuple[tuple[Var | Sum, int], ...]  # a negative power stands below the line

    @cached_property
    def cost(self) -> float:
        parts = [(part.cost + 0.6 if isinstance(part, Sum) else 1) + 0.3 * (abs(k) > 1) for part, k in self.factors]
        return sum(parts) + 0.6 * (abs(self.number) != 1 or not parts)

    @property
    def value(self) -> Ratio:
        powers = (Ratio.of(part.poly if isinstance(part, Sum) else part) ** k for part, k in self.factors)
        return prod(powers, start=Ratio.of(self.number))


@lru_cache(maxsize=1 << 14)
def _product(poly: Poly) -> Product:
    content, factors = factor(poly) if poly.vars else (poly.lead, ())
    return Product(fraction(content), tuple((_sum(p) if len(p) > 1 else p.vars[0], k) for p, k in factors))


@lru_cache(maxsize=1 << 14)
def _sum(poly: Poly) -> Sum:
    monomials = (Poly.from_terms(poly.vars, {powers: number}) for powers, number in poly.terms())
    ways = [Sum(poly, tuple(map(_product, monomials)))]
    if 2 < len(poly) <= LONGEST_GATHERED:
        groupings = list(_groupings(poly))
        if len(poly) > ALL_WAYS_UP_TO:
            groupings = sorted(groupings, key=lambda groups: sum(map(rough_cost, groups)))[: 1 + (len(poly) < 40)]
        ways += [Sum(poly, tuple(term for group in groups for term in _spliced(group))) for groups in groupings]
    return min(ways, key=lambda way: way.cost)


def _groupings(poly: Poly) -> Iterator[list[Poly]]:
    """Ways to sort the terms: by the power of a variable, by whether they have it, by degree, and by sign."""
    terms = list(poly.terms())
    columns = [[powers[place] for powers, _ in terms] for place in range(len(poly.vars))]
    keys = [*columns, *([min(power, 1) for power in column] for column in columns)]
    keys += [[sum(powers) for powers, _ in terms], [int(number > 0) for _, number in terms]]
    for key in dict.fromkeys(map(tuple, keys)):
        if len(values := sorted(set(key), reverse=True)) > 1:
            groups = ({p: n for (p, n), own in zip(terms, key, strict=True) if own == value} for value in values)
            yield [Poly.from_terms(poly.vars, group) for group in groups]


def _spliced(poly: Poly) -> tuple[Product, ...]:
    match _product(poly):
        case Product(number, ((Sum() as inner, 1),)) if abs(number) == 1:
            return (inner if number > 0 else inner.negated()).terms
    return (_product(poly),)


def rough_cost(term: Ratio | Poly) -> int:
    """How many letters it has when it is only factored."""
    term = Ratio.of(term)
    parts = (part for poly in (term.num, term.den) if poly.vars for part, _ in factor(poly)[1])
    return sum(max(1, sum(map(bool, powers))) for part in parts for powers in part.raw.monoms())


def quotient_by_factors(term: Ratio, divisor: Ratio, most_terms: int) -> Ratio | None:
    """The quotient, unless its factors have more terms than that. Dividing long terms outright can take minutes."""
    powers: Counter[Poly] = Counter()
    number = Ratio.of(1)
    for poly, side in ((term.num, 1), (term.den, -1), (divisor.num, -1), (divisor.den, 1)):
        content, factors = factor(poly) if poly.vars else (poly.lead, ())
        number *= Ratio.of(content) ** side
        powers.update({part: power * side for part, power in factors})
    if sum(len(part) for part, power in powers.items() if power) > most_terms:
        return None
    return prod((Ratio(part) ** power for part, power in powers.items() if power), start=number)


def factored_form(term: Ratio | Poly) -> Product:
    term = Ratio.of(term)
    above, below = _product(term.num), _product(term.den)
    return Product(above.number / below.number, above.factors + tuple((part, -k) for part, k in below.factors))


def heads(poly: Poly) -> Iterator[Poly]:
    """Parts of an irreducible polynomial that may stand well on one side of a relation."""
    if len(poly) > 1:
        yield from (term.value.num for term in _sum(poly).terms)
        yield from halves(poly)


def halves(poly: Poly) -> Iterator[Poly]:
    """The terms that have some variable or sign, where the others do not."""
    return (groups[0] for groups in _groupings(poly) if len(groups) == 2)


@dataclass(frozen=True)
class Writer:
    leaf: Callable[[Var], Node]
    leaning: Callable[[Poly], float]  # a sum is turned so that it is mostly positive
    wrap: Callable[[Sum, Node], Node] = lambda _, node: node  # may put a name in the place of a sum

    def product(self, product: Product, last: Var | None = None) -> Node:
        turned = self._turned(product, alone=True)
        magnitude = self._magnitude(turned, last)
        return Apply("neg", (magnitude,)) if turned.number < 0 else magnitude

    def sum(self, terms: Sequence[Product]) -> Node:
        turned = [self._turned(term, alone=False) for term in terms]
        first, *rest = sorted(turned, key=lambda term: term.number < 0)
        total = self._magnitude(first) if first.number >= 0 else Apply("neg", (self._magnitude(first),))
        for term in rest:
            total = Apply("+" if term.number > 0 else "-", (total, self._magnitude(term)))
        return total

    def _turned(self, product: Product, alone: bool) -> Product:
        number, factors, free = product.number, list(product.factors), []
        for place, (part, power) in enumerate(factors):
            if isinstance(part, Sum) and len({each > 0 for each in part.poly.raw.coeffs()}) == 2:
                if (leaning := self.leaning(part.poly)) < -0.8:
                    part = part.negated()
                    factors[place], number = (part, power), number * (-1) ** abs(power)
                if power % 2 and (abs(leaning) < 1 or len(factors) == 1):
                    free.append((place, part.negated(), power))
        if number < 0 and free and alone:
            place, part, power = free[0]
            factors[place], number = (part, power), -number
        return Product(number, tuple(factors))

    def _magnitude(self, product: Product, last: Var | None = None) -> Node:
        above, below = ([(part, k * side) for part, k in product.factors if k * side > 0] for side in (1, -1))
        top = self._multiplied(abs(product.number.numerator), above, last)
        if not below and product.number.denominator == 1:
            return top
        return Apply("/", (top, self._multiplied(product.number.denominator, below, last)))

    def _multiplied(self, number: int, factors: list[tuple[Var | Sum, int]], last: Var | None) -> Node:
        bases = [(self._factor(part), power) for part, power in factors if part != last]
        bases.sort(key=lambda pair: _rank(pair[0]))
        bases += [(self._factor(part), power) for part, power in factors if part == last]
        nodes = [base if power == 1 else Apply("^", (base, Number(Fraction(power)))) for base, power in bases]
        nodes = nodes if number == 1 and nodes else [Number(Fraction(number)), *nodes]
        return reduce(lambda left, right: Apply("*", (left, right)), nodes)

    def _factor(self, part: Var | Sum) -> Node:
        return self.wrap(part, self.sum(part.terms)) if isinstance(part, Sum) else self.leaf(part)


def _rank(node: Node) -> tuple[int, int, str]:
    """Parameters come first in a product, then what has a name, then sums, and functions last."""
    if isinstance(node, tree.Name):
        return 0, 0, node.name.lower()
    if isinstance(node, Apply):
        return (2 if node.op in ("+", "-") else 3), length(node), ""
    return 1, 0, node.name if isinstance(node, tree.Defined) else ""
