"""The one error that reading a formula raises, and the warning that it may leave."""

from __future__ import annotations

from dataclasses import replace

from derive.syntax.tree import Span


class FormulaError(Exception):
    """`message` gives the cause, `span` the place in the formula's text, and `hint` the likely fix."""

    def __init__(self, message: str, span: Span, hint: str | None = None) -> None:
        super().__init__(message, span, hint)
        self.message = message
        self.span = span
        self.hint = hint

    def __str__(self) -> str:
        return f"{self.message} ({self.hint})" if self.hint else self.message


def two_readings(span: Span, first: str, second: str, hint: str = "write the one that you mean") -> FormulaError:
    return FormulaError(f"this has two readings: `{first}` and `{second}`", span, hint)


def with_warning(span: Span | None, warning: str) -> Span | None:
    # A repair finds a written node by the identity of its span, so it is copied only for a warning.
    return replace(span, warning=warning) if span and warning else span
