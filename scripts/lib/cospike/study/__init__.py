"""Experiments: their schema, sweeps and seeds, and the tables that they produce."""
