"""Claims that are built around their answers. Each maker returns the data of a file with one claim."""

from fractions import Fraction
from math import prod

from flint import fmpq, fmpq_poly

from tests.hunt import oracle

VERDICTS = {True: "proved", False: "refuted", None: "vacuous"}
SMALL = tuple(map(Fraction, (1, 2, 3, "1/2", "3/2", "2/3")))

# Each holds for all real U and V where it is defined, and is defined at U, V > 0.
IDENTITIES = (
    ("(U + V)^3", "U^3 + 3*U*V*(U + V) + V^3"),
    ("1/U + 1/V", "(U + V)/(U*V)"),
    ("(U^3 + V^3)/(U + V)", "U^2 - U*V + V^2"),
    ("max(U, V)", "(U + V + abs(U - V))/2"),
    ("sqrt(U^2*V)", "abs(U)*sqrt(V)"),
    ("exp(U - V)", "exp(U)/exp(V)"),
    ("log(U^2*V)", "2*log(abs(U)) + log(V)"),
    ("diff(U*V, x)", "U*diff(V, x) + V*diff(U, x)"),
    ("det([[U, V], [1, U]])", "charpoly([[U, 1], [V, U]], 0)"),
)


def claim_file(truth, states, given=(), **tables):
    claim = {"id": "planted", "given": list(given), "states": states, "expect": VERDICTS[truth]}
    return {"format": 1, "symbols": {"positive": ["a"], "real": ["x", "y"]}, **tables, "claim": [claim]}


def polynomial(chance):
    terms = (f"{chance.choice(SMALL)}*{chance.choice(['x', 'y', 'a', 'x*y', 'x^2', 'a*y', '1'])}" for _ in range(2))
    return f"({' + '.join(terms)})"


def identity(chance):
    """A true one, or one that is off by a term which may be tiny."""
    left, right = chance.choice(IDENTITIES)
    truth = chance.random() < 0.5
    slip = "" if truth else f" + {polynomial(chance)}/10^{chance.choice([0, 3, 40])}"
    return claim_file(truth, f"{left} = {right}{slip}", define={"U": polynomial(chance), "V": polynomial(chance)})


def needle(chance):
    """An inequality that fails at one point, in a tiny ball around it, or nowhere."""
    x, y, a = (chance.choice(SMALL) * chance.choice([1, 7, Fraction(1, 13)]) for _ in range(3))
    distance = f"(x + {x})^2 + (y - {y} + {chance.choice(SMALL)}*(x + {x}))^2 + abs(a - {a})"
    relation, truth = chance.choice([("> 0", False), (">= 10^(-30)", False), (">= 0", True), ("> -10^(-30)", True)])
    return claim_file(truth, f"({distance})*(1 + {polynomial(chance)}^2) {relation}")


def formula_at_a_point(chance):
    """The point is a hypothesis, which is put in before lowering, or a premise, which is not."""
    while True:
        point = {name: chance.choice(oracle.GRID[:4]) for name in oracle.NAMES}
        try:
            if chance.random() < 0.5:
                formula = oracle.statement(chance, 2)
            else:
                left = oracle.expression(chance, 3)
                formula = (chance.choice([*oracle.RELATIONS]), left, ("number", oracle.meaning(left, point) or 0))
            truth = oracle.meaning(formula, point)
        except oracle.Irrational:
            continue
        there = [f"{name} = {value}" for name, value in point.items()]
        if chance.random() < 0.3:
            return claim_file(truth, oracle.text(formula), there)
        if chance.random() < 0.5:
            return claim_file(truth is not False, f"{' and '.join(there)} implies {oracle.text(formula)}")
        return claim_file(truth, oracle.text(formula), [f"({each.replace('=', '-')})^2 <= 0" for each in there])


