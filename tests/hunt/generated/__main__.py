"""A long run of the generators: python -m tests.hunt.generated FIRST_SEED LAST_SEED"""

import sys
import traceback
from collections import Counter

from derive.confined import each_confined
from derive.engine.stages import warm_up
from derive.read.input_caps import deep_stack
from tests.hunt.generated import plans, trials

SECONDS = 0.5


def run(seed):
    """What to count, and the faults."""
    counted, faults = [], list(plans.changes_of_meaning(seed))
    try:
        with deep_stack():
            for spelling, verdict, found in trials.outcomes(seed, SECONDS):
                counted.append(f"{spelling}: {verdict or 'undecided'}")
                faults += [f"{spelling}: {fault}" for fault in found]
    except Exception:
        faults.append(traceback.format_exc())
    return [counted or ["left out"], faults]


def main(first, last):
    list(warm_up(("derive.calculus.rewrite",)))  # once, and not in each child
    totals, seeds = Counter(), range(first, last)
    for start in seeds[::200]:
        batch = range(start, min(start + 200, last))
        outcomes = each_confined(run, batch, 4 * SECONDS, lambda reason: [["stopped"], []], 1)
        for seed, (counted, faults) in zip(batch, outcomes, strict=True):
            totals.update([*counted, *["FAULTS"] * len(faults)])
            for fault in faults:
                print(f"seed {seed}, {fault}", flush=True)
        print(f"up to seed {batch[-1]}: {dict(sorted(totals.items()))}", flush=True)
    return 1 if totals["FAULTS"] else 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), int(sys.argv[2])))
