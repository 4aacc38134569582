"""From arrays to components. This package knows no files and no data frames.

`fit.py` holds the whole line, and each folder is one of its stages. A stage returns new values and changes none.
`constants.py` has the numbers that decide a result.
"""
