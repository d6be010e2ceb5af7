"""Random claim files that compose the whole language, with few enough names that they clash all the time.

A formula is a tuple of an operation and its arguments. Nothing here uses the engine.
"""

from dataclasses import dataclass, field
from fractions import Fraction

SYMBOLS = ("x", "u", "a")
NUMBERS = tuple(map(Fraction, (0, 1, -1, 2, "1/2")))
RELATIONS = ("=", "!=", "<", "<=", ">", ">=")
FORMULA = ("name", "f")


@dataclass
class Function:
    parameters: tuple
    body: tuple
    # For a function that acts on the formula `f`: the names in it that the body reaches. `p` is its second argument.
    reaches: frozenset = frozenset()


@dataclass
class Equilibrium:
    """A model in one variable whose steady states are known. Each kind leaves the engine a different job."""

    kind: str
    parts: tuple

    @property
    def state(self):
        return "x" if self.kind == "slow" else "w"


@dataclass
class Paper:
    definitions: dict = field(default_factory=dict)
    functions: dict = field(default_factory=dict)
    equilibria: dict = field(default_factory=dict)  # each after those that it uses


def name(text):
    return ("name", text)


def number(value):
    return ("number", Fraction(value))


class Composer:
    def __init__(self, chance):
        self.chance = chance
        self.paper = Paper()
        # Limits and integrals are slow, so most files go without.
        self.has_calculus = chance.random() < 0.12
        spare = chance.sample("ABMNYZ", 3)
        # Left to chance, one model would seldom use another in a way that matters.
        self.nested = (spare.pop(), spare.pop()) if chance.random() < 0.3 else ()
        if self.nested:
            self.paper.equilibria = dict(zip(self.nested, self.nested_equilibria(self.nested[0]), strict=True))
        for place in range(chance.randint(0, 2) if self.nested else chance.randint(2, 6)):
            sort = chance.choice(["definition", "function", "operator", "operator", "equilibrium", "equilibrium"])
            if sort == "definition":
                self.paper.definitions[f"D{place}"] = self.expression(2)
            elif sort == "function":
                self.paper.functions[f"g{place}"] = Function((self.symbol(),), self.expression(2))
            elif sort == "operator":
                self.paper.functions[f"g{place}"] = self.operator()
            elif spare:
                self.paper.equilibria[spare.pop()] = self.equilibrium()

    def symbol(self):
        return self.chance.choice(SYMBOLS)

    def number(self):
        return number(self.chance.choice(NUMBERS))

    def two_numbers(self):
        return tuple(map(number, self.chance.sample(NUMBERS, 2)))

    def nested_equilibria(self, inner_name):
        chance, x = self.chance, name("x")
        kinked = ("max", x, number(0))
        part = chance.choice(
            [("*", x, self.leaf()), ("+", x, self.leaf()), ("^", kinked, 2), ("*", x, ("abs", x)), kinked]
        )
        used = (chance.choice("+*"), ("coordinate", inner_name), self.leaf())
        if chance.random() < 0.3:
            return Equilibrium("pair", (part, self.leaf())), Equilibrium("single", (used,))
        rest = chance.choice([number(0), self.number()])
        return Equilibrium(chance.choice(["single", "surd"]), (part,)), Equilibrium("slow", (rest, used))

    def equilibrium(self):
        chance = self.chance
        earlier = [("coordinate", each) for each in self.paper.equilibria]
        part = self.expression(chance.randint(1, 2))
        if earlier and chance.random() < 0.7:
            part = (chance.choice("+*"), chance.choice(earlier), self.leaf())
        kind = chance.choice(["single", "surd", "pair", *(["slow"] * 3 if earlier else [])])
        if kind == "slow":
            return Equilibrium(kind, (self.number(), part))
        if kind == "pair":
            return Equilibrium(kind, (part, self.leaf()))
        if chance.random() < 0.4:
            part = ("+", ("^", ("max", name("x"), self.number()), 2), part)
        return Equilibrium(kind, (("*", name("x"), part) if chance.random() < 0.3 else part,))

    def operator(self):
        """The bodies are those that people write. Their dummies, and what stands around `f`, are random."""
        chance = self.chance
        reached, dummy = chance.sample(SYMBOLS, 2)
        x, u, other, ends = name(reached), name(dummy), self.expression(1), self.two_numbers()
        at_dummy, shifted = ("subs", FORMULA, ((reached, u),)), ("subs", FORMULA, ((reached, ("+", x, u)),))
        bodies = [
            ("+", ("*", ("diff", FORMULA, reached), other), FORMULA),
            ("subs", FORMULA, ((reached, other),)),
            ("sup", reached, ends, FORMULA),
            ("inf", dummy, ends, ("-", ("*", at_dummy, other), FORMULA)),
            ("count", dummy, ends, ("<=", at_dummy, FORMULA)),
            ("if", ("forall", dummy, ends, ("<=", at_dummy, FORMULA)), number(1), other),
            ("subs", ("diff", shifted, dummy), ((dummy, number(0)),)),
            ("subs", ("*", u, ("diff", FORMULA, reached)), ((dummy, self.number()),)),
        ]
        if self.has_calculus:
            bodies[:5] = [
                ("limit", ("/", ("-", shifted, FORMULA), u), dummy, number(0)),
                ("integral", FORMULA, reached, *ends),
                ("integral", ("*", u, at_dummy), dummy, *ends),
            ]
        options = [Function(("f",), body, frozenset([reached])) for body in bodies]
        options.append(Function(("f", "c"), ("*", name("c"), ("diff", FORMULA, reached)), frozenset([reached])))
        weighted = ("subs", ("*", u, ("diff", FORMULA, "p")), ((dummy, other),))
        options.append(Function(("f", "p"), weighted, frozenset("p")))
        for called, function in self.paper.functions.items():
            call = ("call", called, (FORMULA,))
            if function.parameters == ("f",):
                added = chance.choice(bodies)
                # Writing out tells names apart only by spelling, so a dummy must not also be a name that is reached.
                if dummy in function.reaches:
                    added = ("diff", FORMULA, reached)
                options.append(Function(("f",), ("+", call, added), function.reaches | {reached}))
            if function.parameters == ("f",) and dummy not in function.reaches:
                options.append(Function(("f",), ("count", dummy, ends, ("<", u, call)), function.reaches))
            if function.parameters == ("f", "p"):
                options.append(Function(("f",), ("call", called, (FORMULA, x)), frozenset([reached])))
        return chance.choice(options)

    def leaf(self, names=SYMBOLS):
        return name(self.chance.choice(names)) if self.chance.random() < 0.75 else self.number()

    def reference(self, depth, names):
        """A use of something that the file defines."""
        chance, paper = self.chance, self.paper
        options = [*paper.definitions, *paper.functions, *paper.equilibria]
        if not options:
            return self.leaf(names)
        chosen = chance.choice([*options, options[-1]])
        if chosen in paper.definitions:
            return ("definition", chosen)
        if chosen in paper.equilibria:
            ways = ["coordinate", "jacobian", "model_jacobian", "model_jacobian"]
            return (chance.choice(ways) if paper.equilibria[chosen].kind == "slow" else "coordinate", chosen)
        parameters = paper.functions[chosen].parameters
        first = self.expression(depth - 1, names)
        if parameters[0] == "f" and (parameters[-1] == "p" or chance.random() < 0.7):
            first = (chance.choice("**+"), first, ("*", self.leaf(names), self.leaf(names)))
        second = {"c": self.leaf(names), "p": name(chance.choice(names))}
        return ("call", chosen, (first, *(second[each] for each in parameters[1:])))

    def expression(self, depth, names=SYMBOLS):
        chance = self.chance
        if depth <= 0:
            return self.leaf(names)

        def part(names=names):
            return self.expression(depth - chance.randint(1, 2), names)

        def moving_part(names=names):
            return self.reference(depth - 1, names) if chance.random() < 0.5 else part(names)

        bound = chance.choice([*SYMBOLS, "k"])
        inner = (*names, bound)
        operations = [*"++--**/^", "abs", "max", "if", "subs", "subs", "diff", "diff", "twice", "sup", "count"]
        operation = chance.choice([*operations, *["reference"] * 10, *["limit", "integral"] * 2 * self.has_calculus])
        match operation:
            case "reference":
                return self.reference(depth, names)
            case "^":
                return operation, part(), chance.choice([2, 2, 3, -1])
            case "abs":
                return operation, part()
            case "if":
                return operation, self.statement(depth - 1, names), part(), part()
            case "subs":
                moved = chance.sample(SYMBOLS, chance.choice([1, 1, 2]))
                return operation, moving_part(), tuple((each, part()) for each in moved)
            case "twice":
                return self.twice(self.reference(depth - 1, names), self.symbol(), names)
            case "diff":
                return operation, moving_part(), chance.choice(names)
            case "sup":
                return chance.choice(["sup", "inf"]), bound, self.two_numbers(), moving_part(inner)
            case "count":
                return operation, bound, self.two_numbers(), self.statement(depth - 1, inner)
            case "limit" | "integral":
                # A name that is given a value from outside, which may be undefined, and then cancels.
                moved, ends = self.symbol(), (number(-1), number(1))
                body = ("*", name(bound), part(inner))
                whole = (operation, body, bound, *(ends if operation == "integral" else [self.leaf(names)]))
                return ("subs", whole, ((moved, ("/", self.leaf(names), self.leaf(names))),))
        return operation, part(), part()

    def twice(self, node, moved, names=SYMBOLS):
        """One value that the engine remembers, at two places."""
        return ("-", *(("subs", node, ((moved, self.leaf(names)),)) for _ in range(2)))

    def statement(self, depth, names=SYMBOLS):
        chance = self.chance
        roll = chance.random()
        if depth <= 0 or roll < 0.55:
            return chance.choice(RELATIONS), self.expression(depth, names), self.expression(depth - 1, names)
        if roll < 0.7 and self.paper.equilibria:
            equilibrium = chance.choice(list(self.paper.equilibria))
            kinds = ["stable", "unstable"] if self.paper.equilibria[equilibrium].kind == "slow" else ["unique"]
            return "property", chance.choice([*kinds, "exists"]), equilibrium
        if roll < 0.85:
            bound = chance.choice([*SYMBOLS, "k"])
            inner = self.statement(depth - 1, (*names, bound))
            return chance.choice(["forall", "exists"]), bound, self.two_numbers(), inner
        sides = (self.statement(depth - 1, names) for _ in range(2))
        return chance.choice(["and", "or", "implies", "iff"]), *sides

    def subject(self):
        """What a claim is about: an expression, or a statement as the number 1 or 0."""
        chance, equilibria = self.chance, list(self.paper.equilibria)
        roll = chance.random()
        if self.nested and chance.random() < 0.6:
            outer = self.nested[1]
            if self.paper.equilibria[outer].kind != "slow":
                return (chance.choice("-*"), *(("coordinate", each) for each in self.nested))
            return chance.choice([self.twice(("model_jacobian", outer), "x"), ("jacobian", outer)])
        if roll < 0.15 and len(equilibria) > 1:
            return (chance.choice("-*"), *(("coordinate", each) for each in chance.sample(equilibria, 2)))
        if roll < 0.35:
            return ("if", self.statement(2), number(1), number(0))
        return self.reference(3, SYMBOLS) if roll < 0.6 else self.expression(3)


