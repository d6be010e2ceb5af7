"""Equations read from an author's own LaTeX, without running TeX."""
