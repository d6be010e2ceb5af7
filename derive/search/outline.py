"""Why a proved statement holds, as sentences. Formulas stand between backticks.

The best reason is a form of the statement's own terms that shows it. Next comes the certificate, told step by step. Of
one that is too long for that, only the analysis in it is told: its bounds, its derivatives and its changes of sign.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from derive.goal import formula as f
from derive.goal import functions, near
from derive.goal.formula import Atom
from derive.goal.functions import HOLE
from derive.goal.poly import Poly, Ratio, Var
from derive.goal.signs import Signs
from derive.kernel.proof import Step, apply
from derive.kernel.sequent import Rejected, Sequent, stem
from derive.lower import theorems, thresholds
from derive.lower.goal import Goal
from derive.lower.scope import Scope, Session
from derive.search.attempt import SOLVER, Proof
from derive.search.equilibrium_plans import plan
from derive.search.outline_direct import SIGN_WORDS, Comparisons, Reasons, value_of
from derive.search.outline_names import Line, OutlineNames, TooLong, equal, listed
from derive.search.outline_steps import sliced, stated, told
from derive.search.plain_signs import PlainSigns
from derive.search.terms import RELATION, size
from derive.syntax import tree
from derive.syntax.rich_text import concatenated, parts_of, sentence
from derive.syntax.tree import Node
from derive.syntax.walk import length, model_of, owner_of

MOST_LINES = 16
MOST_LETTERS = 300  # names and numbers in a certificate that is told
MOST_HIGHLIGHTS = 5
_POINT, _NEW = "The equations of ", " for some "
NOT_TOLD = "The proof is not set out here: "
# An empty outline would say that simplifying and factoring are enough.
UNFINISHED: tuple[Line, ...] = ((0, f"{NOT_TOLD}its outline was not finished."),)

_DOMAINS = {"positive": f.POSITIVE, "nonnegative": f.NONNEGATIVE}
_BY_MACHINE = {
    SOLVER: "Z3 decides some of its cases",
    "cylindrical_decomposition": "it divides space into cells on which no sign changes",
    "subdivision": "it cuts space into boxes, for interval arithmetic",
    "krawczyk": "it encloses a solution by interval arithmetic",
    "enclosure": "it uses interval arithmetic",
}


def describe_leaf(sequent: Sequent) -> str:
    symbols = frozenset().union(*(formula.symbols for formula in sequent.formulas))
    where = f" on {', '.join(sorted({stem(symbol) for symbol in symbols}))}" if symbols else ""
    return f"that the polynomial conditions{where} in one case of the proof cannot all hold"


def is_whole(lines: Sequence[Line]) -> bool:
    """Whether an outline leaves out nothing but routine algebra."""
    return not any(text.startswith(NOT_TOLD) for _, text in lines)


def without_coordinates(lines: Sequence[Line]) -> list[Line]:
    """For a reader who has just seen them. A line that introduces a symbol stays."""
    return [(depth, text) for depth, text in lines if not text.startswith(_POINT) or _NEW in text]


def steps_in(certificate: Mapping[str, Any] | None) -> int | None:
    """How many steps show that the statement is never false."""
    return len(certificate["parts"][0]["steps"]) if certificate else None


def length_of(lines: Sequence[Line]) -> int:
    """How many names and numbers its formulas have."""
    return sum(length(part) for _, text in lines for part in parts_of(text) if isinstance(part, Node))


def outline(verdict: str, parts: Sequence[tuple[Goal, Sequent, Proof]], lemmas: Sequence[str] = ()) -> tuple[Line, ...]:
    cited = _theorems_used([goal for goal, _, _ in parts])
    if verdict == "refuted":
        return tuple(cited)
    if verdict == "vacuous":
        return (*cited, (0, "No point meets the hypotheses with the statement defined."))
    cited += [(0, f"Use the claim {name}.") for name in lemmas]
    return (*cited, *_Outline(*parts[0]).lines())


def _theorems_used(goals: Sequence[Goal]) -> list[Line]:
    sources = {each.name: each.source for each in (thresholds.FOR_FLOWS, thresholds.FOR_MAPS)}
    sources |= {name: each.source for name, each in theorems.THEOREMS.items()}
    names = dict.fromkeys(name for goal in goals for advice in goal.session.advice for name, _ in advice)
    return [(0, f"Use the {name} theorem ({sources[name]}).") for name in names]


class _Outline:
    def __init__(self, goal: Goal, sequent: Sequent, proof: Proof) -> None:
        self.sequent, self.proof, self.problem = sequent, proof, goal.problem
        domains = ((name, self.problem.domains.get(name, "real")) for name in self.problem.symbols)
        self.declared = Sequent.of(
            *(f.has_sign(_DOMAINS[domain], Poly.of(Var(name))) for name, domain in domains if domain in _DOMAINS)
        )
        self.nodes = list(tree.walk(self.problem.statement, *self.problem.hypotheses))
        defined = (node.name for node in self.nodes if isinstance(node, tree.Defined))
        states = (state for node in self.nodes if (owner := owner_of(node)) for state in model_of(owner).states)
        self.names = OutlineNames(self.problem.symbols, [*defined, *self.problem.domains], states)
        self.has_theorems = any(goal.session.advice)
        self.scope: Scope | None = None
        self.atoms: tuple[Atom, ...] = ()
        self.bound: tuple[Var, ...] = ()
        if len(goal.regions) == 1:
            self.bound, condition, scope = goal.regions[0]
            # In the goal's own session, more lowering would change what the certificate stores.
            self.scope = scope.in_session(Session(plan, made=goal.session.made))
            self.atoms = tuple(each for each in f.conjuncts(condition) if isinstance(each, Atom))

    def lines(self) -> list[Line]:
        points: list[Line] = []
        direct = Reasons()
        if self.scope:
            points = [(0, text) for text in self._points(self.scope)]
            with suppress(TooLong):
                comparisons = Comparisons(self.scope, self.declared.signs, self.names, self.problem.hypotheses)
                direct = comparisons.reasons(self.problem.statement, self.atoms)
        lines = [*points, *((0, text) for text in (*direct.sentences, *direct.factorings))]
        if direct.is_whole or not self.proof:
            return lines
        with suppress(TooLong):
            steps = self._by_contradiction()
            if len(steps) <= MOST_LINES and length_of(steps) <= MOST_LETTERS:
                return [*points, *((0, text) for text in direct.factorings), *steps]
        highlights = dict.fromkeys(text for step in self.proof for text in self._highlight(step))
        return [*lines, *((0, text) for text in list(highlights)[:MOST_HIGHLIGHTS]), (0, self._what_is_left())]

    def _points(self, scope: Scope) -> Iterator[str]:
        """The coordinates of each equilibrium. One that has no formula is a symbol, under the file's name if any."""
        for equilibrium, branch in scope.points.items():
            coordinates = [tree.Coordinate(equilibrium, state) for state in equilibrium.model.states]
            pairs = list(zip(coordinates, branch.coordinates, strict=True))
            names, new = self.names.copy(), []
            for var in branch.free:
                own = [f"{equilibrium.name}.{node.state}" for node, term in pairs if term == Ratio.of(var)]
                if name := self._defined_as(var, scope) or next(iter(own), None):
                    names.call(var, name)
                elif any(var in term.symbols for _, term in pairs):
                    new.append(names.introduce(var))
            solved = []
            for node, term in pairs:
                if term and not any(term == Ratio.of(var) for var in branch.free):
                    with suppress(TooLong):
                        solved.append(equal(node, names.term(term)))
            shown = {part.name for part in tree.walk(*solved) if isinstance(part, tree.Name)}
            if all(each.name in shown for each in new):
                self.names = names
                if solved:
                    ending = concatenated(_NEW, listed(new)) if new else ""
                    yield concatenated(_POINT, equilibrium.name, " give ", listed(solved), ending, ".")

    def _defined_as(self, var: Var, scope: Scope) -> str | None:
        for node in self.nodes:
            if isinstance(node, tree.Defined) and not node.args and node.free <= set(self.problem.symbols):
                parts = list(tree.walk(node))
                is_short = len(parts) < 12 and not any(isinstance(part, tree.Jacobian) for part in parts)
                placed = [part.equilibrium in scope.points for part in parts if isinstance(part, tree.Coordinate)]
                if is_short and placed and all(placed) and value_of(node, scope) == Ratio.of(var):
                    return node.name
        return None

    def _by_contradiction(self) -> list[Line]:
        first = sliced(self.sequent, self.proof, self.declared.formulas)
        names = self.names.copy()
        witnesses = self._witnesses()
        names.share(witnesses)
        atoms = [f.substitute(atom, {var: Ratio.of(own) for var, own in witnesses.items()}) for atom in self.atoms]
        denied = [each for each in first.needs if each not in atoms]
        given = [each for each in first.needs if each in atoms]
        lines = [(0, concatenated("We know that ", stated(given, names), "."))] if given else []
        if denied:
            supposition = f"Suppose that the statement is false. {self._criterion()} "
            lines.append((0, concatenated(supposition, stated(denied, names), ".")))
        return [*lines, *told(first, names, denied or given)]

    def _witnesses(self) -> dict[Var, Var]:
        """The symbol that the sequent has for each free coordinate, where it has no other that could be meant."""
        quantifiers = (
            part for fact in self.sequent.facts for part in f.subformulas(fact) if isinstance(part, f.Exists)
        )
        candidates = [*self.sequent.symbols, *(var for each in quantifiers for var in each.bound)]
        witnesses = {}
        for var in self.bound:
            own = [each for each in candidates if each != stem(each) == stem(var)]
            is_alone = len(own) == 1 == [stem(each) for each in self.bound].count(stem(var))
            if is_alone and own[0] in self.sequent.symbols and any(var in atom.symbols for atom in self.atoms):
                witnesses[var] = own[0]
        return witnesses

    def _criterion(self) -> str:
        properties = (node for node in self.nodes if isinstance(node, tree.Property))
        times = {node.equilibrium.model.time for node in properties if node.kind in ("stable", "unstable")}
        if len(times) != 1 or self.has_theorems:
            return "Then"
        return f"Then, by the {'Jury' if 'discrete' in times else 'Routh-Hurwitz'} conditions,"

    def _highlight(self, step: Step) -> Iterator[str]:
        names = self.names.copy()
        with suppress(TooLong, Rejected, ZeroDivisionError):
            if step.rule == "taylor":
                yield _bound(step, names)
            elif step.rule == "mean_value":
                yield self._derivative(step.args[0], names)
            elif step.rule == "intermediate_value":
                function, low, high = step.args
                yield _ends(function, low, high, self.declared.signs, names)

    def _derivative(self, function: Ratio, names: OutlineNames) -> str:
        variable = names.introduce(HOLE)
        slope, derivative = functions.derivative(function, HOLE), tree.Diff(names.term(function), variable.name)
        positive = Atom((Poly.of(HOLE),), f.POSITIVE)
        signs = self.declared.signs.assuming([positive])
        form = PlainSigns(signs).form(slope) if slope else None
        if form is None:
            return sentence("The mean value theorem is used with {}.", equal(derivative, names.term(slope)))
        identity = equal(derivative, form.tree(names.poly))
        where = "" if signs.shows(f.smooth(function, HOLE)) else " where it is defined"
        wording = f"The mean value theorem is used with {{}}, which is {SIGN_WORDS[form.signs]} for {{}}{where}."
        return sentence(wording, identity, names.formula(positive))

    def _what_is_left(self) -> str:
        rules = {step.rule for step in self.proof}
        count = len(self.proof)
        how = next((words for rule, words in _BY_MACHINE.items() if rule in rules), None)
        steps = "it has one step" if count == 1 else f"it has {count:,} steps"
        return f"{NOT_TOLD}{steps}, and {how}." if how else f"{NOT_TOLD}{steps}."


