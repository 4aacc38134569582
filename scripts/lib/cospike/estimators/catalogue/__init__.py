"""One file for each estimator. Its name is the estimator's, and it defines `ESTIMATOR`."""
