# Counts, binary data with gaps, and a sparse view, with only the last one's strength swept.
# snakemake --cores 2 --configfile config/examples/three_views.yaml -- results/three_views/summary.png
experiments:
  three_views:
    model:
      views:
        counts: {lambda: 0.6, channel: {kind: poisson, rate: 2}}
        binary: {lambda: 2, channel: {kind: bernoulli, rate: 0.3, missing: 0.2}}
        sparse: {alpha: 2, prior: {kind: gauss_bernoulli, rho: 0.25, std: 2}}
      latent: {kind: gaussian, covariance: [[1, 0.5, 0.7], [0.5, 1, 0.7], [0.7, 0.7, 1]]}
    sweep: {parameter: lambda, view: sparse, values: [0.4, 0.7, 1.0, 1.3, 1.6, 2.0]}
    samples: 1500
    replicates: 3
    estimators: [amp, optimal_spectral, stacked_pca]
