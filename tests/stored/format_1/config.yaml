# A config of format 1 that uses every key. It, and the files beside it, must never be edited.
format: 1
seed: 3
matrices: implicit
results_dir: results
figures_dir: figures
reference: paper
memory_gb: 4
experiments:
  every_key:
    model:
      views:
        X: {lambda: 1, alpha: 2, prior: {kind: gaussian, std: 1}, channel: {kind: student_t, nu: 3, sigma: 1}}
        Y: {lambda: 1, alpha: 2, channel: {kind: poisson, rate: 2, missing: 0.1}}
      latent: {kind: gaussian, correlation: 0.5}
    assumed: {latent: {covariance: [[1, 0.7], [0.7, 1]]}}
    sweep: {parameter: lambda, view: Y, assumed: false, values: [1, 2]}
    entries: 20000
    replicates: 1
    estimators: [amp]
    max_iterations: 50
fits:
  mine: {files: [a.csv, b.csv], components: 2, prior: sparse, encoding: utf-8, decimal: ",", samples_in: rows}
