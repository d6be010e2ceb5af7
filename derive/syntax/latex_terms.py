"""How the factors of a LaTeX term combine: products, slashes, functions without brackets, and calculus."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from derive.syntax import input_caps, tree
from derive.syntax.errors import FormulaError, two_readings, with_warning
from derive.syntax.grammar import Builder, Phrase, Token
from derive.syntax.latex_commands import FUNCTIONS
from derive.syntax.latex_derivatives import Derivative, derivative_at
from derive.syntax.latex_phrases import (
    Items,
    base_of,
    bracketed,
    factors_in,
    name_of,
    names_in,
    one_at,
    rule_of,
    scripts_of,
    term_of,
    unbraced,
    uses,
    variable_of,
    whole_number,
)
from derive.syntax.mistakes import decimal_comma
from derive.syntax.time import CLOCKS, TotalDiff, dotted, may_name_time
from derive.syntax.tree import Apply, Node, Span
from derive.syntax.words import WORDS

_TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_SIDES = {"+": "above", "-": "below"}


def _as_printed(item: Any) -> Any:
    """`{(x)}` as `(x)`: the braces do not part a function from its argument."""
    inner = unbraced(base_of(item))
    if rule_of(base_of(item)) != "braces" or rule_of(inner) != "brackets":
        return item
    inner = inner._replace(start=item.start, end=base_of(item).end)
    return item._replace(children=[inner, *item.children[1:]]) if item.rule == "power" else inner


def _variables_ended(integral: Phrase) -> Iterator[str]:
    """The variables of the differentials that stand together at its end, as in `dx\\,dy`."""
    while integral.rule == "integral":
        yield variable_of(integral)
        before = integral.children[-2]
        if rule_of(before) != "term":
            return
        integral = before.children[-1]


def _extended(integrand: Phrase, factors: Items) -> Phrase:
    """With more factors in its last term."""
    if integrand.rule == "term":
        return term_of([*integrand.children, *factors])
    last = _extended(integrand.children[-1], factors)
    return integrand._replace(children=[*integrand.children[:-1], last], end=last.end)


class TermBuilder(Builder):
    latex = True
    _clock = ""  # the t of an earlier `N(t)`

    def _term(self, phrase: Phrase) -> Node:
        if len(phrase.children) > input_caps.MAX_DEPTH:
            raise input_caps.too_deep(self.span(phrase))
        return self._product([_as_printed(item) for item in phrase.children])

    def _product(self, items: Items) -> Node:
        node, at = self._operand(items, 0)
        while at < len(items):
            sign = rule_of(items[at])
            if sign in ("*", "/"):
                right, after = self._operand(items, at + 1)
                warning = self._check_divisor(items, at, after) if sign == "/" else ""
            else:
                self._check_juxtaposed(items[at - 1], items[at])
                sign, warning = "*", self._check_bracketed_factor(items[at - 1], base_of(items[at]))
                right, after = self._operand(items, at)
            span = with_warning(self.span(items[0], items[after - 1]), warning)
            node, at = Apply(sign, (node, right), span=span), after
        return node

    def _check_divisor(self, items: Items, slash: int, after: int) -> str:
        """Refuses `a/bc`. Gives a warning for `a/1.5 \\times 10^3`."""
        above, below = self.source(items[0], items[slash - 1]), self.source(items[slash + 1], items[after - 1])
        if after < len(items) and isinstance(items[after], Phrase):
            rest = self.source(items[after], items[-1])
            raise two_readings(self.span(items[0], items[-1]), f"{above}/({below} {rest})", f"({above}/{below}) {rest}")
        divisor = items[slash + 1 : slash + 4]
        is_scaled = [rule_of(item) for item in divisor] == ["number", "*", "power"]
        if is_scaled and "." in below and whole_number(base_of(divisor[2])) == 10:
            return f"`{self.source(items[slash], divisor[2])}` divides by {below} alone, and multiplies by the power"
        return ""

    def _check_juxtaposed(self, left: Phrase, right: Phrase) -> None:
        span, first, second = self.span(left, right), self.source(left), self.source(right)
        left, right = unbraced(left), unbraced(right)
        if left.rule != "number":
            return
        if unbraced(base_of(right)).rule == "number":
            raise two_readings(span, first + second, f"{first} \\cdot {second}")
        parts = [left, *(child for child in right.children if isinstance(child, Phrase))]
        if right.rule in ("fraction", "over") and all(whole_number(part) is not None for part in parts):
            raise two_readings(span, f"{first} + {second}", f"{first} \\cdot {second}")

    def _operand(self, items: Items, at: int) -> tuple[Node, int]:
        """The operand that begins at an item, and the index after it."""
        if at == len(items) or rule_of(items[at]) in ("*", "/"):
            message = f"`{self.source(items[at - 1])}` needs something to act on"
            raise FormulaError(message, self.span(items[at - 1]), "put its argument after it, in brackets")
        item, base = items[at], base_of(items[at])
        if rule_of(item) == "-":
            operand, after = self._operand(items, at + 1)
            return Apply("neg", (operand,), span=self.span(item, items[after - 1])), after
        if item.rule == "function":
            return self._applied(items, at)
        if item.rule == "limit":
            return self._limit_of(item, items[at + 1 :]), len(items)
        if item.rule == "integral":
            return self._integral_of(item, items, at + 1)
        if found := derivative_at(items, at, self.vocabulary):
            return self._derivative(found[0], items, at, found[1])
        following = rule_of(base_of(items[at + 1])) if at + 1 < len(items) else None
        if base.rule == "name" and base.children[0].value in self.vocabulary.functions and following == "brackets":
            return self._called(item, items[at + 1]), at + 2
        if base.rule == "name" and following == "brackets" and self._is_at_present(base, base_of(items[at + 1])):
            return self._raise_to(self.build(item), items[at + 1], self.span(item, items[at + 1])), at + 2
        if base.rule == "differential" and base.children[0].value == "d" and item is base and following == "name":
            if "d" in self.vocabulary:
                warning = f"`{self.source(item, items[at + 1])}` is read as a multiple of the symbol d"
                return tree.Name("d", span=with_warning(self.span(item), warning)), at + 1
            hint = "write a derivative as \\frac{\\mathrm{d}y}{\\mathrm{d}x}"
            raise FormulaError("this differential belongs to no derivative or integral", self.span(item), hint)
        if base.rule == "braces":
            self._check_braces(item, alone=len(items) == 1)
        return self.build(item), at + 1

    def _is_at_present(self, head: Phrase, brackets: Phrase) -> bool:
        """Whether this is `N(t)`, which means N."""
        inner, vocabulary = bracketed(brackets), self.vocabulary
        name, clock = self._stem(head), name_of(inner) if inner else ""
        if name in vocabulary.states:
            is_time = clock == "t" or (clock in CLOCKS and "t" not in vocabulary)
        else:
            is_time = clock == "t" and name in vocabulary.defined
        if not is_time or clock in vocabulary.states:
            return False
        if (vocabulary.states and clock in vocabulary.bound) or self._clock not in ("", clock):
            raise self._takes_no_argument(head, brackets)
        self._clock = clock
        return True

    def _stem(self, head: Phrase) -> str:
        """N for `\\dot{N}`, unless that is a name of its own."""
        name = name_of(head)
        return name if name in self.vocabulary else dotted(name)[0]

    def _check_bracketed_factor(self, head: Phrase, brackets: Phrase) -> str:
        """Refuses `N(0)` and `N(\\infty)`. Gives a warning for a product that looks like a call, as `K(x)` does."""
        inner, vocabulary, name = bracketed(brackets), self.vocabulary, self._stem(head)
        if inner is None or name not in vocabulary.names:
            return ""
        may_vary = name in vocabulary.states or name in vocabulary.defined
        is_point = bool(name_of(inner)) or unbraced(inner).rule == "number"
        is_delay = inner.rule == "binary" and name_of(inner.children[0]) == "t"
        is_timed = "t" not in vocabulary.states and (name_of(inner) == "t" or (is_delay and name in vocabulary.states))
        is_end = whole_number(inner) == 0 or self.source(inner) in ("\\infty", "∞")
        if (may_vary and is_end) or (is_timed and "t" not in vocabulary):
            raise self._takes_no_argument(head, brackets)
        if is_timed or (may_vary and is_point):
            return f"`{self.source(head, brackets)}` is read as a product, since {name} takes no argument"
        return ""

    def _takes_no_argument(self, head: Phrase, brackets: Phrase) -> FormulaError:
        name, point = self.source(head), self.source(brackets.children[1])
        hint = f"`{name}` takes no argument: write it alone, use subs(...), or write \\cdot for a product"
        return two_readings(self.span(head, brackets), f"{name} at {point}", f"{name} \\cdot ({point})", hint)

    def _check_braces(self, item: Phrase, *, alone: bool) -> None:
        """Braces do not show in print, so they may not decide what a formula means."""
        braces = base_of(item)
        factors = factors_in(braces)
        if (item.rule == "power" and len(factors) != 1) or (not factors and not alone):
            raise self.unseen_braces(braces)

    def unseen_braces(self, braces: Phrase) -> FormulaError:
        inner = self.source(braces.children[1])
        return two_readings(self.span(braces), f"({inner})", inner, "braces are not printed: use brackets or nothing")

    def _arguments(self, brackets: Phrase) -> tuple[Node, ...]:
        return tuple([self.build(part) for part in brackets.children[1].children[::2]])

    def _raise_to(self, node: Node, item: Phrase, span: Span) -> Node:
        return Apply("^", (node, self.build(item.children[2])), span=span) if item.rule == "power" else node

    def _called(self, head: Phrase, arguments: Phrase) -> Node:
        span, brackets = self.span(head, arguments), base_of(arguments)
        if head.rule == "power":
            name, power = self.source(base_of(head)), self.source(head.children[2])
            raise two_readings(span, f"{name}{self.source(brackets)}^{power}", f"{name} applied {power} times")
        call = tree.Call(head.children[0].value, self._arguments(brackets), span=self.span(head, brackets))
        return self._raise_to(call, arguments, span)

    def _applied(self, items: Items, at: int) -> tuple[Node, int]:
        head = items[at]
        op, scripts = FUNCTIONS[head.children[0].value], scripts_of(head)
        argument = items[at + 1] if at + 1 < len(items) else None
        if argument is None or rule_of(base_of(argument)) != "brackets":
            operand, after = self._bare_argument(op, items, at)
            return self._function_of(head, (operand,), scripts, self.span(head, items[after - 1])), after
        span, brackets = self.span(head, argument), base_of(argument)
        if argument.rule == "power" and op == "log":
            name, inner, power = self.source(head), self.source(brackets), self.source(*argument.children[1:])
            raise two_readings(span, f"({name}{inner}){power}", f"{name}({inner}{power})")
        if op not in ("min", "max"):
            self.refuse_commas(brackets)
        node = self._function_of(head, self._arguments(brackets), scripts, self.span(head, brackets))
        return self._raise_to(node, argument, span), at + 2

    def refuse_commas(self, brackets: Phrase) -> None:
        for comma in brackets.children[1].children[1::2]:
            hint = "only \\min, \\max and defined functions take several arguments"
            raise decimal_comma(self.text, comma, True) or FormulaError(
                "a comma cannot stand here", self.span(comma), hint
            )

    def _bare_argument(self, op: str, items: Items, at: int) -> tuple[Node, int]:
        """The argument of a function without brackets: one factor, or a number's multiple as in `\\sin 2\\pi t`."""
        operand, after = self._operand(items, at + 1)
        if items[at + 1].rule in ("braces", "absolute", "environment", "function"):
            return operand, after
        if op in _TRIGONOMETRIC and items[at + 1].rule == "number":
            while after < len(items) and self._is_symbol(base_of(items[after])):
                after += 1
            operand = self._product(items[at + 1 : after])
        rest = items[after:]
        slash = bool(rest) and rule_of(rest[0]) == "/"
        if rest and rule_of(rest[slash]) not in ("*", "function"):
            name, inner = self.source(items[at]), self.source(items[at + 1], items[after - 1])
            tail = self.source(rest[0], rest[-1])
            raise two_readings(self.span(items[at], rest[-1]), f"{name}({inner} {tail})", f"{name}({inner}) {tail}")
        return operand, after

    def _is_symbol(self, item: Any) -> bool:
        return rule_of(item) == "name" and item.children[0].value not in self.vocabulary.functions

    def _function_of(self, head: Phrase, args: tuple[Node, ...], scripts: dict[str, Phrase], span: Span) -> Node:
        written = head.children[0].value
        op = FUNCTIONS[written]
        if "_" in scripts and written != "log":
            hint = "write sup(x: expression, statement) outside the dollar signs" if op in ("min", "max") else None
            raise FormulaError(f"`{written}` takes no subscript", self.span(head), hint)
        if written in self.vocabulary.functions:
            node: Node = tree.Call(written, args, span=span)
        elif op in ("min", "max") and len(args) < 2:
            raise FormulaError(f"`{op}` takes 2 or more arguments", span, f"write \\{op}(a, b)")
        elif WORDS[op].has_own_node:
            node = Apply(op, args, span=span)
        else:
            node = tree.Word(op, args, span=span)
        if "_" in scripts:
            place = self.span(scripts["_"])
            is_natural = name_of(scripts["_"]) == "e" and "e" in self.vocabulary
            base = Apply(
                "log", (tree.Constant("e", span=place) if is_natural else self.build(scripts["_"]),), span=place
            )
            node = Apply("/", (node, base), span=span)
        if "^" not in scripts:
            return node
        if not whole_number(scripts["^"]):
            power = self.source(scripts["^"])
            raise two_readings(span, f"(\\{written} x)^{power}", f"an inverse or a repetition of \\{written}")
        return Apply("^", (node, self.build(scripts["^"])), span=span)

    def _limit_of(self, head: Phrase, rest: Items) -> Node:
        name, arrow, target, *ending = head.children[3:]
        sides = {arrow.value, *(token.value for token in ending if token.kind == "SIDE")} - {"both"}
        inner = unbraced(target)
        inner = inner.children[1] if inner.rule == "braces" else bracketed(inner) or inner
        ends_in_zero = inner.rule in ("binary", "prefixed") and whole_number(inner.children[-1]) == 0
        if ends_in_zero and (side := _SIDES.get(inner.children[-2].kind)):  # +0, or a - 0
            sides.add(side)
            target = inner.children[0 if inner.rule == "binary" else 1]
        if len(sides) > 1:
            raise two_readings(self.span(head), "a limit from above", "a limit from below")
        body = self.binding([name.value], lambda: self._reach(head, rest))
        approach: Any = sides.pop() if sides else "both"
        return tree.Limit(body, name.value, self.build(target), approach, span=self.span(head, rest[-1]))

    def _integral_of(self, head: Phrase, items: Items, after: int) -> tuple[Node, int]:
        bounds, rest = scripts_of(head), items[after:]
        if len(bounds) != 2:
            raise FormulaError("the integral needs both bounds", self.span(head.children[0]), "write \\int_{a}^{b}")
        *written, differential = head.children[2:]
        integrand = written[0] if written else term_of([one_at(differential.start)])
        if rest and self._continues_integrand(head, rest):
            after = len(items)
            if isinstance(rest[0], Phrase):
                rest = [Token("*", "*", rest[0].start, rest[0].start), *rest]
            integrand = _extended(integrand, rest) if written or rest[0].kind == "/" else term_of(rest[1:])
        body = self.binding([differential.value], lambda: self.build(integrand))
        lower, upper = self.build(bounds["_"]), self.build(bounds["^"])
        return tree.Integral(body, differential.value, lower, upper, span=self.span(head, items[after - 1])), after

    def _continues_integrand(self, head: Phrase, rest: Items) -> bool:
        """Whether the factors after a differential lie inside the integral. It matters only if they may vary."""
        *written, differential = head.children[2:]
        variables = list(_variables_ended(head))
        is_lifted = differential.start == differential.end  # out of a numerator, so it has no width
        point = None if is_lifted or uses(written, differential.value) else bracketed(rest[0])
        if written and point and name_of(point) not in ("", *variables):
            hint = f"write the integral in d{name_of(point)}, or \\cdot for a product"
            raise two_readings(self.span(differential, rest[0]), "the differential of a function", "a product", hint)
        if not any(uses(rest, name) for name in variables):
            varying = self.vocabulary.defined | self.vocabulary.functions | self.vocabulary.bound
            is_first = not written or (is_lifted and isinstance(rest[0], Phrase))
            return is_first and not varying.isdisjoint(names_in(rest))
        # A symbol of the same name may be meant, as in the mean `\int_0^t f\,dt/t`.
        if not written or differential.value not in self.vocabulary.names:
            return True
        is_in_bounds = uses(list(scripts_of(head).values()), differential.value)
        if is_lifted:
            return isinstance(rest[0], Phrase) or not is_in_bounds
        return rule_of(rest[0]) != "*" and not is_in_bounds

    def _reach(self, head: Phrase, rest: Items) -> Node:
        """What a limit or a derivative acts on: the rest of the term."""
        if not rest or not isinstance(rest[0], Phrase):
            self._operand([head, *rest], 1)
        return self._product(rest)

    def _derivative(self, derivative: Derivative, items: Items, at: int, after: int) -> tuple[Node, int]:
        head = Phrase("derivative", [], derivative.start, derivative.end)
        raised = items[at] if items[at].rule == "power" and after == at + 1 else head
        if derivative.operand:
            node, span = self._product([_as_printed(item) for item in derivative.operand]), self.span(head)
        else:
            node, after = self._operated_on(head, [] if raised is not head else items[after:]), len(items)
            span = self.span(head, items[-1])
        for variable, order, function in reversed(derivative.steps):
            kind = TotalDiff if not derivative.is_partial and self._moves_states(node, variable) else tree.Diff
            if not function:
                node = kind(node, variable, order, span=span)
            for _ in range(order if function else 0):
                slope = tree.Diff(self._product(function), variable, span=self.span(function[0], function[-1]))
                node = Apply("/", (kind(node, variable, span=span), slope), span=span)
        point = bracketed(items[after]) if after < len(items) and raised is head else None
        if point and (name_of(point) or unbraced(point).rule == "number"):
            return self._at_point(node, derivative, point, self.span(head, items[after])), after + 1
        return self._raise_to(node, raised, self.span(raised)), after

    def _operated_on(self, head: Phrase, rest: Items) -> Node:
        node = self._reach(head, rest)
        dots = [index for index, item in enumerate(rest) if rule_of(item) == "*"]
        if cut := 1 if rest[1:] and rest[0].rule == "brackets" else min(dots, default=0):
            operator, first = self.source(head), self.source(rest[0], rest[cut - 1])
            tail = self.source(rest[cut], rest[-1])
            raise two_readings(self.span(head, rest[-1]), f"{operator}({first} {tail})", f"({operator}{first}) {tail}")
        return node

    def _moves_states(self, operand: Node, variable: str) -> bool:
        """Whether a `d` is a derivative along the model: by time, or of some states by another, as in dI/dS."""
        states = self.vocabulary.states
        if variable not in states:
            return bool(states) and may_name_time(variable)
        leaves = [node for node in tree.walk(operand) if not node.children and not isinstance(node, tree.Number)]
        others = states - {variable}
        return bool(leaves) and all(isinstance(leaf, tree.Name) and leaf.name in others for leaf in leaves)

    def _at_point(self, node: Node, derivative: Derivative, point: Phrase, span: Span) -> Node:
        """Brackets around one name or number, as in `\\frac{dy}{dx}(0)`, hold the point of evaluation."""
        variable = derivative.steps[0].variable
        if name_of(point) == variable:
            return node
        if len(derivative.steps) > 1 or isinstance(node, TotalDiff):
            hint = "write \\left. ... \\right|_{x = a} for a value, or \\cdot for a product"
            raise two_readings(span, f"the derivative at {self.source(point)}", "a product", hint)
        return tree.Subs(node, (variable,), (self.build(point),), span=span)

    def _root(self, phrase: Phrase) -> Node:
        radicand, span = self.build(phrase.children[-1]), self.span(phrase)
        if len(phrase.children) == 2:
            return Apply("sqrt", (radicand,), span=span)
        degree = phrase.children[2]
        one = tree.Number(Fraction(1), span=Span(degree.start, degree.start, True))
        return Apply("^", (radicand, Apply("/", (one, self.build(degree)), span=self.span(degree))), span=span)
