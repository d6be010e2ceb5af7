"""A Jacobian and its characteristic polynomial, with names for what is too long to repeat."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, reduce

from derive.analyze import trees
from derive.analyze.factored_form import factored_form, rough_cost
from derive.analyze.linear import Linearisation, criteria
from derive.analyze.region import factors_of
from derive.goal.poly import Poly, Ratio, Var, factor
from derive.lower import spectrum
from derive.lower.spectrum import EIGENVALUE, Coefficients, Rows
from derive.syntax import tree
from derive.syntax.tree import Apply, Node
from derive.syntax.walk import length

LONGEST_COEFFICIENT = 90  # letters; beyond this, coefficients are given by the entries
LONGEST_ROW = 36


class Eigenvalues:
    def __init__(self, linear: Linearisation) -> None:
        self.linear, self.names = linear, linear.solution.names
        self._meanings = dict(linear.solution.wording.meanings)
        self._wording = replace(linear.solution.wording, meanings=self._meanings, frequent=_frequent(linear.shown))
        self._values: dict[Var, Ratio] = {}
        self._letter = self.names.letter("J", "M", "j", "m")

    def _named(self, node: Node, value: Ratio, *wishes: str, quantity: str | None = None) -> Ratio:
        defined = node if isinstance(node, tree.Defined) else self.names.define(node, *wishes, quantity=quantity)
        self._meanings[Var(defined.name)], self._values[Var(defined.name)] = defined, value
        return Ratio.of(Var(defined.name))

    def value(self, term: Ratio) -> Ratio:
        """Of a term in the names."""
        return self.linear.simplest(term.replace(self._values))

    def word(self, term: Ratio) -> Node:
        """A term in the names, as it stands."""
        return replace(self._wording, by_signs=False).literal(term, self.linear.region)

    def spell(self, value: Ratio) -> Node:
        return self._wording.term(value, self.linear.region)

    @cached_property
    def by_entries(self) -> bool:
        coefficients = (self.linear.simplest(each) for monic in self.linear.factors for each in monic)
        return any(rough_cost(each) > LONGEST_COEFFICIENT for each in coefficients)

    def _entry(self, row: int, column: int) -> Ratio:
        shown, name = self.linear.shown[row][column], f"{self._letter}_{row + 1}{column + 1}"
        return self._named(self.spell(shown), self.linear.matrix[row][column], name) if shown.vars else shown

    def matrix(self) -> Node:
        def cell(row: int, column: int) -> Node:
            node = self.spell(self.linear.shown[row][column])
            is_short = not self.by_entries and length(node) * len(size) <= LONGEST_ROW
            return node if is_short else self.word(self._entry(row, column))

        size = range(len(self.linear.matrix))
        return tree.Matrix(tuple(tuple(cell(row, column) for column in size) for row in size))

    @cached_property
    def factors(self) -> list[tuple[Coefficients, int]]:
        """The monic factors, in names, with their multiplicities. A quadratic's are its trace and determinant."""
        size = range(len(self.linear.matrix))
        rows = tuple(tuple(self._entry(i, j) for j in size) for i in size) if self.by_entries else self.linear.matrix
        return [(self._with_names(monic), power) for monic, power in _with_powers(rows)]

    def _with_names(self, monic: Coefficients) -> Coefficients:
        def named(term: Ratio, *wishes: str, quantity: str | None = None) -> Ratio:
            value = self.value(term)
            node = self.word(term) if self.by_entries else self.spell(value)
            return self._named(node, value, *wishes, quantity=quantity) if value.vars else value

        if len(monic) == 2:
            return monic[0], monic[1] if self.by_entries else self.value(monic[1])
        if len(monic) == 3:
            is_whole = len(self.linear.general) == 2
            trace = named(-monic[1], "T", "tau", quantity="trace" if is_whole else None)
            return monic[0], -trace, named(monic[2], "D", "Delta", quantity="det" if is_whole else None)
        letter = self.names.letter("c", "p", "A", "B", "b", "kappa")
        return monic[0], *(named(each, f"{letter}_{place}") for place, each in enumerate(monic[1:], 1))

    def conditions(self, monic: Coefficients) -> Iterator[tuple[Node, Ratio]]:
        """What must be positive for the factor's roots to lie inside, and its value."""
        for criterion in criteria(monic, self.linear.discrete):
            yield (
                self.spell(criterion.term) if len(monic) == 2 else self.word(criterion.term),
                self.value(criterion.term),
            )

    @property
    def symbol(self) -> str:
        """For an eigenvalue."""
        return self.names.bound(EIGENVALUE, "lambda", "z", "s", "zeta")

    def factorisation(self) -> tuple[Node, Node]:
        """det(zI - J), and the product that equals it."""
        z = self.symbol
        size = range(len(self.linear.matrix))
        scaled = tree.Matrix(tuple(tuple(tree.Name(z) if i == j else trees.number(0) for j in size) for i in size))
        whole = Apply("det", (Apply("-", (scaled, tree.Jacobian(self.linear.solution.equilibrium))),))
        parts = [trees.power(self._polynomial(monic, tree.Name(z)), power) for monic, power in self.factors]
        return whole, reduce(lambda left, right: Apply("*", (left, right)), parts)

    def _polynomial(self, monic: Coefficients, z: Node) -> Node:
        if len(monic) == 2 and monic[1]:
            return trees.plus(z, trees.negative(self.spell(-monic[1])))
        return trees.polynomial([self.word(each) for each in monic], z)


def _frequent(rows: Rows) -> tuple[Poly, ...]:
    counts = Counter(
        part for row in rows for entry in row for part in factors_of(entry) if factored_form(part).cost > 5
    )
    return tuple(part for part, count in counts.items() if count >= 3)


def _with_powers(rows: Rows) -> Iterator[tuple[Coefficients, int]]:
    factors = spectrum.characteristic_factors(rows)
    powers = {}
    if sum(len(monic) - 1 for monic in factors) < len(rows):
        powers = dict(factor(_in_eigenvalue(spectrum.characteristic(rows)))[1])
    for monic in factors:
        yield monic, max(powers.get(part, 1) for part, _ in factor(_in_eigenvalue(monic))[1] if EIGENVALUE in part.vars)


def _in_eigenvalue(monic: Coefficients) -> Poly:
    return reduce(lambda total, each: total * Ratio.of(EIGENVALUE) + each, monic).num
