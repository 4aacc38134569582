# run.sh PYTHON SCRIPT LOG [ARGUMENTS...]: how every rule runs its script.
set -euo pipefail
scripts=$(dirname "$(dirname "$0")") python=$1 script=$2 log=$3
shift 3

# One BLAS thread keeps the bits independent of --cores. Numba takes the rule's threads; its bits never depend on them.
export NUMBA_NUM_THREADS=$OMP_NUM_THREADS
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1
export PYDANTIC_DISABLE_PLUGINS=1 # looking for them reads the metadata of every installed package
export PYTHONPATH=$scripts/lib${PYTHONPATH:+:$PYTHONPATH}

# Errors go to the terminal as well as the log, which a full disk would lose. The time goes to a file of its own:
# Snakemake's `benchmark:` polls the memory map, which slows large jobs down.
TIMEFORMAT=%R
{ time "$python" -P "$scripts/jobs/start.py" "$scripts/$script.py" "$@" 2>&1 | tee -- "$log" >&3; } 3>&2 2>"${log%.log}.seconds"
