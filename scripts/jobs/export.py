"""Write one instance's matrices and planted factors, for use in other tools."""

import sys

from cospike.study import point
from cospike.study.point import Draws

draws, planted, replicate, output = sys.argv[1:]
instances = Draws.model_validate_json(draws).load(planted)
point.export(instances[int(replicate)], output)
