"""Follow both state evolutions from a negative overlap."""

import sys

from cospike.study import maps, tables
from cospike.study.sweep import Setting

task, overlap, steps, output = sys.argv[1:]
tables.write(output, maps.trajectories(Setting.model_validate_json(task).model, float(overlap), int(steps)))
