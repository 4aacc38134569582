seed: 0

experiments:
  bumps:
    model:
      views:
        X: &view {prior: {kind: two_bumps, width: 0.3}} # from scripts/plugins/two_bumps.py
        Y: *view
      latent: {kind: gaussian, correlation: 0.6}
    sweep: {parameter: sigma, values: [0.5, 0.7, 0.85, 1.0, 1.3]}
    samples: 2000
    replicates: 3
    estimators: [amp, pls_svd]
