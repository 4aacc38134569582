"""Solve state evolution, the free energy and the spectral limits at one grid point."""

import sys

from cospike.study import tables
from cospike.study.predict import predict
from cospike.study.sweep import Setting

task, value, output = sys.argv[1:]
tables.write(output, predict(float(value), Setting.model_validate_json(task)))
