"""Optimal recovery of correlated signals in multi-view data."""

__version__ = "0.1.0"
