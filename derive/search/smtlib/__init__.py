"""Decides whether the assertions of an SMT-LIB file can all hold."""
