"""The outside solvers. No other module imports their libraries, which are slow to load and so load on first use."""
