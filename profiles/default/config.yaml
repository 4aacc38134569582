# Snakemake picks this profile up by itself.
scheduler: greedy # the default scheduler takes longer than most of these jobs
rerun-incomplete: true
keep-going: true # a failed claim should not cost the figures that would explain it
logger: cospike # a progress bar; --verbose shows every job
