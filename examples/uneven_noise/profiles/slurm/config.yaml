# snakemake --profile profiles/slurm. Needs the `slurm` extra.
executor: slurm
jobs: 100
cores: 8 # the most that one Slurm job asks for
latency-wait: 60
groups: # short jobs share a Slurm job
  estimate: point
  generate: point
  aggregate_simulation: tables
  aggregate_theory: tables
  join_cells: tables
  describe: tables
  solve: theory
  trace: theory
  solve_sweep: theory
group-components:
  point: 4
  theory: 16
  tables: 16
show-failed-logs: true # a job on a node cannot print its error here
