"""The ways in which data are unlike the model, and what a test cannot attest."""
