"""States results from a bare model."""
