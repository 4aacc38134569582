"""Collect the numbers that `check` compares."""

import sys
from pathlib import Path

from cospike.study import tables
from cospike.study.reference import key_numbers

output, *folders = sys.argv[1:]
tables.write(output, key_numbers([Path(folder) for folder in folders]).to_dict("records"))
