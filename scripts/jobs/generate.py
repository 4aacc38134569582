"""Draw the planted factors and the noise seeds of one grid point."""

import sys

from cospike.study.point import Draws

task, output = sys.argv[1:]
Draws.model_validate_json(task).save(output)
