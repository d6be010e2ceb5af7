"""The value of a written-out formula, exactly and with none of the engine's code. `None` stands for undefined.

Numbers are quotients of polynomials in infinitesimals, each far smaller than the one before. So a derivative or a limit
is taken by its definition, at kinks and switches too.
"""

import operator
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import fmpq, fmpq_mpoly_ctx

from tests.hunt.generated.writing_out import free, spoken_of

DEEPEST = 6
# The first variable is the smallest, so that the last term of a polynomial outweighs the others.
RING = fmpq_mpoly_ctx.get(("t", DEEPEST), "lex")
RELATIONS = {"=": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}


class Unsure(Exception):
    """This evaluation cannot tell."""


class Number:
    def __init__(self, above, below=None):
        if isinstance(above, int | Fraction):
            above = RING.constant(fmpq(above.numerator, above.denominator))
        below = RING.constant(1) if below is None else below
        common = above.gcd(below)
        self.above, self.below = above / common, below / common
        if len(self.above) + len(self.below) > 300:
            raise Unsure

    def __add__(self, other):
        return Number(self.above * other.below + other.above * self.below, self.below * other.below)

    def __sub__(self, other):
        return self + Number(-other.above, other.below)

    def __mul__(self, other):
        return Number(self.above * other.above, self.below * other.below)

    def __truediv__(self, other):
        return Number(self.above * other.below, self.below * other.above)

    def has(self, place):
        return self.above.degrees()[place] > 0 or self.below.degrees()[place] > 0

    def sign(self):
        if self.above.is_zero():
            return 0
        return 1 if self.above.coeffs()[-1] * self.below.coeffs()[-1] > 0 else -1

    def standard_part(self, place):
        """The limit as the smallest infinitesimal goes to zero, or None if it is infinite."""
        below = self.below.subs({place: 0})
        return None if below.is_zero() else Number(self.above.subs({place: 0}), below)

    def as_fraction(self):
        value = self.above.leading_coefficient() / self.below.leading_coefficient()
        return Fraction(int(value.p), int(value.q))


@dataclass(frozen=True)
class Place:
    paper: object
    point: dict
    chosen: dict  # the point of each equilibrium that the claim speaks of
    moved: dict
    depth: int = 0
    integrating: tuple = ()  # these variables are not small, so nothing is known of their signs
    switches: list | None = None  # inside a Jacobian: which way each `if` goes

    def given(self, **values):
        return replace(self, moved=self.moved | values)

    def deeper(self):
        if self.depth == DEEPEST:
            raise Unsure
        place = DEEPEST - 1 - self.depth
        return replace(self, depth=self.depth + 1), place, Number(RING.gen(place))

    def sign(self, number):
        if any(map(number.has, self.integrating)):
            raise Unsure
        return number.sign()


def value(node, at):
    match node:
        case ("number", number):
            return Number(number)
        case ("name", word):
            return at.moved[word] if word in at.moved else Number(at.point[word])
        case ("subs", body, pairs):
            return value(body, at.given(**{each: value(part, at) for each, part in pairs}))
        case ("if", condition, first, second):
            way = value(condition, at)
            if at.switches is not None:
                at.switches.append(way)
            return None if way is None else value(first if way else second, at)
        case ("^", base, exponent):
            if exponent == -1:
                return value(("/", ("number", 1), base), at)
            return value(("*", base, base if exponent == 2 else ("*", base, base)), at)
        case ("diff", body, variable):
            return derivative(lambda there, x: value(body, there.given(**{variable: x})), at.moved[variable], at)
        case ("limit", body, variable, target):
            return limit(lambda there, x: value(body, there.given(**{variable: x})), value(target, at), at)
        case ("integral", body, variable, lower, upper):
            return integral(body, variable, lower[1], upper[1], at)
        case ("sup" | "inf" | "count" | "forall" | "exists" as kind, variable, ends, body):
            return bound(kind, [value(body, at.given(**{variable: value(end, at)})) for end in ends], at)
        case ("coordinate", owner):
            return coordinate(owner, at)
        case ("jacobian", owner):
            return slope(owner, coordinate(owner, at), at)
        case ("model_jacobian", owner):
            return slope(owner, value(("name", "x"), at), at)
        case ("property", kind, owner):
            return has_property(kind, owner, at)
        case ("and" | "or" | "implies" | "iff" as connective, left, right):
            return kleene(connective, value(left, at), value(right, at))
    operands = [value(part, at) for part in node[1:]]
    return None if None in operands else operation(node[0], operands, at)


