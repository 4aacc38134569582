# Snakemake picks this profile up by itself.
scheduler: greedy # the default scheduler takes longer than most of these jobs
scheduler-subsample: 16 # and this one would look at the inputs of hundreds of ready jobs, many times a second
rerun-incomplete: true
keep-going: true # a failed claim should not cost the figures that would explain it
logger: cospike # a progress bar; --verbose shows every job
