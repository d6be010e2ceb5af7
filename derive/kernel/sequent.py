"""A sequent: facts that a proof must show cannot all be true.

Truth is Kleene's: an atom with an undefined term is neither true nor false. Simplification may settle such an atom
either way, but never makes a true formula untrue. A rule brings in a term only where it is defined, or under a guard.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import Atom, Formula
from derive.goal.poly import Ratio, Var
from derive.goal.signs import Signs


class Rejected(Exception):
    """A step does not apply, or a certificate is malformed."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


@dataclass(frozen=True, eq=False)
class Sequent:
    signs: Signs = field(default_factory=Signs)  # the facts that are atoms
    facts: tuple[Formula, ...] = ()  # the others: disjunctions and universal statements
    symbols: frozenset[Var] = frozenset()  # every symbol met so far; a fresh one is none of these
    eliminated: tuple[tuple[Var, Ratio], ...] = ()
    closed: bool = False

    @staticmethod
    def of(*formulas: Formula) -> Sequent:
        return Sequent(symbols=frozenset().union(*(each.symbols for each in formulas))).assuming(*formulas)

    @property
    def atoms(self) -> list[Atom]:
        return [Atom(factors, mask) for factors, mask in self.signs.known.items()]

    @property
    def formulas(self) -> list[Formula]:
        return [*self.atoms, *self.facts]

    @property
    def size(self) -> int:
        return sum(len(poly) for formula in self.formulas for atom in f.atoms(formula) for poly in atom.factors)

    def fresh(self, like: str) -> tuple[Sequent, Var]:
        names = (Var(f"{stem(like)}!{number}") for number in range(len(self.symbols) + 1))
        var = next(name for name in names if name not in self.symbols)
        return replace(self, symbols=self.symbols | {var}), var

    def knows(self, *terms: Ratio, but: Var | None = None) -> None:
        """A step may not name a symbol that is yet to be made, or one that is gone."""
        known = self.symbols.difference(var for var, _ in self.eliminated)
        require(all(term.symbols - {but} <= known for term in terms), "a term has an unknown symbol")

    def defines(self, term: Ratio) -> bool:
        """The applications in an atom that holds are defined; for others it must be shown."""
        seen = frozenset().union(*(atom.vars for atom in self.atoms)) if functions.applications(term.vars) else ()
        unseen = [Ratio.of(var) for var in term.vars if var.function and var not in seen]
        return self.signs.shows(f.conj([f.has_sign(f.NONZERO, term.den), *map(f.defined, unseen)]))

    def holding(self, *formulas: Formula) -> Sequent:
        """These facts in place of the present ones."""
        return replace(self, signs=Signs(), facts=()).assuming(*formulas)

    def assuming(self, *formulas: Formula) -> Sequent:
        """More facts, each simplified by all the atoms, with a fresh symbol for whatever is said to exist."""
        sequent, signs, facts, pending = self, self.signs, list(self.facts), list(formulas)
        while pending and not sequent.closed:
            before = signs.known
            for formula in pending:
                for part in f.conjuncts(signs.simplify(formula)):
                    if isinstance(part, Atom):
                        signs = signs.assuming([part])
                    elif isinstance(part, f.Exists):
                        witnesses = {}
                        for var in part.bound:
                            sequent, witness = sequent.fresh(var)
                            witnesses[var] = Ratio.of(witness)
                        pending.append(f.substitute(part.body, witnesses))
                    elif part == f.FALSE:
                        return replace(sequent, closed=True)
                    elif part not in facts:
                        facts.append(part)
            pending = []
            if signs.known != before:
                signs, pending = signs.reviewed()
                pending, facts = pending + facts, []
        return replace(sequent, signs=signs, facts=tuple(facts))


def stem(name: str) -> str:
    """The name without the number that keeps its copies apart."""
    return name.partition("#")[0].partition("!")[0]
