"""A printed matrix against the model's Jacobian, entry by entry. A named entry is judged where it is defined."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from derive.analyze.trees import all_of
from derive.manuscript.context.context import Context
from derive.manuscript.context.definitions import Definition
from derive.manuscript.context.matrices import Linearisation, PrintedMatrix
from derive.manuscript.formulas.formula import Formula
from derive.manuscript.reading import Reading, Repair
from derive.manuscript.routes.deriving import derived_repair, equal_sides, has_decimals, small_repair
from derive.manuscript.routes.linearising import NEAR, at_rest, is_among, model_symbols, named_points, names_in
from derive.manuscript.routes.matrix_fitting import Fit, Form, Place, bare_name, best_fit, places_in
from derive.manuscript.routes.matrix_wording import (
    brings_up_point,
    explains,
    is_name_of_jacobian,
    is_qualified,
    may_be_special_case,
    name_of_matrix,
)
from derive.repair.trees import entry, number, op_of
from derive.syntax import tree
from derive.syntax.tree import Apply, Compare, Matrix, Name, Node, Span
from derive.syntax.walk import replaced

_LARGEST = 12


def read(formula: Formula, context: Context) -> Iterator[Reading]:
    for part, side in enumerate(formula.sides):
        if matrix := _square_matrix_in(side):
            if fit := best_fit(matrix, formula, context):
                jacobian = _Jacobian(matrix, part, fit, formula, context)
                yield from (replace(reading, is_guess=jacobian.is_guess) for reading in jacobian.readings())
            elif matrix is side:
                _keep_other(matrix, formula, context, _is_called_jacobian(formula, context))


def _square_matrix_in(side: Node) -> Matrix | None:
    match side:
        case Matrix(rows) if 1 < len(rows) <= _LARGEST and all(len(row) == len(rows) for row in rows):
            return side
        case Apply("det", (inner,)) | tree.Call("at", (_, inner)) | Apply("*", (inner, Matrix(((_,), *_)))):
            return _square_matrix_in(inner)
        case Apply("neg", (inner,)):
            return _scaled(number(-1), _square_matrix_in(inner), side.span)
        case Apply("*", (scalar, Matrix() as inner)) if not any(isinstance(each, Matrix) for each in tree.walk(scalar)):
            return _scaled(scalar, _square_matrix_in(inner), side.span)
    return None


def _scaled(scalar: Node, matrix: Matrix | None, span: Span | None) -> Matrix | None:
    """Its cells are printed nowhere, so they can be confirmed and cannot be mended."""
    if matrix is None:
        return None
    return Matrix(tuple(tuple(Apply("*", (scalar, cell)) for cell in row) for row in matrix.rows), span=span)


def _is_guess(fit: Fit, formula: Formula, context: Context) -> bool:
    """Whether it fits only in an arrangement, or at a point, that the text does not mean."""
    known = fit.linearisation
    is_diagonal = all(row == column for row, column in fit.informative)
    is_shuffled = is_diagonal and not fit.is_block and list(fit.states) != sorted(fit.states)
    if fit.form.is_transposed or is_shuffled or (known.point and known.point.is_slip):
        return True
    if not fit.form.letter and not _is_named_jacobian(formula) and any(map(_is_made_from_jacobian, formula.sides)):
        return True
    if known.point is None:
        return False
    if named := named_points(known.model, formula, context):
        return not is_among(known.point, named)
    # One that is printed in the states themselves is the general Jacobian, unless a point has just come up.
    is_in_states = not fit.marked and not names_in(*formula.sides).isdisjoint(known.model.model.states)
    return is_in_states and not any(
        brings_up_point(each, known.model, context) for each in _just_before(formula, context)
    )


def _is_made_from_jacobian(side: Node) -> bool:
    """Such as `-J`, `J^{-1}` or `I - h J`."""
    if op_of(side) not in ("neg", "+", "-", "*", "/", "^"):
        return False
    return any(is_name_of_jacobian(name_of_matrix(each)) or _is_made_from_jacobian(each) for each in side.children)


def _just_before(formula: Formula, context: Context) -> Sequence[Formula]:
    """With the formula itself."""
    return context.formulas[max(0, formula.index - 4) : formula.index + 1]


def _is_named_jacobian(formula: Formula) -> bool:
    return is_name_of_jacobian(name_of_matrix(formula.sides[0]))


def _is_called_jacobian(formula: Formula, context: Context) -> bool:
    """Other matrices share most entries with it, such as A in x' = A(x) x, or in J = A + B."""
    name = name_of_matrix(formula.sides[0])
    if formula.says("next-generation"):
        return False
    if is_name_of_jacobian(name):
        return True
    if name.removeprefix("cal") in ("F", "V"):
        return isinstance(formula.sides[0], tree.Call) and formula.says("jacobian")  # a variational matrix V(E)
    if any(_is_named_jacobian(each) and name in names_in(*each.sides) for each in context.earlier_siblings(formula)):
        return False
    is_announced = any(each.says("jacobian", "linearization") for each in _just_before(formula, context))
    return is_announced or formula.says("characteristic", "eigenvalue")


