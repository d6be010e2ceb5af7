import os
import signal
import sys

import pytest
from flint import fmpz

from derive.confined import each_confined

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the limits are the operating system's")


def task(item):
    if item == "slow":
        fmpz(2**216091 - 1).is_probable_prime()
    if item == "large":
        bytearray(2**31)
    if item == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    return [item]


@pytest.mark.parametrize("jobs", [1, 3])
def test_an_item_that_is_stopped_costs_no_other_its_result(jobs):
    items = ["crash", *range(9), "slow", "large", *range(9), "crash"]
    results = each_confined(task, items, 0.3, lambda reason: reason.split()[1], jobs)
    assert results == [{"slow": "takes", "large": "needs", "crash": "needs"}.get(item, [item]) for item in items]
