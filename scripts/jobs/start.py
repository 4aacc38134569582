"""How every rule runs its script: `start.py SCRIPT LOG ARGUMENTS...`, with the job's order on descriptor 3.

What the script prints goes to the terminal as well as the log, which a full disk would lose. Its wall time goes to a
file beside the log: Snakemake's `benchmark:` polls the memory map, which slows large jobs down. Its receipt goes
there too.
"""

import gc
import json
import os
import runpy
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

SCRIPTS = Path(__file__).parents[1]


class Tee:
    def __init__(self, terminal: TextIO, log: TextIO) -> None:
        self.terminal, self.log = terminal, log

    def write(self, text: str) -> int:
        with suppress(OSError):
            self.log.write(text)
        return self.terminal.write(text)

    def isatty(self) -> bool:
        return False  # jobs run side by side, and must not draw progress bars

    def __getattr__(self, name: str) -> Any:
        return getattr(self.terminal, name)


def prepare(log: Path) -> None:
    # One BLAS thread keeps the bits independent of --cores. Numba takes the rule's threads, and its bits never vary.
    os.environ["NUMBA_NUM_THREADS"] = os.environ.get("OMP_NUM_THREADS", "1")
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
        os.environ[f"{library}_THREADS"] = "1"
    os.environ["PYDANTIC_DISABLE_PLUGINS"] = "1"  # looking for them reads the metadata of every installed package
    gc.set_threshold(200_000)  # the imports make many objects, and next to no garbage
    sys.path.insert(0, str(SCRIPTS / "lib"))  # a checkout runs its own library, whichever copy is installed
    sys.stdout = sys.stderr = Tee(sys.stderr, log.open("w", buffering=1, encoding="utf-8", errors="backslashreplace"))


def execute(script: Path, unchecked: bool) -> None:
    """Run the script. If it is `unchecked`, try it without pydantic first."""
    if unchecked:
        from cospike.model.unchecked import LIMITS

        with suppress(*LIMITS):
            runpy.run_path(str(script), run_name="__main__")
            return
        for module in [name for name in sys.modules if name.partition(".")[0] == "cospike"]:
            del sys.modules[module]

    from cospike.errors import InputError

    try:
        runpy.run_path(str(script), run_name="__main__")
    except InputError as error:
        if error.__cause__:  # in a user's own code
            traceback.print_exception(error.__cause__)
        sys.exit(f"Error: {error}")


def run(script: str, log: Path, arguments: list[str]) -> None:
    prepare(log)
    from cospike.runs.hashes import content_hash
    from cospike.runs.receipts import Receipt, Recipe, receipt_path
    from cospike.runs.watching import Watcher

    with os.fdopen(3, encoding="utf-8") as file:
        order = json.load(file)
    outputs = [Path(output) for output in order["outputs"]]
    receipt_file = receipt_path(log, outputs)
    receipt_file.unlink(missing_ok=True)
    inputs = {path: content_hash(path) for path in map(Path, order["inputs"])}

    sys.argv = [script, *arguments]
    watcher = Watcher(SCRIPTS, is_users_method=order["kind"] == "method")
    start = time.perf_counter()
    execute(SCRIPTS / f"{script}.py", unchecked=order["kind"] == "packed")
    log.with_suffix(".seconds").write_text(f"{time.perf_counter() - start:.3f}\n")
    loaded = watcher.hashes(known=[*inputs, *outputs])
    Receipt(Recipe(*order["recipe"]), order["environment"], outputs, inputs, loaded).write(receipt_file)
    gc.freeze()  # spares the last collection, at exit


run(sys.argv[1], Path(sys.argv[2]), sys.argv[3:])
