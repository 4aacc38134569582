"""Scores and predictions for samples that the fit has not seen."""
