"""The file's definitions as values, and new names that clash with none of the file's."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, combinations, count, product

from derive.analyze import trees
from derive.analyze.region import ParameterRegion, factors_of
from derive.goal import formula as f
from derive.goal.formula import Formula
from derive.goal.poly import Poly, Ratio, Var
from derive.kernel.sequent import stem
from derive.lower import meaning
from derive.lower.scope import Scope
from derive.read.paper import Paper
from derive.syntax import tree
from derive.syntax.names import MARKS
from derive.syntax.plain import to_plain
from derive.syntax.tree import Node

MOST_DEFINITIONS = 40
LARGEST_DEFINITION = 120  # terms
LARGEST_REPRODUCTION_NUMBER = 1500

_ARITHMETIC = tree.Apply | tree.Name | tree.Number | tree.Constant | tree.Defined | tree.Subs


class Names:
    def __init__(self, paper: Paper) -> None:
        states = (state for model in paper.models.values() for state in model.states)
        self._taken = {*paper.symbols, *paper.definitions, *paper.models, *paper.equilibria, *states}
        self._defined: dict[str, tree.Defined] = {}
        self._bound: dict[Var, str] = {}
        self._subscript = ""
        self._in_file: Mapping[Hashable, str] = {}
        # For each name that is particular to one equilibrium, the general one by which a claim file cites it.
        self.cited: dict[str, str] = {}  # shared with its copies

    def copy(self) -> Names:
        """Names that may be given again, with other meanings, once the copy is done with."""
        other = copy(self)
        other._taken, other._defined, other._bound = set(self._taken), dict(self._defined), dict(self._bound)
        return other

    def particular(self, subscript: str, in_file: Mapping[Hashable, str]) -> Names:
        """A copy whose definitions get the subscript, or else the name that the file has for their quantity."""
        other = self.copy()
        other._subscript, other._in_file = subscript, in_file
        return other

    def is_free(self, name: str) -> bool:
        return name not in self._taken

    def fresh(self, *wishes: str) -> str:
        """The first wish that is free or, failing that, the last with a number."""
        numbered = (f"{wishes[-1]}{'' if '_' in wishes[-1] else '_'}{number}" for number in count(1))
        name = next(each for each in chain(wishes, numbered) if each not in self._taken)
        self._taken.add(name)
        return name

    def letter(self, *wishes: str) -> str:
        """One that no name has before its subscript."""
        stems = {name.partition("_")[0] for name in self._taken}
        return next((each for each in wishes if each not in stems), wishes[-1])

    def define(self, body: Node, *wishes: str, quantity: Hashable = None) -> tree.Defined:
        """The same body always gets the same name."""
        if (text := to_plain(body)) not in self._defined:
            name = general = self.fresh(*wishes)
            if quantity in self._in_file:
                name = self._in_file[quantity]
            elif self._subscript:
                name = self.fresh(_with_subscript(general, self._subscript))
            if name != general:
                self.cited[name] = general
            self._defined[text] = tree.Defined(name, body)
        return self._defined[text]

    def abbreviate(self, body: Node) -> tree.Defined:
        return self.define(body, *(f"{self._letter_for_sums}_{number}" for number in range(1, 100)))

    @cached_property
    def _letter_for_sums(self) -> str:
        return self.letter("W", "Q", "T", "Y", "Theta")

    def bound(self, var: Var, *wishes: str) -> str:
        if var not in self._bound:
            self._bound[var] = self.fresh(*(wishes or ("u", "w", "s", stem(var))))
        return self._bound[var]


def _with_subscript(name: str, subscript: str) -> str:
    """A coordinate keeps its star, as in N_E_star, whichever mark its general name had to take."""
    start, _, last = name.rpartition("_")
    return f"{start}_{subscript}_star" if start and last in MARKS else f"{name}_{subscript}"


@dataclass(frozen=True, eq=False)
class GlossaryEntry:
    node: Node
    value: Ratio
    defined: Formula = f.TRUE

    @property
    def is_quotient(self) -> bool:
        return bool(self.value.den.vars)

    @property
    def is_reproductive(self) -> bool:
        return isinstance(self.node, tree.Defined) and _is_reproductive(self.node.name)


def _is_reproductive(name: str) -> bool:
    """Whether it is named as a reproduction number is."""
    return name.startswith("R")


class Glossary:
    """Those definitions that are short expressions in the parameters. In a term, each is a variable of its name."""

    def __init__(self, paper: Paper, scope: Scope, values: Mapping[str, Node]) -> None:
        self._symbols = [symbol for symbol in paper.symbols if symbol not in values]
        self._entries: dict[Var, GlossaryEntry] = {}
        for name, definition in paper.definitions.items():
            body = definition.formula.resolved
            is_number = definition.formula.kind == "number" and not definition.parameters
            if not is_number or not body.free <= paper.symbols.keys() or len(self._entries) >= MOST_DEFINITIONS:
                continue
            if not all(isinstance(part, _ARITHMETIC) for part in tree.walk(body)):
                continue
            cases = meaning.value(trees.substituted(body, values), scope)
            term = cases[0].term if len(cases) == 1 else None
            largest = LARGEST_REPRODUCTION_NUMBER if _is_reproductive(name) else LARGEST_DEFINITION
            if isinstance(term, Ratio) and term.symbols and len(term.num) + len(term.den) <= largest:
                self._enter(tree.Defined(name, body), term, cases[0].where(f.TRUE))

    def _enter(self, name: tree.Defined, value: Ratio, defined: Formula) -> None:
        """A square root comes with its square, which a rational term may be written in."""
        self._entries[Var(name.name)] = GlossaryEntry(name, value, defined)
        square = _without_root(value)
        if square is not None and not value.replace({var: Ratio.of(0) for var in value.vars if var.function}):
            self._entries[Var(f"{name.name}^2")] = GlossaryEntry(trees.power(name, 2), square, defined)

    @property
    def names(self) -> list[Var]:
        return list(self._entries)

    @property
    def reproduction_numbers(self) -> list[Node]:
        return [entry.node for entry in self._entries.values() if entry.is_reproductive]

    def node(self, var: Var) -> Node | None:
        return self._entries[var].node if var in self._entries else None

    def expanded(self, term: Ratio | Poly) -> Ratio:
        return Ratio.of(term).replace({var: entry.value for var, entry in self._entries.items()})

    def equal_to(self, term: Ratio, region: ParameterRegion) -> Node | None:
        if term.vars and term == Ratio.of(term.vars[0]) and not term.vars[0].function:
            return None
        fitting = (entry for entry in self._entries.values() if entry.value == term)
        return next((entry.node for entry in fitting if region.implies(entry.defined)), None)

    def rewritings(self, term: Ratio) -> Iterator[tuple[GlossaryEntry, Ratio]]:
        """The term with one symbol expressed by a definition that is linear in it."""
        for name, entry in self._entries.items():
            is_rational = not any(var.function for var in entry.value.vars)
            if is_rational and name not in term.vars and set(entry.value.vars) <= set(term.vars):
                equation = (entry.value - Ratio.of(name)).num
                for var in (each for each in entry.value.vars if equation.degree(each) == 1):
                    constant, slope = equation.coefficients(var)
                    with suppress(ZeroDivisionError):
                        yield entry, term.replace({var: Ratio.quotient(-constant, slope)})

    def comparisons(self, poly: Poly) -> Iterable[tuple[GlossaryEntry, GlossaryEntry]]:
        """The pairs of a definition with 0, 1, a symbol or another definition whose difference has this factor."""
        return self._by_factor.get(poly, ())

    def by_threshold(self, term: Ratio) -> Iterator[tuple[GlossaryEntry, Ratio]]:
        """The term as a multiple of `R - 1`, for each definition R that lets one of its factors be so written."""
        factors = factors_of(term.num)
        for name, entry in self._entries.items():
            if entry.is_quotient and any(
                len(part) > 1 and part in factors for part in factors_of((entry.value - 1).num)
            ):
                yield entry, term / (entry.value - 1) * (Ratio.of(name) - 1)

    @cached_property
    def _by_factor(self) -> dict[Poly, list[tuple[GlossaryEntry, GlossaryEntry]]]:
        entries = [entry for entry in self._entries.values() if isinstance(entry.node, tree.Defined)]
        one, zero = (GlossaryEntry(trees.number(value), Ratio.of(value)) for value in (1, 0))
        letters = [GlossaryEntry(tree.Name(symbol), Ratio.of(Var(symbol))) for symbol in self._symbols]
        pairs = [*product(entries, [one]), *product(letters, entries), *product(entries, [zero])]
        pairs += [
            (left, right) for left, right in combinations(entries, 2) if left.is_reproductive and right.is_reproductive
        ]
        for entry in entries:
            if (rational := _without_root(entry.value - 1)) is not None:
                pairs.append((replace(entry, value=rational + 1), one))
        found = defaultdict(list)
        for left, right in pairs:
            for part in factors_of((left.value - right.value).num):
                found[part].append((left, right))
        return found


def _without_root(excess: Ratio) -> Ratio | None:
    """For a + b*sqrt(c), the term b^2*c - a^2. It has the same sign if a < b*sqrt(c), as for R_0 - 1 of two hosts."""
    roots = [var for var in excess.vars if var.function]
    if len(roots) != 1 or (roots[0].function, roots[0].index) != ("root", 2):
        return None
    (root,) = roots
    if root in excess.den.vars or excess.num.degree(root) != 1:
        return None
    a, b = (Ratio.quotient(each, excess.den) for each in excess.num.coefficients(root))
    return b**2 * root.argument - a**2
