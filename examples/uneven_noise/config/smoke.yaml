# The same paper at a small size, and at the points that its text quotes: `cospike run --smoke`.
results_dir: results/smoke
figures_dir: results/smoke/figures

experiments:
  steepness: {samples: 1000, replicates: 3, sweep: {values: [1, 100]}}
  penalty: {samples: 1000, replicates: 3, sweep: {values: [0.1, 100]}, grid: [{parameter: condition, values: [100]}]}
  noisy_samples: {samples: 1000, replicates: 3, sweep: {values: [1]}}
  sign: {samples: 1000, replicates: 3, sweep: {values: [1]}}
