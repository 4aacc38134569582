# The paper's sizes, with every noise matrix drawn in full and held in memory.
matrices: stored
results_dir: results/stored
figures_dir: results/stored/figures
