"""AMP, the spectral family and CCA. An estimator sees matrices and an assumed model, never the planted factors."""
