"""The solutions of an equilibrium's equations, with the checked steps that lead to each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from derive.analyze.conditions import cells_meeting, is_plain, projection, shorten
from derive.analyze.context import AnalysisContext
from derive.analyze.factored_form import rough_cost
from derive.analyze.own_names import named_in_file, subscript_for
from derive.analyze.region import ParameterRegion, atoms_among, factors_of
from derive.analyze.wording import Wording
from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import NONZERO, NULL, Atom, Formula
from derive.goal.poly import Poly, Ratio, Var
from derive.kernel.proof import EQUIVALENCES, STOP, Step, apply
from derive.kernel.sequent import Sequent
from derive.lower import equilibria
from derive.lower.branches import branch_of, start
from derive.search.elimination import enclosed_symbols, pivots
from derive.search.instances import solutions
from derive.search.terms import size
from derive.syntax import tree
from derive.syntax.tree import Equilibrium, Node

LONGEST_REDUCED = 3000  # terms
LONGEST_DISCRIMINANT = 20  # terms
_MARKS = ("star", "hat", "bar", "tilde", "eq")


@dataclass(frozen=True, eq=False)
class SolutionBranch:
    """The equilibrium points that one set of formulas gives. A coordinate with no formula stays its state variable."""

    outer: ParameterRegion
    when: Formula
    coordinates: tuple[Ratio, ...]
    free: tuple[Var, ...]
    equations: tuple[Poly, ...]  # those that are left to fix the free variables
    parameters: Mapping[Var, Ratio]
    is_generic: bool  # it needs no equation among the parameters
    steps: tuple[tuple[Var, Ratio], ...]  # the eliminations, in order

    @cached_property
    def region(self) -> ParameterRegion:
        return self.outer.given(self.when)

    @property
    def is_continuum(self) -> bool:
        return len(self.free) > len(self.equations)

    @property
    def terms(self) -> int:
        """How many its coordinates have, multiplied out."""
        return sum(len(term.num) + len(term.den) for term in self.coordinates)

    @property
    def equation(self) -> Poly | None:
        """The defining equation, if there is one variable left."""
        return self.equations[0] if len(self.free) == len(self.equations) == 1 else None

    @cached_property
    def existence(self) -> Formula | None:
        """A guess at the parameter values for which it has a point; None if we find no closed form."""
        return self.somewhere(f.TRUE, finely=True)

    def somewhere(self, condition: Formula, *, finely: bool = False) -> Formula | None:
        """A guess at the parameter values for which it has a point that meets the condition."""
        whole = f.conj([self.when, condition])
        if not is_plain(whole):
            return None
        if whole.symbols.isdisjoint(self.free):
            return whole
        if condition != f.TRUE and condition.symbols.isdisjoint(self.free):
            return self.existence and f.conj([self.existence, condition])
        polys: list[Poly] | None = []
        for place, var in enumerate(self.free):
            formula = f.conj(Atom((poly,), NONZERO) for poly in polys or ()) if place else whole
            equation = next((each for each in self.equations if var in each.symbols and not place), None)
            if (polys := projection(formula, var, equation, self.outer, finely)) is None:
                return None
        if any(len(poly) > LONGEST_DISCRIMINANT and poly in self._discriminant for poly in polys or ()):
            return None  # Z3 would be slow on its sign, and the coefficients say it more briefly
        found = cells_meeting(self.region.given(condition), polys or [])
        return found and shorten(found, self.outer)

    @cached_property
    def _discriminant(self) -> list[Poly]:
        """Its factors, if the defining equation is a quadratic."""
        if not self.equation or self.equation.degree(self.free[0]) != 2:
            return []
        c, b, a = self.equation.coefficients(self.free[0])
        return factors_of(b * b - a * c * 4)

    def vanishes(self, term: Ratio) -> bool:
        """Whether the term is zero at these points, by its form or by an equation."""
        return not term or any(term.num.gcd(equation).vars for equation in self.equations)

    def simplest(self, term: Ratio, keeping: tuple[Var, ...] = ()) -> Ratio:
        """A term of the same value at these points, shortened by the defining equation."""
        if term.symbols.isdisjoint(self.free) or len(term.num) > LONGEST_REDUCED:
            return term
        options = [term]
        with suppress(ZeroDivisionError):
            options.append(term.replace(self._powers))
        if not self.equation:
            return min(options, key=self._cost)
        for var in self.equation.vars:
            *lower, lead = self.equation.coefficients(var)
            if var not in keeping and (len(lower) == 1 or var in self.free) and self.region.sign(lead):
                with suppress(ZeroDivisionError):
                    options.append(_remainder(term.num, self.equation, var) / _remainder(term.den, self.equation, var))
        return min(options, key=self._cost)

    @cached_property
    def _powers(self) -> dict[Var, Ratio]:
        """Each power with a symbolic exponent that an equation gives as a rational function, such as a Hill term's."""
        found: dict[Var, Ratio] = {}
        for equation in self.equations:
            powers = [var for var in equation.vars if is_symbolic_power(var) and var.symbols.intersection(self.free)]
            if len(powers) == 1 and equation.degree(powers[0]) == 1:
                rest, slope = equation.coefficients(powers[0])
                found.setdefault(powers[0], Ratio.quotient(-rest, slope))
        return found

    def _cost(self, term: Ratio) -> float:
        if term.symbols.isdisjoint(self.free):
            return rough_cost(term) / 4
        return rough_cost(term) * (2 if any(var.function for var in term.vars) else 1)


