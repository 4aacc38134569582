"""Write one instance's matrices and planted factors, for use in other tools."""

import sys

from cospike.study import point

planted, replicate, output = sys.argv[1:]
_, instances = point.load(planted)
point.export(list(instances)[int(replicate)], output)
