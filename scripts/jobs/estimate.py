"""Run one estimator on every replicate of one grid point."""

import sys

from cospike.runs.watching import Watcher
from cospike.study import own_methods, point, tables
from cospike.study.run import Run
from cospike.study.simulate import Point, simulate

task, parameter, planted, output = sys.argv[1:]
run = Run.model_validate_json(task)
own = own_methods.from_source(run.estimator, run.source) if run.source else None
draws, instances = point.load(planted)
watcher = Watcher() if own else None
rows = []
for replicate, instance in enumerate(instances):
    rows += simulate(Point(parameter, draws.value, replicate), instance, run, own)
LOADED = watcher.hashes() if watcher else {}
tables.write(output, rows)
