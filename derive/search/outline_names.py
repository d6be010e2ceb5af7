"""Writes the prover's terms for a reader, with a name of its own for each symbol that the prover made."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, count

from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import Formula
from derive.goal.poly import Poly, Ratio, Var
from derive.kernel.sequent import stem
from derive.search.plain_signs import Fact
from derive.search.terms import RELATION, poly_tree, size, term_tree
from derive.syntax import tree
from derive.syntax.rich_text import concatenated, quoted, separated
from derive.syntax.tree import Apply, Node
from derive.syntax.walk import length

Line = tuple[int, str]

LONGEST_FORMULA = 16  # terms
LONGEST_NUMBER = 24  # bits
_LETTERS = {"exp": "X", "root": "R", "log": "L", "zero": "Z", "sin": "S", "cos": "C", "atan": "A", "@": "t"}


class TooLong(Exception):
    """A formula cannot be shown: nobody could follow it, or it has a symbol that was never introduced."""


class OutlineNames:
    def __init__(self, symbols: Iterable[str], taken: Iterable[str], states: Iterable[str]) -> None:
        self._shown = {Var(symbol): symbol for symbol in symbols}
        self._taken = {*self._shown, *taken}
        self._states = frozenset(states)  # each is free only for a coordinate of that state

    def copy(self) -> OutlineNames:
        """For one case of a proof, or one binder, outside which its new names mean nothing."""
        other = OutlineNames((), self._taken, self._states)
        other._shown = dict(self._shown)
        return other

    def unnamed(self, symbols: Iterable[Var]) -> list[Var]:
        return sorted(set(symbols).difference(self._shown))

    def call(self, var: Var, name: str) -> None:
        self._shown[var] = name
        self._taken.add(name)

    def share(self, copies: Mapping[Var, Var]) -> None:
        """Each copy of a symbol that has a name gets that name."""
        self._shown |= {copy: self._shown[var] for var, copy in copies.items() if var in self._shown}

    def introduce(self, var: Var) -> tree.Name:
        letter = _LETTERS.get(stem(var), stem(var))
        numbered = (f"{letter}_{number}" for number in count(1))
        taken = self._taken | (self._states - {stem(var)})
        self.call(var, next(name for name in chain([letter], numbered) if name not in taken))
        return tree.Name(self._shown[var])

    def _renamed(self, term: Ratio) -> Ratio:
        numbers = (number for poly in (term.num, term.den) for number in poly.raw.coeffs())
        is_long = len(term.num) + len(term.den) > 4 * LONGEST_FORMULA
        if is_long or self.unnamed(term.symbols) or any(each.height_bits() > LONGEST_NUMBER for each in numbers):
            raise TooLong
        changed = {var: Ratio.of(Var(self._shown[var])) for var in term.symbols if self._shown[var] != var}
        return functions.substitute(term, changed)

    def term(self, term: Ratio) -> Node:
        """Factored or, where that is shorter, as a multiple of one function's value and a rest."""
        term = self._renamed(term)
        ways = [term_tree(term)]
        for var in term.num.vars:
            if var.function and var not in term.den.vars and term.num.degree(var) == 1:
                rest, slope = term.num.coefficients(var)
                if rest:
                    parts = (Ratio.quotient(each, term.den) for each in (rest, slope * var))
                    ways.append(added(*map(term_tree, parts)))
        return _if_short(min(ways, key=length))

    def poly(self, poly: Poly) -> Node:
        """Multiplied out."""
        renamed = self._renamed(Ratio(poly))
        return _if_short(poly_tree(renamed.num) if renamed.den.vars == () else term_tree(renamed))

    def relation(self, poly: Poly, mask: int) -> Node:
        """With the positive terms on one side and the negative ones on the other."""
        left = Poly.from_terms(poly.vars, {powers: number for powers, number in poly.terms() if number > 0})
        right = left - poly
        if not left.vars:
            left, right, mask = right, left, f.times(mask, f.NEGATIVE)
        return tree.Compare((RELATION[mask],), (self.poly(left), self.poly(right)))

    def fact(self, fact: Fact) -> Node:
        if not fact.bound:
            return self.relation(fact.poly, fact.mask)
        return tree.Compare(("<=" if fact.mask & f.NULL else "<",), tuple(map(self.term, fact.bound)))

    def formula(self, formula: Formula) -> Node:
        if size(formula) > LONGEST_FORMULA:
            raise TooLong
        match formula:
            case f.Atom((poly,), mask):
                return self.relation(poly, mask)
            case f.Atom(_, mask):
                return tree.Compare((RELATION[mask],), (self.term(Ratio(formula.poly)), self.term(Ratio.of(0))))
            case f.Junction(parts) if parts:
                return Apply("and" if isinstance(formula, f.And) else "or", tuple(map(self.formula, parts)))
            case f.Quantifier(bound, body):
                inner = self.copy()
                names = tuple(inner.introduce(var).name for var in bound)
                return tree.Binder("exists" if isinstance(formula, f.Exists) else "forall", names, inner.formula(body))
        raise TooLong


def added(left: Node, right: Node) -> Node:
    if isinstance(right, Apply) and right.op == "neg":
        return Apply("-", (left, right.args[0]))
    return Apply("+", (left, right))


def _if_short(node: Node) -> Node:
    if length(node) > 4 * LONGEST_FORMULA:
        raise TooLong
    return node


def equal(left: Node, right: Node) -> Node:
    return tree.Compare(("=",), (left, right))


def listed(nodes: Sequence[Node]) -> str:
    """As in a sentence: a, b and c."""
    *first, last = map(quoted, nodes)
    return concatenated(separated(", ", first), " and " if first else "", last)
