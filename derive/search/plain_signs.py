"""Writes a term so that its sign is plain at sight: in factors, each a known fact or a sum of products of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, reduce
from math import prod

from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import NEGATIVE, NONNEGATIVE, NONZERO, NULL, POSITIVE, Atom
from derive.goal.poly import ONE, Poly, Ratio, Var, factor
from derive.goal.signs import Signs
from derive.search.terms import fraction, known_sign
from derive.syntax.tree import Apply, Group, Node, Number

LONGEST_SPLIT = 40  # terms of a polynomial that is written as a sum of products
SHORT_SUM, LONGEST_SUM = 16, 36  # letters, once it is
LONGEST_FACT = 12
MOST_SPLITS = 30  # that are tried for one term
DEEPEST = 3

_SLACK = Var("slack!")


@dataclass(frozen=True)
class Fact:
    """A polynomial that is positive, or not negative, or else an equation that such a fact needs."""

    poly: Poly
    mask: int
    needs: tuple[Fact, ...] = ()
    bound: tuple[Ratio, Ratio] | None = None  # the lesser and greater side, if it is a textbook bound on log or exp


@dataclass(frozen=True)
class Sum:
    terms: tuple[Form, ...]  # none is negative


@dataclass(frozen=True)
class Form:
    """A number times powers, none of which is negative. A negative exponent stands below the line."""

    number: Fraction
    factors: tuple[tuple[Poly | Sum, int], ...] = ()
    mask: int = POSITIVE  # of the powers together
    facts: tuple[Fact, ...] = ()  # on which that rests

    def __mul__(self, other: Form) -> Form:
        facts = tuple(dict.fromkeys(self.facts + other.facts))
        powers = dict(self.factors)
        for part, power in other.factors:
            powers[part] = powers.get(part, 0) + power
        factors = tuple((part, power) for part, power in powers.items() if power)
        return Form(self.number * other.number, factors, f.times(self.mask, other.mask), facts)

    def __pow__(self, exponent: int) -> Form:
        factors = tuple((part, power * exponent) for part, power in self.factors)
        return Form(self.number**exponent, factors, self.mask if exponent > 0 else POSITIVE, self.facts)

    @property
    def signs(self) -> int:
        return f.times(self.mask, f.BIT[(self.number > 0) - (self.number < 0)])

    @property
    def is_split(self) -> bool:
        """Whether it shows more than the factors."""
        return any(isinstance(part, Sum) for part, _ in self.factors)

    @cached_property
    def cost(self) -> int:
        """About how many letters it has."""
        return 1 + sum(
            sum(term.cost for term in part.terms) if isinstance(part, Sum) else _letters(part)
            for part, _ in self.factors
        )

    def tree(self, write: Callable[[Poly], Node]) -> Node:
        above: list[Node] = []
        below: list[Node] = []
        is_negative = self.number < 0
        for part, power in sorted(self.factors, key=lambda pair: _place(pair[0])):
            if isinstance(part, Sum):
                base = _joined("+", (bracketed(term.tree(write)) for term in part.terms))
            elif len(part) == 1 and part.lead < 0:
                # A negative symbol reads better as itself: a*u, and not -a*(-u).
                base = write(-part)
                is_negative ^= power % 2 == 1
            else:
                base = write(part)
            raised = base if abs(power) == 1 else Apply("^", (base, Number(Fraction(abs(power)))))
            (above if power > 0 else below).append(raised)
        whole = _multiple(abs(self.number.numerator), above)
        if below or self.number.denominator > 1:
            whole = Apply("/", (whole, _multiple(self.number.denominator, below)))
        return Apply("neg", (whole,)) if is_negative else whole


def _place(part: Poly | Sum) -> tuple[int, str]:
    """In a product the symbols come first, by the alphabet, and then functions and sums."""
    if isinstance(part, Sum) or len(part) > 1:
        return 2, ""
    return (1, "") if part.vars[0].function else (0, part.vars[0].lower())


def _letters(poly: Poly) -> int:
    return sum(max(1, sum(map(bool, powers))) for powers in poly.raw.monoms())


def _joined(op: str, nodes: Iterable[Node]) -> Node:
    return reduce(lambda left, right: Apply(op, (left, right)), nodes)


def bracketed(term: Node) -> Node:
    """A term of a sum, which must not run into its neighbours if its own sign is the point."""
    is_sum = isinstance(term, Apply) and term.op in ("+", "-", "neg")
    return Group(term, is_kept=True) if is_sum and _has_minus(term) else term


def _has_minus(node: Node) -> bool:
    return isinstance(node, Apply) and (node.op in ("-", "neg") or node.op == "+" and any(map(_has_minus, node.args)))


def _multiple(number: int, factors: list[Node]) -> Node:
    return _joined("*", factors if number == 1 and factors else [Number(Fraction(number)), *factors])


class PlainSigns:
    """`evident` are the signs that need no mention, such as the declared ones. Any other is a fact to be learnt."""

    def __init__(self, evident: Signs) -> None:
        self._evident = self._of_vars = evident
        self._facts: dict[Poly, Fact] = {}
        self._equations: list[Poly] = []
        self._bounded: set[Var] = set()
        self._splits_left = 0

    def assume(self, atoms: Iterable[Atom]) -> None:
        for atom in sorted(atoms, key=lambda atom: (len(atom.factors), len(atom.factors[-1]))):
            if sum(map(len, atom.factors)) > LONGEST_FACT:
                continue
            if atom.mask == NULL:
                self._equations.append(atom.poly)
            elif sign := known_sign(atom.mask):
                # If other facts are needed to isolate one factor, its sign is a conclusion from them and the product.
                known, _ = self._factored(Ratio(atom.poly), 0)
                product = Fact(atom.poly * sign, NONNEGATIVE if atom.mask & NULL else POSITIVE)
                self.learn(Ratio(atom.poly), atom.mask, (product,) if known.facts else ())

    def learn(
        self, term: Ratio, mask: int, needs: tuple[Fact, ...] = (), bound: tuple[Ratio, Ratio] | None = None
    ) -> None:
        """That the term has such a sign. This is kept if it tells the sign of just one factor."""
        if not term:
            return
        known, rest = self._factored(term, 0)
        if len(rest) != 1 or rest[0][1] % 2 == 0 or known.mask != POSITIVE or not known_sign(mask):
            return
        poly = rest[0][0] * known_sign(mask) * known_sign(known.signs)
        strength = NONNEGATIVE if mask & NULL else POSITIVE
        self._facts[poly] = Fact(poly, strength, (*known.facts, *needs) if needs or bound else (), bound)
        if len(poly) == 1:
            signs = strength if poly.lead > 0 else f.times(strength, NEGATIVE)
            self._of_vars = self._of_vars.assuming([Atom((Poly.of(poly.vars[0]),), signs)])

    def form(self, term: Ratio) -> Form | None:
        """None unless the sign of every factor is plain."""
        known, rest = self.parted(term)
        return None if rest else known

    def parted(self, term: Ratio) -> tuple[Form, list[tuple[Poly, int]]]:
        """The factors whose sign is plain, and the others with their exponents."""
        tied = (var for equation in self._equations if equation.symbols & term.symbols for var in equation.vars)
        for var in sorted(functions.applications([*term.vars, *tied])):
            self._learn_bounds(var)
        self._splits_left = MOST_SPLITS
        return self._factored(term, DEEPEST)

    def _factored(self, term: Ratio, depth: int) -> tuple[Form, list[tuple[Poly, int]]]:
        known, rest = Form(Fraction(1)), []
        for poly, side in ((term.num, 1), (term.den, -1)):
            content, parts = factor(poly) if poly.vars else (poly.lead, ())
            known *= Form(fraction(content) ** side)
            for part, power in parts:
                form = self._at_sight(part) or (self._as_sum(part, depth) if power % 2 else None)
                if form:
                    known *= form ** (power * side)
                elif power % 2:
                    rest.append((part, power * side))
                else:
                    known *= Form(Fraction(1), ((part, 2),), NONNEGATIVE) ** (power // 2 * side)
        return known, rest

    def _at_sight(self, poly: Poly) -> Form | None:
        for sign in (1, -1):
            if fact := self._facts.get(poly * sign):
                return Form(Fraction(sign), ((fact.poly, 1),), fact.mask, (fact,))
        for signs in (self._evident, self._of_vars):
            if sign := known_sign(mask := signs.of_factor(poly)):
                used = (fact for own, fact in self._facts.items() if len(own) == 1 and own.vars[0] in poly.vars)
                facts = () if signs is self._evident else tuple(used)
                return Form(Fraction(sign), ((poly * sign, 1),), NONNEGATIVE if mask & NULL else POSITIVE, facts)
        return None

    def _as_sum(self, poly: Poly, depth: int) -> Form | None:
        """The shortest sum of products of one sign. Their factors are split in turn only if there is no short one."""
        if not depth or len(poly) > LONGEST_SPLIT or self._splits_left <= 0:
            return None
        splits = list(self._splits(poly))
        self._splits_left -= len(splits) // 4 + 1
        found: list[Form] = []
        for inner in dict.fromkeys((0, depth - 1)):
            forms = (self._of_one_sign(split, inner) for split in splits)
            found += [form for form in forms if form and form.cost <= LONGEST_SUM]
            if any(form.cost <= SHORT_SUM and form.mask == POSITIVE for form in found):
                break
        best = min(found, key=lambda form: (form.mask != POSITIVE, form.cost), default=None)
        if best and _are_linear_in_one([poly, *(fact.poly for fact in best.facts)]):
            # Nobody needs 1 - x to be split to see that x < 1/2 makes it positive.
            sign = known_sign(best.signs)
            return Form(Fraction(sign), ((poly * sign, 1),), best.mask, best.facts)
        return best

    def _of_one_sign(self, parts: list[Ratio], depth: int) -> Form | None:
        common = reduce(lambda left, right: left * right / left.gcd(right), (part.den for part in parts))
        scale, _ = self._factored(Ratio.quotient(ONE, common), 0)  # each divisor was known not to be zero
        forms: list[Form] = []
        for part in sorted(filter(None, parts), key=lambda part: len(part.num)):
            form, rest = self._factored(part * common, depth)
            if rest or forms and form.number * forms[0].number < 0:
                return None
            forms.append(form)
        if len(forms) < 2:
            return None
        terms = tuple(term for form in reversed(forms) for term in _spliced(replace(form, number=abs(form.number))))
        facts = tuple(dict.fromkeys(fact for form in forms for fact in form.facts))
        mask = reduce(f.plus, (form.mask for form in forms))
        return Form(Fraction(known_sign(forms[0].signs)), ((Sum(terms), 1),), mask, facts) * scale

    def _splits(self, poly: Poly) -> Iterator[list[Ratio]]:
        """Ways to write the polynomial as a sum."""
        for var in poly.vars:
            coefficients = poly.coefficients(var)
            if len(coefficients) > 2 or len(coefficients[0]) > 1 or len(coefficients[1]) > 1:
                yield [Ratio(each * Poly.of(var) ** power) for power, each in enumerate(coefficients)]
            if len(coefficients) == 3 and coefficients[1] and self._is_nonzero(coefficients[2]):
                square = Ratio.quotient(poly.partial(var) ** 2, coefficients[2] * 4)
                yield [square, Ratio(poly) - square]
        for fact in self._facts:
            if len(fact) > 1 and (set(fact.vars) <= set(poly.vars) or not self._facts[fact].bound):
                yield from self._splits_by(poly, fact)

    def _splits_by(self, poly: Poly, fact: Poly) -> Iterator[list[Ratio]]:
        """In powers of the fact, which takes the place of a variable or, if that lies between two bounds, of 1."""
        for var in (each for each in fact.vars if each in poly.vars and fact.degree(each) == 1):
            rest, slope = fact.coefficients(var)
            if self._is_nonzero(slope):
                yield _in_powers(poly.replace({var: Ratio.quotient(Poly.of(_SLACK) - rest, slope)}), fact)
            if self._is_nonzero(rest):
                one = Ratio.quotient(Poly.of(_SLACK) - slope * var, rest)
                terms = enumerate(poly.coefficients(var))
                raised = (one ** (poly.degree(var) - power) * each * Poly.of(var) ** power for power, each in terms)
                yield _in_powers(sum(raised, Ratio.of(0)), fact)

    def _is_nonzero(self, poly: Poly) -> bool:
        form, rest = self._factored(Ratio(poly), 0)
        return not rest and not form.signs & NULL

    def _learn_bounds(self, var: Var) -> None:
        """Which side of 1 an exponential lies on, the sign of a logarithm, and the tangents to each."""
        if var in self._bounded or var.function not in ("exp", "log") or not var.symbols:
            return
        self._bounded.add(var)
        own, one = Ratio.of(var), Ratio.of(1)
        t, log = (var.argument, own) if var.function == "log" else (own, var.argument)
        side = self._at_once(t - 1) or self._at_once(log)
        needs = side.facts if side else ()
        if side:
            self.learn(log, side.signs, needs)
            self.learn(t - 1, side.signs, needs)
        is_strict = side is not None and side.mask == POSITIVE
        bounds = [(log, t - 1), (one - one / t, log)] if var.function == "log" else [(log + 1, t), (one - log, one / t)]
        if side and var.function == "log":
            middle = (t - 1) * 2 / (t + 1)
            bounds.append((middle, log) if side.number > 0 else (log, middle))
        for lesser, greater in bounds:
            bound = Fact((greater - lesser).num, POSITIVE if is_strict else NONNEGATIVE, needs, (lesser, greater))
            self.learn(greater - lesser, bound.mask, needs, bound.bound)
            self._learn_by_equations(var, greater - lesser, bound)

    def _at_once(self, term: Ratio) -> Form | None:
        self._splits_left = MOST_SPLITS
        form, rest = self._factored(term, 1)
        return None if rest else form

    def _learn_by_equations(self, var: Var, margin: Ratio, bound: Fact) -> None:
        """What a bound says of the value that an equation gives to the function."""
        for equation in self._equations:
            if equation.degree(var) == 1 and self._is_nonzero(equation.partial(var)):
                rest, slope = equation.coefficients(var)
                if rest:
                    value = margin.replace({var: Ratio.quotient(-rest, slope)})
                    self.learn(value, bound.mask, (bound, Fact(equation, NULL)))


def _are_linear_in_one(polys: list[Poly]) -> bool:
    return all(poly.degrees == {polys[0].vars[0]: 1} for poly in polys)


def _spliced(term: Form) -> tuple[Form, ...]:
    match term:
        case Form(1, ((Sum(terms), 1),)):
            return terms
    return (term,)


def _in_powers(term: Ratio, fact: Poly) -> list[Ratio]:
    return [Ratio.quotient(each * fact**power, term.den) for power, each in enumerate(term.num.coefficients(_SLACK))]


def in_order(facts: Iterable[Fact]) -> list[Fact]:
    """The facts, each after those that it needs."""
    return list(dict.fromkeys(each for fact in facts for each in (*in_order(fact.needs), fact)))


def given_and_derived(facts: Iterable[Fact]) -> tuple[list[Fact], list[Fact]]:
    """The hypotheses and textbook bounds on which the facts rest, and what is concluded from those."""
    ordered = in_order(facts)
    derived = [fact for fact in ordered if fact.needs and not fact.bound]
    return [fact for fact in ordered if fact not in derived], derived


def sign_bearer(known: Form, rest: list[tuple[Poly, int]]) -> Ratio | None:
    """For what `parted` gives: the part of the term that has its sign. None if the other part may be zero."""
    if known.signs & ~NONZERO:
        return None
    has_numerator = any(power > 0 for _, power in rest)
    powers = (Ratio(part) ** (-1 if power < 0 and has_numerator else 1) for part, power in rest)
    return prod(powers, start=Ratio.of(known_sign(known.signs)))
