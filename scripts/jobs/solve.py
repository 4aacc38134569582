"""Solve state evolution, the free energy and the spectral limits at one grid point."""

import sys

from cospike.runs.packing import unpack
from cospike.study import tables
from cospike.study.predict import predict

task, value, output = sys.argv[1:]
tables.write(output, predict(float(value), unpack(task)))
