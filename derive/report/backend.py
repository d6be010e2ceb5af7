"""matplotlib cannot be imported if `MPLBACKEND` names a backend that is missing, as a notebook's shell may."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def any_backend() -> Iterator[None]:
    """For importing matplotlib. Our figures need no backend, and the user's own plots keep theirs."""
    chosen = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        yield
    finally:
        if chosen is not None:
            os.environ["MPLBACKEND"] = chosen
    if chosen:
        with suppress(ValueError, RuntimeError):
            sys.modules["matplotlib"].rcParams["backend"] = chosen
