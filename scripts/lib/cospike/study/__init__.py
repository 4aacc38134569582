"""Experiments: their schema, sweeps and seeds, and the tables and claims that they produce."""
