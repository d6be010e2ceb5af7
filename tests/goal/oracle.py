"""Random terms and formulas, and their meaning at a point, worked out with mpmath and none of `derive.goal`'s logic."""

import operator
from fractions import Fraction

import mpmath

from derive.goal import formula as f
from derive.goal import functions
from derive.goal.poly import Ratio, Var

mp = mpmath.mp.clone()
mp.dps = 120
NOISE = mp.mpf(10) ** -90

X, Y, Z = SYMBOLS = tuple(map(Var, "xyz"))
x, y, z = map(Ratio.of, SYMBOLS)
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
FUNCTIONS = [("exp", 0), ("log", 0), ("root", 2), ("root", 3), ("sin", 0), ("cos", 0), ("atan", 0)]
GRID = [Fraction(n, 2) for n in range(-5, 6)]


class Undefined(Exception):
    pass


def real(number):
    return mp.mpf(number.numerator) / number.denominator if isinstance(number, Fraction) else mp.mpf(number)


def total(terms):
    """Zero where only rounding is left, so that points on a boundary are seen to be there."""
    value = mp.fsum(terms)
    return value if abs(value) > NOISE * mp.fsum(terms, absolute=True) else mp.zero


def quotient(above, below):
    if not below:
        raise Undefined
    return above / below


def applied(function, index, argument):
    if function == "log" and argument <= 0 or function == "root" and index % 2 == 0 and argument < 0:
        raise Undefined
    if function == "root":
        return mp.sign(argument) * mp.root(abs(argument), index)
    if function in ("exp", "sin", "cos") and abs(argument) > 10**4:
        raise OverflowError
    value = getattr(mp, function)(argument)
    return value if function == "exp" or abs(value) > NOISE else mp.zero


def _of_var(var, point):
    if var.function is None:
        return real(point[var])
    if var.function == "pi":
        return +mp.pi
    if var.function == "zero":
        coefficients = [_of_poly(each, {}) for each in var.argument.num.coefficients(functions.HOLE)]
        zeros = mp.polyroots(coefficients[::-1], maxsteps=500, extraprec=500)
        return sorted(mp.re(zero) for zero in zeros if abs(mp.im(zero)) < NOISE)[var.index - 1]
    return applied(var.function, var.index, _of_term(var.argument, point))


def _of_poly(poly, point):
    values = [_of_var(var, point) for var in poly.vars]
    return total([mp.fprod(map(pow, values, powers)) * int(c.p) / int(c.q) for powers, c in poly.terms()])


def _of_term(term, point):
    return quotient(_of_poly(term.num, point), _of_poly(term.den, point))


def value(term, point):
    """None where it is undefined."""
    try:
        return _of_term(Ratio.of(term), point)
    except Undefined:
        return None


def bit(number):
    return f.BIT[int(mp.sign(number))]


def close(left, right, digits=60):
    return abs(left - right) <= mp.mpf(10) ** -digits * (1 + abs(left))


def truth(formula, point, candidates=GRID):
    """Kleene's, with None for neither. A bound symbol ranges over the candidates."""
    match formula:
        case f.Atom(factors, mask):
            values = [value(poly, point) for poly in factors]
            return None if None in values else bool(mask & bit(mp.fprod(values)))
        case f.Junction(parts):
            outcomes = (truth(part, point, candidates) for part in parts)
        case f.Quantifier((first, *rest), body):
            inner = type(formula)(tuple(rest), body) if rest else body
            outcomes = (truth(inner, point | {first: each}, candidates) for each in candidates)
        case _:
            return True
    decisive, unsure = isinstance(formula, f.Or | f.Exists), False
    for outcome in outcomes:
        if outcome is decisive:
            return decisive
        unsure = unsure or outcome is None
    return None if unsure else not decisive


def random_point(rng, symbols=SYMBOLS):
    return {var: rng.choice(GRID[1:-1]) for var in symbols}


def random_tree(rng, depth, symbols=SYMBOLS, functions_share=0.3):
    """A symbol, a number, (operator, left, right) or (function, index, argument)."""
    if not depth or rng.random() < 0.15:
        return rng.choice(symbols) if rng.random() < 0.7 else Fraction(rng.randint(-4, 4), rng.choice([1, 1, 2]))
    left, right = (random_tree(rng, depth - 1, symbols, functions_share) for _ in range(2))
    if rng.random() < functions_share:
        return (*rng.choice(FUNCTIONS), left)
    return (rng.choice("++--**/"), left, right)


def tree_value(tree, point):
    """Raises Undefined."""
    match tree:
        case (op, left, right) if op in ARITHMETIC:
            a, b = tree_value(left, point), tree_value(right, point)
            return quotient(a, b) if op == "/" else a * b if op == "*" else total([a, b if op == "+" else -b])
        case (function, index, argument):
            return applied(function, index, tree_value(argument, point))
    return real(point.get(tree, tree))


def tree_term(tree):
    match tree:
        case (op, left, right) if op in ARITHMETIC:
            return ARITHMETIC[op](tree_term(left), tree_term(right))
        case (function, index, argument):
            return functions.apply(function, tree_term(argument), index)
    return Ratio.of(tree)


def random_term(rng, depth=2, symbols=SYMBOLS, functions_share=0.3):
    try:
        return tree_term(random_tree(rng, depth, symbols, functions_share))
    except ZeroDivisionError:
        return random_term(rng, depth, symbols, functions_share)


def random_formula(rng, depth=2, functions_share=0.3):
    """Its atoms share factors, so that they bear on each other."""
    pool = [x.num, y.num, *(random_term(rng, 2, SYMBOLS, functions_share).num for _ in range(3))]

    def build(depth):
        if not depth or rng.random() < 0.2:
            return f.has_sign(rng.randint(1, 6), *rng.choices(pool, k=rng.choice([1, 1, 2])))
        return rng.choice([f.conj, f.disj])([build(depth - 1) for _ in range(rng.randint(2, 3))])

    return build(depth)


def repeated(trial, rng, times):
    """How many trials had something to check. One whose numbers are too large for the oracle has not."""
    count = 0
    for _ in range(times):
        try:
            count += bool(trial(rng))
        except (Undefined, OverflowError):
            continue
    return count