def _bound(step: Step, names: OutlineNames) -> str:
    """On each side of the centre, as the kernel derives it."""
    function, centre, order, _ = step.args
    variable = names.introduce(HOLE)
    t = Var(variable.name)
    names.call(t, t)
    at = functions.substitute(function, {HOLE: Ratio.of(t)})
    offset, domain = Ratio.of(t) - centre, f.compare(Ratio.of(t), ">") if centre else f.TRUE
    own = [var for var in at.vars if var.function]
    if len(own) == 1 and at.num.degree(own[0]) == 1 and own[0] not in at.den.vars:
        rest, slope = at.num.coefficients(own[0])
        left, right = Ratio.of(own[0]), Ratio.quotient(-rest, slope)
    else:
        left, right = at, Ratio.of(0)
    sides: dict[int, list[str]] = {}
    for side in "<>":
        region = Sequent.of(domain, f.compare(offset, side))
        for case in apply(region, Step("taylor", (function, centre, order, Ratio.of(t)))):
            if (mask := case.signs.of(left - right)) in (f.POSITIVE, f.NEGATIVE, f.NONNEGATIVE, f.NONPOSITIVE):
                sides.setdefault(mask, []).append(side)
    clauses = []
    for mask, found in sides.items():
        where = tree.Compare(("!=" if len(found) == 2 else found[0],), (variable, names.term(Ratio.of(centre))))
        if centre and found != [">"]:
            where = tree.Compare(("<", *where.operators), (names.term(Ratio.of(0)), *where.operands))
        clauses.append(
            sentence("{} for {}", tree.Compare((RELATION[mask],), (names.term(left), names.term(right))), where)
        )
    if not clauses:
        raise TooLong
    return concatenated("It uses the bound ", clauses[0], *([", and ", clauses[1]] if clauses[1:] else []), ".")


