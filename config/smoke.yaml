# The same DAG on small sizes and coarse grids, into folders of its own.
results_dir: results/smoke
figures_dir: results/smoke/figures
reference: smoke

experiments:
  gaussian: {samples: 3000, sweep: {values: [0.2, 0.6, 0.8, 1.3]}}
  sparse: {samples: 6000, sweep: {values: [0.3, 0.45, 0.66, 0.9]}}
  cca_noise: {samples: 1200, replicates: 3, sweep: {values: [0.2, 0.9, 2.2]}}
  cca_aspect: {entries: 1000000, replicates: 3, sweep: {values: [0.01, 0.5, 2.5, 12]}}
  low_correlation: {samples: 1500, replicates: 5, sweep: {values: [0.2, 0.5, 1.3]}}
  trajectory: {samples: 4000}

  spectral_equal: {samples: 2000, replicates: 2, sweep: {values: [0.7, 1.35]}}
  spectral_unequal: {samples: 4000, replicates: 2, sweep: {values: [1.3, 2.2]}}
  spectral_thresholds: {grid: [{parameter: correlation, values: [0, 0.5, 1]}]}
  sizes:
    grid:
      - cases:
          100: {samples: 100, replicates: 24, sweep: &centre {values: [1.0711]}}
          250: {samples: 250, replicates: 16, sweep: *centre}
          600: {samples: 600, replicates: 12, sweep: *centre}
          1500: {samples: 1500, replicates: 8, sweep: *centre}
  sparse_phases: {grid: [{parameter: rho, values: [0.004, 0.02, 0.3]}]}
  views: {samples: 2000, replicates: 2, sweep: {values: [0.7, 1.05]}}
  mixed_channels: {samples: 800, replicates: 2, sweep: {values: [0.8, 1.8, 2.6]}}
  trap_small: &trap {samples: 2000, replicates: 8, sweep: {values: [0.4, 0.5]}}
  trap_large: {<<: *trap, samples: 4000}
  prediction: {samples: 600, replicates: 3, sweep: {values: [0.4, 0.9]}}
  few_labels: {samples: 2000, replicates: 2, sweep: {values: [0.2, 1]}}
  chain: {samples: 10000, replicates: 3, sweep: {values: [0.9]}}
  extra9_absent: {samples: 1500, replicates: 2, sweep: {values: [0, 0.6]}}
  extra10_further: {samples: 1000, replicates: 2, sweep: {values: [0.6, 6]}}
  extra11_correlated: {samples: 800, replicates: 2, sweep: {values: [0, 0.9]}}
