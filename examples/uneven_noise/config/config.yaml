seed: 0

experiments:
  # How much do PLS and ridge CCA lose as the spectrum steepens?
  steepness:
    model: &coloured
      views:
        X: &coloured_view
          lambda: 1.5
          alpha: 4
          channel: {kind: gaussian, spectrum: {kind: power_law, exponent: 1, condition: 30}}
        Y: *coloured_view
      latent: {kind: gaussian, correlation: 0.8}
    sweep: {parameter: condition, values: [1, 3, 10, 30, 100, 300]}
    samples: 4000
    replicates: 8
    estimators: &three [amp, pls_svd, ridge_cca]
    options: &ridge {ridge_cca: {penalty: 1}}

  # Which penalty is best?
  penalty:
    model: *coloured
    sweep: {parameter: penalty, estimator: ridge_cca, values: [0.03, 0.1, 0.3, 1, 3, 10, 100]}
    grid: [{parameter: condition, values: [1, 10, 100]}]
    samples: 4000
    replicates: 4
    estimators: [ridge_cca]

  # Does it matter whether the noisy samples are the same ones in both views? In each, a quarter of them are noisy.
  noisy_samples:
    model:
      views:
        X: &uneven_view
          lambda: 1.3
          alpha: 4
          channel: {kind: gaussian, sample_variances: [1, 1, 1, 5, 1, 1, 1, 5, 1, 1, 1, 5, 1, 1, 1, 5]}
        Y: *uneven_view
      latent: {kind: gaussian, correlation: 0.75}
    sweep: {parameter: sigma, values: [0.6, 0.8, 1, 1.2, 1.6, 2.2]}
    grid:
      - cases:
          same: {}
          independent: {model: {views: {Y: {channel: {sample_variances: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 5, 5, 5, 5]}}}}}
    samples: 4000
    replicates: 6
    estimators: *three
    options: *ridge

  # What does knowing that a signal is non-negative gain? Both cases have the same data.
  sign:
    model:
      views:
        X: &switched_view {lambda: 2, prior: {kind: bernoulli, rho: 0.3}}
        Y: *switched_view
      latent: {kind: gaussian, correlation: 0.6}
    sweep: {parameter: sigma, values: [0.4, 0.7, 1, 1.4, 2, 3]}
    grid:
      - cases:
          known: {estimators: [amp, pls_svd]}
          unknown:
            assumed:
              views:
                X: &either_sign {prior: {kind: rademacher_bernoulli, rho: 0.3}}
                Y: *either_sign
    samples: 4000
    replicates: 8
    estimators: [amp]
