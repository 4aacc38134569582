# snakemake --profile profiles/slurm. Needs the `slurm` extra.
executor: slurm
jobs: 100
cores: 8 # the most that one Slurm job asks for
latency-wait: 60
group-components: # short jobs share a Slurm job
  point: 4
  theory: 16
  tables: 16
show-failed-logs: true # a job on a node cannot print its error here
