"""A user's own data: reading it, fitting it, and planning a larger study."""
