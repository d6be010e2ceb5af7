"""The bridge to HiGHS, which solves linear programs in floats. The caller must check what it finds."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

Bounds = tuple[float, float]

AT_LEAST_ZERO = (0.0, inf)
AT_MOST_ZERO = (-inf, 0.0)


class Refused(ValueError):
    """HiGHS does not accept an option or a program, such as one with a huge entry."""


class Column(NamedTuple):
    """One unknown, with its entries in the rows where it has any."""

    cost: float
    bounds: Bounds
    rows: Sequence[int]
    entries: Sequence[float]


class Optimum(NamedTuple):
    cost: float
    values: list[float]  # one for each column


class LinearProgram:
    """Minimises the cost, with each unknown and the sum of each row within its bounds."""

    def __init__(self, columns: Sequence[Column], rows: Sequence[Bounds], **options: Any) -> None:
        import highspy

        self._highs = highspy.Highs()
        # A process has one scheduler, and HiGHS refuses to run a program that asks for another number of threads.
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            # Not `Refused`, which callers take for a program that is too hard.
            if self._highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise LookupError(f"HiGHS has no option {name} = {value}")
        _require(self._highs.passModel(_as_model(columns, rows)), "the program")

    def change_costs(self, costs: Sequence[float]) -> None:
        """The next solution starts from the last one."""
        _require(self._highs.changeColsCost(len(costs), list(range(len(costs))), costs), "the costs")

    def solve(self) -> Optimum | None:
        """None if the program has no optimum, or if HiGHS gave up on it."""
        import highspy

        status = self._highs.run()
        if status == highspy.HighsStatus.kError:
            # Other code in the process may have started the scheduler with its own number of threads.
            highspy.Highs.resetGlobalScheduler(True)
            status = self._highs.run()
        if status == highspy.HighsStatus.kError or self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self._highs.getSolution()
        if not solution.value_valid:
            return None
        return Optimum(self._highs.getObjectiveValue(), list(solution.col_value))


def _as_model(columns: Sequence[Column], rows: Sequence[Bounds]) -> Any:
    import highspy

    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = len(columns), len(rows)
    model.col_cost_ = [column.cost for column in columns]
    model.col_lower_ = [column.bounds[0] for column in columns]
    model.col_upper_ = [column.bounds[1] for column in columns]
    model.row_lower_ = [low for low, _ in rows]
    model.row_upper_ = [high for _, high in rows]
    starts = [0]
    for column in columns:
        starts.append(starts[-1] + len(column.rows))
    model.a_matrix_.start_ = starts
    model.a_matrix_.index_ = [row for column in columns for row in column.rows]
    model.a_matrix_.value_ = [entry for column in columns for entry in column.entries]
    return model


def _require(status: Any, what: str) -> None:
    """A warning passes: HiGHS gives one when it drops a tiny entry, or when bounds leave no room."""
    import highspy

    if status == highspy.HighsStatus.kError:
        raise Refused(f"HiGHS refuses {what}")
