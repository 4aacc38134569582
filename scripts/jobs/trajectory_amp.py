"""Follow one run of AMP from a negative overlap."""

import sys

from cospike.study import point, tables
from cospike.study.run import Run
from cospike.study.trajectory import trajectory

task, overlap, steps, planted, output = sys.argv[1:]
_, instances = point.load(planted)
tables.write(output, trajectory(next(instances), Run.model_validate_json(task), float(overlap), int(steps)))
