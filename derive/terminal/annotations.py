"""Failures as workflow commands, which GitHub Actions shows at their line."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

from derive.read.errors import InputError
from derive.read.paper import Location
from derive.results import PaperResult
from derive.terminal.explain import as_text, details, headline


def on_github() -> bool:
    return os.environ.get("GITHUB_ACTIONS") == "true"


def annotation(location: Location, title: str, message: str) -> str:
    # GitHub wants the path from the root of the repository.
    root = os.environ.get("GITHUB_WORKSPACE", "")
    path = os.path.abspath(location.path)
    inside = root and path.startswith(os.path.join(os.path.abspath(root), ""))
    file = (os.path.relpath(path, root) if inside else location.path).replace(os.sep, "/")
    return f"::error file={_property(file)},line={location.line},title={_property(title)}::{_data(message)}"


def failure_annotations(results: Sequence[PaperResult]) -> Iterator[str]:
    for each in results:
        for claim, result in each.pairs():
            if not result.as_expected:
                title = headline(claim, result)
                yield annotation(result.location, title, as_text([title, *details(each.paper, claim, result)]))


def input_annotations(error: InputError) -> Iterator[str]:
    for mistake in error.errors:
        message = f"{mistake.message}\nfix: {mistake.hint}" if mistake.hint else mistake.message
        yield annotation(Location(mistake.path, mistake.line), "derive cannot read this", message)


def _data(text: str) -> str:
    return text.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A")


def _property(text: str) -> str:
    return _data(text).replace(":", "%3A").replace(",", "%2C")
