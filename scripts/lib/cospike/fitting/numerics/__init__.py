"""Linear algebra that every stage uses. It knows nothing of views or factors."""
