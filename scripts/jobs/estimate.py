"""Run one estimator on every replicate of one grid point."""

import sys

from cospike.study import point, tables
from cospike.study.run import Run
from cospike.study.simulate import simulate

task, planted, output = sys.argv[1:]
draws, instances = point.load(planted)
tables.write(output, simulate(draws.value, instances, Run.model_validate_json(task)))
