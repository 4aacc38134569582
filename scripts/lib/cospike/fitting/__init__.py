"""From arrays to components. This package knows no files and no data frames.

`fit.py` holds the whole line, and `results.py` what follows from it. Each folder is a stage, which returns new values
and changes none. A constant stands beside its use, or in `constants.py` if several files need it.
"""
