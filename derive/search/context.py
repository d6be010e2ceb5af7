"""What a method may use of the prover that runs it: its state on one path, Z3, and the search itself."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from derive.clock import Clock
from derive.kernel.sequent import Sequent
from derive.search import instances, smt
from derive.search.attempt import Proof
from derive.search.degenerate import tangencies
from derive.search.points import Assignment, Values, exact_points

# Z3's budget for one question, at each level of effort.
EFFORTS = (60_000, 600_000, 6_000_000)
# How many doubtful points are offered, at each level.
GUESSES = (6, 20, 60)


@dataclass
class Context(ABC):
    """A method that goes on under other terms makes a copy, with `dataclasses.replace`."""

    clock: Clock
    # Gets candidate points, and raises Satisfiable to accept one. Without it the search only looks for a proof.
    on_point: Callable[[Values], None] | None = None
    level: int = 0
    rounds: int = 0  # how often universal statements have been used on this path
    is_relaxed: bool = False  # some facts have been dropped, so a point is only a guess
    is_slice: bool = False  # only a point is of use here
    matched: frozenset[object] = frozenset()  # the instances of universal statements taken on this path
    expects_point: bool = False
    # Shared by the copies that go down each path.
    proved: dict[object, Proof] = field(default_factory=dict)
    _failed: set[object] = field(default_factory=set)
    _guesses: Counter[int] = field(default_factory=Counter)

    @abstractmethod
    def refute(self, sequent: Sequent) -> Proof | None:
        """Runs all the methods on a sequent."""

    def restarted(self, on_point: Callable[[Values], None]) -> Context:
        """For another question: it has this clock and level, and shares nothing else."""
        return type(self)(self.clock, on_point, self.level)

    def ask(self, sequent: Sequent, level: int) -> smt.Answer:
        """Asks Z3, and above the lowest level asks again with the variables in other orders."""
        answer = smt.check(sequent.formulas, EFFORTS[level])
        for attempt in range(1, 2 * level + 1):
            if answer.status == "unknown":
                self.clock.tick()
                answer = smt.check(sequent.formulas, EFFORTS[level] // 3, attempt=attempt)
        return answer

    def offer(self, sequent: Sequent, model: Assignment | None) -> None:
        """Hands `on_point` exact points that may satisfy the sequent, starting from Z3's values if there are any."""
        if self.on_point is None:
            return
        if self.rounds or self.is_relaxed or instances.universals(sequent):
            self._guesses[self.level] += 1
            # With functions a wrong guess is slow to reject, so a proof gets the first turn.
            is_early = not (self.level or self.expects_point) and not all(map(smt.is_polynomial, sequent.formulas))
            if self._guesses[self.level] > GUESSES[self.level] or is_early:
                return
        for point in itertools.chain(exact_points(sequent, model), tangencies(sequent, model)):
            self.on_point(point)
