"""Proposes a claim file for a manuscript. Nothing here is trusted: `read/` reads the proposal like any other file."""
