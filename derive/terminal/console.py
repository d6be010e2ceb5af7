"""Writing to a stream that may be a pipe, closed, without colour or without Unicode."""

from __future__ import annotations

import contextlib
import os
import re
import sys
from typing import Literal, TextIO

Style = Literal["bold", "dim", "red", "green", "yellow", "cyan"]
Line = str | tuple[str | tuple[str, Style], ...]  # plain text, or pieces of which some have a style

_CODES: dict[Style, str] = {"bold": "1", "dim": "2", "red": "1;31", "green": "32", "yellow": "33", "cyan": "36"}
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f]")


def render(line: Line, colour: bool = False) -> str:
    """A control character in a user's text is spelt out, so that it cannot drive the terminal."""
    parts = []
    for piece in (line,) if isinstance(line, str) else line:
        text, style = (piece, None) if isinstance(piece, str) else piece
        text = _CONTROL.sub(lambda found: repr(found.group())[1:-1], text)
        parts.append(f"\x1b[{_CODES[style]}m{text}\x1b[0m" if colour and style and text else text)
    return "".join(parts).rstrip()


class Console:
    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self.interactive = stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"
        forced = os.environ.get("FORCE_COLOR", "") not in ("", "0")
        self._colour = (self.interactive or forced) and not os.environ.get("NO_COLOR")

    def print(self, *lines: Line) -> None:
        self.write("".join(render(line, self._colour) + "\n" for line in lines))

    def write(self, text: str, encoding: str | None = None) -> None:
        """In the stream's own encoding unless one is given. Nobody listening is no reason to fail."""
        if self._stream is None:
            return
        own = self._stream.encoding or "utf-8"
        try:
            if encoding and hasattr(self._stream, "buffer"):
                self._stream.buffer.write(text.encode(encoding))
            else:
                self._stream.write(text.encode(own, "backslashreplace").decode(own))
            self._stream.flush()
        except OSError as error:
            # Python would complain on exit about what is still in the buffer.
            with contextlib.suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            if not isinstance(error, BrokenPipeError) and self._stream is not sys.stderr:
                raise OSError(error.errno, error.strerror, "standard output") from None


def standard_output() -> Console:
    return Console(sys.stdout)


def standard_error() -> Console:
    return Console(sys.stderr)
