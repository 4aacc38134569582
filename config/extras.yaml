# The experiments behind the target `extras`. Always loaded, like config.yaml, but not part of the default run.
successors:
  size_1: the case 500 of sizes
  size_2: the case 2000 of sizes
  size_3: the case 8000 of sizes
  size_4: the case 32000 of sizes
  views_1: the case 1 of views
  views_2: the case 2 of views
  views_4: the case 4 of views
  views_8: the case 8 of views

experiments:
  spectral_equal: # Extra 1: the model of Fig. 3a
    model: &pair
      views: {X: {}, Y: {}}
      latent: &linked {kind: gaussian, correlation: 0.5625}
    sweep:
      parameter: sigma
      values: [0.3, 0.45, 0.6, 0.7, 0.78, 0.85, 0.9, 0.94, 0.97, 1.0, 1.03, 1.06, 1.09, 1.13, 1.2, 1.3]
    samples: 10000
    replicates: 3
    estimators: [optimal_spectral, linear_amp, stacked_pca, pca, pls_canonical, pls_svd]

  spectral_unequal: # Extra 1: few clean features beside many noisy ones
    model:
      views: {X: {lambda: 1, alpha: 20}, Y: {lambda: 3, alpha: 0.2}}
      latent: {kind: gaussian, correlation: 0.9}
    sweep:
      parameter: sigma
      values: [1.2, 1.4, 1.6, 1.75, 1.9, 2.0, 2.08, 2.15, 2.2, 2.25, 2.3, 2.35, 2.4, 2.47, 2.6, 3.0]
    samples: 20000
    replicates: 3
    estimators: [optimal_spectral, linear_amp, stacked_pca]

  spectral_thresholds: # Extra 1a
    model: *pair
    sweep: {parameter: sigma, values: [0.6, 0.8, 1.0, 1.2]}
    grid:
      - parameter: correlation
        values: [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1]
    estimators: []

  sizes: # Extra 2. The transition narrows as d^(-1/3), and so do these sweeps around its centre, sigma = 1.0711.
    model: *pair
    sweep: {parameter: sigma}
    grid:
      - cases:
          500: {samples: 500, sweep: {values: [0.8867, 0.9745, 1.0711, 1.1772]}}
          2000: {samples: 2000, sweep: {values: [0.9509, 1.0092, 1.0711, 1.1368]}}
          8000: {samples: 8000, sweep: {values: [0.9937, 1.0317, 1.0711, 1.112]}}
          32000: {samples: 32000, sweep: {values: [1.0217, 1.0461, 1.0711, 1.0967]}}
    replicates: 48
    estimators: [amp]
    max_iterations: 400
    held_to_theory: false # it shows the departure from the theory

  sparse_phases: # Extra 3: the model of Fig. 3b
    model: &sparse_pair
      views:
        X: &sparse {lambda: 4, prior: {kind: rademacher_bernoulli, rho: 0.02}}
        Y: *sparse
      latent: *linked
    sweep: {parameter: sigma, values: [0.25, 2.5]}
    grid:
      - parameter: rho
        values: [0.004, 0.00502, 0.0063, 0.00791, 0.00993, 0.0125, 0.0156, 0.0196, 0.0246, 0.0309, 0.0388, 0.0487, 0.0611,
                 0.0767, 0.0963, 0.121, 0.152, 0.19, 0.239, 0.3]
    estimators: []

  views: # Extra 4b
    model: {views: {A: {}}, latent: *linked}
    sweep:
      parameter: sigma
      values: [0.5, 0.65, 0.8, 0.88, 0.95, 1.0, 1.05, 1.1, 1.15, 1.2, 1.25, 1.3, 1.35, 1.4, 1.5, 1.6]
    grid:
      - cases:
          1: {}
          2: &two {model: {views: {B: {}}}}
          4: &four {model: {views: {B: {}, C: {}, D: {}}}}
          8: &eight {model: {views: {B: {}, C: {}, D: {}, E: {}, F: {}, G: {}, H: {}}}}
    samples: 10000
    replicates: 2
    estimators: [amp]

  gain_from_views: # Extra 4a
    model: {views: {A: {}}, latent: *linked}
    sweep: {parameter: sigma, values: [1.0, 1.7]}
    grid:
      - cases:
          2: *two
          3: {model: {views: {B: {}, C: {}}}}
          4: *four
          5: {model: {views: {B: {}, C: {}, D: {}, E: {}}}}
          6: {model: {views: {B: {}, C: {}, D: {}, E: {}, F: {}}}}
          7: {model: {views: {B: {}, C: {}, D: {}, E: {}, F: {}, G: {}}}}
          8: *eight
      - {parameter: correlation, values: [0.3, 0.5625, 0.8, 1]}
    estimators: []

  mixed_channels: # Extra 5
    model:
      views:
        heavy: {channel: {kind: student_t, nu: 3, sigma: 1}}
        binary: {channel: {kind: bernoulli, rate: 0.5}}
      latent: {kind: gaussian, correlation: 0.8}
    sweep:
      parameter: lambda
      values: [0.8, 0.95, 1.1, 1.17, 1.24, 1.32, 1.42, 1.55, 1.7, 1.85, 2.0, 2.2, 2.4, 2.6, 2.9, 3.2]
    samples: 3000
    replicates: 5
    estimators: [amp, pls_canonical]

  trap_small: &trap # Extra 6: the model of Fig. 3b
    model: *sparse_pair
    sweep: {parameter: sigma, values: [0.44, 0.5, 0.53, 0.56, 0.58]}
    samples: 3000
    replicates: 24
    estimators: [amp, amp_spectral]
    held_to_theory: false # it shows the departure from the theory
  trap_large:
    <<: *trap
    samples: 15000
    replicates: 12

  prediction: # Extra 7
    model: &supervised
      views: {X: {}, Y: {}}
      latent: *linked
      outcome: {correlation: [0.7, 0.5], labelled: 0.5}
    sweep: {parameter: sigma, values: [0.2, 0.35, 0.5, 0.65, 0.8, 0.92, 1.05, 1.2, 1.4]}
    samples: 2000
    replicates: 5
    estimators: [amp, ridge, pls_regression, stacked_pca]
  few_labels:
    model: *supervised
    sweep: {parameter: labelled, values: [0.02, 0.05, 0.1, 0.2, 0.5, 1]}
    samples: 10000
    replicates: 4
    estimators: [amp]

  chain: # Extra 8: a strong view, then five that are too weak alone
    model:
      views: {A: {lambda: 2}, B: &weak {lambda: 0.6}, C: *weak, D: *weak, E: *weak, F: *weak}
      latent: {kind: graph, edges: [[A, B, 0.9], [B, C, 0.9], [C, D, 0.9], [D, E, 0.9], [E, F, 0.9]]}
    sweep: {parameter: correlation, values: [0.6, 0.8, 0.9]}
    samples: 20000
    replicates: 5
    estimators: [amp]

  extra9_absent: # a wide view, and a weak one that some samples lack
    model:
      views: {X: {lambda: 2, alpha: 0.25}, Y: {lambda: 0.8, alpha: 1}}
      latent: {kind: gaussian, correlation: 0.9}
    sweep: {parameter: absent, view: Y, values: [0, 0.2, 0.4, 0.6, 0.75, 0.9]}
    samples: 4000
    replicates: 4
    estimators: [amp]

  extra10_further: # a weak shared factor among private ones, of which the first grows stronger
    model:
      views: {X: {lambda: 1.5, alpha: 2}, Y: {lambda: 1.5, alpha: 2}}
      latent: {kind: gaussian, correlation: 0.8}
      further: [{lambda: {X: 1}}, {lambda: {Y: 2.2}}]
    sweep: {parameter: lambda, further: 0, values: [0.6, 2.2, 2.8, 3.5, 4.5, 6]}
    samples: 2000
    replicates: 4
    estimators: [multiview_amp, pls_svd]
    held_to_theory: false # at a finite size, factors of nearly equal strength mix

  extra11_correlated: # noise that is correlated between neighbouring features
    model:
      views: {X: {lambda: 1.2, alpha: 4}, Y: {lambda: 1.2, alpha: 4}}
      latent: {kind: gaussian, correlation: 0.75}
    sweep: {parameter: autocorrelation, values: [0, 0.2, 0.35, 0.5, 0.65, 0.8]}
    samples: 2000
    replicates: 3
    estimators: [amp, multiview_amp_correlated, multiview_amp, ridge_cca, cca, pls_svd, pca]
