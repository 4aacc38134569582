"""Compute one table of `cospike.study.maps`, from a model if it takes one."""

import json
import sys

from cospike.model.model import Model
from cospike.study import maps, tables

name, task, output = sys.argv[1:]
tables.write(output, getattr(maps, name)(*map(Model.model_validate, json.loads(task))))
