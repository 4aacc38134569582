# How do networks combine the views? Two methods of one's own, beside ours and the Bayes limit.
# snakemake --cores 2 --configfile config/examples/networks.yaml -- results/networks/summary.png
estimators:
  autoencoder: config/examples/networks.py:autoencoder
  two_towers: config/examples/networks.py:two_towers

experiments:
  networks:
    model:
      views: {X: {}, Y: {}}
      latent: {kind: gaussian, correlation: 0.5625}
    sweep: {parameter: sigma, values: [0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1]}
    samples: 2000
    replicates: 4
    estimators: [amp, stacked_pca, pls_canonical, autoencoder, two_towers]
