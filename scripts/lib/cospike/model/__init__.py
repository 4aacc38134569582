"""What is assumed: priors, channels, and the model that joins them."""
