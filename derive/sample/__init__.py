"""A second opinion on each claim, from random samples."""
