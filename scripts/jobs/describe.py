"""Store an experiment's definition beside its tables."""

import json
import sys

from cospike.files import FORMAT, write_json

task, output = sys.argv[1:]
write_json(output, {"format": FORMAT, **json.loads(task)})
