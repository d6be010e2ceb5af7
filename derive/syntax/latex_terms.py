"""How the factors of a LaTeX term combine: products, slashes, functions without brackets, derivatives and limits."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from derive.syntax import limits, tree
from derive.syntax.errors import FormulaError, two_readings
from derive.syntax.grammar import Builder, Phrase, Token
from derive.syntax.latex_commands import FUNCTIONS
from derive.syntax.mistakes import decimal_comma
from derive.syntax.tree import Apply, Node, Span

Items = list[Any]  # factors, and the tokens of `*`, `/` and `-` between them
_TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh")


def rule_of(item: Phrase | Token) -> str:
    return item.rule if isinstance(item, Phrase) else item.kind


def factors_in(phrase: Phrase) -> Items:
    """The factors of a term, or of braces that hold one; otherwise none."""
    while phrase.rule == "braces":
        phrase = phrase.children[1]
    return phrase.children if phrase.rule == "term" else []


def scripts_of(phrase: Phrase) -> dict[str, Phrase]:
    parts: Items = next((child.children for child in phrase.children if rule_of(child) == "scripts"), [])
    return {sign.kind: script for sign, script in zip(parts[::2], parts[1::2], strict=True)}


def _base(item: Any) -> Any:
    return item.children[0] if rule_of(item) == "power" else item


def _whole_number(phrase: Phrase) -> int | None:
    factors = factors_in(phrase) or [phrase]
    written = factors[0].children[0].value if len(factors) == 1 and factors[0].rule == "number" else ""
    return int(written) if written.isdigit() and len(written) <= limits.MAX_DIGITS else None


def _is_d(item: Any) -> bool:
    return rule_of(item) == "differential" or (rule_of(item) == "name" and item.children[0].value == "d")


class TermBuilder(Builder):
    latex = True

    def _term(self, phrase: Phrase) -> Node:
        if len(phrase.children) > limits.MAX_DEPTH:
            raise limits.too_deep(self.span(phrase))
        return self._product(phrase.children)

    def _product(self, items: Items) -> Node:
        node, at = self._operand(items, 0)
        while at < len(items):
            sign = rule_of(items[at])
            if sign in ("*", "/"):
                right, after = self._operand(items, at + 1)
                if sign == "/" and after < len(items) and isinstance(items[after], Phrase):
                    above, below = self.source(items[0], items[at - 1]), self.source(items[at + 1], items[after - 1])
                    rest = self.source(items[after], items[-1])
                    span = self.span(items[0], items[-1])
                    raise two_readings(span, f"{above}/({below} {rest})", f"({above}/{below}) {rest}")
            else:
                self._check_juxtaposed(items[at - 1], items[at])
                sign = "*"
                right, after = self._operand(items, at)
            node, at = Apply(sign, (node, right), span=self.span(items[0], items[after - 1])), after
        return node

    def _check_juxtaposed(self, left: Phrase, right: Phrase) -> None:
        if left.rule != "number":
            return
        span, first, second = self.span(left, right), self.source(left), self.source(right)
        if _base(right).rule == "number":
            raise two_readings(span, first + second, f"{first} \\cdot {second}")
        if right.rule == "fraction" and all(_whole_number(part) is not None for part in (left, *right.children[1:])):
            raise two_readings(span, f"{first} + {second}", f"{first} \\cdot {second}")

    def _operand(self, items: Items, at: int) -> tuple[Node, int]:
        """The operand that begins at an item, and the index after it."""
        if at == len(items) or rule_of(items[at]) in ("*", "/"):
            message = f"`{self.source(items[at - 1])}` needs something to act on"
            raise FormulaError(message, self.span(items[at - 1]), "put its argument after it, in brackets")
        item, base = items[at], _base(items[at])
        if rule_of(item) == "-":
            operand, after = self._operand(items, at + 1)
            return Apply("neg", (operand,), span=self.span(item, items[after - 1])), after
        if item.rule == "function":
            return self._applied(items, at)
        if item.rule == "limit":
            return self._limit_of(item, items[at + 1 :]), len(items)
        if item.rule == "fraction" and (variables := self._derivative_variables(item)):
            return self._derivative(items, at, variables)
        following = rule_of(_base(items[at + 1])) if at + 1 < len(items) else None
        if base.rule == "name" and base.children[0].value in self.vocabulary.functions and following == "brackets":
            return self._called(item, items[at + 1]), at + 2
        if base.rule == "braces":
            self._check_braces(item, alone=len(items) == 1)
        return self.build(item), at + 1

    def _check_braces(self, item: Phrase, *, alone: bool) -> None:
        """Braces do not show in print, so they may not decide what a formula means."""
        braces = _base(item)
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
        span, brackets = self.span(head, arguments), _base(arguments)
        if head.rule == "power":
            name, power = self.source(_base(head)), self.source(head.children[2])
            raise two_readings(span, f"{name}{self.source(brackets)}^{power}", f"{name} applied {power} times")
        call = tree.Call(head.children[0].value, self._arguments(brackets), span=self.span(head, brackets))
        return self._raise_to(call, arguments, span)

    def _applied(self, items: Items, at: int) -> tuple[Node, int]:
        head = items[at]
        op, scripts = FUNCTIONS[head.children[0].value], scripts_of(head)
        argument = items[at + 1] if at + 1 < len(items) else None
        if argument is None or rule_of(_base(argument)) != "brackets":
            operand, after = self._bare_argument(op, items, at)
            return self._function_of(head, (operand,), scripts, self.span(head, items[after - 1])), after
        span, brackets = self.span(head, argument), _base(argument)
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
            while after < len(items) and self._is_symbol(_base(items[after])):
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
        else:
            node = Apply(op, args, span=span)
        if "_" in scripts:
            base = Apply("log", (self.build(scripts["_"]),), span=self.span(scripts["_"]))
            node = Apply("/", (node, base), span=span)
        if "^" not in scripts:
            return node
        if not _whole_number(scripts["^"]):
            power = self.source(scripts["^"])
            raise two_readings(span, f"(\\{written} x)^{power}", f"an inverse or a repetition of \\{written}")
        return Apply("^", (node, self.build(scripts["^"])), span=span)

    def _limit_of(self, head: Phrase, rest: Items) -> Node:
        name, arrow, target, *ending = head.children[3:]
        side = ending[0].value if ending[0].kind == "SIDE" else arrow.value
        body = self.binding([name.value], lambda: self._reach(head, rest))
        return tree.Limit(body, name.value, self.build(target), side, span=self.span(head, rest[-1]))

    def _reach(self, head: Phrase, rest: Items) -> Node:
        """What a limit or a derivative acts on: the rest of the term."""
        if not rest or not isinstance(rest[0], Phrase):
            self._operand([head, *rest], 1)
        return self._product(rest)

    def _derivative_variables(self, fraction: Phrase) -> list[tuple[str, int]]:
        """The variables and orders of a fraction such as `\\frac{d^2 f}{dx^2}`, or none if it is a quotient."""
        above, below = (factors_in(part) for part in fraction.children[1:])
        if not above or not _is_d(_base(above[0])) or not below or len(below) % 2:
            return []
        if above[1:] and not isinstance(above[1], Phrase):
            return []
        if not all(_is_d(item) for item in below[::2]) or any(rule_of(_base(item)) != "name" for item in below[1::2]):
            return []
        span = self.span(fraction)
        symbols = {"d", *(_base(item).children[0].value for item in below[1::2])}
        if symbols <= self.vocabulary.names and below[0].rule == "name" and _base(above[0]).rule == "name":
            hint = "write \\mathrm{d} or \\partial for a derivative, or d \\cdot x for a product"
            raise two_readings(span, "a derivative", "a quotient of multiples of the symbol d", hint)
        total, *orders = [
            _whole_number(item.children[2]) or 0 if item.rule == "power" else 1 for item in (above[0], *below[1::2])
        ]
        if total != sum(orders) or 0 in orders:
            raise FormulaError("the orders above and below do not agree", span, "write it as in \\frac{d^2 f}{dx^2}")
        if total > limits.MAX_DIFF_ORDER:
            raise FormulaError(f"the order is beyond the limit of {limits.MAX_DIFF_ORDER}", span)
        return [(_base(item).children[0].value, order) for item, order in zip(below[1::2], orders, strict=True)]

    def _derivative(self, items: Items, at: int, variables: list[tuple[str, int]]) -> tuple[Node, int]:
        head, rest = items[at], items[at + 1 :]
        if operand := factors_in(head.children[1])[1:]:
            node, after = self._product(operand), at + 1
        else:
            node, after = self._reach(head, rest), len(items)
            dots = [index for index, item in enumerate(rest) if rule_of(item) == "*"]
            cut = 1 if rest[1:] and rest[0].rule == "brackets" else min(dots, default=0)
            if cut:
                operator, first = self.source(head), self.source(rest[0], rest[cut - 1])
                tail = self.source(rest[cut], rest[-1])
                span = self.span(head, rest[-1])
                raise two_readings(span, f"{operator}({first} {tail})", f"({operator}{first}) {tail}")
        for name, order in reversed(variables):
            node = tree.Diff(node, name, order, span=self.span(head, items[after - 1]))
        return node, after

    def _root(self, phrase: Phrase) -> Node:
        radicand, span = self.build(phrase.children[-1]), self.span(phrase)
        if len(phrase.children) == 2:
            return Apply("sqrt", (radicand,), span=span)
        degree = phrase.children[2]
        one = tree.Number(Fraction(1), span=Span(degree.start, degree.start, True))
        return Apply("^", (radicand, Apply("/", (one, self.build(degree)), span=self.span(degree))), span=span)
