"""Draw the planted factors and the noise seeds of one grid point."""

import sys

from cospike.runs.packing import unpack
from cospike.study.point import Draws

task, output = sys.argv[1:]
draws: Draws = unpack(task)
draws.save(output)
