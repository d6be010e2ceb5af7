"""The Jacobian at an equilibrium, and the Routh-Hurwitz or Jury conditions on it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from derive.analyze.factored_form import rough_cost
from derive.analyze.region import ParameterRegion, factors_of
from derive.analyze.solutions import Solution, SolutionBranch
from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import Formula
from derive.goal.poly import Ratio, Var
from derive.lower import equilibria, meaning, plane, spectrum
from derive.lower.spectrum import Coefficients, Rows

HIGHEST_HURWITZ = 4  # the degree of a factor; beyond it, no condition is short
LONGEST_IN_COORDINATES = 120  # letters
LONGEST_BEYOND = 300  # terms of a factor of higher degree, whose Hurwitz determinants may still be worked out

Crossing = Literal["real", "pair", "flip"]


@dataclass(frozen=True)
class Criterion:
    """A term that is positive where all roots are inside, and what reaches the edge when it alone falls to zero."""

    term: Ratio
    crossing: Crossing | None = None


def criteria(monic: Coefficients, discrete: bool) -> list[Criterion]:
    """All are positive exactly if all roots are inside (Lienard and Chipart, for a map after a Moebius transform)."""
    c = spectrum.to_half_plane(monic) if discrete else monic
    degree = len(c) - 1
    found = [Criterion(c[-1], "real"), *([Criterion(c[0], "flip")] if discrete else [])]
    if degree == 2:
        return [*found, Criterion(c[1] / 2 if discrete else c[1], "pair")]
    found += [Criterion(each) for each in c[1:-1:2]]
    sizes = range(3 - degree % 2, degree, 2)
    return found + [Criterion(spectrum.hurwitz_minor(c, n), "pair" if n == degree - 1 else None) for n in sizes]


def thresholds(monic: Coefficients, discrete: bool) -> list[Criterion]:
    """The criteria that take no Hurwitz determinant. Beyond a quadratic they miss the crossing of a complex pair."""
    if len(monic) <= 3:
        return criteria(monic, discrete)
    c = spectrum.to_half_plane(monic) if discrete else monic
    return [Criterion(c[-1], "real"), *([Criterion(c[0], "flip")] if discrete else [])]


@dataclass(frozen=True, eq=False)
class Linearisation:
    """On a branch, within one case of the model's `if`s."""

    solution: Solution
    branch: SolutionBranch
    case: Formula
    general_case: Formula  # in the state variables, like `general`
    general: Rows
    matrix: Rows
    along: Rows  # the matrix on the model's plane, which has the eigenvalues that count

    @property
    def discrete(self) -> bool:
        return self.solution.equilibrium.model.time == "discrete"

    @cached_property
    def region(self) -> ParameterRegion:
        return self.branch.region.given(self.case)

    @property
    def factors(self) -> tuple[Coefficients, ...]:
        return spectrum.characteristic_factors(self.along)

    @property
    def is_out_of_reach(self) -> bool:
        """Whether a block has no threshold theorem, and Hurwitz determinants too long for any proof."""
        return any(
            len(monic) - 1 > HIGHEST_HURWITZ and sum(len(each.num) for each in monic) > LONGEST_BEYOND
            for block in spectrum.diagonal_blocks(self.along)
            if not self._seems_cooperative(block)
            for monic in spectrum.characteristic_factors(block)
        )

    def _seems_cooperative(self, block: Rows) -> bool:
        off_diagonal = (entry for i, row in enumerate(block) for j, entry in enumerate(row) if entry and i != j)
        return all(self.region.leaning(entry) == 1 for entry in off_diagonal)

    def simplest(self, term: Ratio) -> Ratio:
        return self.branch.simplest(term, self.solution.wording.solve)

    def criteria(self, *, only_thresholds: bool) -> list[Criterion]:
        of = thresholds if only_thresholds else criteria
        found = (each for monic in self.factors for each in of(monic, self.discrete))
        return [Criterion(self.simplest(each.term), each.crossing) for each in found]

    def threshold(self, kind: str) -> Formula:
        """What `stable` needs, or what suffices for `unstable`, by the thresholds alone."""
        terms = [each.term for each in self.criteria(only_thresholds=True)]
        if kind == "stable":
            return self.region.signs.simplify(f.conj(f.compare(term, ">") for term in terms))
        return self.region.signs.simplify(f.disj(f.compare(term, "<") for term in terms))

    def condition(self, kind: str) -> Formula:
        return self._reduced(self.region.signs.simplify(spectrum.has_property(kind, self.along, self.discrete)))

    def _reduced(self, formula: Formula) -> Formula:
        if isinstance(formula, f.Junction):
            return f.rebuild(formula, map(self._reduced, formula.parts))
        if isinstance(formula, f.Atom):
            return f.has_sign(formula.mask, *(self.simplest(Ratio(poly)) for poly in formula.factors))
        return formula

    @cached_property
    def shown(self) -> Rows:
        """The matrix with each entry in its shortest form, which may keep the coordinates as variables."""
        size = range(len(self.matrix))
        return tuple(tuple(min(self._forms(i, j), key=self._awkwardness) for j in size) for i in size)

    def in_coordinates(self, value: Ratio) -> Iterator[Ratio]:
        """Other forms of a criterion, or of its negative, in which the coordinates are kept as variables."""
        for term, own in self._criteria_in_coordinates:
            yield from (term * sign for sign in (1, -1) if self.branch.vanishes(own * sign - value))

    @cached_property
    def _criteria_in_coordinates(self) -> list[tuple[Ratio, Ratio]]:
        """Each with its value."""
        size, found = range(len(self.matrix)), []
        if len(size) > HIGHEST_HURWITZ or len(size) != len(self.general) or self.along != self.matrix:
            return []
        states = set(self.solution.states)
        for rows in dict.fromkeys([tuple(tuple(self._plainest(i, j) for j in size) for i in size), self.shown]):
            if sum(rough_cost(entry) for row in rows for entry in row) <= LONGEST_IN_COORDINATES:
                tests = (
                    each for monic in spectrum.characteristic_factors(rows) for each in criteria(monic, self.discrete)
                )
                for term in (each.term for each in tests if each.term.symbols & states):
                    with suppress(ZeroDivisionError):
                        if rough_cost(term) <= LONGEST_IN_COORDINATES:
                            found.append((term, at_point(self.solution, self.branch, term)))
        return found

    def _plainest(self, row: int, column: int) -> Ratio:
        """The entry in the form that has the fewest minus signs among its factors."""

        def differences(term: Ratio) -> int:
            return sum(len({each > 0 for each in part.raw.coeffs()}) > 1 for part in factors_of(term))

        is_present = self.solution.region_of_states.signs.of_var(self.solution.states[row]) == f.POSITIVE
        return min(self._forms(row, column, is_present), key=lambda term: (differences(term), rough_cost(term)))

    def _awkwardness(self, term: Ratio) -> int:
        applied = [var for var in term.vars if var.function and var.symbols.intersection(self.solution.states)]
        return rough_cost(term) + 6 * len(applied) + 2 * len(term.symbols.intersection(self.solution.states))

    def _forms(self, row: int, column: int, is_present: bool = False) -> Iterator[Ratio]:
        yield self.matrix[row][column]
        yield self.simplest(self.matrix[row][column])
        states, entry = self.solution.states, self.general[row][column]
        forms = [entry]
        is_present = is_present or bool(self.region.sign(self.branch.coordinates[row]))
        # At rest a growth rate is zero, or a growth factor one, which cancels much of a derivative.
        for case in meaning.value(self.solution.equilibrium.model.equations[row], self.solution.context.scope):
            if isinstance(case.term, Ratio) and case.term and is_present:
                rate = case.term / Ratio.of(states[row])
                if self.discrete:
                    forms.append(entry / rate)
                if row == column:
                    forms.append(entry - rate + (1 if self.discrete else 0))
        numbers = {state: term for state, term in zip(states, self.branch.coordinates, strict=True) if not term.vars}
        for form in forms:
            with suppress(ZeroDivisionError):
                if self.branch.vanishes(at_point(self.solution, self.branch, form) - self.matrix[row][column]):
                    yield functions.substitute(form, numbers)


