"""Approximate message passing on the factors of all views at once."""
