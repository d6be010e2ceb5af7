"""The rules for equilibria: their points, coordinates and properties."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Sequence
from functools import cached_property, reduce

from flint import arb, ctx

from derive.sample import line, numbers, terms
from derive.sample.derivative import jacobian
from derive.sample.numbers import UNCLEAR, UNDEFINED, Mark, Value
from derive.sample.operations import kleene, negation
from derive.sample.solver import Solutions, solver
from derive.sample.spectrum import Eigenvalue, eigenvalues
from derive.sample.terms import Environment, Run, Term, rule, symbol
from derive.sample.totals import along_plane

_MOST_KEPT = 20_000
_KEPT: OrderedDict[object, SteadyStates] = OrderedDict()


class SteadyStates:
    """The value of a `solutions` term: the points of an equilibrium at given parameters."""

    def __init__(self, term: Term, parameters: Environment, found: Solutions) -> None:
        self._term, self._parameters = term, parameters
        self.points, self._singular = found.points, found.singular
        # Sampling lets some points of a continuum stand for it.
        represented = not parameters.strict and len(found.points) > 1
        self.complete = found.complete and (represented or not found.continuum)

    @property
    def singular(self) -> list[Term]:
        """Terms in the parameters at whose zeros the equilibrium may vanish or become a continuum."""
        return [poly.term for poly in self._singular if poly.symbols <= self._term.free and len(poly.poly) > 1]

    @cached_property
    def spectra(self) -> list[list[Eigenvalue] | Mark]:
        """For each point its eigenvalues along the model's plane, or a mark where the Jacobian has no value."""
        states, discrete = self._term.data
        rows = jacobian(self._term.args[:-1], states)
        result: list[list[Eigenvalue] | Mark] = []
        for point in self.points:
            there = Environment(self._parameters, self._parameters.strict)
            there.update(zip(map(symbol, states), point, strict=True))
            matrix = [[there[entry] for entry in row] for row in rows]
            if failed := [entry for row in matrix for entry in row if not numbers.is_number(entry)]:
                result.append(UNDEFINED if any(entry is UNDEFINED for entry in failed) else UNCLEAR)
                continue
            matrix, normals = matrix[: len(states)], matrix[len(states) :]
            for i in range(len(states) if discrete else 0):
                matrix[i][i] += 1  # the residual of a map is its image less the state
            along = along_plane(matrix, normals, there.strict) if normals else matrix
            result.append(along if isinstance(along, Mark) else eigenvalues(along, discrete, there.strict))
        return result

    def failing(self, kind: str) -> list[int]:
        """The points that lack a property of the eigenvalues, those with the fewest neutral eigenvalues first."""
        lacking = (index for index, spectrum in enumerate(self.spectra) if spectrum_has(kind, spectrum) is False)
        return sorted(lacking, key=lambda index: neutral_count(self.spectra[index]))

    def has(self, kind: str) -> Value:
        if kind == "unique" and len(self.points) > 1:
            return False
        if not self.points:
            return False if self.complete else UNCLEAR
        if kind == "exists":
            return True
        truths = [] if kind == "unique" else [spectrum_has(kind, spectrum) for spectrum in self.spectra]
        return kleene([*truths, self.complete or UNCLEAR], decisive=False)


def neutral_count(spectrum: Sequence[Eigenvalue] | Mark) -> int:
    """How many eigenvalues lie on the boundary of stability."""
    return 0 if isinstance(spectrum, Mark) else sum(each.side == 0 for each in spectrum)


def spectrum_has(kind: str, spectrum: Sequence[Eigenvalue] | Mark) -> Value:
    if isinstance(spectrum, Mark):
        return spectrum
    if kind in ("node", "focus"):
        node = kleene((UNCLEAR if each.real is None else each.real for each in spectrum), decisive=False)
        return node if kind == "node" else negation(node)
    inside = [UNCLEAR if each.side is None else each.side < 0 for each in spectrum]
    outside = [UNCLEAR if each.side is None else each.side > 0 for each in spectrum]
    if kind == "saddle":
        return kleene([kleene(inside, decisive=True), kleene(outside, decisive=True)], decisive=False)
    if kind == "stable":
        return kleene(inside, decisive=False)
    if kind == "unstable":
        return kleene(outside, decisive=True)
    if kind == "repeller":
        return kleene(outside, decisive=False)
    raise LookupError(f"`{kind}` is no property of eigenvalues")


@rule("solutions")
def _solutions(term: Term) -> Run:
    *residuals, where = term.args
    system = solver(tuple(residuals), where.args, term.data[0])
    parameters = tuple(map(symbol, sorted(term.free)))

    def run(scope: Environment) -> SteadyStates:
        key = (term, scope.strict, ctx.prec, *(numbers.identity(scope[each]) for each in parameters))
        if key not in _KEPT:
            found = system.solve(scope, lambda name, span: line.simple_points(span))
            _KEPT[key] = SteadyStates(term, terms.restricted(scope, parameters), found)
            if len(_KEPT) > _MOST_KEPT:
                _KEPT.popitem(last=False)
        _KEPT.move_to_end(key)
        return _KEPT[key]

    return run


@rule("coordinate")
def _coordinate(term: Term) -> Run:
    (solutions,) = term.args

    def run(scope: Environment) -> Value:
        unique = scope[solutions].has("unique")
        return scope[solutions].points[0][term.data] if unique is True else UNDEFINED if unique is False else unique

    return run


@rule("property")
def _property(term: Term) -> Run:
    (solutions,) = term.args
    return lambda scope: scope[solutions].has(term.data)


@rule("growth")
def _growth(term: Term) -> Run:
    """How far the leading eigenvalue of a unique equilibrium lies outside the stability boundary."""
    (solutions,) = term.args

    def run(scope: Environment) -> Value:
        states = scope[solutions]
        if len(states.points) != 1 or isinstance(states.spectra[0], Mark) or not states.spectra[0]:
            return UNDEFINED
        parts = [abs(each.value) - 1 if solutions.data[1] else each.value.real for each in states.spectra[0]]
        return reduce(arb.max, parts)

    return run