def operation(word, operands, at):
    first, last = operands[0], operands[-1]
    if word in RELATIONS:
        return at.sign(first - last) in RELATIONS[word]
    if word == "/":
        return first / last if at.sign(last) else None
    if word == "abs":
        return first * Number(at.sign(first))
    if word == "max":
        return first if at.sign(first - last) > 0 else last
    return ARITHMETIC[word](first, last)


def kleene(connective, left, right):
    if connective == "iff":
        return None if None in (left, right) else left == right
    if connective == "implies":
        left = None if left is None else not left
    decisive = connective != "and"
    return decisive if decisive in (left, right) else None if None in (left, right) else not decisive


def bound(kind, values, at):
    if kind == "count":
        return Number(values.count(True))
    if kind in ("forall", "exists"):
        return False not in values if kind == "forall" else True in values
    values = [each for each in values if each is not None]
    if not values:
        return None
    return values[0] if (at.sign(values[0] - values[-1]) > 0) == (kind == "sup") else values[-1]


def limit(function, target, at, may_be_infinite=True):
    if target is None:
        return None
    there, place, step = at.deeper()
    sides = [function(there, target + step), function(there, target - step)]
    if None in sides:
        return None
    right, left = (side.standard_part(place) for side in sides)
    if None in (right, left):
        if may_be_infinite:
            raise Unsure
        return None
    return None if at.sign(right - left) else right


def derivative(function, x, at):
    here = None if x is None else function(at, x)
    if here is None:
        return None

    def quotient(there, near):
        beside = function(there, near)
        return None if beside is None else (beside - here) / (near - x)

    return limit(quotient, x, at, may_be_infinite=False)


def integral(body, variable, lower, upper, at):
    """Of a polynomial only."""
    there, place, x = at.deeper()
    integrand = value(body, replace(there, integrating=(*at.integrating, place)).given(**{variable: x}))
    if integrand is None:
        return None
    if integrand.below.degrees()[place] > 0:
        raise Unsure
    primitive = integrand.above.integral(place)
    low, high = (primitive.subs({place: fmpq(end.numerator, end.denominator)}) for end in (lower, upper))
    return Number(high - low, integrand.below)


def points(owner, at):
    """For a surd, the coordinate less the square root of 2."""
    equilibrium, at = at.paper.equilibria[owner], replace(at, switches=None)
    if equilibrium.kind == "slow":
        at = at.given(x=value(equilibrium.parts[0], at))
    parts = [value(part, at) for part in equilibrium.parts]
    if None in parts:
        return []
    return parts if equilibrium.kind == "pair" and at.sign(parts[0] - parts[1]) else parts[:1]


def coordinate(owner, at):
    if owner in at.chosen and free(("coordinate", owner), at.paper).isdisjoint(at.moved):
        return at.chosen[owner]
    found = points(owner, at)
    return found[0] if len(found) == 1 else None


def slope(owner, x, at):
    rest, factor = at.paper.equilibria[owner].parts
    side = ("*", ("-", rest, ("name", "x")), ("+", ("number", 3), factor))
    ways = []

    def equation(there, x):
        ways.append([])
        return value(side, replace(there, switches=ways[-1]).given(x=x))

    found = derivative(equation, x, at)
    if any(each != ways[0] for each in ways):
        raise Unsure
    if at.switches is not None and ways:
        at.switches.append(ways[0])
    return found


def has_property(kind, owner, at):
    found = points(owner, at)
    if kind in ("exists", "unique") or not found:
        return len(found) == 1 if kind == "unique" else bool(found)
    eigenvalue = slope(owner, found[0], at)
    return None if eigenvalue is None else at.sign(eigenvalue) == (-1 if kind == "stable" else 1)


def values_at(node, paper, point):
    """The formula's value for each choice of a point of each equilibrium that it speaks of."""
    places = [Place(paper, point, {}, {})]
    for owner in filter(spoken_of(node).__contains__, paper.equilibria):
        places = [replace(at, chosen=at.chosen | {owner: each}) for at in places for each in points(owner, at)]
    found = [value(node, at) for at in places]
    return [None if each is None else each.as_fraction() for each in found]
