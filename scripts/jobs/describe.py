"""Store an experiment's definition beside its tables."""

import json
import sys
from pathlib import Path

from cospike.files import FORMAT, write_json

task, output = sys.argv[1:]
record = json.loads(task)
write_json(output, {"format": FORMAT, **record})
for note in record["notes"]:
    print(f"{Path(output).parent.name}: {note}")
