"""Find an experiment's thresholds, and its theory on a fine grid."""

import sys

from cospike.study import predict, tables
from cospike.study.sweep import Family

task, low, high, thresholds_file, curves_file = sys.argv[1:]
family, span = Family.model_validate_json(task), (float(low), float(high))
marks = predict.thresholds(family, *span)
rows = [{"name": name, "value": float(f"{value:.8g}")} for name, value in marks.items()]
tables.write(thresholds_file, rows, columns=["name", "value"])
tables.write(curves_file, predict.curves(family, *span, marks))
