"""Measures derive beside the alternatives: `python -m benchmarks --help`."""
