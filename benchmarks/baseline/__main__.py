"""python -m benchmarks.baseline SECONDS FILE...: prints a verdict and a time for each claim, as JSON.

Like most such scripts, it trusts the generic solutions of `solve`, and does not ask whether hypotheses can be met.
"""

import json
import sys
import time
from contextlib import suppress

import sympy as sp

from benchmarks.baseline.limit import OutOfTime, set_limit
from benchmarks.baseline.meaning import Exists, cases
from benchmarks.baseline.solver import holds_somewhere
from derive.read.input_caps import deep_stack
from derive.read.load import load


def verdict(problem):
    is_open = False
    for hypotheses, statement in cases(problem):
        for part in sp.And.make_args(statement):
            if isinstance(part, Exists) and not part.free_symbols:
                possible = holds_somewhere(sp.true, part, True)
                fails = None if possible is None else not possible
            else:
                fails = holds_somewhere(hypotheses, part, False)
            if fails:
                return "refuted"
            is_open |= fails is None
    return "undecided" if is_open else "proved"


def judged(path, claim, seconds):
    start, found, reason = time.monotonic(), "undecided", ""
    with suppress(OutOfTime):
        try:
            set_limit(seconds)
            found = verdict(claim.problem)
        except Exception as error:  # SymPy has many ways to give up
            reason = f"{type(error).__name__}: {error}"[:100]
        finally:
            set_limit(0)
    return {"path": path, "id": claim.id, "verdict": found, "seconds": time.monotonic() - start, "reason": reason}


if __name__ == "__main__":
    with deep_stack():
        limit, paths = float(sys.argv[1]), sys.argv[2:]
        print(json.dumps([judged(path, claim, limit) for path in paths for claim in load(path).claims]))