def text(node, paper):
    def of(part):
        return text(part, paper)

    match node:
        case ("number", value):
            return f"({value})"
        case ("name" | "definition", word):
            return word
        case ("call", function, arguments):
            return f"{function}({', '.join(map(of, arguments))})"
        case ("coordinate", owner):
            equilibrium = paper.equilibria[owner]
            return f"({owner}.w - sqrt(2))" if equilibrium.kind == "surd" else f"{owner}.{equilibrium.state}"
        case ("jacobian", owner):
            return f"trace(jacobian({owner}))"
        case ("model_jacobian", owner):
            return f"det(jacobian(model_{owner}))"
        case ("property", kind, owner):
            return f"{kind}({owner})"
        case ("^", base, exponent):
            return f"({of(base)}^({exponent}))"
        case ("subs", body, pairs):
            return f"subs({of(body)}, {', '.join(f'{each} = {of(value)}' for each, value in pairs)})"
        case ("diff" | "limit" | "integral" as operation, body, variable, *ends):
            return f"{operation}({', '.join([of(body), variable, *map(of, ends)])})"
        case ("sup" | "inf" | "count" | "forall" | "exists" as kind, variable, ends, body):
            among = f"({variable} = {of(ends[0])} or {variable} = {of(ends[1])})"
            if kind in ("sup", "inf"):
                return f"{kind}({variable}: {of(body)}, {among})"
            return f"{kind}({variable}: {among} {'implies' if kind == 'forall' else 'and'} {of(body)})"
        case ("abs" | "max" | "if" as operation, *arguments):
            return f"{operation}({', '.join(map(of, arguments))})"
    operation, left, right = node
    return f"({of(left)} {operation} {of(right)})"


def as_data(paper):
    """The tables of a claim file, but for its claims."""
    define = {key: text(body, paper) for key, body in paper.definitions.items()}
    define |= {f"{key}({', '.join(each.parameters)})": text(each.body, paper) for key, each in paper.functions.items()}
    models, equilibria = {}, {}
    for key, each in paper.equilibria.items():
        parts = [text(part, paper) for part in each.parts]
        sides = {"single": "{} - w", "surd": "2 - (w - {})^2", "pair": "(w - {})*(w - {})", "slow": "({} - x)*(3 + {})"}
        models[f"model_{key}"] = {"time": "continuous", "equations": {each.state: sides[each.kind].format(*parts)}}
        equilibria[key] = {"model": f"model_{key}", "where": [f"w > {parts[0]}"] if each.kind == "surd" else []}
        if each.kind == "slow":
            equilibria[key]["where"] = [f"x = {parts[0]}"]
    return {
        "format": 1,
        "symbols": {"real": list(SYMBOLS)},
        "define": define,
        "model": models,
        "equilibrium": equilibria,
    }
