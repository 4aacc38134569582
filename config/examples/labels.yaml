# Two views of +/-1 labels that agree on 90% of the samples.
# snakemake --cores 2 --configfile config/examples/labels.yaml -- results/labels/summary.png
experiments:
  labels:
    model:
      views: {X: {}, Y: {}}
      latent: {kind: finite, points: [[1, 1], [-1, -1], [1, -1], [-1, 1]], probabilities: [0.45, 0.45, 0.05, 0.05]}
    sweep: {parameter: sigma, values: [0.5, 0.7, 0.9, 1.05, 1.3]}
    samples: 5000
    replicates: 3
    estimators: [amp, optimal_spectral]
