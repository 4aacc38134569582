# AMP on two matrices of a million by a million, which would take 8 TB to store. Away from the threshold it needs few
# steps, and the memory that a job asks for grows with their number.
# snakemake --cores 2 --configfile config/examples/million.yaml -- results/million/summary.png
experiments:
  million:
    model:
      views: {X: {}, Y: {}}
      latent: {kind: gaussian, correlation: 0.5625}
    sweep: {parameter: sigma, values: [0.5, 0.65, 0.8]}
    samples: 1000000
    estimators: [amp]
    max_iterations: 40
