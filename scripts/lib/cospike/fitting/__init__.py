"""From arrays to components. Knows no files and no pandas.

`fit.py` holds the line: standardise, learn the noise and count each view's factors, test the ties between views, run
the joint AMP, turn the factors into components, and report.
"""
