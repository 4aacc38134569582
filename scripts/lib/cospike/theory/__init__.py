"""The large-size limit: state evolution, free energy, thresholds and spectra. Never imports the estimators."""
