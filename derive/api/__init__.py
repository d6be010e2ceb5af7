"""The Python API. Import its names from `derive`."""

from derive.api.files import ClaimFile, check, load, loads, model, prove
from derive.api.outcomes import Result, Results, Suggestion
from derive.read.errors import InputError

__all__ = ["ClaimFile", "InputError", "Result", "Results", "Suggestion", "check", "load", "loads", "model", "prove"]
