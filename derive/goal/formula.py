"""First-order formulas over the reals, in negation normal form, whose atoms give the sign of a product."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

from derive.goal import functions
from derive.goal.balls import constant_sign, reduced
from derive.goal.poly import Poly, Ratio, Var, factor, product

# A set of signs is a mask of these bits.
NEGATIVE, NULL, POSITIVE = 1, 2, 4
NONPOSITIVE, NONZERO, NONNEGATIVE, ANY = 3, 5, 6, 7
BIT = {-1: NEGATIVE, 0: NULL, 1: POSITIVE}
MASK = {"<": NEGATIVE, "=": NULL, ">": POSITIVE, "<=": NONPOSITIVE, "!=": NONZERO, ">=": NONNEGATIVE}


def _members(mask: int) -> list[int]:
    return [sign for sign, bit in BIT.items() if mask & bit]


@cache
def times(left: int, right: int) -> int:
    """The signs that a product can have."""
    return sum({BIT[a * b] for a in _members(left) for b in _members(right)})


@cache
def plus(left: int, right: int) -> int:
    """The signs that a sum can have."""
    pairs = [(a, b) for a in _members(left) for b in _members(right)]
    return ANY if any(a * b < 0 for a, b in pairs) else sum({BIT[a or b] for a, b in pairs})


def power_signs(mask: int, exponent: int) -> int:
    return sum({BIT[sign**exponent] for sign in _members(mask)})


class Formula:
    _parts: tuple[object, ...]
    _hash: int

    def __post_init__(self) -> None:
        parts = (type(self).__name__, *self.__dict__.values())
        self.__dict__.update(_parts=parts, _hash=hash(parts))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or isinstance(other, Formula) and self._hash == other._hash and self._parts == other._parts

    @cached_property
    def vars(self) -> frozenset[Var]:
        """The free symbols, and the applications, at any depth, that hold no bound symbol."""
        match self:
            case Atom(factors):
                outer = {var for poly in factors for var in poly.vars}
                return frozenset(outer.union(functions.applications(outer), *(var.symbols for var in outer)))
            case Junction(parts):
                return frozenset().union(*(part.vars for part in parts))
            case Quantifier(bound, body):
                return frozenset(var for var in body.vars if var.symbols.isdisjoint(bound))
        return frozenset()

    @cached_property
    def symbols(self) -> frozenset[Var]:
        return frozenset(var for var in self.vars if not var.function)


@dataclass(frozen=True, eq=False)
class Atom(Formula):
    """The product of distinct irreducible `factors` has a sign in `mask`. Only inequalities have several factors."""

    factors: tuple[Poly, ...]
    mask: int

    @cached_property
    def poly(self) -> Poly:
        return product(self.factors) if len(self.factors) > 1 else self.factors[0]


@dataclass(frozen=True, eq=False)
class Junction(Formula):
    parts: tuple[Formula, ...]


class And(Junction):
    pass


class Or(Junction):
    pass


@dataclass(frozen=True, eq=False)
class Quantifier(Formula):
    bound: tuple[Var, ...]
    body: Formula


class Exists(Quantifier):
    pass


class Forall(Quantifier):
    pass


@dataclass(frozen=True, eq=False)
class Unknown(Formula):
    """Stands for a condition that we cannot express. Neither it nor its negation tells anything."""


TRUE, FALSE, UNKNOWN = And(()), Or(()), Unknown()


@lru_cache(maxsize=1 << 14)
def has_sign(mask: int, *terms: Ratio | Poly) -> Formula:
    """That the product of the terms has a sign in the mask, where their denominators are not zero."""
    powers: Counter[Poly] = Counter()
    above: set[Poly] = set()
    for term in map(Ratio.of, terms):
        for poly, is_numerator in ((reduced(term.num), True), (reduced(term.den), False)):
            content, factors = factor(poly) if poly.vars else (poly.lead, ())
            if not content:
                return TRUE if mask & NULL else FALSE
            mask = times(mask, POSITIVE if content > 0 else NEGATIVE)
            for part, power in factors:
                if not part.symbols and (sign := constant_sign(part)):
                    mask = times(mask, BIT[sign**power])
                else:
                    powers[part] += power
                    above.update([part] if is_numerator else [])
    # A denominator is not zero, so it matters only to an inequality, and only to an odd power.
    odd = [poly for poly, power in powers.items() if power % 2 and (poly in above or mask not in (NULL, NONZERO))]
    even = [poly for poly, power in powers.items() if not power % 2 and poly in above]
    if mask & NULL:
        return disj([*(signed([poly], NULL) for poly in even), signed(odd, mask)])
    return conj([*(signed([poly], NONZERO) for poly in even), signed(odd, mask)])


def signed(factors: Iterable[Poly], mask: int) -> Formula:
    """`has_sign` for distinct factors as `factor` gives them."""
    ordered = tuple(sorted(factors, key=lambda poly: (len(poly), poly.vars)))
    if any(len(a) == len(b) and a.vars == b.vars for a, b in zip(ordered, ordered[1:], strict=False)):
        ordered = tuple(sorted(ordered, key=lambda poly: poly.order))
    if not ordered or mask in (0, ANY):
        return TRUE if mask & POSITIVE else FALSE
    if mask in (NULL, NONZERO):
        return (disj if mask == NULL else conj)(Atom((poly,), mask) for poly in ordered)
    return Atom(ordered, mask)


def compare(left: Ratio, relation: str, right: Ratio | int = 0) -> Formula:
    return has_sign(MASK[relation], left - right)


def _junction(kind: type[Junction], parts: Iterable[Formula]) -> Formula:
    absorbing = FALSE if kind is And else TRUE
    merged: dict[object, Formula] = {}
    for part in parts:
        for member in part.parts if isinstance(part, kind) else (part,):
            if type(member) is Atom:
                if (other := merged.get(member.factors)) is None:
                    merged[member.factors] = member
                    continue
                assert isinstance(other, Atom)
                member = signed(member.factors, member.mask & other.mask if kind is And else member.mask | other.mask)
                if type(member) is Atom:
                    merged[other.factors] = member
                    continue
                del merged[other.factors]
            if member == absorbing:
                return absorbing
            merged[member] = member
    members = tuple(merged.values())
    if any(isinstance(member, kind) for member in members):
        return _junction(kind, members)
    return members[0] if len(members) == 1 else kind(members)


def conj(parts: Iterable[Formula]) -> Formula:
    """Stops reading `parts` at the first that is false."""
    return _junction(And, parts)


def disj(parts: Iterable[Formula]) -> Formula:
    return _junction(Or, parts)


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, And) else (formula,)


def disjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, Or) else (formula,)


def exists(bound: Iterable[Var], body: Formula) -> Formula:
    """The quantifier, moved as far inward as it goes."""
    used = tuple(var for var in dict.fromkeys(bound) if var in body.symbols)
    if not used:
        return body
    if isinstance(body, Or):
        return disj(exists(used, part) for part in body.parts)
    outside = [part for part in conjuncts(body) if part.symbols.isdisjoint(used)]
    if outside:
        return conj([*outside, exists(used, conj(part for part in conjuncts(body) if part not in outside))])
    if isinstance(body, Exists):
        return Exists(used + body.bound, body.body)
    return Exists(used, body)


def forall(bound: Iterable[Var], body: Formula) -> Formula:
    return negate(exists(bound, negate(body)))


def negate(formula: Formula) -> Formula:
    match formula:
        case Atom(factors, mask):
            return Atom(factors, ANY ^ mask)
        case Junction(parts):
            return (Or if isinstance(formula, And) else And)(tuple(map(negate, parts)))
        case Quantifier(bound, body):
            return (Forall if isinstance(formula, Exists) else Exists)(bound, negate(body))
    return formula


def rebuild(formula: Formula, parts: Iterable[Formula]) -> Formula:
    """A junction or quantifier of the same kind, with other parts."""
    if isinstance(formula, Quantifier):
        (body,) = parts
        return (exists if isinstance(formula, Exists) else forall)(formula.bound, body)
    return (conj if isinstance(formula, And) else disj)(parts)


def substitute(formula: Formula, values: Mapping[Var, Ratio]) -> Formula:
    """The values must be defined wherever the result is used."""
    values = {var: value for var, value in values.items() if var in formula.vars}
    if not values:
        return formula
    match formula:
        case Atom(factors, mask):
            try:
                return has_sign(mask, *(_substituted(poly, tuple(values.items())) for poly in factors))
            except ZeroDivisionError:
                return UNKNOWN
        case Quantifier(bound, body):
            taken = body.symbols.union(bound, *(value.symbols for value in values.values()))
            for var in bound:
                if any(var in value.symbols for value in values.values()):
                    renamed = next(
                        new for new in (Var(var + "'" * n) for n in range(len(taken) + 1)) if new not in taken
                    )
                    bound = tuple(renamed if each == var else each for each in bound)
                    return substitute(type(formula)(bound, substitute(body, {var: Ratio.of(renamed)})), values)
            return rebuild(formula, [substitute(body, values)])
    assert isinstance(formula, Junction)
    return rebuild(formula, (substitute(part, values) for part in formula.parts))


@lru_cache(maxsize=1 << 13)
def _substituted(poly: Poly, values: tuple[tuple[Var, Ratio], ...]) -> Ratio:
    return functions.substitute(Ratio(poly), dict(values))


def subformulas(formula: Formula) -> Iterator[Formula]:
    yield formula
    if isinstance(formula, Junction):
        for part in formula.parts:
            yield from subformulas(part)
    elif isinstance(formula, Quantifier):
        yield from subformulas(formula.body)


def atoms(formula: Formula) -> Iterator[Atom]:
    return (part for part in subformulas(formula) if isinstance(part, Atom))


def defined(term: Ratio) -> Formula:
    """Where the term has a value. It is continuous on that set."""
    conditions = [has_sign(NONZERO, term.den)]
    for var in functions.applications(term.vars):
        conditions.append(has_sign(NONZERO, var.argument.den))
        if var.function == "log" or var.function == "root" and var.index % 2 == 0:
            conditions.append(has_sign(POSITIVE if var.function == "log" else NONNEGATIVE, var.argument))
    return conj(conditions)


def smooth(term: Ratio, symbol: Var) -> Formula:
    """Where the term is defined, and analytic in the symbol."""
    roots = [var for var in functions.applications(term.vars) if var.function == "root" and symbol in var.symbols]
    return conj([defined(term), *(has_sign(NONZERO, var.argument) for var in roots)])
