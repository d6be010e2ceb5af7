"""Derives a paper's appendix from its model. The sections run in worker processes, and state only what is proved."""
