"""The one error that reading a formula raises."""

from __future__ import annotations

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
