"""Turn a written tree into a resolved one: look up its names and check its kinds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from fractions import Fraction

from derive.read import kinds, operators, rates
from derive.read.capture import Insertion
from derive.read.errors import did_you_mean
from derive.read.kinds import BROKEN, Kind, KindError, Size, Typed
from derive.read.lookup import NameLookup
from derive.read.powers import matrix_power
from derive.read.source import Excerpt
from derive.syntax import tree
from derive.syntax.errors import with_warning
from derive.syntax.input_caps import MAX_DIFF_ORDER
from derive.syntax.precedence import shown_name
from derive.syntax.problem import LOCAL_SUFFIX
from derive.syntax.time import CLOCKS, TotalDiff, dotted
from derive.syntax.tree import Equilibrium, Model, Node
from derive.syntax.walk import model_of, walk_with_models
from derive.syntax.words import WORDS, sort_of

_DECLARE = "declare it under [symbols], as positive, nonnegative or real, or define it under [define]"
_BY_A_SYMBOL = "differentiate by a symbol, or declare this name as one"


def conjunction(statements: Sequence[Node]) -> Node:
    return statements[0] if len(statements) == 1 else tree.Apply("and", tuple(statements))


class Resolver:
    """Resolves one formula. Mistakes go to the scope, and the part at fault becomes BROKEN."""

    def __init__(
        self,
        scope: NameLookup,
        excerpt: Excerpt,
        arguments: Mapping[str, Node] | None = None,
        formal: Set[str] = frozenset(),
    ) -> None:
        """`arguments` stand in the place of these parameters of the function whose body this is.

        `formal` are the parameters of the definition that is being read, but for those that are also symbols.
        """
        self._formal = formal
        self._scope = scope
        self._excerpt = excerpt
        self._arguments = arguments or {}
        self._rates_taken = 0

    def resolve(self, node: Node, bound: frozenset[str], wanted: Kind = "any") -> Typed:
        try:
            found = self._visit(node, bound)
        except KindError as error:
            return self._error(node.children[error.argument], error.message, error.hint)
        except rates.UnclearRate as error:
            return self._error(node, *error.args)
        try:
            kinds.require(found.kind, wanted)
        except KindError as error:
            return self._error(node, error.message, error.hint)
        return found

    def _error(self, node: Node, message: str, hint: str = "") -> Typed:
        self._scope.error(self._excerpt.place(node.span.start if node.span else 0), message, hint)
        return BROKEN

    def _number(self, node: Node, bound: frozenset[str]) -> Node:
        return self.resolve(node, bound, "number").node

    def _visit(self, node: Node, bound: frozenset[str]) -> Typed:
        match node:
            case tree.Name(name):
                return self._name(node, name, bound)
            case tree.Apply():
                return self._apply(node, bound)
            case tree.Number():
                return Typed(node, "number")
            case tree.Group(inner):
                return self.resolve(inner, bound)
            case tree.Compare():
                return self._compare(node, bound)
            case tree.Constant(name) if name in bound:
                return self._name(node, name, bound)
            case tree.Constant(name):
                return Typed(node, "statement" if name in ("true", "false") else "number")
            case tree.Member():
                return self._member(node)
            case tree.Call():
                return self._call(node, bound)
            case tree.Word():
                return self._word(node, bound)
            case tree.Matrix(rows):
                if len({len(row) for row in rows}) != 1 or not rows[0]:
                    return self._error(node, "the rows of this matrix differ in length")
                entries = tuple(tuple(self._number(entry, bound) for entry in row) for row in rows)
                return Typed(replace(node, rows=entries), Size(len(rows), len(rows[0])))
        return self._binding(node, bound)

    def _name(self, node: Node, name: str, bound: frozenset[str]) -> Typed:
        scope = self._scope
        if name in self._arguments:
            return Typed(self._arguments[name], "number")
        if name in bound or scope.is_symbol(name):
            return Typed(tree.Name(scope.symbol(name), span=node.span), "number")
        if draft := scope.draft_of(name):
            if draft.parameters:
                hint = f"write {name}({', '.join(draft.parameters)})"
                return self._error(node, f"`{name}` is a function, and needs its arguments", hint)
            body, kind = scope.definition_body(name)
            return Typed(tree.Defined(name, body, span=node.span), kind)
        if name in scope.file.equilibrium_drafts:
            hint = f"write a coordinate, such as {name}.N, or exists({name}) or stable({name})"
            return self._error(node, f"`{name}` is an equilibrium, not a value", hint)
        if name in scope.file.model_drafts:
            hint = f"write a right-hand side, such as {name}.N, or jacobian({name})"
            return self._error(node, f"`{name}` is a model, not a value", hint)
        if rate := self._dotted(node, name, bound):
            return rate
        return self._error(
            node, f"`{name}` is not declared", _hint_for_undeclared(name, scope.vocabulary.names | bound)
        )

    def _dotted(self, node: Node, name: str, bound: frozenset[str]) -> Typed | None:
        """`\\dot{V}` or `V'` as a time derivative, where it is no name of its own."""
        stem, order, is_primed = dotted(name)
        file = self._scope.file
        if not 0 < order <= MAX_DIFF_ORDER or stem not in self._scope.vocabulary.names | bound or "t" in file.states:
            return None
        formula = self._number(tree.Name(stem, span=node.span), bound)
        if not formula.free.isdisjoint(self._formal):
            return Typed(TotalDiff(formula, self._scope.symbol("t"), order, span=node.span), "number")
        if formula.free.isdisjoint(file.states):
            return None
        if is_primed:
            rates.check_prime(file, stem, formula)
        return self._rate(node, formula, self._scope.symbol("t"), order)

    def _rate(self, node: Node, formula: Node, variable: str, order: int) -> Typed:
        self._rates_taken += 1
        rate = rates.time_derivative(self._scope.file, formula, variable, order)
        # With a span, a right side would count as cited, and choose the model for an outer derivative.
        return Typed(rate if isinstance(rate, tree.Defined) else replace(rate, span=node.span), "number")

    def _derivative(self, node: tree.Diff, bound: frozenset[str]) -> Typed:
        scope, file, name = self._scope, self._scope.file, node.name
        body, variable = self._number(node.body, bound), self._moved_symbol(name)
        if name not in bound and scope.draft_of(name):
            return self._error(node, f"cannot differentiate by `{name}`, which is a definition", _BY_A_SYMBOL)
        if body is BROKEN.node and name in CLOCKS:
            return BROKEN
        is_total, is_clock = isinstance(node, TotalDiff), shown_name(variable) in CLOCKS
        is_inside, has_states = variable in body.free, not body.free.isdisjoint(file.states)
        is_dummy = name in bound and name not in self._arguments and not has_states  # as in `slope(f, t)`
        may_be_rate = is_clock and file.states and (is_total or not (is_inside or is_dummy))
        if may_be_rate and not body.free.isdisjoint(self._formal - {variable}):
            # What this means depends on the argument, so each call writes that out and comes here again.
            return Typed(TotalDiff(body, variable, node.order, span=node.span), "number")
        is_rate = has_states and rates.is_rate(file, body, variable, is_total=is_total)
        if is_rate or (may_be_rate and not is_inside and not has_states):
            rates.refuse_hidden_states(file, body)
        if is_rate:
            return self._rate(node, body, variable, node.order)
        self._name(node, name, bound)
        span = with_warning(node.span, self._partial_warning(node, body, variable))
        return Typed(tree.Diff(body, variable, node.order, span=span), "number")

    def _partial_warning(self, node: tree.Diff, body: Node, variable: str) -> str:
        file, name = self._scope.file, shown_name(variable)
        if self._formal or (self._arguments and name not in CLOCKS):
            return ""
        may_be_function = name == "t" or (node.span and node.span.latex)
        are_free = variable not in body.free and file.states.isdisjoint([variable, *body.free])
        if isinstance(body, tree.Name) and are_free and may_be_function:
            return f"the derivative of {shown_name(body.name)} by {name} is 0, since both are free symbols"
        return rates.warning_of_fixed_state(file, body, variable, is_total=isinstance(node, TotalDiff))

    def _apply(self, node: tree.Apply, bound: frozenset[str]) -> Typed:
        operands = [self.resolve(argument, bound) for argument in node.args]
        kind = kinds.kind_of_operation(node.op, [operand.kind for operand in operands])
        args = [operand.node for operand in operands]
        is_typeset_product = node.op in ("*", "/") and node.span and node.span.latex
        span = self._checked_factor(node, args) if is_typeset_product else node.span
        size = operands[0].kind
        if kind != "any" and isinstance(size, Size):
            if node.op == "index":
                args[1:] = (kinds.position_in(args[k], 1, size[k - 1], k) for k in (1, 2))
            elif node.op == "charpoly":
                args[1] = kinds.position_in(args[1], 0, size.rows, 1)
            elif node.op == "^":
                return Typed(matrix_power(args[0], size.rows, args[1], node.span), kind)
        return Typed(tree.Apply(node.op, tuple(args), span=span), kind)

    def _checked_factor(self, product: tree.Apply, args: list[Node]) -> tree.Span | None:
        """The span of a LaTeX product, with a warning that only the definitions can show to be due."""
        (left, factor), span = args, product.span
        last = left.args[1] if isinstance(left, tree.Apply) and left.op == "*" else left
        looks_like_call = span and span.warning and isinstance(last, tree.Defined) and isinstance(factor, tree.Name)
        if looks_like_call and factor.free <= last.free:
            message = f"the definition before this depends on {shown_name(min(factor.free))}, but takes no argument"
            raise KindError(1, message, "write its name alone, or \\cdot for a product")
        for name in _integrals_among_factors(product.args[0]):
            if self._moved_symbol(name) in factor.free:
                warning = f"a factor after d{name} depends on {name}, and is read as lying outside the integral"
                return with_warning(span, warning)
        return span

    def _compare(self, node: tree.Compare, bound: frozenset[str]) -> Typed:
        operands = [self.resolve(operand, bound) for operand in node.operands]
        kinds.check_comparison(node.operators, [operand.kind for operand in operands])
        nodes = [operand.node for operand in operands]
        for position, operator in enumerate(node.operators, start=1):
            if operator == "~=" and operands[position].kind != "any":
                number = kinds.literal(nodes[position])
                if number is None:
                    message = "`~=` needs a printed number on its right, since the digits set the tolerance"
                    raise KindError(position, message, "write v ~= 0.67, or state a bound: abs(v - w) < 0.01")
                nodes[position] = number
        return Typed(tree.Compare(node.operators, tuple(nodes), span=node.span), "statement")

    def _member(self, node: tree.Member) -> Typed:
        file = self._scope.file
        if not self._is_owner(node, node.owner):
            return BROKEN
        states = file.states_of(node.owner)
        if states is None:
            return BROKEN
        if node.name not in states:
            hint = did_you_mean(node.name, states, f"its state variables are {', '.join(states)}")
            return self._error(node, f"`{node.owner}` has no state variable `{node.name}`", hint)
        if node.owner in file.model_drafts:
            body = file.equation(node.owner, node.name)
            return Typed(tree.Defined(f"{node.owner}.{node.name}", body, span=node.span), "number")
        equilibrium = file.equilibrium(node.owner)
        return Typed(tree.Coordinate(equilibrium, node.name, span=node.span), "number") if equilibrium else BROKEN

    def _is_owner(self, node: Node, name: str) -> bool:
        file = self._scope.file
        if name in file.model_drafts or name in file.equilibrium_drafts:
            return True
        hint = did_you_mean(name, [*file.model_drafts, *file.equilibrium_drafts], f"add [equilibrium.{name}]")
        self._error(node, f"there is no equilibrium or model `{name}`", hint)
        return False

    def _call(self, node: tree.Call, bound: frozenset[str]) -> Typed:
        draft = self._scope.draft_of(node.name)
        if draft and draft.parameters:
            return self._function(node, draft.parameters, bound)
        if node.name not in ("possible", "jacobian", *tree.PROPERTIES):
            hint = did_you_mean(node.name, self._scope.vocabulary.functions, f"to multiply, write {node.name}*(...)")
            return self._error(node, f"`{node.name}` is not a function", hint)
        if len(node.args) != 1:
            return self._error(node, f"`{node.name}` takes one argument")
        if node.name == "possible":
            return self._possible(node, bound)
        owner = self._owner(node)
        if owner is None:
            return BROKEN
        if node.name == "jacobian":
            order = len(model_of(owner).states)
            return Typed(tree.Jacobian(owner, span=node.span), Size(order, order))
        if isinstance(owner, Model):
            hint = f'name one: [equilibrium.E] with model = "{owner.name}"'
            return self._error(node.args[0], f"`{node.name}` needs an equilibrium, and `{owner.name}` is a model", hint)
        return Typed(tree.Property(node.name, owner, span=node.span), "statement")

    def _word(self, node: tree.Word, bound: frozenset[str]) -> Typed:
        row, owner = WORDS[node.name], None
        if row.arguments[0] in ("equilibrium", "model"):
            if (owner := self._owner(node)) is None:
                return BROKEN
            if isinstance(owner, Model) != (row.arguments[0] == "model"):
                raise KindError(0, f"`{node.name}` needs the name of its {row.arguments[0]}", f"write {row.usage}")
        states = model_of(owner).states if owner and row.moves_states else ()
        arguments = []
        for position in range(1 if owner else 0, len(node.args)):
            found = self.resolve(node.args[position], bound.union(states))
            if found.kind == "any":
                return BROKEN
            arguments.append(kinds.as_argument(found, row.arguments[min(position, len(row.arguments) - 1)], position))
        args = tuple(each.node for each in arguments)
        kind = row.kind_of_result(arguments)
        if row.expansion:
            body = row.expansion(owner, *arguments) if owner else row.expansion(*arguments)
            shown = (tree.Name(owner.name), *args) if owner else args
            return Typed(tree.Defined(node.name, body, shown, span=node.span, is_word=True), kind)
        sort = row.result or sort_of(args[-1])
        word = replace(node, args=args, owner=owner, sort=sort, bound=states, is_pointwise=row.is_pointwise)
        return Typed(word, kind)

    def _owner(self, call: tree.Call | tree.Word) -> Model | Equilibrium | None:
        argument, file = call.args[0], self._scope.file
        while isinstance(argument, tree.Group):
            argument = argument.inner
        if not isinstance(argument, tree.Name | tree.Constant):
            hint = "write exists(x: statement)" if call.name == "exists" else f"write {call.name}(E)"
            self._error(argument, f"`{call.name}` needs the name of an equilibrium", hint)
            return None
        if not self._is_owner(argument, argument.name):
            return None
        return file.model(argument.name) if argument.name in file.model_drafts else file.equilibrium(argument.name)

    def _function(self, node: tree.Call, parameters: tuple[str, ...], bound: frozenset[str]) -> Typed:
        args = tuple(self._number(argument, bound) for argument in node.args)
        if len(args) != len(parameters):
            message = f"`{node.name}` takes {len(parameters)} argument{'s' * (len(parameters) > 1)}, not {len(args)}"
            return self._error(node, message, f"write {node.name}({', '.join(parameters)})")
        if node.name in bound:
            return self._error(node, f"`{node.name}` is both a function and a bound name here", "rename one of them")
        body, kind = self._scope.definition_body(node.name)
        home = self._scope.home_of(node.name)
        values = dict(zip(map(home.symbol, parameters), args, strict=True))
        for name in operators.defined_variables(body, values):
            return self._error(node, f"cannot differentiate by `{name}`, which is a definition", _BY_A_SYMBOL)
        written = home.definition(node.name).formula.written
        expanded = operators.expansion(body, written, values, home.domains.keys(), self._formal)
        rates.write_out_operands(body, values, self._scope.file.states, self._formal, expanded)
        # A parameter that stands for itself moves nothing, so an equilibrium in the body need not be unique.
        moved = {
            symbol: argument
            for symbol, argument in values.items()
            if symbol not in expanded and not (isinstance(argument, tree.Name) and argument.name == symbol)
        }
        written_out = [values[each] for each in values if each in expanded]
        if clash := sorted(name for name in moved if name in home.domains and any(name in f.free for f in written_out)):
            message = f"`{node.name}` gives `{clash[0]}` a value, and acts on a formula that has `{clash[0]}` in it"
            return self._error(node, message, f"rename that parameter of `{node.name}`")
        held_fixed = list(operators.held_fixed(body, moved, home.domains.keys()))
        if expanded.formulas or rates.awaits_arguments(body):
            insertion = Insertion(body, values, expanded, self._scope.domains.keys(), self._formal)
            body = insertion.call(self._written_out(node.name, insertion.arguments), moved)
            held_fixed += insertion.held_fixed
        elif moved:
            body = tree.Subs(body, tuple(moved), tuple(moved.values()))
        warnings = [f"holds its argument {each} fixed while {name} moves inside it" for each, name in held_fixed]
        for parameter, names in expanded.formulas.items():
            hidden = sorted(name for name in names if name + LOCAL_SUFFIX in values[parameter].free)
            warnings += [f"acts on the file's {name}, and not on this claim's own" for name in hidden]
        warning = f"{node.name}(...) {', and '.join(dict.fromkeys(warnings))}" if warnings else ""
        return Typed(tree.Defined(node.name, body, args, span=with_warning(node.span, warning)), kind)

    def _written_out(self, function: str, arguments: Mapping[str, Node]) -> Node:
        """The body of a function, read again with these arguments in place of their parameters."""
        home = self._scope.home_of(function)
        definition = home.definition(function)
        formula, parameters = definition.formula, definition.parameters
        written = {name: arguments[home.symbol(name)] for name in parameters if home.symbol(name) in arguments}
        resolver = Resolver(home, formula.excerpt or self._excerpt, written, self._formal)
        return resolver.resolve(formula.written, frozenset(parameters)).node

    def _possible(self, node: tree.Call, bound: frozenset[str]) -> Typed:
        scope = self._scope
        parts = [*scope.file.assumptions(), self.resolve(node.args[0], bound, "statement").node]
        # A name that only an enclosing binder introduces is no symbol, and keeps its value.
        names = sorted(scope.domains.keys() & conjunction(parts).free)
        for name in sorted(name for name in bound if scope.symbol(name) in names):
            scope.warn(f"possible(...) chooses its own value of `{name}`, whatever value is bound outside it")
        zero = tree.Number(Fraction(0))
        signs = [
            tree.Compare((">" if scope.domains[name] == "positive" else ">=",), (tree.Name(name), zero))
            for name in names
            if scope.domains[name] != "real"
        ]
        statement = conjunction([*signs, *parts])
        return Typed(tree.Binder("exists", tuple(names), statement, span=node.span, is_possible=True), "statement")

    def _moved_symbol(self, name: str) -> str:
        argument = self._arguments.get(name)
        return argument.name if isinstance(argument, tree.Name) else self._scope.symbol(name)

    def _binding(self, node: Node, bound: frozenset[str]) -> Typed:
        symbol = self._moved_symbol
        if isinstance(node, tree.Binder | tree.Subs) and len(set(node.names)) < len(node.names):
            return self._error(node, "the same name is bound twice here")
        match node:
            case tree.Binder(kind, names, statement, value):
                inner = bound.union(names)
                value = value and self._number(value, inner)
                statement = self.resolve(statement, inner, "statement").node
                binder = tree.Binder(kind, tuple(map(symbol, names)), statement, value, span=node.span)
                return Typed(binder, "statement" if kind in ("forall", "exists") else "number")
            case tree.Subs(written, names, values):
                body, found = self._moving(node, written, names, bound, "any")
                values = tuple(self._number(value, bound) for value in values)
                return Typed(tree.Subs(body, tuple(map(symbol, names)), values, span=node.span), found)
            case tree.Diff():
                return self._derivative(node, bound)
            case tree.Limit(body, name, target):
                body = self._moving(node, body, (name,), bound, "number").node
                return Typed(replace(node, body=body, name=symbol(name), target=self._number(target, bound)), "number")
            case tree.Integral(body, name, lower, upper):
                body = self._moving(node, body, (name,), bound, "number").node
                lower, upper = self._number(lower, bound), self._number(upper, bound)
                return Typed(tree.Integral(body, symbol(name), lower, upper, span=node.span), "number")
        raise TypeError(f"not a node of a written tree: {type(node).__name__}")

    def _check_moving_time(self, node: Node, body: Node, *, has_rate: bool) -> None:
        """The states do not follow when a limit or an integral moves t."""
        scope, file = self._scope, self._scope.file
        states = body.free & file.states
        if not states or "t" in file.states:
            return
        is_long_run = isinstance(node, tree.Limit) and scope.symbol("t") not in body.free
        if is_long_run or has_rate:
            message = f"this needs {min(states)} as a function of t, and derive does not solve a model's equations"
            self._error(node, message, "state it of an equilibrium, or define a solution in t under another name")
        elif not rates.is_parameter(file, "t"):
            scope.warn(f"{min(states)} is held fixed while t moves, since derive does not solve a model's equations")

    def _moving(self, node: Node, body: Node, names: tuple[str, ...], bound: frozenset[str], wanted: Kind) -> Typed:
        """The body of `subs`, a limit or an integral. A name that cannot reach into it would be a silent slip."""
        scope = self._scope
        rates_before = self._rates_taken
        found = self.resolve(body, bound.union(names), wanted)
        if names == ("t",) and not isinstance(node, tree.Subs):
            self._check_moving_time(node, found.node, has_rate=self._rates_taken > rates_before)
        for name in names:
            if name in bound or scope.is_symbol(name) or found.kind == "any":
                continue
            if scope.draft_of(name):
                if name in definitions_reached(found.node):
                    hint = "give values to the symbols in it, or declare it as a symbol"
                    self._error(node, f"`{name}` is a definition, so it cannot be given a value here", hint)
            elif isinstance(node, tree.Subs) and name not in found.node.free:
                self._error(node, f"`{name}` is not declared", _hint_for_undeclared(name, scope.vocabulary.names))
        return found


def _integrals_among_factors(product: Node) -> Iterator[str]:
    """The variable of each integral that is a factor of a written product, and has no brackets."""
    while isinstance(product, tree.Apply) and product.op in ("*", "/"):
        product, last = product.args
        if isinstance(last, tree.Integral):
            yield last.name
    if isinstance(product, tree.Integral):
        yield product.name


def definitions_reached(root: Node) -> set[str]:
    return {node.name for node in walk_with_models(root) if isinstance(node, tree.Defined) and not node.is_word}


def _hint_for_undeclared(name: str, known: frozenset[str]) -> str:
    factors = next(((name[:k], name[k:]) for k in range(1, min(len(name), 40)) if {name[:k], name[k:]} <= known), None)
    same_letters = next((other for other in sorted(known) if other.replace("_", "") == name.replace("_", "")), None)
    if same_letters:
        return f"did you mean `{same_letters}`?"
    if name.lower() in ("inf", "infinity", "infty"):
        return "write `oo` for infinity"
    if name == "dt" or (name[0] == "d" and name[1:] in known and "d" not in known):
        return "for a derivative, write diff(f, x). A model's equation is only the right side, under the state's name"
    if factors:
        return f"for a product, write {'*'.join(factors)}; otherwise {_DECLARE}"
    nearest = did_you_mean(name, known)
    return f"{nearest}{'' if nearest.endswith('?') else '.'} If not, {_DECLARE}" if nearest else _DECLARE
