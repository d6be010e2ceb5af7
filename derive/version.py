"""The release. It has a module of its own, so that the package's parts need not import the package."""

__version__ = "0.1.0"

JSON_FORMAT = 1  # of what `check` and `verify` print
