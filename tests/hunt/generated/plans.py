"""Random plans that the kernel accepts, and whether one changes the solutions of a system."""

import random
from functools import cache
from itertools import islice, product

from derive.goal import formula as f
from derive.goal import functions
from derive.goal.poly import Poly, Ratio, Var
from derive.kernel import proof
from derive.kernel.proof import STOP, Step
from derive.kernel.sequent import Rejected, Sequent
from derive.lower import branches
from derive.search.equilibrium_plans import plan

GRID = tuple(map(Ratio.of, (0, 1, 2, -1)))
X, Y, A = Var("x#0"), Var("y#0"), Var("a")


def random_step(chance, sequent):
    polys = [poly for formula in sequent.formulas for atom in f.atoms(formula) for poly in atom.factors]
    equations = [atom.poly for atom in sequent.atoms if atom.mask == f.NULL]
    symbols = sorted(sequent.symbols)
    steps = [Step("cases", (index,)) for index in range(len(sequent.facts))]
    steps += [Step("substitution", (each, var)) for each in equations for var in each.vars] * 3
    steps += [Step("naming", (var, 8)) for poly in polys for var in poly.vars if var.function]
    if symbols:
        needless = Poly.of(chance.choice(symbols)) - chance.choice([0, 0, 1])
        steps += [Step("excluded_middle", (each, chance.randint(1, 6))) for each in (needless, needless)]
    if polys:
        steps.append(Step("excluded_middle", (chance.choice(polys), chance.randint(1, 6))))
        steps.append(Step("positivstellensatz", (((chance.choice(polys), chance.choice(polys)),),)))
    return chance.choice(steps) if steps else STOP


def random_plan(chance, system, unknowns, begun=()):
    """Each case that the first steps leave open gets a few random ones."""
    steps, stack = [], [case for case in [branches.start(system, unknowns)] if not case.closed]

    def scramble(sequent, left):
        for _ in range(8 if left else 0):
            step = random_step(chance, sequent)
            try:
                cases = proof.apply(sequent, step, proof.EQUIVALENCES)
            except Rejected:
                continue
            steps.append(step)
            for case in cases:
                scramble(case, left - 1)
            return
        steps.append(STOP)

    for step in begun:
        if step == STOP:
            scramble(stack.pop(), chance.randint(1, 2))
        else:
            steps.append(step)
            stack.extend(reversed(proof.apply(stack.pop(), step, proof.EQUIVALENCES)))
    while stack:
        scramble(stack.pop(), chance.randint(1, 3))
    return tuple(steps)


def random_planner(seed):
    @cache
    def planner(system, unknowns):
        chance = random.Random(seed)
        return random_plan(chance, system, unknowns, plan(system, unknowns) if chance.random() < 0.7 else ())

    return planner


def random_system(chance):
    """Equations and conditions with functions in them, under the guards that the lowering would give them."""
    x, y, a = map(Ratio.of, (X, Y, A))

    def factor():
        inner = chance.choice([x, x, x, y, x + a])
        return chance.choice([functions.exp(inner) - 1, functions.log(inner + 1), functions.root(inner), inner, a])

    slope, other = factor(), factor()
    equation = chance.choice([x, y, other]) * slope - chance.choice([y, y, a, other])
    facts = [f.defined(slope), f.defined(other), f.compare(equation, "="), f.compare(slope, chance.choice([">", "!="]))]
    if chance.random() < 0.4:
        facts.append(f.compare(chance.choice([y, other - y, x * y - a]), chance.choice(["=", ">="])))
    return f.conj(facts)


def truth_at(formula, values):
    """True, False, or None if exact simplification does not settle it."""
    sequent = Sequent.of(f.substitute(formula, values))
    return False if sequent.closed else None if sequent.formulas else True


def changes_of_meaning(seed):
    """The points of a grid that a random plan adds to a random system, or loses."""
    chance = random.Random(seed)
    system = random_system(chance)
    steps = random_plan(chance, system, (X, Y))
    found = branches.solve.__wrapped__(system, (X, Y), steps)
    for branch in found:
        for numbers in islice(product(GRID, repeat=1 + len(branch.free)), 256):
            values = dict(zip((A, *branch.free), numbers, strict=True))
            if truth_at(branch.when, values):
                x, y = (functions.substitute(term, values) for term in branch.coordinates)
                if truth_at(system, {A: values[A], X: x, Y: y}) is False:
                    yield f"{steps} adds x = {x}, y = {y}, a = {values[A]} to {system}"
    for x, y, a in product(GRID, repeat=3):
        if truth_at(system, {A: a, X: x, Y: y}):
            covers = (
                f.conj(
                    [branch.when, f.compare(branch.coordinates[0], "=", x), f.compare(branch.coordinates[1], "=", y)]
                )
                for branch in found
            )
            known = {A: a, X: x, Y: y}
            if all(truth_at(each, known) is False for each in covers):
                yield f"{steps} loses x = {x}, y = {y}, a = {a} of {system}"
