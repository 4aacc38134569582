# snakemake --cores 2 --configfile config/examples/my_study.yaml -- results/my_study/summary.png
experiments:
  my_study:
    model:
      views:
        X: {lambda: 1, alpha: 1, prior: {kind: gaussian, std: 1}, channel: {kind: gaussian, sigma: 1}}
        Y: {lambda: 4, alpha: 2, prior: {kind: rademacher_bernoulli, rho: 0.1}, channel: {kind: gaussian, sigma: 1}}
      latent: {kind: gaussian, covariance: [[1, 0.6], [0.6, 1]]}
    sweep: {parameter: sigma, values: [0.6, 0.8, 1.0, 1.2, 1.4, 1.7]}
    samples: 2000
    replicates: 5
    estimators: [amp, linear_amp, pls_canonical]
