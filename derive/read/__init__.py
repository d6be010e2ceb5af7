"""Claim files and manuscripts."""
