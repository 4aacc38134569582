"""Run one estimator on every replicate of one grid point."""

import sys

from cospike.runs.packing import unpack
from cospike.study import own_methods, tables
from cospike.study.point import Draws
from cospike.study.run import Run
from cospike.study.simulate import Point, simulate

packed_draws, packed_run, parameter, planted, output = sys.argv[1:]
draws: Draws = unpack(packed_draws)
run: Run = unpack(packed_run)
instances = draws.load(planted)
own = own_methods.from_source(run.estimator, run.source) if run.source else None
rows = []
for replicate, instance in enumerate(instances):
    rows += simulate(Point(parameter, draws.value, replicate), instance, run, own)
tables.write(output, rows)
