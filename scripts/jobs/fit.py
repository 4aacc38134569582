"""`cospike fit`, for an entry under `fits` in the config."""

from cospike.cli import main

main()