def is_symbolic_power(var: Var) -> bool:
    return var.function == "exp" and any(each.function == "log" for each in var.argument.vars)


def _remainder(poly: Poly, equation: Poly, var: Var) -> Ratio:
    *lower, lead = equation.coefficients(var)
    coefficients = [Ratio(each) for each in poly.coefficients(var)]
    while len(coefficients) > len(lower):
        top = coefficients.pop() / lead
        for place, each in enumerate(lower, len(coefficients) - len(lower)):
            coefficients[place] -= top * each
    return sum((each * Poly.of(var) ** power for power, each in enumerate(coefficients)), Ratio.of(0))


class Solution:
    """With `marked`, coordinates are shown as names such as N_E_star, and every new name is this one's alone."""

    def __init__(self, context: AnalysisContext, equilibrium: Equilibrium, *, marked: bool = False) -> None:
        self.context, self.equilibrium, self.marked = context, equilibrium, marked
        self.states = tuple(map(Var, equilibrium.model.states))
        self.names = context.names.copy()
        if marked:
            subscript = subscript_for(equilibrium, context.paper)
            self.names = self.names.particular(subscript, named_in_file(equilibrium, context))
        self.meanings: dict[Var, Node] = dict(zip(self.states, self._coordinates(), strict=True))
        self.wording = replace(context.wording, names=self.names, meanings=self.meanings)
        self.named: dict[Var, Ratio] = {}  # the variables that stand for an application
        system, self._unknowns = equilibria.system(equilibrium, context.scope)
        self._renaming = {unknown: Ratio.of(state) for unknown, state in zip(self._unknowns, self.states, strict=True)}
        first = start(system, self._unknowns)
        self.system = f.FALSE if first.closed else f.substitute(f.conj(first.formulas), self._renaming)
        found = [branch for branch in self._solved(system, first) if not context.region.excludes(branch.when)]
        self.branches = _merged(sorted(found, key=lambda branch: (not branch.is_generic, branch.is_continuum)))

    def _coordinates(self) -> list[Node]:
        nodes: list[Node] = [tree.Coordinate(self.equilibrium, str(state)) for state in self.states]
        if not self.marked:
            return nodes
        mark = next((m for m in _MARKS if all(self.names.is_free(f"{state}_{m}") for state in self.states)), "eq")
        pairs = zip(self.states, nodes, strict=True)
        return [self.names.define(node, f"{state}_{mark}", quantity=Ratio.of(state)) for state, node in pairs]

    def _solved(self, system: Formula, first: Sequent) -> Iterator[SolutionBranch]:
        """Replays the plan that the prover uses, noting what each new variable stands for."""
        parameters = system.symbols.difference(self._unknowns)
        steps = iter(self.context.scope.session.plan(system, self._unknowns))
        stack: list[tuple[Sequent, dict[Var, Ratio]]] = [] if first.closed else [(first, self._renaming)]
        while stack:
            case, renaming = stack.pop()
            if (step := next(steps, STOP)) == STOP:
                yield from self._branch(case, renaming, parameters)
                continue
            if step.rule == "naming" and is_symbolic_power(step.args[0]) and not self.marked:
                # x^n reads better than a new variable and the logarithms that tie it to x.
                _pass_over(case, step, steps)
                for solved in _solved_outside_powers(case, parameters):
                    yield from self._branch(solved, renaming, parameters)
                continue
            for inner in reversed(apply(case, step, EQUIVALENCES)):
                made = sorted(inner.symbols - case.symbols) if step.rule == "naming" else []
                stack.append((inner, renaming | {var: self._name(step.args[0], renaming) for var in made}))

    def _name(self, application: Var, renaming: Mapping[Var, Ratio]) -> Ratio:
        term = functions.substitute(Ratio.of(application), renaming)
        body = self.wording.literal(term, self.context.region)
        node = self.names.define(body, "X", "Y", "Z", "xi", "X", quantity=term)
        var = Var(self.names.cited.get(node.name, node.name))
        self.meanings[var], self.named[var] = node, term
        return Ratio.of(var)

    def _branch(
        self, case: Sequent, renaming: Mapping[Var, Ratio], parameters: frozenset[Var]
    ) -> Iterator[SolutionBranch]:
        if (lowered := branch_of(case, self._unknowns, parameters)) is None:
            return
        names = {old: new.vars[0] for old, new in renaming.items()}
        lowered = lowered.renamed({var: var for var in lowered.free} | names)
        equations = [atom.poly for atom in atoms_among(f.conjuncts(lowered.when)) if atom.mask == NULL]
        own = tuple(poly for poly in equations if poly.symbols.intersection(lowered.free))
        steps = tuple((names.get(var, var), functions.substitute(term, renaming)) for var, term in case.eliminated)
        branch = SolutionBranch(
            self.context.region,
            self.context.region.signs.simplify(lowered.when),
            lowered.coordinates,
            lowered.free,
            own,
            lowered.parameters,
            len(own) == len(equations),
            steps,
        )
        yield _inverted(branch)

    @property
    def main(self) -> list[SolutionBranch]:
        """The branches that exist for the most parameter values."""
        return [branch for branch in self.branches if branch.is_generic] or self.branches[:1]

    @cached_property
    def region_of_states(self) -> ParameterRegion:
        """Of the parameters and the state variables, within the equilibrium's conditions."""
        return self.context.region.given(*map(self.context.truth, self.equilibrium.where))

    @property
    def in_states(self) -> Wording:
        """For a test on the state variables, as in `where`."""
        wording = self.context.wording
        for var, term in self.named.items():
            values = {var: term, functions.log(Ratio.of(var)).vars[0]: functions.log(term)}
            meanings = {each: wording.literal(value, self.context.region) for each, value in values.items()}
            wording = replace(wording, meanings={**wording.meanings, **meanings})
        return wording

    def has(self, kind: str) -> Node:
        return tree.Property(kind, self.equilibrium)

    def shortened(self, pieces: list[Formula | None], longest: int) -> Formula | None:
        """The union of the pieces, if each is known and they are not too long."""
        known = [piece for piece in pieces if piece is not None and is_plain(piece)]
        if len(known) < len(pieces) or sum(map(size, known)) > 4 * longest:
            return None
        short = shorten(f.disj(known), self.context.region)
        return short if size(short) <= longest else None


