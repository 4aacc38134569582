"""The science from Python: a thin face on the code that the workflow's jobs use."""
