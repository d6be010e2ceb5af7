"""The solutions of an equilibrium's equations, with the checked steps that lead to each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from derive.analyze.conditions import is_plain, shadow, shorten, walls
from derive.analyze.region import Region, atoms_among
from derive.analyze.setting import Setting
from derive.analyze.shapes import rough_cost
from derive.analyze.wording import Wording
from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import NONZERO, NULL, Atom, Formula
from derive.goal.poly import Poly, Ratio, Var
from derive.kernel.proof import EQUIVALENCES, STOP, apply
from derive.kernel.sequent import Sequent
from derive.lower import equilibria
from derive.lower.branches import branch_of, start
from derive.search.instances import solutions
from derive.search.terms import size
from derive.syntax import tree
from derive.syntax.tree import Equilibrium, Node

LONGEST_REDUCED = 3000  # terms
_MARKS = ("star", "hat", "bar", "tilde", "eq")


@dataclass(frozen=True, eq=False)
class Sheet:
    """The points that one set of formulas gives. A coordinate that has no formula is the variable of its state."""

    outer: Region
    when: Formula
    coordinates: tuple[Ratio, ...]
    free: tuple[Var, ...]
    equations: tuple[Poly, ...]  # those that are left to fix the free variables
    parameters: Mapping[Var, Ratio]
    is_generic: bool  # it needs no equation among the parameters
    steps: tuple[tuple[Var, Ratio], ...]  # the eliminations, in order

    @cached_property
    def region(self) -> Region:
        return self.outer.given(self.when)

    @property
    def is_continuum(self) -> bool:
        return len(self.free) > len(self.equations)

    @property
    def equation(self) -> Poly | None:
        """The defining equation, if there is one variable left."""
        return self.equations[0] if len(self.free) == len(self.equations) == 1 else None

    @cached_property
    def existence(self) -> Formula | None:
        """Probably where it has a point; None if we find no closed form."""
        return self.somewhere(f.TRUE, finely=True)

    def somewhere(self, condition: Formula, *, finely: bool = False) -> Formula | None:
        """The same, for a point that meets the condition."""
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
            if (polys := walls(formula, var, equation, self.outer, finely)) is None:
                return None
        found = shadow(f.TRUE, polys or [], self.region.given(condition))
        return found and shorten(found, self.outer)

    def vanishes(self, term: Ratio) -> bool:
        """Whether the term is zero at these points, by its form or by an equation."""
        return not term or any(term.num.gcd(equation).vars for equation in self.equations)

    def simplest(self, term: Ratio, keeping: tuple[Var, ...] = ()) -> Ratio:
        """A term of the same value at these points, shortened by the defining equation."""
        if not self.equation or term.symbols.isdisjoint(self.free) or len(term.num) > LONGEST_REDUCED:
            return term
        options = [term]
        for var in self.equation.vars:
            *lower, lead = self.equation.coefficients(var)
            if var not in keeping and (len(lower) == 1 or var in self.free) and self.region.sign(lead):
                with suppress(ZeroDivisionError):
                    options.append(_remainder(term.num, self.equation, var) / _remainder(term.den, self.equation, var))
        return min(options, key=self._cost)

    def _cost(self, term: Ratio) -> float:
        if term.symbols.isdisjoint(self.free):
            return rough_cost(term) / 4
        return rough_cost(term) * (2 if any(var.function for var in term.vars) else 1)


def _remainder(poly: Poly, equation: Poly, var: Var) -> Ratio:
    *lower, lead = equation.coefficients(var)
    coefficients = [Ratio(each) for each in poly.coefficients(var)]
    while len(coefficients) > len(lower):
        top = coefficients.pop() / lead
        for place, each in enumerate(lower, len(coefficients) - len(lower)):
            coefficients[place] -= top * each
    return sum((each * Poly.of(var) ** power for power, each in enumerate(coefficients)), Ratio.of(0))


class Solution:
    """With `marked`, coordinates are shown as names such as N_star."""

    def __init__(self, setting: Setting, equilibrium: Equilibrium, *, marked: bool = False) -> None:
        self.setting, self.equilibrium, self.marked = setting, equilibrium, marked
        self.states = tuple(map(Var, equilibrium.model.states))
        self.names = setting.names.copy()
        self.meanings: dict[Var, Node] = dict(zip(self.states, self._coordinates(), strict=True))
        self.wording = replace(setting.wording, names=self.names, meanings=self.meanings)
        self.named: dict[Var, Ratio] = {}  # the variables that stand for an application
        system, self._unknowns = equilibria.system(equilibrium, setting.scope)
        self._renaming = {unknown: Ratio.of(state) for unknown, state in zip(self._unknowns, self.states, strict=True)}
        first = start(system, self._unknowns)
        self.system = f.FALSE if first.closed else f.substitute(f.conj(first.formulas), self._renaming)
        found = [sheet for sheet in self._solved(system, first) if not setting.region.excludes(sheet.when)]
        self.sheets = _merged(sorted(found, key=lambda sheet: (not sheet.is_generic, sheet.is_continuum)))

    def _coordinates(self) -> list[Node]:
        nodes: list[Node] = [tree.Coordinate(self.equilibrium, str(state)) for state in self.states]
        if not self.marked:
            return nodes
        mark = next((m for m in _MARKS if all(self.names.is_free(f"{state}_{m}") for state in self.states)), "eq")
        return [self.names.define(node, f"{state}_{mark}") for state, node in zip(self.states, nodes, strict=True)]

    def _solved(self, system: Formula, first: Sequent) -> Iterator[Sheet]:
        """Replays the plan that the prover uses, noting what each new variable stands for."""
        parameters = system.symbols.difference(self._unknowns)
        steps = iter(self.setting.scope.session.plan(system, self._unknowns))
        stack: list[tuple[Sequent, dict[Var, Ratio]]] = [] if first.closed else [(first, self._renaming)]
        while stack:
            case, renaming = stack.pop()
            if (step := next(steps, STOP)) == STOP:
                yield from self._sheet(case, renaming, parameters)
                continue
            for inner in reversed(apply(case, step, EQUIVALENCES)):
                made = sorted(inner.symbols - case.symbols) if step.rule == "naming" else []
                stack.append((inner, renaming | {var: self._name(step.args[0], renaming) for var in made}))

    def _name(self, application: Var, renaming: Mapping[Var, Ratio]) -> Ratio:
        term = functions.substitute(Ratio.of(application), renaming)
        node = self.names.define(self.wording.literal(term, self.setting.region), "X", "Y", "Z", "xi", "X")
        self.meanings[Var(node.name)], self.named[Var(node.name)] = node, term
        return Ratio.of(Var(node.name))

    def _sheet(self, case: Sequent, renaming: Mapping[Var, Ratio], parameters: frozenset[Var]) -> Iterator[Sheet]:
        if (branch := branch_of(case, self._unknowns, parameters)) is None:
            return
        names = {old: new.vars[0] for old, new in renaming.items()}
        branch = branch.renamed({var: var for var in branch.free} | names)
        equations = [atom.poly for atom in atoms_among(f.conjuncts(branch.when)) if atom.mask == NULL]
        own = tuple(poly for poly in equations if poly.symbols.intersection(branch.free))
        steps = tuple((names.get(var, var), functions.substitute(term, renaming)) for var, term in case.eliminated)
        sheet = Sheet(
            self.setting.region,
            self.setting.region.signs.simplify(branch.when),
            branch.coordinates,
            branch.free,
            own,
            branch.parameters,
            len(own) == len(equations),
            steps,
        )
        yield _inverted(sheet)

    @property
    def main(self) -> list[Sheet]:
        """The sheets that exist for the most parameter values."""
        return [sheet for sheet in self.sheets if sheet.is_generic] or self.sheets[:1]

    @cached_property
    def region_of_states(self) -> Region:
        """Of the parameters and the state variables, within the equilibrium's conditions."""
        return self.setting.region.given(*map(self.setting.truth, self.equilibrium.where))

    @property
    def in_states(self) -> Wording:
        """For a test on the state variables, as in `where`."""
        wording = self.setting.wording
        for var, term in self.named.items():
            values = {var: term, functions.log(Ratio.of(var)).vars[0]: functions.log(term)}
            meanings = {each: wording.literal(value, self.setting.region) for each, value in values.items()}
            wording = replace(wording, meanings={**wording.meanings, **meanings})
        return wording

    def has(self, kind: str) -> Node:
        return tree.Property(kind, self.equilibrium)

    def shortened(self, pieces: list[Formula | None], longest: int) -> Formula | None:
        """The union of the pieces, if each is known and they are not too long."""
        known = [piece for piece in pieces if piece is not None and is_plain(piece)]
        if len(known) < len(pieces) or sum(map(size, known)) > 4 * longest:
            return None
        short = shorten(f.disj(known), self.setting.region)
        return short if size(short) <= longest else None