def _solved_outside_powers(case: Sequent, parameters: frozenset[Var]) -> Iterator[Sequent]:
    """Eliminates the unknowns that stand in no function, and are given by an equation that has none."""
    kept = parameters | enclosed_symbols(*case.formulas)
    for pivot in pivots(case):
        if pivot.var not in kept and not pivot.doubts and not any(var.function for var in pivot.equation.vars):
            for inner in apply(case, pivot.step, EQUIVALENCES):
                yield from _solved_outside_powers(inner, parameters)
            return
    yield case


def _pass_over(case: Sequent, step: Step, steps: Iterator[Step]) -> None:
    """Uses up the part of a plan that follows from this step."""
    for inner in apply(case, step, EQUIVALENCES):
        if (following := next(steps, STOP)) != STOP:
            _pass_over(inner, following, steps)


def _inverted(branch: SolutionBranch) -> SolutionBranch:
    """Solves an equation that has its variable inside one function which can be undone."""
    if not branch.equation or branch.free[0] in branch.equation.vars:
        return branch
    with suppress(ZeroDivisionError):
        for value in solutions(branch.equation, branch.free[0])[:1]:
            values = {branch.free[0]: value}
            others = f.conj(part for part in f.conjuncts(branch.when) if part != Atom((branch.equation,), NULL))
            when = branch.outer.signs.simplify(f.conj([f.defined(value), f.substitute(others, values)]))
            coordinates = tuple(functions.substitute(term, values) for term in branch.coordinates)
            return replace(branch, when=when, coordinates=coordinates, free=(), equations=())
    return branch


def _merged(branches: list[SolutionBranch]) -> list[SolutionBranch]:
    """Merges each branch into an earlier one whose formulas also describe it."""
    kept: list[SolutionBranch] = []
    for branch in branches:
        place = next((place for place, host in enumerate(kept) if _describes(host, branch)), None)
        if place is None:
            kept.append(branch)
        else:
            kept[place] = replace(kept[place], when=shorten(f.disj([kept[place].when, branch.when]), branch.outer))
    return kept


def _describes(host: SolutionBranch, branch: SolutionBranch) -> bool:
    if host.free or branch.free or host.parameters:
        return False
    with suppress(ZeroDivisionError):
        return tuple(functions.substitute(term, branch.parameters) for term in host.coordinates) == branch.coordinates
    return False
