"""Checks SMT-LIB files: reads them, and decides whether their assertions can all hold."""