def _ends(function: Ratio, low: Ratio | None, high: Ratio | None, declared: Signs, names: OutlineNames) -> str:
    """Its signs near the two ends, each perhaps under a condition."""
    variable = names.introduce(HOLE)
    first, last = (near.signs_near(function, HOLE, end, side) for end, side in ((low, 1), (high, -1)))
    options = []
    for sign in (f.POSITIVE, f.NEGATIVE):
        conditions = [declared.simplify(first[sign]), declared.simplify(last[f.times(sign, f.NEGATIVE)])]
        if f.FALSE not in conditions:
            options.append((sign, [min(f.disjuncts(each), key=_awkwardness) for each in conditions]))
    if not options:
        raise TooLong
    sign, conditions = min(options, key=lambda option: sum(map(size, option[1])))
    text = sentence("The function {} is ", names.term(function))
    places = (("just above", "for large negative", low), ("just below", "for large", high))
    for (beside, far, end), condition, ending in zip(places, conditions, (", and ", "."), strict=True):
        place = variable if end is None else equal(variable, names.term(end))
        where = sentence(f"{SIGN_WORDS[sign]} {far if end is None else beside} {{}}", place)
        proviso = "" if condition == f.TRUE else sentence(" if {}", names.formula(condition))
        text, sign = concatenated(text, where, proviso, ending), f.times(sign, f.NEGATIVE)
    ends = ((">", low), ("<", high))
    between = [f.compare(Ratio.of(HOLE), relation, end) for relation, end in ends if end is not None]
    is_defined = declared.assuming(each for each in between if isinstance(each, Atom)).shows(f.defined(function))
    pole = "" if is_defined else ", or a point where it is undefined"
    return concatenated(text, f" The intermediate value theorem then gives a zero between{pole}.")


def _awkwardness(condition: f.Formula) -> tuple[int, int]:
    return sum(atom.mask == f.NULL for atom in f.atoms(condition)), size(condition)
