"""python -m benchmarks.z3_alone SECONDS FILE...: what Z3's own solver for QF_NRA makes of each file, as JSON."""

import json
import sys
import time
from pathlib import Path

import z3

from derive.confined import each_confined
from derive.read.source import read_source
from derive.smtlib.commands import read_commands

VERDICTS = {"unsat": "proved", "sat": "refuted", "unknown": "undecided"}
GRACE = 0.5


def judged(text, seconds):
    solver = z3.SolverFor("QF_NRA", ctx=z3.Context())
    solver.set(timeout=int(1000 * seconds))
    start = time.monotonic()
    solver.from_string("(set-logic QF_NRA)" + text)
    return {"verdict": VERDICTS[str(solver.check())], "seconds": time.monotonic() - start}


if __name__ == "__main__":
    limit = float(sys.argv[1])
    texts = [read_commands(read_source(Path(path))).text for path in sys.argv[2:]]
    stopped = {"verdict": "undecided", "seconds": limit + GRACE}
    print(json.dumps(each_confined(lambda text: judged(text, limit), texts, limit + GRACE, lambda reason: stopped)))