def planted_equilibria(chance):
    """x rests at planted roots, of which some may be double or cancelled by a pole, and y follows x."""
    roots = [chance.choice(oracle.GRID) for _ in range(chance.randint(1, 4))]
    pole, low = chance.choice(oracle.GRID), chance.choice(oracle.GRID)
    growth = "*".join(f"({root} - x)" for root in roots)
    follower = f"({polynomial(chance).replace('y', 'a')} - y)"
    equations = {"x": f"a*{growth}/(x - {pole})^2", "y": follower}
    points = {root for root in roots if root >= low and root != pole}
    slopes = [-prod(other - root for other in without(roots, root)) for root in points]
    probe = chance.choice(roots)
    states, truth = chance.choice(
        [
            ("exists(E)", bool(points)),
            ("unique(E)", len(points) == 1),
            ("stable(E)", bool(points) and max(slopes) < 0),
            ("saddle(E)", bool(points) and min(slopes) > 0),
            (f"E.x <= {probe}", max(points) <= probe if points else None),
            ("det(jacobian(E)) != 0", all(slopes) if points else None),
            (f"count(x: x >= {low} and subs(m.x, y = 0) = 0) = {len(points)}", True),
        ]
    )
    return claim_file(truth, states, **model(equations, "continuous", [f"x >= {low}"]))


def without(items, item):
    return items[: items.index(item)] + items[items.index(item) + 1 :]


def model(equations, time, where):
    return {
        "model": {"m": {"time": time, "equations": equations}},
        "equilibrium": {"E": {"model": "m", "where": where}},
    }


def planted_eigenvalues(chance):
    """At a = 1 the Jacobian has planted eigenvalues, often repeated or on the boundary; elsewhere, others."""
    size, discrete = chance.randint(1, 5), chance.random() < 0.5
    reals = [fmpq(n, 2) for n in (-4, -2, -2, -1, -1, 0, 0, 1, 2, 3)]
    pairs = [(0, 1), (0, 2), (fmpq(3, 5), fmpq(4, 5)), (fmpq(-1, 2), fmpq(1, 2)), (-1, 1), (1, 1)]
    roots, z = [], fmpq_poly([0, 1])
    characteristic = z**0
    while characteristic.degree() < size:
        choices = [(real, 0) for real in reals] + pairs * (characteristic.degree() + 1 < size)
        fitting = [root for root in roots if root in choices]
        real, imaginary = root = chance.choice(fitting if fitting and chance.random() < 0.3 else choices)
        characteristic *= (z - real) ** 2 + imaginary**2 if imaginary else z - real
        roots.append(root)
    sides = [real**2 + imaginary**2 - 1 if discrete else real for real, imaginary in roots]
    spiral = any(imaginary for _, imaginary in roots)
    properties = {
        "stable": max(sides) < 0,
        "unstable": max(sides) > 0,
        "saddle": min(sides) < 0 < max(sides),
        "repeller": min(sides) > 0,
        "focus": spiral,
        "node": not spiral,
    }
    names, rest = [f"z{k}" for k in range(size)], [chance.choice(oracle.GRID) for _ in range(size)]
    away = [f"({name} - {value})" for name, value in zip(names, rest, strict=True)]
    last = " - ".join(
        ["0", *(f"({characteristic[k]} + {chance.randint(0, 2)}*(a - 1))*{away[k]}" for k in range(size))]
    )
    equations = {
        name: f"{value if discrete else 0} + {row} + {chance.choice(away)}*{chance.choice(away)}"
        for name, value, row in zip(names, rest, [*away[1:], last], strict=True)
    }
    # The whole spectrum's verdicts at once, or with one of them turned round.
    turned = chance.choice([*properties, *[None] * len(properties)])
    parts = [f"{'' if holds != (kind == turned) else 'not '}{kind}(E)" for kind, holds in properties.items()]
    tables = model(equations, "discrete" if discrete else "continuous", [f"{each} = 0" for each in away])
    return claim_file(turned is None, f"a = 1 implies {' and '.join(parts)}", **tables)


MAKERS = (identity, needle, formula_at_a_point, planted_equilibria, planted_eigenvalues)
