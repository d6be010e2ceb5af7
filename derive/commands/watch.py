"""`derive check --watch`."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NoReturn

from derive.commands.inputs import Inputs
from derive.commands.status import UsageError
from derive.engine.discover import find_files, walk
from derive.terminal.console import standard_error

_POLL_SECONDS = 0.25

Stamps = dict[Path, tuple[int, int, int] | None]


def watch(paths: Sequence[str], check: Callable[[], Inputs]) -> NoReturn:
    """Runs until it is interrupted."""
    sources: set[Path] = set()

    def look() -> Stamps:
        return _stamps([*find_files(map(Path, paths)), *sources])

    while True:
        # Taken before the check, so that an edit made during it is not missed.
        before, started = look(), time.time_ns()
        try:
            inputs = check()
        except UsageError as error:
            standard_error().print(f"derive: error: {error}")
        else:
            sources.update(_sources_of(inputs))
            new = _stamps(sources - before.keys())
            before |= {file: stamp for file, stamp in new.items() if not stamp or stamp[1] < started}
        standard_error().print((("Watching for changes. Press Ctrl-C to stop.", "dim"),))
        while (now := look()) == before:
            time.sleep(_POLL_SECONDS)
        while now != before:  # an editor may save in several steps
            time.sleep(_POLL_SECONDS / 2)
            before, now = now, look()
        standard_error().print("", ((f"Checking again at {time.strftime('%X')}.", "dim"),))


def _sources_of(inputs: Inputs) -> Iterable[Path]:
    for paper in inputs.papers:
        yield from paper.sources
    # An unreadable file has not said which manuscript it cites, and the fault may be there.
    for path in inputs.errors:
        yield from (file for file in walk(path.parent) if file.suffix == ".tex")


def _stamps(files: Iterable[Path]) -> Stamps:
    stamps: Stamps = {}
    for file in files:
        try:
            found = os.stat(file)
            stamps[file] = found.st_mtime_ns, found.st_ctime_ns, found.st_size
        except OSError:
            stamps[file] = None
    return stamps
