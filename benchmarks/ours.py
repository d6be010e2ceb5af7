"""python -m benchmarks.ours verdicts|repairs SECONDS SEED FILE...: one part of a check alone, as JSON."""

import json
import sys
import time
from dataclasses import replace
from random import Random

from derive.engine.options import Options
from derive.engine.run import check_papers
from derive.read.input_caps import deep_stack
from derive.read.load import load

REPAIRS = 20


def verdicts(papers, options):
    """With sampling and certificates, but with no corrections and no search for suggestions."""
    bare = [replace(paper, claims=tuple(replace(claim, correction=None) for claim in paper.claims)) for paper in papers]
    for checked in check_papers(bare, options):
        for claim, result in checked.pairs():
            yield {"id": claim.id, "expect": claim.expect, "verdict": result.verdict, "seconds": result.seconds}


def repairs(papers, options):
    """The search for suggestions, on some of the false claims."""
    from derive.repair.diagnose import diagnose

    false = [claim.id for paper in papers for claim in paper.claims if claim.expect == "refuted"]
    drawn = Random(options.seed).sample(false, min(len(false), REPAIRS))
    for checked in check_papers(papers, replace(options, select=tuple(drawn), cache=True)) if drawn else ():
        for claim, result in checked.pairs():
            if result.verdict == "refuted":
                start = time.monotonic()
                with deep_stack():
                    diagnose(checked.paper, claim, result, seconds=options.timeout, seed=options.seed)
                yield {"id": claim.id, "seconds": time.monotonic() - start}


if __name__ == "__main__":
    part, seconds, seed, *paths = sys.argv[1:]
    chosen = Options(float(seconds), int(seed), jobs=1, cache=False, diagnose=False)
    print(json.dumps(list({"verdicts": verdicts, "repairs": repairs}[part]([*map(load, paths)], chosen))))
