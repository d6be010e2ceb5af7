"""Failures as workflow commands, which GitHub Actions shows at their line."""

from __future__ import annotations

import os
from collections.abc import Iterator

from derive.read.errors import InputError


def on_github() -> bool:
    return os.environ.get("GITHUB_ACTIONS") == "true"


def annotation(path: str, line: int, title: str, message: str) -> str:
    # GitHub wants the path from the root of the repository.
    root = os.environ.get("GITHUB_WORKSPACE", "")
    absolute = os.path.abspath(path)
    inside = root and absolute.startswith(os.path.join(os.path.abspath(root), ""))
    file = (os.path.relpath(absolute, root) if inside else path).replace(os.sep, "/")
    return f"::error file={_property(file)},line={line},title={_property(title)}::{_data(message)}"


def input_annotations(error: InputError) -> Iterator[str]:
    for mistake in error.errors:
        message = f"{mistake.message}\nfix: {mistake.hint}" if mistake.hint else mistake.message
        yield annotation(mistake.path, mistake.line, "derive cannot read this", message)


def _data(text: str) -> str:
    return text.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A")


def _property(text: str) -> str:
    return _data(text).replace(":", "%3A").replace(",", "%2C")
