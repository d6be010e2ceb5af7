"""Limits and integrals, worked out before the prover sees a claim."""
