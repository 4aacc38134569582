"""Collect the numbers that `check` compares."""

import sys
from pathlib import Path

from cospike.claims.reference import key_numbers
from cospike.study import tables

output, *folders = sys.argv[1:]
tables.write(output, key_numbers([Path(folder) for folder in folders]).to_dict("records"))
