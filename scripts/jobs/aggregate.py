"""Join the tables of an experiment's grid points."""

import sys

from cospike.study import tables

output, *parts = sys.argv[1:]
tables.concatenate(output, parts)
