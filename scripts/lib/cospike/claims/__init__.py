"""Tables that hold results against what was claimed for them."""
