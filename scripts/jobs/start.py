"""Run a script with less garbage collection, which otherwise takes a quarter of a short job's time."""

import gc
import runpy
import sys

gc.set_threshold(200_000)  # the imports make many objects, and next to no garbage
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
gc.freeze()  # spares the last collection, at exit
