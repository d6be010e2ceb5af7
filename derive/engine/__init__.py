"""Runs claims: order of attempts, time limits, workers and the cache."""
