"""Writes results as documents."""
