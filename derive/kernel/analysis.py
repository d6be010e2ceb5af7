"""Rules about the elementary functions. A function is given as a term in the symbol HOLE."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from math import prod

from flint import arb, ctx, fmpq

from derive.goal import balls, functions, near
from derive.goal import formula as f
from derive.goal.formula import NEGATIVE, NULL, POSITIVE, Formula
from derive.goal.functions import HOLE, PI, cos, exp, log, sin
from derive.goal.poly import Poly, Ratio, Var
from derive.goal.signs import Signs
from derive.kernel.algebra import guarded
from derive.kernel.sequent import Sequent, require

BETWEEN = Var("xi#")
SIGNS = (NEGATIVE, NULL, POSITIVE)


def _at(function: Ratio, point: Ratio) -> Ratio:
    return functions.substitute(function, {HOLE: point})


def _holds_at(condition: Formula, point: Ratio) -> Formula:
    return f.substitute(condition, {HOLE: point})


def _same_sign(left: Ratio, right: Ratio) -> Formula:
    return f.disj(f.conj([f.has_sign(sign, left), f.has_sign(sign, right)]) for sign in SIGNS)


def _learn(sequent: Sequent, fact: Formula, *terms: Ratio) -> list[Sequent]:
    sequent.knows(*terms)
    return [sequent.assuming(guarded(fact, *terms))]


def _exact(number: arb) -> Ratio:
    mantissa, exponent = number.man_exp()
    require(abs(exponent) <= 1 << 20, "a constant is too large or too small to write out")
    return Ratio.of(fmpq(mantissa) * fmpq(2) ** int(exponent))


def naming(sequent: Sequent, application: Var, bits: int) -> list[Sequent]:
    """A fresh symbol takes the place of an application. For a constant it is also enclosed, to so many bits."""
    term = Ratio.of(application)
    sequent.knows(term)
    # The symbol has a value everywhere, so the application must have one too.
    require(application.function and sequent.defines(term), "not an application that is known to be defined")
    require(8 <= bits <= 4096, "the precision is out of range")
    sequent, var = sequent.fresh(str(application.function))
    name, argument = Ratio.of(var), application.argument
    facts = [f.substitute(formula, {application: name}) for formula in sequent.formulas]
    if application.function == "exp":
        facts += [f.compare(name, ">"), f.compare(log(name), "=", argument)]
    elif application.function == "root":
        facts += [f.compare(name**application.index, "=", argument)]
        if application.index % 2 == 0:
            facts += [f.compare(name, ">=")]
    elif application.function == "zero":
        facts += [f.compare(_at(argument, name), "=")]
    else:
        facts += [f.compare(name, "=", term)]
    with ctx.workprec(bits):
        if (ball := balls.enclose(term, {})).is_finite():
            facts += [f.compare(name, ">=", _exact(ball.lower())), f.compare(name, "<=", _exact(ball.upper()))]
        hull = ball.lower().union(ball.upper())
        zeros = functions.real_zeros(argument.num) if application.function == "zero" else []
        # The polynomial alone does not say which zero is meant, and a plan must not add the others.
        require(sum(balls.enclose(zero, {}).overlaps(hull) for zero in zeros) <= 1, "the enclosure holds another zero")
    return [sequent.holding(*facts)]


def functional_equation(
    sequent: Sequent, function: str, terms: Sequence[Ratio], weights: Sequence[int]
) -> list[Sequent]:
    """The law of exponents, of logarithms, of the sum of two angles, or of the tangent of half an angle."""
    require(all(abs(weight) <= 64 for weight in weights), "a weight is too large")
    pairs, zero, one = list(zip(terms, weights, strict=True)), Ratio.of(0), Ratio.of(1)
    total = sum((term * weight for term, weight in pairs), zero)
    if function == "exp":
        law = f.compare(prod((exp(term) ** weight for term, weight in pairs), start=one), "=", exp(total))
    elif function == "log":
        whole = log(prod((term**weight for term, weight in pairs), start=one))
        law = f.compare(sum((log(term) * weight for term, weight in pairs), zero), "=", whole)
        law = f.disj([*(f.compare(term, "<=") for term in terms), law])
    elif function == "atan":
        require(cos(total) + 1, "the half angle has no tangent")
        tangent = sin(total) / (cos(total) + 1)
        law = f.compare(functions.atan(tangent) * 2, "=", total)
        # Only between -pi and pi is the half angle a value of atan. There the denominator is positive.
        law = f.disj([f.compare(total, "<=", -PI), f.compare(total, ">=", PI), law])
    else:
        require(function == "sin" and len(pairs) == 2, "no such law")
        a, b = (term * weight for term, weight in pairs)
        sine = f.compare(sin(total), "=", sin(a) * cos(b) + cos(a) * sin(b))
        law = f.conj([sine, f.compare(cos(total), "=", cos(a) * cos(b) - sin(a) * sin(b))])
    return _learn(sequent, law, *terms)


def monotonicity(sequent: Sequent, function: str, left: Ratio, right: Ratio) -> list[Sequent]:
    """exp, log and atan rise, atan between -pi/2 and pi/2; sin and cos have equal values at equal points."""
    require(function in ("exp", "log", "atan", "sin", "cos"), "no such function")
    first, second = functions.apply(function, left), functions.apply(function, right)
    fact = _same_sign(first - second, left - right)
    if function == "log":
        fact = f.disj([f.compare(left, "<="), f.compare(right, "<="), fact])
    elif function == "atan":
        fact = f.conj([fact, f.compare(first, "<", PI / 2), f.compare(first, ">", -PI / 2)])
    elif function != "exp":
        fact = f.disj([f.compare(left, "!=", right), f.compare(first, "=", second)])
    return _learn(sequent, fact, left, right)


@lru_cache(maxsize=256)
def _taylor_sign(function: Ratio, centre: int, order: int) -> Formula:
    require(function.symbols <= {HOLE} and centre in (0, 1) and 0 <= order <= 64, "not a bound that can be checked")
    # Around 1 the bound is for positive arguments, around 0 for all.
    domain = f.compare(Ratio.of(HOLE), ">") if centre else f.TRUE
    waves = [Ratio.of(var) for var in functions.applications(function.vars) if var.function in ("sin", "cos")]
    waves += [functions.apply(other, wave.vars[0].argument) for wave in waves for other in ("sin", "cos")]
    ranges = [f.compare(wave * side, "<=", 1) for wave in waves for side in (1, -1)]
    signs = Signs().assuming(atom for atom in f.conjuncts(f.conj([domain, *ranges])) if isinstance(atom, f.Atom))
    # Integrating from the centre needs the derivatives all the way to the point.
    require(signs.shows(f.smooth(function, HOLE)), "the function may not be smooth")
    top, offset = function, Ratio.of(HOLE) - centre
    for _ in range(order):
        require(not _at(top, Ratio.of(centre)), "a derivative does not vanish at the centre")
        top = functions.derivative(top, HOLE)
    # Each integration from the centre multiplies the sign by that of the offset.
    power = order
    while top and not top.num.replace({HOLE: Ratio.of(centre)}):
        top, power = top / offset, power + 1
    mask = signs.of(top)
    # A derivative of both signs tells nothing. With a power of zero nothing is integrated, so nothing is new.
    require(mask not in (f.NONZERO, f.ANY) and power, "the last derivative has no fixed sign")
    outcomes = (
        f.conj([f.has_sign(s, offset), f.has_sign(f.times(f.power_signs(s, power), mask), function)]) for s in SIGNS
    )
    return f.disj([f.negate(domain), *outcomes])


def taylor(sequent: Sequent, function: Ratio, centre: int, order: int, point: Ratio) -> list[Sequent]:
    """A function whose derivatives below an order vanish at the centre takes its sign from the next. With a function
    such as `exp(t) - 1 - t`, this gives the Taylor and Pade bounds."""
    return _learn(sequent, _holds_at(_taylor_sign(function, centre, order), point), point)


def mean_value(sequent: Sequent, function: Ratio, start: Ratio, end: Ratio) -> list[Sequent]:
    """Between two points, a smooth function somewhere slopes the way that it moves. A fresh symbol names the place."""
    sequent.knows(function, start, end, but=HOLE)
    sequent, between_them = sequent.fresh("xi")
    first, last, xi = _at(function, start), _at(function, end), Ratio.of(between_them)
    slope = _at(functions.derivative(function, HOLE), xi)

    def between(low: Ratio, high: Ratio, below: Ratio, above: Ratio) -> Formula:
        rises = f.conj([f.compare(slope, ">"), f.disj([f.compare(below, "<"), f.compare(above, ">")])])
        falls = f.conj([f.compare(slope, "<"), f.disj([f.compare(below, ">"), f.compare(above, "<")])])
        level = f.conj([f.compare(slope, "="), _same_sign(below, above)])
        broken = f.negate(_holds_at(f.smooth(function, HOLE), xi))
        inside = [f.compare(low, "<", high), f.compare(low, "<", xi), f.compare(xi, "<", high)]
        return f.conj([*inside, f.disj([broken, rises, falls, level])])

    undefined = [f.negate(_holds_at(f.defined(function), point)) for point in (start, end)]
    moves = f.disj([between(start, end, first, last), between(end, start, last, first)])
    same = f.conj([f.compare(start, "=", end), _same_sign(first, last)])
    return _learn(sequent, f.disj([*undefined, same, moves]), start, end)


def intermediate_value(sequent: Sequent, function: Ratio, low: Ratio | None, high: Ratio | None) -> list[Sequent]:
    """A function with opposite signs near the ends of an interval is zero or undefined inside. None is infinite."""
    sequent.knows(function, but=HOLE)
    first, last = near.signs_near(function, HOLE, low, 1), near.signs_near(function, HOLE, high, -1)
    opposite = f.disj([f.conj([first[NEGATIVE], last[POSITIVE]]), f.conj([first[POSITIVE], last[NEGATIVE]])])
    xi = Ratio.of(BETWEEN)
    inside = [f.compare(xi, relation, end) for relation, end in ((">", low), ("<", high)) if end is not None]
    special = _holds_at(f.disj([f.negate(f.defined(function)), f.compare(function, "=")]), xi)
    empty = f.FALSE if low is None or high is None else f.compare(low, ">=", high)
    fact = f.disj([empty, f.negate(opposite), f.exists([BETWEEN], f.conj([*inside, special]))])
    return _learn(sequent, fact, *(end for end in (low, high) if end is not None))


def continuity(sequent: Sequent, index: int, var: Var, end: Ratio | None, side: int) -> list[Sequent]:
    """What holds for all values of a variable does not fail throughout an interval beside an end."""
    require(0 <= index < len(sequent.facts) and side in (1, -1), "no such fact or side")
    fact = sequent.facts[index]
    require(isinstance(fact, f.Forall) and var in fact.bound, "not a universal statement in this variable")
    assert isinstance(fact, f.Forall)
    # The end must stand still while the bound variables range.
    require(end is None or end.symbols.isdisjoint(fact.bound), "the end has a bound variable")
    weaker = f.forall(fact.bound, f.negate(near.holds_near(f.negate(fact.body), var, end, side)))
    return _learn(sequent, weaker, *([] if end is None else [end]))


def box_of(sequent: Sequent) -> dict[Var, tuple[fmpq, fmpq]]:
    """The tightest rational bounds that the atoms state outright, for each symbol that has both."""
    lows: dict[Var, fmpq] = {}
    highs: dict[Var, fmpq] = {}
    for atom in sequent.atoms:
        if len(atom.factors) == 1 and list(atom.poly.degrees.values()) == [1] and not atom.poly.vars[0].function:
            (var,) = atom.poly.vars
            constant, slope = atom.poly.coefficients(var)
            bound = -constant.lead / slope.lead
            if not atom.mask & NEGATIVE:
                lows[var] = max(bound, lows.get(var, bound))
            if not atom.mask & POSITIVE:
                highs[var] = min(bound, highs.get(var, bound))
    return {var: (low, highs[var]) for var, low in lows.items() if var in highs}


def enclosure(sequent: Sequent, poly: Poly) -> list[Sequent]:
    """The sign of a term on the box that the atoms state, by ball arithmetic in the plain and the mean value form."""
    term, bounds = Ratio(poly), box_of(sequent)
    with ctx.workprec(128):
        box = {var: arb(low).union(arb(high)) for var, (low, high) in bounds.items()}
        middle = {var: arb((low + high) / 2) for var, (low, high) in bounds.items()}
        plain = balls.enclose(term, box)
        # A finite ball also shows that the term is defined and smooth on the whole box.
        require(plain.is_finite(), "the term has no finite enclosure")
        slopes = ((var, balls.enclose(functions.derivative(term, var), box)) for var in sorted(term.symbols))
        centred = sum((slope * (box[var] - middle[var]) for var, slope in slopes), balls.enclose(term, middle))
    sign = f.ANY
    if plain > 0 or centred > 0:
        sign = POSITIVE
    elif plain < 0 or centred < 0:
        sign = NEGATIVE
    return [sequent.assuming(f.has_sign(sign, poly))]
