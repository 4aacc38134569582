"""Style and shared panels. Reads tables, and computes no result."""
