"""Time limits that interrupt SymPy and keep what it has worked out."""

import signal
import time
from contextlib import contextmanager


class OutOfTime(BaseException):
    """Not an Exception, which SymPy would catch."""


def seconds_left():
    return signal.getitimer(signal.ITIMER_REAL)[0]


def set_limit(seconds):
    def interrupt(*arguments):
        raise OutOfTime

    signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, seconds, 0.1 if seconds else 0)  # it repeats, in case one is swallowed


@contextmanager
def share_of_time(share):
    deadline = time.monotonic() + seconds_left()
    set_limit(max(1e-3, share * seconds_left()))
    try:
        yield
    finally:
        set_limit(max(1e-3, deadline - time.monotonic()))
