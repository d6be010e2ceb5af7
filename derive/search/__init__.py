"""Finds proofs and points, which the kernel then checks."""
