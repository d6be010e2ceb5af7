"""The exit statuses. Where several apply, the highest is given."""

OK = 0
UNEXPECTED = 1
UNREADABLE = 2
ENGINE_FAULT = 3
INTERRUPTED = 130


class UsageError(Exception):
    """The command cannot do what it was asked. The message says why, to the user."""
