# The paper's experiments, at the paper's sizes. Your --configfile is laid over this file; docs/config.md has every key.
format: 1
seed: 0
matrices: implicit
results_dir: results
figures_dir: figures
reference: paper

experiments:
  gaussian: # Figs. 3a, S1a, S1c, S3a
    model:
      views:
        X: &unit {lambda: 1, alpha: 1, prior: {kind: gaussian, std: 1}, channel: {kind: gaussian, sigma: 1}}
        Y: *unit
      latent: &linked {kind: gaussian, covariance: [[1, 0.5625], [0.5625, 1]]} # the caption's sqrt(c_v) = 0.75
    sweep:
      parameter: sigma
      values: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.86, 0.92, 0.96, 0.99, 1.02, 1.05, 1.08, 1.11, 1.15, 1.22, 1.3]
    samples: 15000
    replicates: 1
    estimators: [amp, amp_informed, linear_amp, pls_canonical]

  sparse: # Figs. 3b, S3b
    model:
      views:
        X: &sparse {lambda: 4, alpha: 1, prior: {kind: rademacher_bernoulli, rho: 0.02}, channel: {kind: gaussian}}
        Y: *sparse
      latent: *linked
    sweep:
      parameter: sigma
      values: [0.2, 0.27, 0.34, 0.4, 0.45, 0.5, 0.53, 0.56, 0.58, 0.6, 0.62, 0.64, 0.66, 0.68, 0.7, 0.72, 0.74, 0.78, 0.85]
    samples: 15000
    replicates: 1
    estimators: [amp, amp_spectral, amp_informed, linear_amp, pls_canonical]

  cca_noise: # Fig. 4a
    model:
      views: {X: {lambda: 1, alpha: 4}, Y: {lambda: 1, alpha: 4}}
      latent: &strongly_linked {kind: gaussian, covariance: [[1, 0.75], [0.75, 1]]}
    sweep:
      parameter: sigma
      values: [0.1, 0.25, 0.38, 0.46, 0.52, 0.57, 0.64, 0.8, 1.0, 1.2, 1.33, 1.42, 1.5, 1.57, 1.66, 1.9]
    samples: 5000
    replicates: 10
    estimators: [pls_canonical, cca]

  cca_aspect: # Fig. 4b
    model:
      views: {X: {lambda: 2}, Y: {lambda: 2}}
      latent: *strongly_linked
    sweep:
      parameter: alpha
      values: [0.015, 0.03, 0.04, 0.05, 0.065, 0.09, 0.15, 0.3, 0.6, 1, 2.5, 3.5, 4.2, 5.5, 10, 25]
    entries: 25000000
    replicates: 10
    estimators: [pls_canonical, cca]

  low_correlation: # Figs. 5, S4
    model:
      views: {X: *unit, Y: *unit}
      latent: {kind: gaussian, covariance: [[1, 0.04], [0.04, 1]]} # the caption's sqrt(c_v) = 0.2
    sweep:
      parameter: sigma
      values: [0.1, 0.25, 0.4, 0.5, 0.58, 0.65, 0.7, 0.74, 0.78, 0.84, 0.9, 0.95, 0.99, 1.03, 1.08, 1.2]
    samples: 5000
    replicates: 20
    estimators: [amp, linear_amp, pls_canonical, pls_svd]

  trajectory: # Fig. S1b: one run of AMP, step by step
    model:
      views: {X: *unit, Y: *unit}
      latent: *linked
    sweep: {parameter: sigma, values: [0.8]}
    samples: 10000
    estimators: [amp]
    held_to_theory: false # it has a claim of its own