def _inverted(sheet: Sheet) -> Sheet:
    """Solves an equation that has its variable inside one function which can be undone."""
    if not sheet.equation or sheet.free[0] in sheet.equation.vars:
        return sheet
    with suppress(ZeroDivisionError):
        for value in solutions(sheet.equation, sheet.free[0])[:1]:
            values = {sheet.free[0]: value}
            others = f.conj(part for part in f.conjuncts(sheet.when) if part != Atom((sheet.equation,), NULL))
            when = sheet.outer.signs.simplify(f.conj([f.defined(value), f.substitute(others, values)]))
            coordinates = tuple(functions.substitute(term, values) for term in sheet.coordinates)
            return replace(sheet, when=when, coordinates=coordinates, free=(), equations=())
    return sheet


def _merged(sheets: list[Sheet]) -> list[Sheet]:
    """A case that an earlier sheet's formulas also describe joins that sheet."""
    kept: list[Sheet] = []
    for sheet in sheets:
        place = next((place for place, host in enumerate(kept) if _describes(host, sheet)), None)
        if place is None:
            kept.append(sheet)
        else:
            kept[place] = replace(kept[place], when=shorten(f.disj([kept[place].when, sheet.when]), sheet.outer))
    return kept


def _describes(host: Sheet, sheet: Sheet) -> bool:
    if host.free or sheet.free or host.parameters:
        return False
    with suppress(ZeroDivisionError):
        return tuple(functions.substitute(term, sheet.parameters) for term in host.coordinates) == sheet.coordinates
    return False
