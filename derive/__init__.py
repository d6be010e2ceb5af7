"""Derives and checks the claims of papers in mathematical biology."""

__version__ = "0.1.0"