def _keep_other(matrix: Matrix, formula: Formula, context: Context, is_jacobian: bool) -> None:
    """Its eigenvalues may be printed, though it is no known Jacobian."""
    if "lambda" in names_in(matrix) and not any("lambda" in model.names for model in context.models):
        return
    symbols = model_symbols(formula, context)
    bare = (name.name for name in map(bare_name, matrix.children) if name)
    named = frozenset(name for name in bare if name not in symbols)
    if isinstance(cells := next(context.meanings(matrix, formula, kept=named | symbols), None), Matrix):
        name = name_of_matrix(formula.sides[0])
        context.matrices.append(PrintedMatrix(formula, name, cells, is_jacobian, named=named))


class _Jacobian:
    def __init__(self, matrix: Matrix, part: int, fit: Fit, formula: Formula, context: Context) -> None:
        self._matrix, self._part, self._fit, self._formula, self._context = matrix, part, fit, formula, context
        self.is_guess = _is_guess(fit, formula, context)
        self._linearisation = fit.linearisation
        self._model = fit.linearisation.model
        self._symbols = frozenset().union(*(cell.free for cell in fit.cells.values()))
        self._cells = {place: self._likeliest_meaning(place) for place in fit.cells}
        self._named = {place: found for place in fit.cells if (found := self._definition_of(place))}
        self._wrong = [place for place in fit.wrong if not self._holds(self._equation(place, self._cells[place]))]
        self._carried = {place: source for place in self._wrong if (source := self._source_of_slip(place))}
        self._repaired: dict[Place, Node] = {}

    def readings(self) -> Iterator[Reading]:
        if self._wrong and not self._is_evident():
            if is_qualified(self._formula):
                # It may hold in a case that the sentence states.
                yield self._reading(self._account(), self._equations(list(self._cells)))
            # What follows it may be right for the model, so it can confirm, and cannot accuse.
            _keep_other(self._matrix, self._formula, self._context, is_jacobian=False)
            return
        fresh = [place for place in self._wrong if place not in self._carried]
        in_cells = [place for place in fresh if place not in self._named or self._has_wrong_sign(place)]
        if in_cells:
            yield self._slip_in_cells(in_cells)
        elif not self._carried:
            yield self._confirmation()
        for place, definition in self._named.items():
            if place not in in_cells and place not in self._carried:
                yield from self._named_entry(place, definition)
        self._context.matrices.append(self._kept())

    def _is_evident(self) -> bool:
        fit = self._fit
        if fit.form.is_transposed or is_qualified(self._formula) or self._is_variant():
            return False
        if fit.is_block:
            # Eliminating a state through a total changes a whole row.
            return len(self._wrong) == 1 and _is_named_jacobian(self._formula)
        return bool(fit.form.letter) or _is_called_jacobian(self._formula, self._context)

    def _is_variant(self) -> bool:
        """Whether this Jacobian was printed before, so that the matrix may be made from it, or of a changed model."""
        if self._fit.form.letter or self._part > 1:
            return False
        matrices = (each for each in self._context.matrices[-_LARGEST:] if not each.wrong)
        earlier = [each.linearisation for each in matrices if each.linearisation]
        points = [each.point for each in earlier if each.model is self._model]
        if not self._is_at_point():
            return None in points
        if not points or points[-1] is None or named_points(self._model, self._formula, self._context):
            return False
        own = self._linearisation.point
        return own is None or is_among(own, [points[-1]])

    def _confirmation(self) -> Reading:
        fit, size = self._fit, len(self._fit.states)
        right = [place for place in self._cells if place not in self._wrong]
        if len(right) < size * size:
            statement = self._equations(right)
            return self._reading(f"{self._account()}, but for the entries that are only named here", statement)
        is_as_it_stands = fit.states == tuple(range(len(self._model.model.states))) and fit.form == Form()
        expected = _matrix_of(size, {place: fit.expected(place) for place in right})
        printed = self._linearisation.at(_matrix_of(size, self._cells))
        sides = self._linearisation.jacobian if is_as_it_stands else expected, printed
        return self._reading(self._account(), Compare(("=",), sides))

    def _slip_in_cells(self, places: Sequence[Place]) -> Reading:
        account = f"{' and '.join(map(_called, places))} of {self._account()}"
        reading = self._reading(account, self._equations(places))
        repairs = {
            place: self._repair(place, self._fit.expected(place), self._cells[place], entry(self._matrix, *place).span)
            for place in places
        }
        found = {place: repair for place, repair in repairs.items() if repair}
        if len(found) < len(places):
            return reading
        for place, (repair, _) in found.items():
            self._repaired[place] = repair.statement.children[-1]
        made = [repair for repair, _ in found.values()]
        renamings = {repair.renames for repair in made}
        whole = Repair(
            tuple(edit for repair in made for edit in repair.edits),
            all_of([repair.statement for repair in made]),
            tuple(change for repair in made for change in repair.replaced),
            renamings.pop() if len(renamings) == 1 else None,
        )
        given = max((given for _, given in found.values()), key=len)
        return replace(reading, given=given, is_evident=True, repair=whole)

    def _named_entry(self, place: Place, definition: Definition) -> Iterator[Reading]:
        """Each side of the definition, which may go on to simplify the entry."""
        formula = definition.formula
        expected = self._solved_for(entry(self._matrix, *place), definition.name, self._fit.expected(place))
        account = f"{definition.name}, in {_called(place)} of {self._account()}"
        for part, side in equal_sides(formula):
            meaning = next(self._context.meanings(side, formula, self._model, bound=self._fit.marked), None)
            if meaning is None:
                continue
            statement = Compare(("=",), (expected, self._linearisation.at(meaning)))
            reading = Reading(formula, "jacobian entry", account, statement, part=part, span=side.span)
            if side is definition.body and place in self._wrong:
                if explains(formula, self._formula) and (found := self._repair(place, expected, meaning, side.span)):
                    yield replace(reading, given=found[1], is_evident=True, repair=found[0])
                continue
            yield replace(reading, given=self._linearisation.given)
            for stronger in self._at_rest():
                yield replace(reading, given=stronger.given, account=f"{account}, at an equilibrium")

    def _repair(
        self, place: Place, expected: Node, printed: Node, span: Span | None
    ) -> tuple[Repair, tuple[Node, ...]] | None:
        """With the hypotheses that it needs. None if the difference may be meant."""
        if span is None or has_decimals(printed) or self._lacks_symbol(place):
            return None
        statement = Compare(("=",), (expected, self._linearisation.at(printed)))
        is_understood = printed.free <= self._known_symbols()
        for each in (self._linearisation, *self._at_rest()):
            if self._context.sift(statement, each.given).outcome == "holds":
                return None
        for each in (self._linearisation, *(self._at_rest() if self._is_at_point() else ())):
            if repair := small_repair(statement, each.given, span, self._context, self._fit.marked):
                return (repair, each.given) if is_understood or repair.renames else None
        if not is_understood or self._fit.is_block:
            return None
        derived = derived_repair(expected, span, self._fit.marked, self._context)
        return (derived, self._linearisation.given) if derived else None

    def _known_symbols(self) -> frozenset[str]:
        in_hypotheses = (each.free for each in self._linearisation.given)
        return self._model.names.union(*in_hypotheses, [self._fit.form.letter])

    def _lacks_symbol(self, place: Place) -> bool:
        """Whether the entry lacks a symbol that the whole matrix lacks, and that the author may have given a value."""
        at = self._linearisation.at
        printed = frozenset().union(self._symbols, *(at(cell).free for cell in self._cells.values()))
        for name in sorted(self._model.names - printed):
            affected = [each for each in self._wrong if self._depends_on(each, name)]
            if place in affected and (len(affected) > 1 or may_be_special_case(self._formula)):
                return True
        return False

    def _depends_on(self, place: Place, name: str) -> bool:
        expected = self._fit.expected(place)
        moved = tree.Subs(expected, (name,), (Apply("/", (Name(name), number(2))),))
        return name in expected.free and not self._holds(Compare(("=",), (expected, moved)))

    def _is_at_point(self) -> bool:
        return bool(self._linearisation.point or self._fit.marked) or self._formula.says("equilibrium")

    def _at_rest(self) -> list[Linearisation]:
        """The same point, under more hypotheses."""
        return at_rest(self._linearisation, self._formula, self._symbols, self._context)

    def _likeliest_meaning(self, place: Place) -> Node:
        """A name may have several definitions, but a named entry has the nearest."""
        first = self._fit.cells[place]
        if place in self._fit.right or self._definition_of(place):
            return first
        printed, kept = entry(self._matrix, *place), {self._fit.form.letter}
        meanings = self._context.meanings(printed, self._formula, self._model, kept=kept, bound=self._fit.marked)
        return next((each for each in meanings if self._holds(self._equation(place, each))), first)

    def _definition_of(self, place: Place) -> Definition | None:
        name = bare_name(entry(self._matrix, *place), self._fit.form.letter)
        if name is None or name.name in self._model.names.union(self._fit.marked) or name.name.startswith("R_0"):
            return None
        nearest = self._context.definitions.of(name.name, self._formula)[:1]
        return next((each for each in nearest if self._is_for_entry(each)), None)

    def _is_for_entry(self, definition: Definition) -> bool:
        """An abbreviation that serves elsewhere too is right by definition, and only its use can be wrong."""
        here, there = self._formula, definition.formula
        uses = sum(definition.name in names_in(cell) for cell in self._matrix.children)
        is_indexed = re.search(r"_\d_?\d", definition.name) is not None
        is_beside = here.sentence.paragraph == there.sentence.paragraph
        return uses == 1 and abs(here.index - there.index) <= NEAR and (is_indexed or is_beside)

    def _has_wrong_sign(self, place: Place) -> bool:
        """Where the matrix gives its named entries their signs, a wrong sign is the matrix's slip."""
        has_signs = any(op_of(entry(self._matrix, *each)) == "neg" for each in self._named)
        return has_signs and self._holds(self._equation(place, Apply("neg", (self._cells[place],))))

    def _source_of_slip(self, place: Place) -> PrintedMatrix | None:
        """An earlier matrix from whose wrong entry this one follows."""
        row, column = (self._fit.states[index] for index in place)
        for earlier in self._context.matrices[-_LARGEST:]:
            if earlier.unrepaired and earlier.linearisation and earlier.linearisation.model is self._model:
                there = earlier.states.index(row), earlier.states.index(column)
                if there not in earlier.wrong:
                    continue
                source = entry(earlier.unrepaired, *there)
                statement = Compare(("=",), (source, self._without_letter(self._cells[place])))
                hypotheses = (self._linearisation, *self._at_rest())
                if any(self._context.sift(each.at(statement), each.given).outcome == "holds" for each in hypotheses):
                    return earlier
        return None

    def _kept(self) -> PrintedMatrix:
        fit, size = self._fit, len(self._fit.states)
        printed = {place: entry(self._matrix, *place) for place in places_in(size)}
        undefined = (bare_name(cell, fit.form.letter) for place, cell in printed.items() if place not in self._cells)
        names = frozenset(each.name for each in (*self._named.values(), *undefined) if each)

        def as_symbol(node: Node) -> Node | None:
            return Name(node.name) if isinstance(node, tree.Defined) and node.name in names else None

        cells, unrepaired = {}, {}
        for place in printed:
            if place in self._repaired:
                cell = self._repaired[place]
            elif place in self._named or (place in self._cells and place not in self._wrong):
                cell = self._cells[place]
            else:
                cell = printed[place] if names_in(printed[place]) & names else fit.expected(place)
            cells[place] = self._without_letter(replaced(cell, as_symbol))
            unrepaired[place] = self._without_letter(self._cells.get(place) or fit.expected(place))
        return PrintedMatrix(
            self._formula,
            name_of_matrix(self._formula.sides[0]),
            _matrix_of(size, cells),
            is_jacobian=True,
            linearisation=self._linearisation,
            states=fit.states,
            named=names,
            marked=fit.marked,
            is_guess=self.is_guess,
            letter=fit.form.letter,
            wrong=tuple(self._wrong),
            unrepaired=_matrix_of(size, unrepaired) if self._wrong else None,
        )

    def _without_letter(self, cell: Node) -> Node:
        form = self._fit.form
        if form.letter in cell.free:
            cell = tree.Subs(cell, (form.letter,), (number(0),))
        return Apply("neg", (cell,)) if form.is_negated else cell

    def _solved_for(self, cell: Node, name: str, value: Node) -> Node:
        """What the name must be, for a cell such as `-a_11 - lambda` to have this value."""
        match cell:
            case Apply("neg", (inner,)):
                return self._solved_for(inner, name, Apply("neg", (value,)))
            case Apply("+" | "-" as op, (left, right)) if name in names_in(left):
                return self._solved_for(left, name, Apply("-" if op == "+" else "+", (value, right)))
            case Apply("+" | "-" as op, (left, right)):
                return self._solved_for(right, name, Apply("-", (value, left) if op == "+" else (left, value)))
        letter = self._fit.form.letter
        return tree.Subs(value, (letter,), (number(0),)) if letter in value.free else value

    def _account(self) -> str:
        fit = self._fit
        account = self._linearisation.account
        if fit.is_block or list(fit.states) != sorted(fit.states):
            states = ", ".join(self._model.model.states[index] for index in fit.states)
            account += f", in the rows and columns of {states}"
        if fit.form.is_transposed:
            account += ", transposed"
        if fit.form.letter:
            account += f", {'taken from' if fit.form.is_negated else 'less'} {fit.form.letter} times the identity"
        return account

    def _equation(self, place: Place, printed: Node) -> Node:
        return Compare(("=",), (self._fit.expected(place), self._linearisation.at(printed)))

    def _equations(self, places: Sequence[Place]) -> Node:
        return all_of([self._equation(place, self._cells[place]) for place in places])

    def _holds(self, statement: Node) -> bool:
        return self._context.sift(statement, self._linearisation.given).outcome == "holds"

    def _reading(self, account: str, statement: Node) -> Reading:
        given = self._linearisation.given
        return Reading(self._formula, "jacobian", account, statement, given, self._part, self._matrix.span)


def _matrix_of(size: int, cells: Mapping[Place, Node]) -> Matrix:
    return Matrix(tuple(tuple(cells[row, column] for column in range(size)) for row in range(size)))


def _called(place: Place) -> str:
    return f"entry ({place[0] + 1}, {place[1] + 1})"
