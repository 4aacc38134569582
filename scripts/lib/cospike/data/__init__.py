"""Sampling an instance, and stored and implicit matrices behind one interface."""
