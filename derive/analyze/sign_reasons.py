"""Why a term has its sign at an equilibrium, in a form that a reader can check at sight."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from derive.analyze import trees
from derive.analyze.factored_form import rough_cost
from derive.analyze.names import GlossaryEntry
from derive.analyze.region import ParameterRegion, atoms_among
from derive.analyze.solutions import Solution
from derive.goal import formula as f
from derive.goal.formula import NEGATIVE, NULL, POSITIVE, Atom
from derive.goal.poly import Poly, Ratio, Var
from derive.search.plain_signs import Fact, Form, PlainSigns, given_and_derived, in_order, sign_bearer
from derive.search.terms import RELATION
from derive.syntax import tree
from derive.syntax.plain import to_plain
from derive.syntax.tree import Node
from derive.syntax.walk import replaced

LONGEST_TERM = 120  # letters
MOST_REWRITINGS = 4


@dataclass(frozen=True)
class Grounds:
    given: tuple[Node, ...] = ()
    derived: tuple[Node, ...] = ()
    by_equation: bool = False  # whether they are derived with the equilibrium's defining equation


@dataclass(frozen=True, eq=False)
class SignReason:
    """The term equals `form`. On the grounds, that has one of the `signs` or, failing those, the sign of `bearer`."""

    form: Node
    signs: int | None
    grounds: Grounds = Grounds()
    bearer: Node | None = None
    bearing: Ratio | None = None  # the bearer's value
    is_rearranged: bool = False  # the form is not just the term in factors

    @property
    def facts(self) -> tuple[Node, ...]:
        return self.grounds.given + self.grounds.derived

    @property
    def is_idle(self) -> bool:
        """Whether it says only that the term has its own sign."""
        return self.bearer is not None and to_plain(self.bearer) == to_plain(self.form)

    def statement(self, subject: Node) -> Node:
        """All that it asserts, for the judge."""
        parts = [trees.relation(subject, "=", self.form), *self.facts]
        if self.bearer is None:
            parts.append(trees.relation(subject, RELATION[self.signs or NULL]))
        else:
            parts += (
                trees.exactly_when(*(trees.relation(each, side) for each in (subject, self.bearer))) for side in "<>"
            )
        return _without_brackets(trees.all_of(parts))


def _without_brackets(node: Node) -> Node:
    def inner(part: Node) -> Node | None:
        if isinstance(part, tree.Group):
            return _without_brackets(part.inner)
        return None if isinstance(part, tree.Apply | tree.Compare) else part

    return replaced(node, inner)


class SignReasons:
    """Within a region. With `at_point`, that is where the equilibrium exists, so its states have their signs."""

    def __init__(self, solution: Solution, region: ParameterRegion, *, at_point: bool) -> None:
        # A name made here would renumber those of the results, which claim files cite.
        self._wording, self._region = replace(solution.wording, abbreviates=False), region
        self._glossary = solution.wording.glossary
        evident = [Atom((Poly.of(var),), POSITIVE) for var in solution.named if _is_exponential(solution.named[var])]
        if at_point:
            signs = ((state, solution.region_of_states.signs.of_var(state)) for state in solution.states)
            evident += (Atom((Poly.of(state),), mask) for state, mask in signs if mask not in (f.ANY, NULL))
        declared = solution.context.declared_scope.signs
        named = [(name, self._glossary.expanded(Poly.of(name))) for name in self._glossary.names]
        evident += (Atom((Poly.of(name),), POSITIVE) for name, value in named if declared.of(value) == POSITIVE)
        self._signs = PlainSigns(declared.assuming(evident))
        atoms = atoms_among(f.conjuncts(region.formula))
        if at_point:
            # The sign of a product may leave each factor just one sign.
            factors = [poly for atom in atoms if len(atom.factors) > 1 and atom.mask != NULL for poly in atom.factors]
            atoms += [Atom((poly,), sign) for poly in factors if len(poly) > 1 and (sign := region.sign(poly))]
        self._assume(atoms)
        for name, value in named:
            needs_facts = declared.of(value) != POSITIVE and region.signs.of(value) in (POSITIVE, NEGATIVE)
            if needs_facts and (form := self._signs.form(value)):
                self._signs.learn(Ratio.of(name), form.signs, form.facts)

    def _assume(self, atoms: list[Atom]) -> None:
        """Each also as a comparison of the file's definitions, if it is one."""
        self._signs.assume(atoms)
        for atom in atoms:
            for left, right in self._glossary.comparisons(atom.poly):
                if right.value and (sign := self._region.sign(left.value - right.value)):
                    self._signs.learn(_as_term(left) - _as_term(right), sign)

    def of(self, value: Ratio, *in_coordinates: Ratio) -> SignReason | None:
        """The shortest reason that a form of the value gives. Those `in_coordinates` take more work to check."""
        if not value.vars:
            return SignReason(self.write(value), f.BIT[(value.num.lead > 0) - (value.num.lead < 0)])
        usual = self._wording.rewritten(value, self._region) if rough_cost(value) <= LONGEST_TERM else value
        handicaps = (
            dict.fromkeys(in_coordinates, 24) | dict.fromkeys([value, *self._rewritings(value)], 12) | {usual: 0}
        )
        found = [(term, *self._signs.parted(term)) for term in handicaps if rough_cost(term) <= LONGEST_TERM]
        if plain := [(term, known) for term, known, rest in found if not rest]:
            term, form = min(plain, key=lambda pair: _effort(pair[1]) + handicaps[pair[0]])
            shown = form.tree(self.write) if form.is_split else self.write(term)
            return SignReason(shown, form.signs, self._grounds(form), is_rearranged=form.is_split or term != usual)
        borne = [(term, known, bearer) for term, known, rest in found if (bearer := sign_bearer(known, rest))]
        borne = [(term, known, bearer) for term, known, bearer in borne if not known.is_split]
        if not borne:
            return None
        term, known, bearer = min(borne, key=lambda each: rough_cost(each[2]) + handicaps[each[0]] / 6)
        bearing = self._glossary.expanded(bearer)
        return SignReason(self.write(term), None, self._grounds(known), self.write(bearer), bearing, term != usual)

    def _rewritings(self, value: Ratio) -> Iterator[Ratio]:
        if rough_cost(value) <= LONGEST_TERM:
            ways = sorted(self._glossary.rewritings(value), key=lambda way: rough_cost(way[1]))
            for entry, term in ways[:MOST_REWRITINGS]:
                if self._region.implies(
                    f.conj([entry.defined, f.has_sign(f.NONZERO, self._glossary.expanded(term.den))])
                ):
                    yield term

    def write(self, term: Ratio | Poly) -> Node:
        return self._wording.literal(term, self._region)

    def _grounds(self, form: Form) -> Grounds:
        given, derived = given_and_derived(form.facts)
        inequalities = tuple(self._fact(fact) for fact in given if fact.mask != NULL)
        return Grounds(inequalities, tuple(map(self._fact, derived)), len(inequalities) < len(given))

    def _fact(self, fact: Fact) -> Node:
        if fact.bound:
            return trees.relation(
                self.write(fact.bound[0]), RELATION[f.times(fact.mask, NEGATIVE)], self.write(fact.bound[1])
            )
        left = Poly.from_terms(fact.poly.vars, {powers: number for powers, number in fact.poly.terms() if number > 0})
        if not left.vars:
            return trees.relation(
                self.write(left - fact.poly), RELATION[f.times(fact.mask, NEGATIVE)], self.write(left)
            )
        return trees.relation(self.write(left), RELATION[fact.mask], self.write(left - fact.poly))


def _effort(form: Form) -> int:
    return form.cost + sum(len(fact.poly) + 2 for fact in in_order(form.facts))


def _is_exponential(term: Ratio) -> bool:
    return term == Ratio.of(term.vars[0]) and term.vars[0].function == "exp"


def _as_term(entry: GlossaryEntry) -> Ratio:
    """With a definition as a variable of its name."""
    return Ratio.of(Var(entry.node.name)) if isinstance(entry.node, tree.Defined) else entry.value
