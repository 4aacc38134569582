"""Follow one run of AMP from a negative overlap."""

import sys

from cospike.study import tables
from cospike.study.point import Draws
from cospike.study.run import Run
from cospike.study.trajectory import trajectory

draws, task, overlap, steps, planted, output = sys.argv[1:]
instance, *_ = Draws.model_validate_json(draws).load(planted)
tables.write(output, trajectory(instance, Run.model_validate_json(task), float(overlap), int(steps)))
