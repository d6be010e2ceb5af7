"""Finds the likely slip in a refuted claim."""
