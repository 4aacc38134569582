# What it costs to assume the wrong correlation, when a weak view depends on a strong one.
# snakemake --cores 2 --configfile config/examples/mismatch.yaml -- results/mismatch/summary.png
experiments:
  mismatch:
    model:
      views: {strong: {lambda: 2}, weak: {lambda: 0.9}}
      latent: {kind: gaussian, correlation: 0.6}
    sweep: {parameter: correlation, assumed: true, values: [0.1, 0.25, 0.4, 0.6, 0.8, 0.95]}
    samples: 5000
    replicates: 3
    estimators: [amp, optimal_spectral]
