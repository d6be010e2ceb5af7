"""Goes through a manuscript's formulas in order, and keeps for each the first reading that survives the sifting."""

from __future__ import annotations

import gc
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from derive.clock import OutOfTime
from derive.manuscript.accusing import Accuser
from derive.manuscript.alternatives import Alternatives, in_case
from derive.manuscript.context.context import Context
from derive.manuscript.context.glossary import glossary
from derive.manuscript.context.steering import role_of
from derive.manuscript.formulas.formula import Formula
from derive.manuscript.formulas.parse import read_formulas
from derive.manuscript.reading import Note, Proposal, Reading, WholeReading
from derive.manuscript.routes import demanded
from derive.manuscript.routes.table import ROUTES
from derive.manuscript.sifting.trial import Trial
from derive.manuscript.sorting import sort_formulas
from derive.manuscript.text.document import Document

# A fault in a route costs only the formula that met it. Tests set this, so that none goes unseen.
RAISES_FAULTS = False

_MOST_RETRIED = 3  # of a part's failed readings
_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000
_NO_ASSERTION = ("skip", "assume", "definition", "condition", "model")

_Part = tuple[Formula, int]
_Tried = list[tuple[Reading, Trial]]


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Most objects here are memos that live on, so the garbage collector finds little."""
    before = gc.get_threshold()
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*before)


@_rare_collections()
def read_manuscript(document: Document) -> WholeReading:
    context = Context(document, read_formulas(document))
    reader = _Reader(context)
    for formula in context.formulas:
        if role_of(formula) not in ("skip", "assume"):
            reader.read(formula)
    reader.reconsider()
    proposals = tuple(sorted(reader.proposals.values(), key=lambda proposal: proposal.offset))
    notes = tuple(sorted({*reader.notes.values(), *demanded.notes(context)}, key=lambda note: (note.offset, note.text)))
    printed = {each.rows[0].formula: each.model for each in reversed(context.models) if not each.is_delayed}
    models = tuple((model, context.ranges.of(model.parameters)) for model in reversed(printed.values()))
    return WholeReading(proposals, notes, sort_formulas(context, proposals, reader.reasons), models, glossary(context))


class _Reader:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.proposals: dict[_Part, Proposal] = {}
        self.notes: dict[_Part, Note] = {}
        self.reasons: dict[Formula, str] = {}  # why nothing came of a formula
        self._accuser = Accuser(context)
        self._alternatives = Alternatives(context)

    def read(self, formula: Formula) -> None:
        """A route may also propose readings of other formulas, such as the entries that follow a matrix."""
        unconfirmed: dict[_Part, _Tried] = defaultdict(list)
        faults: list[Exception] = []
        for route in ROUTES:
            with self._guard(formula, faults):
                for reading in route(formula, self.context):
                    if role_of(reading.formula) not in _NO_ASSERTION and _part(reading) not in self.proposals:
                        self._try(self._assuming(reading), unconfirmed[_part(reading)])
        for part, tried in unconfirmed.items():
            with self._guard(formula, faults):
                self._retry(part, tried)
                # The route that met a fault might have excused it.
                if tried and part not in self.proposals and not faults:
                    self._judge(part, tried)
        with self._guard(formula, faults):
            self._demand(formula)

    def reconsider(self) -> None:
        confirmed = [proposal for proposal in self.proposals.values() if not proposal.repair]
        with self._guard(None, []):
            for reading, verdict in list(self._accuser.reconsidered(confirmed)):
                self.proposals.pop(_part(reading), None)
                self.notes.pop(_part(reading), None)
                if isinstance(verdict, Note):
                    self._add_note(_part(reading), verdict)
                else:
                    self.proposals[_part(reading)] = verdict

    def _try(self, reading: Reading, tried: _Tried) -> None:
        trial = self.context.sift(reading.statement, reading.given)
        if trial.outcome == "holds" and not reading.is_guess:
            self._accept(self.context.proposal(reading))
            self.context.confirmed.add(_part(reading))
        else:
            tried.append((reading, trial))

    def _retry(self, part: _Part, tried: _Tried) -> None:
        failed = [reading for reading, trial in tried if trial.failed and not reading.is_guess]
        for reading in sorted(failed, key=lambda each: not each.is_evident)[:_MOST_RETRIED]:
            for other in self._alternatives.of(reading, self._accuser.slips):
                if part in self.proposals:
                    return
                self._try(other, tried)

    def _judge(self, part: _Part, tried: _Tried) -> None:
        verdict = self._accuser.verdict_on(tried)
        if isinstance(verdict, Proposal):
            self._accept(verdict)
        elif verdict:
            self._add_note(part, verdict)

    def _add_note(self, part: _Part, note: Note) -> None:
        self.notes.setdefault(part, note)
        self.reasons.setdefault(part[0], "it could not be confirmed; see the note on it")

    def _demand(self, formula: Formula) -> None:
        """A formula that the author calls a claim is judged as printed, unless a route has judged it."""
        if role_of(formula) != "claim":
            return
        for reading in map(self._assuming, demanded.read(formula, self.context)):
            if _part(reading) not in self.proposals:
                tried: _Tried = []
                self._try(reading, tried)
                verdict = self._accuser.verdict_on(tried)
                if isinstance(verdict, Proposal):
                    self._accept(verdict)
                elif tried:
                    self._accept(self.context.proposal(reading))

    def _assuming(self, reading: Reading) -> Reading:
        """With what the author's comments assume of it."""
        case = self.context.cases.assumed_at([*reading.formula.passage.directives, *reading.comments])
        if role_of(reading.formula) == "claim":
            reading = replace(reading, is_evident=True)
        return in_case(reading, case, "under your assumption") if case.bears_on(reading.symbols) else reading

    def _accept(self, proposal: Proposal) -> None:
        self.proposals[_part(proposal.reading)] = proposal
        self.notes.pop(_part(proposal.reading), None)
        if proposal.repair:
            self.context.slipped.add(proposal.reading.formula)
        if proposal.reading.settle:
            proposal.reading.settle()

    @contextmanager
    def _guard(self, formula: Formula | None, faults: list[Exception]) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if RAISES_FAULTS or isinstance(error, OutOfTime):
                raise
            faults.append(error)
            if formula:
                self.reasons[formula] = f"derive met a fault of its own here ({type(error).__name__}); please report it"


def _part(reading: Reading) -> _Part:
    return reading.formula, reading.part
