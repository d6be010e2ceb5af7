"""What is known about the signs of polynomials, and simplification by it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache, reduce

from derive.goal import formula as f
from derive.goal.balls import constant_sign, reduced
from derive.goal.formula import ANY, BIT, NEGATIVE, NONNEGATIVE, NONZERO, NULL, POSITIVE, Atom, Formula
from derive.goal.poly import Poly, Ratio, Var, factor


class Signs:
    """Atoms that are taken to hold, as the signs that each product of factors can still have."""

    def __init__(self, known: Mapping[tuple[Poly, ...], int] | None = None) -> None:
        self.known = known or {}
        self._of_var = {
            factors[0].vars[0]: mask for factors, mask in self.known.items() if len(factors) == 1 == len(factors[0])
        }

    def assuming(self, atoms: Iterable[Atom]) -> Signs:
        known = dict(self.known)
        for atom in atoms:
            known[atom.factors] = known.get(atom.factors, ANY) & atom.mask
        return Signs(known)

    def reviewed(self) -> tuple[Signs, list[Formula]]:
        """The atoms that the others do not simplify, and what the rest simplify to."""
        known, changed = dict(self.known), []
        for factors, mask in self.known.items():
            atom = Atom(factors, mask)
            if len(factors) > 1:
                simpler = Signs({key: value for key, value in known.items() if key != factors}).simplify(atom)
            else:
                allowed = _termwise(factors[0], tuple(map(self.of_var, factors[0].vars)))
                implied = len(factors[0]) > 1 and not allowed & ~mask
                if not allowed & mask:
                    simpler = f.FALSE
                elif implied:
                    simpler = f.TRUE
                else:
                    simpler = Atom(factors, allowed & mask)
            if simpler != atom:
                del known[factors]
                changed.append(simpler)
        return Signs(known), changed

    def without(self, symbols: Iterable[Var]) -> Signs:
        hidden = set(symbols)
        return Signs({key: mask for key, mask in self.known.items() if all(hidden.isdisjoint(p.symbols) for p in key)})

    def of_var(self, var: Var) -> int:
        mask = self._of_var.get(var, ANY)
        if var.function == "exp":
            return mask & POSITIVE
        if var.function and not var.symbols:
            sign = constant_sign(Poly.of(var))
            return mask & BIT[sign] if sign else mask
        return mask & NONNEGATIVE if var.function == "root" and var.index % 2 == 0 else mask

    def of_factor(self, poly: Poly) -> int:
        mask = self.known.get((poly,), ANY) & _termwise(poly, tuple(map(self.of_var, poly.vars)))
        sign = None if poly.symbols else constant_sign(poly)
        return mask if sign is None else mask & BIT[sign]

    def of(self, term: Ratio | Poly) -> int:
        """The signs that the term can have where it is defined."""
        if isinstance(term, Ratio):
            return f.times(self.of(term.num), self.of(term.den) & NONZERO)
        poly = reduced(term)
        content, factors = factor(poly) if poly.vars else (poly.lead, ())
        sign = BIT[(content > 0) - (content < 0)]
        mask = reduce(f.times, (f.power_signs(self.of_factor(part), power) for part, power in factors), sign)
        return mask & sum(bit for bit in BIT.values() if len(factors) < 2 or self._allows(poly, bit))

    def _allows(self, poly: Poly, bit: int) -> bool:
        return self.simplify(f.has_sign(bit, poly)) != f.FALSE

    def shows(self, formula: Formula) -> bool:
        return self.simplify(formula) == f.TRUE

    def simplify(self, formula: Formula) -> Formula:
        """A formula that is equivalent wherever these signs hold."""
        match formula:
            case Atom():
                return self._simplify_atom(formula)
            case f.Quantifier(bound, body):
                return f.rebuild(formula, [self.without(bound).simplify(body)])
            case f.Junction():
                return self._simplify_junction(formula)
        return formula

    def _simplify_atom(self, atom: Atom) -> Formula:
        mask, rest, possible = atom.mask, [], POSITIVE
        for poly in atom.factors:
            signs = self.of_factor(poly)
            if signs in (POSITIVE, NEGATIVE):
                mask = f.times(mask, signs)
            else:
                rest.append(poly)
                possible = f.times(possible, signs)
        possible &= self.known.get(tuple(rest), ANY)
        if not possible & mask:
            return f.FALSE
        if not possible & ~mask:
            return f.TRUE
        if possible & mask == NULL:
            return f.signed(rest, NULL)
        for poly in rest if len(rest) > 1 else ():
            # A factor of one weak sign only needs to be told from zero.
            if (signs := self.of_factor(poly)) in (NONNEGATIVE, f.NONPOSITIVE):
                others = f.signed([other for other in rest if other is not poly], f.times(mask, signs & NONZERO))
                if mask & NULL:
                    return f.disj([Atom((poly,), NULL), self.simplify(others)])
                return f.conj([Atom((poly,), signs & NONZERO), self.simplify(others)])
        return atom if len(rest) == len(atom.factors) else f.signed(rest, mask)

    def _simplify_junction(self, junction: f.Junction) -> Formula:
        """Each part is simplified on the assumption that the atoms before it leave the matter open."""
        is_and = isinstance(junction, f.And)
        signs, parts = self, []
        for part in sorted(junction.parts, key=_weight):
            part = signs.simplify(part)
            if part == (f.FALSE if is_and else f.TRUE):
                return part
            parts.append(part)
            if atoms := [each for each in f.conjuncts(part if is_and else f.negate(part)) if isinstance(each, Atom)]:
                signs = signs.assuming(atoms)
        return f.rebuild(junction, parts)


def _weight(formula: Formula) -> tuple[int, int]:
    return (len(formula.factors), len(formula.factors[-1])) if isinstance(formula, Atom) else (1 << 30, 0)


@lru_cache(maxsize=1 << 16)
def _termwise(poly: Poly, masks: tuple[int, ...]) -> int:
    """The signs that a sum can have, from those of its terms."""
    unsure = [(place, mask) for place, mask in enumerate(masks) if mask != POSITIVE]
    total = NULL
    for index in range(len(poly)):
        signs = POSITIVE if poly.raw.coefficient(index) > 0 else NEGATIVE
        if unsure:
            exponents = poly.raw.monomial(index)
            for place, mask in unsure:
                if exponent := int(exponents[place]):
                    signs = f.times(signs, f.power_signs(mask, exponent))
        if (total := f.plus(total, signs)) == ANY:
            break
    return total
