"""Words a term: factored, in the file's definitions where they fit, and with names for long sums."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from derive.analyze import trees
from derive.analyze.factored_form import Sum, Writer, factored_form, rough_cost
from derive.analyze.names import Glossary, GlossaryEntry, Names
from derive.analyze.region import ParameterRegion
from derive.goal import formula as f
from derive.goal import functions
from derive.goal.formula import NONZERO
from derive.goal.poly import Poly, Ratio, Var
from derive.search.terms import term_tree
from derive.syntax import tree
from derive.syntax.tree import Apply, Node
from derive.syntax.walk import length

LONGEST_SUM = 26  # letters; a longer sum gets a name
LONGEST_PRODUCT, LONGEST_FACTOR = 38, 9  # in a longer product, longer factors get names
LONGEST_REWRITTEN = 60  # terms
MOST_REWRITINGS = 4  # that are weighed at each step
CLEARLY_SHORTER = 0.8


@dataclass(frozen=True)
class TermWording:
    glossary: Glossary
    names: Names
    meanings: Mapping[Var, Node] = field(default_factory=dict)  # of the variables that are not the file's symbols
    frequent: tuple[Poly, ...] = ()  # sums that get a name because they recur
    by_signs: bool = True  # whether the region tells which way round a difference is positive
    abbreviates: bool = True

    def term(self, term: Ratio | Poly, region: ParameterRegion) -> Node:
        """In the file's definitions if that is shorter."""
        term = self._with_logarithms_turned(Ratio.of(term), region)
        return self.glossary.equal_to(term, region) or self.literal(self.rewritten(term, region), region)

    def _with_logarithms_turned(self, term: Ratio, region: ParameterRegion) -> Ratio:
        """log(R_0) reads better than -log(1/R_0)."""
        inverses = {var: var.argument**-1 for var in term.vars if var.function == "log"}
        named = {var: -functions.log(each) for var, each in inverses.items() if self.glossary.equal_to(each, region)}
        return term.replace(named) if named else term

    def literal(self, term: Ratio | Poly, region: ParameterRegion) -> Node:
        whole = factored_form(term)
        long_sums = [part.poly for part, _ in whole.factors if isinstance(part, Sum) and part.cost > LONGEST_FACTOR]
        if whole.cost > LONGEST_PRODUCT and len(long_sums) > 2:
            return replace(self, frequent=(*self.frequent, *long_sums))._writer(region).product(whole)
        return self._writer(region).product(whole)

    def polynomial(self, poly: Poly, var: Var, region: ParameterRegion) -> Node:
        """By falling powers of the variable."""
        writer, total = self._writer(region), None
        for power, coefficient in reversed(list(enumerate(poly.coefficients(var)))):
            if coefficient:
                node = writer.product(factored_form(coefficient * Poly.of(var) ** power), last=var)
                total = node if total is None else trees.plus(total, node)
        return total or trees.number(0)

    def rewritten(self, term: Ratio, region: ParameterRegion) -> Ratio:
        """With definitions in the place of symbols, as long as each makes it clearly shorter.

        A threshold, which is a quotient, would soon hide the term's meaning, so it comes in only alone.
        """
        may_divide = True
        while len(term.num) + len(term.den) > 1:
            best = self._best_rewriting(term, region, may_divide)
            if best is None:
                break
            entry, term = best
            if entry.is_quotient:
                break
            may_divide = False
        return term

    def _best_rewriting(
        self, term: Ratio, region: ParameterRegion, may_divide: bool
    ) -> tuple[GlossaryEntry, Ratio] | None:
        is_long = len(term.num) + len(term.den) > LONGEST_REWRITTEN
        ways = self.glossary.by_threshold(term) if is_long else self.glossary.rewritings(term)
        options = [(entry, new) for entry, new in ways if may_divide or not entry.is_quotient]
        if not options:
            return None
        options = sorted(options, key=lambda option: rough_cost(option[1]))[:MOST_REWRITINGS]
        cost = factored_form(term).cost
        for entry, new in sorted(options, key=lambda option: factored_form(option[1]).cost):
            if factored_form(new).cost > min(CLEARLY_SHORTER * cost, cost - 1):
                break
            if region.implies(f.conj([entry.defined, f.has_sign(NONZERO, self.glossary.expanded(new.den))])):
                return entry, new
        return None

    def _writer(self, region: ParameterRegion) -> Writer:
        def leaning(poly: Poly) -> float:
            if len(poly) > LONGEST_REWRITTEN or not self.by_signs:
                return 0
            return region.leaning(self.glossary.expanded(poly))

        return Writer(lambda var: self._leaf(var, region), leaning, self._named_if_long)

    def _named_if_long(self, part: Sum, node: Node) -> Node:
        is_frequent = part.poly in self.frequent or -part.poly in self.frequent
        is_long = length(node) > LONGEST_SUM or is_frequent
        return self.names.abbreviate(node) if is_long and self.abbreviates else node

    def _leaf(self, var: Var, region: ParameterRegion) -> Node:
        if var in self.meanings:
            return self.meanings[var]
        if not var.function:
            return self.glossary.node(var) or tree.Name(str(var))
        if named := self.glossary.equal_to(Ratio.of(var), region):
            return named
        if not var.symbols:
            return term_tree(Ratio.of(var))
        if power := _as_power(var):
            return Apply("^", tuple(self.term(part, region) for part in power))
        argument = self.term(var.argument, region)
        if var.function == "root" and var.index > 2:
            return Apply("^", (argument, Apply("/", (trees.number(1), trees.number(var.index)))))
        return Apply("sqrt" if var.function == "root" else var.function, (argument,))


def _as_power(var: Var) -> tuple[Ratio, Ratio] | None:
    """The base and exponent, if it is exp(exponent*log(base))."""
    logs = [each for each in var.argument.vars if each.function == "log"]
    if var.function != "exp" or len(logs) != 1:
        return None
    exponent = var.argument / Ratio.of(logs[0])
    return None if logs[0] in exponent.vars else (logs[0].argument, exponent)
