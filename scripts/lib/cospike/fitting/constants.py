"""The numbers that several files share, each with its reason. Any other stands beside its use."""

import math

STRAY_FEATURES = 0.1
"""So large a share of the features may reach a view's highest count, or vary less than half as much as counts do."""
FAR_CODE = 3
"""A zero, or a number such as -999, is no measurement if it lies so many standard deviations from those that are."""
FEWEST_TELLING_VALUES = 10
"""A row with fewer different values could equal another by chance."""
LEAST_UNEXPLAINED = 0.05
"""A sample or feature that a fit explains more fully than this tells nothing of its own noise."""
LINK_LEVEL = 0.05
"""The chance of calling views linked that are not."""
TEST_LEVEL = 1 / 60
"""The chance that any view of white noise gets a factor. With the links' share, it keeps false components below 5%."""
FEWEST_GROUPS = math.ceil(1 - math.log2(TEST_LEVEL))
"""With fewer groups, no pattern of signs is rare enough to pass a test."""
MANY_FLIPS = 999
"""The draws of a statistic that costs little. They resolve a p-value of 0.001."""
MOST_FACTORS = 40
"""Of a view. Further ones cost time, and add little to a prediction."""
SAMPLES_PER_FACTOR, FEATURES_PER_FACTOR = 3, 2
"""With fewer, too little would be left to tell the noise from."""
EDGE_MARGIN = 1.03
"""A factor stands out if its singular value exceeds the estimated edge by this factor, which covers its error."""
EDGE_GAP = 0.2
"""If a later singular value lies this share below the line, those on it are factors. Noise flattens out instead."""
MOST_PROMINENT, MOST_COMPONENTS = 15, 20
"""Of a view with correlated noise: the factors that count as components by their variance, and all components with
those that links reveal. Later ones do not recur in another sample, and they unsettle the rotation of the first."""
FLIP_COUNTS, QUICK_FLIPS = (127, 255, 511), 63
"""A fit takes one of the first, as more flips find a few more links. The second just resolves the level of the test,
and serves refits. With the data as they are, each makes a power of two."""
NEW_FACTOR_SHARE = 0.5
"""A link reveals a new factor if the known ones hold less than this share of it."""
NEGLIGIBLE_LOADING = 0.1
"""A squared loading below this share of its sampling variance is no reason to go on iterating, and a factor with
such loadings has died out."""
COARSE_WEIGHTS, FINE_WEIGHTS = 2.0, 2 ** (1 / 6)
"""Weights are rounded to powers of these, so that many samples share one posterior: during AMP, and for a result."""
CORRELATION_SLACK = 0.02
"""Added to the diagonal of a component's correlations, so that no one perfect link outweighs all else."""
NULL_OBJECTIVE_RANGE = 3.0
"""Between two factors that are truly alike, the objective moves by about 1 for each view, and seldom by this much."""
LEAST_SIGNAL_SHARE = 0.01
"""An estimate that seems to be all error is taken to hold this share of signal, so that it keeps its direction."""
