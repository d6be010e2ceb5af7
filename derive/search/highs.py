"""The one way in which HiGHS is set up and run."""

from __future__ import annotations

from typing import Any


def new_program(**options: Any) -> Any:
    import highspy

    program = highspy.Highs()
    # A process has one scheduler, and HiGHS refuses to run a program that asks for another number of threads.
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if program.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name} = {value}")
    return program


def optimum(program: Any) -> list[float] | None:
    """The value of each column, or None if the program has no optimum or HiGHS gave up on it."""
    import highspy

    if program.run() == highspy.HighsStatus.kError:
        # Other code in the process may have started the scheduler with its own number of threads.
        highspy.Highs.resetGlobalScheduler(True)
        program.run()
    if program.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return list(program.getSolution().col_value)