def at_point(solution: Solution, branch: SolutionBranch, term: Ratio) -> Ratio:
    values: dict[Var, Ratio] = {**branch.parameters, **dict(zip(solution.states, branch.coordinates, strict=True))}
    return functions.substitute(term, values)


def linearisations(solution: Solution, branch: SolutionBranch) -> list[Linearisation]:
    """Empty if the model has no Jacobian there that we can write down."""
    entries = equilibria.jacobian(solution.equilibrium.model, solution.context.scope)
    values = {**branch.parameters, **dict(zip(solution.states, branch.coordinates, strict=True))}
    found = []
    for place, case in enumerate(entries[0][0]):
        general = tuple(tuple(entry[place].term for entry in row) for row in entries)
        if all(isinstance(term, Ratio) for row in general for term in row):
            with suppress(ZeroDivisionError):
                matrix = tuple(tuple(at_point(solution, branch, term) for term in row) for row in general)
                within = branch.region.signs.simplify(f.substitute(case.where(f.TRUE), values))
                along = _along_plane(solution, branch, matrix)
                if along is not None and not branch.region.excludes(within):
                    within = f.TRUE if branch.region.implies(within) else within
                    found.append(Linearisation(solution, branch, within, case.where(f.TRUE), general, matrix, along))
    return found


def _along_plane(solution: Solution, branch: SolutionBranch, matrix: Rows) -> Rows | None:
    """None if the plane's direction has special cases."""
    model, context = solution.equilibrium.model, solution.context
    gaps = [context.term(equation.gap) for equation in model.within]
    if not gaps:
        return matrix
    normals = [
        tuple(at_point(solution, branch, functions.derivative(gap, state)) for state in solution.states)
        for gap in gaps
        if gap is not None
    ]
    cases = list(plane.restrictions(matrix, normals, branch.region.signs, branch.coordinates))
    return cases[0].rows if len(cases) == 1 and len(normals) == len(gaps) else None
