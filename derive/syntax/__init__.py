"""Formulas: their tree, the plain and LaTeX grammars, and the printers."""

import sys

# A long sum is a deep tree, and every stage walks trees recursively. Any process that holds one imports this package.
sys.setrecursionlimit(max(sys.getrecursionlimit(), 25_000))
