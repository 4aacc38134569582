"""The numbers that decide a result, each with its reason, in the order of the stages.

Numbers that only affect speed, memory or rounding stay beside the code that uses them.
"""

import math

# Recognising

LONG_TAIL = 0.7
"""Values are skewed as counts and raw intensities are beyond this skewness, which weights and pulses do not reach."""
FEWEST_COUNTED_FEATURES = 12
"""In a narrower panel, such as ten antibodies, the total is the biology and no depth."""
STRAY_FEATURES = 0.1
"""So large a share of the features may reach a view's highest count, or vary less than half as much as counts do."""
LEAST_COUNT_VARIATION = 0.2
"""The typical feature's spread over its mean. Measures of the body vary less, and counts of any depth more."""
LARGEST_TYPICAL_COUNT = 1e4
"""Whole numbers whose median is larger are rounded intensities."""
LEAST_LOG_SPREAD = 0.8
"""The spread of a typical feature's logarithm, beyond which the raw values lose over a quarter of a signal."""
FEWEST_BESIDE_CODE = 4
"""A feature needs so many measurements to show that a number lies apart from them."""
FAR_CODE = 3
"""A zero, or a number such as -999, is no measurement if it lies so many standard deviations from those that are."""
LOWEST_VALUES = 0.001
"""The quantile that counts as a view's lowest value."""
COMMON_LEVEL = 0.1
"""A feature has levels if this share of its values repeat the lowest."""
COPY_CORRELATION = 0.9999
"""Two columns are copies beyond this correlation, which allows for rounding to about three digits."""
FEWEST_COPIED_VALUES = 8
"""A column with fewer values away from its median could equal another by chance."""
FEWEST_TELLING_VALUES = 10
"""A row with fewer different values could equal another by chance."""

# Preparing: counts

DEPTH_TERMS = 4
"""A count feature's mean is at most a cubic in log depth, which follows the bend of the logarithm closely enough."""
SAMPLES_PER_DEPTH_TERM = 15
"""Fewer samples than this for each term would fit their noise."""
DEPTH_QUANTILES = (0.002, 0.998)
"""The cubic is held constant beyond these depths, where a few samples would steer it."""
LEAST_DEPTH_RANGE = 0.1
"""Log depths within this range count as equal, and the mean is then a constant."""
NEW_DEPTH_REACH = 20
"""New samples may be this many times deeper or shallower than any that was fitted. Beyond that they get a warning."""
NEW_DEPTH_TERMS = 8
"""A polynomial in log depth with this many terms follows the theory's trend over all that range."""
LEAST_DISPERSION = 1e-3
"""A feature that looks exactly Poisson still gets a finite knee."""
LOWEST_RATE = 0.05
"""An expected count is at least this share of its feature's mean. A linear fit can reach zero, but a rate cannot."""

# Preparing: outliers and noise

OUTLIER_ENERGY = 100.0
"""An outlier's mean square exceeds the median sample's by this factor, so its values do by a factor of 10."""
OUTLIER_SHARE_OF_ENERGY = 0.01
"""A sample with less of the view's sum of squares cannot swamp it, however large it is."""
SAMPLES_PER_OUTLIER = 20
"""If more than one in so many samples is that large, they are a part of the study and no mistake."""
MOST_NOISE_STEPS = 30
"""The noise of features and of samples is estimated in turn at most so often. It usually settles within five."""
SETTLED_NOISE = 0.15
"""The noise has settled once it moves by this share of its sampling error."""
SETTLED_GAIN = 0.05
"""With missing cells, a step must also gain less likelihood than this share of what a new factor would."""
LEAST_NOISE = {"float64": 1e-3, "float32": 3e-3}
"""As a share of a feature's spread. Smaller residuals would be lost to rounding at that precision."""
LEAST_UNEXPLAINED = 0.05
"""A sample or feature that a fit explains more fully than this tells nothing of its own noise."""
LEAST_VISIBLE_RESIDUAL = 2 / 3
"""Relative to other features, one keeps this share of its residual when the samples are weighted. Otherwise the
weights could hide a rare feature's whole spread, by calling each sample that shows it noisy."""
QUIETEST_SAMPLE = 0.01
"""The least variance of a sample's noise, relative to the typical one. A row filled with means seems to have none."""
WEIGHTED_VARIANCES = (1 / 4, 25)
"""Beyond these variances a sample's weight changes no more. A heavy sample would draw a factor to itself."""
MOST_SHRINKAGE = 3.0
"""A sample's noise is drawn towards the typical one by at most so many standard errors, so outliers stay outliers."""

# Preparing: correlated noise

MOST_PREDICTORS, FEATURES_PER_PREDICTOR, SAMPLES_PER_PREDICTOR = 24, 6, 5
"""A feature's noise is regressed on at most so many others, and on fewer in a view with few features or samples."""
SHORTLIST = 128
"""A feature's neighbours are sought among so many that correlate with it most, and its predictors among those."""
NEIGHBOUR_LEVEL = 0.01
"""The chance that either test, of a pair or of a pool, gives a feature with independent noise a neighbour."""
POOLING_ROUNDS = 3
"""A feature's pool is formed so many times. The first is open enough for one other feature to join by chance, as a pool
without members cannot grow. Later ones are not, or chance members would vouch for each other."""
LEAST_INNOVATION = 1e-4
"""A regression must leave this share of a feature's variance, or it would blow up rounding errors."""
BEYOND_PREDICTORS = 1.5
"""Noise among m features cannot give an eigenvalue above m. One that is this many times larger is a factor."""
FACTOR_DISTORTION = 3.0
"""A factor that is taken out of n features takes some of their noise along. Until the whitening is right, that moves
each correlation by about 1 / n. Its variance is taken to be this over n^2, as chosen on simulated narrow views."""
CLEAR_LINK = 5.0
"""A link of the plain views is kept out of the whitening if it lies so many standard deviations above the flips. That
is so rare that the whitened views' test keeps its level."""
MOST_WHITENING_ROUNDS, SETTLED_COST = 12, 1.0
"""The factors and the whitening are learnt in turn at most so often in a row. They have settled once the count repeats
and the cost falls by less than the second number for each feature. That is well below the cost of one more factor."""

# Counting

LINK_LEVEL = 0.05
"""The chance of calling views linked that are not."""
TEST_LEVEL = 1 / 60
"""The chance that any view of white noise gets a factor. With the links' share, it keeps false components below 5%."""
FEWEST_GROUPS = math.ceil(1 - math.log2(TEST_LEVEL))
"""With fewer groups, no pattern of signs is rare enough to pass a test."""
MANY_FLIPS = 999
"""The draws of a statistic that costs little. They resolve a p-value of 0.001."""
FEW_FLIPS, FAR_TAIL = 20, 1e-6
"""So many draws decide, if the observed value lies so far out in their tail that its shape does not matter."""
MOST_FACTORS = 40
"""Of a view. Further ones cost time, and add little to a prediction."""
SAMPLES_PER_FACTOR, FEATURES_PER_FACTOR = 3, 2
"""With fewer, too little would be left to tell the noise from."""
LEAST_RANK_GROWTH = 0.05
"""The count stops once a round adds less than this share and ends at no gap. Correlated noise would go on to give
one more each time."""
LEAST_BACKGROUND_GROWTH = 0.25
"""Where the noise is known to be correlated, a round must add this share. The size of a background hardly matters."""
MOST_UNEVENNESS = 2.0
"""Without missing cells and groups, uneven noise cannot raise the top eigenvalue by more than this factor."""

WHITENESS_ERRORS, WHITENESS_SLACK = 3.0, 1.05
"""Noise counts as white if its spectrum is at most so many standard errors wider than this multiple of a white one.
Learnt scales are never exact, and in a large view the test would otherwise notice that."""
EDGE_MARGIN = 1.03
"""A factor stands out if its singular value exceeds the estimated edge by this factor, which covers its error."""
LONGEST_EDGE, SHORTEST_EDGE, FEATURES_PER_EDGE_VALUE = 20, 10, 3
"""So many singular values make an edge, if a line fits them to within that margin. A narrow view has a shorter one,
as the rest of its spectrum bends away from the line."""
EDGE_LEAD = 0.2
"""The line is drawn without this share of them at the top, which may be factors. A second line goes through
as many after the first, as a factor on a flat top can lie below the first line."""
EDGE_GAP = 0.2
"""If a later singular value lies this share below the line, those on it are factors. Noise flattens out instead."""
MOST_PROMINENT, MOST_COMPONENTS = 15, 20
"""Of a view with correlated noise: the factors that count as components by their variance, and all components with
those that links reveal. Later ones do not recur in another sample, and they unsettle the rotation of the first."""

# Linking

FEWEST_DIRECTIONS, MOST_CROSS_PRODUCTS = 96, 25 * 10**7
"""A view is searched in all its principal components, as far as one comparison takes at most the second number of
multiplications. A view with very many samples still keeps the first number of them."""
SPECTRUM_BLUR = 0.3
"""A spectrum is smoothed over this share of each eigenvalue. Its transforms have a pole at every one."""
LINK_PRECISION = 1.0
"""What a link adds to the precision of a score: c^2 / (1 - c^2), for a correlation c of about 0.7."""
BULK_POLE = 1.3
"""In white noise, a factor just below the threshold overlaps with an eigenvector as 1 / (pole - eigenvalue). This is
the pole that is assumed, relative to the edge."""
STRENGTH_STEP, RANK_STEP = 2.5, 1.5
"""Each weighting is for a factor that is so many times weaker than the last, and peaks so many times further down the
spectrum. A factor in between is served nearly as well by either."""
NARROW_DIRECTIONS = 48
"""The weighting for a factor that stands out takes only so many leading directions."""
FLIP_COUNTS, QUICK_FLIPS = (127, 255, 511), 63
"""A fit takes one of the first, as more flips find a few more links. The second just resolves the level of the test,
and serves refits. With the data as they are, each makes a power of two."""
MOST_FLIPPED_PRODUCTS, PRODUCTS_PER_PAIR = 3 * 10**9, 2 * 10**6
"""The flips are as many as fit into so many multiplications. The statistics of one flip of a pair of views
take as long as the second number of them, however small the views are."""
LEAST_CENTRED_SHARE = 1e-3
"""A flipped direction of which centring leaves less is not fully restored, as only rounding errors would be."""
FEWEST_LANCZOS_STEPS, LANCZOS_STEPS_PER_ROOT = 3, 0.5
"""The steps behind each statistic grow with the root of the number of directions. The more there are, the more crowded
is the top of the spectrum, and a factor near the threshold leads it by little."""
JOINT_STEPS = 20
"""Of the iteration on all views at once. It is for factors close to the threshold, where the gap is small."""
MEMBER_LEVEL = 0.1
"""A view takes part in a factor that all together show if its own share of that is significant at this level."""
PVALUE_MARGIN = 1.5
"""The p-value is multiplied by this, as flips are exact only for symmetric data, and real data are skewed."""
SMALLEST_PVALUE = 0.001
"""Nothing smaller is reported, as the flips could not resolve it."""
NEW_FACTOR_SHARE = 0.5
"""A link reveals a new factor if the known ones hold less than this share of it."""
MOST_LINK_SHARE, FIRM_CORRELATION = 0.75, 0.45
"""The share of a linked direction beside a principal axis, where a view's components are set apart from its
background. The link then keeps at least 95% of its variance. It gets this share from that correlation on, which is
what a factor near the edge of correlated noise shows if its true scores correlate at about 0.7."""

# Inference

LEAST_SPIKE = 1.03
"""AMP starts a factor at least this far past the threshold, as zero is a fixed point that it could not leave."""
FIRST_CORRELATION_SHRINKAGE = 0.9
"""AMP starts from shrunk correlations between the scores, as it could not leave a singular covariance."""
FIRST_NONZERO_SHARE = 0.3
"""The sparse prior starts from this share of non-zero loadings, from which it can move either way."""
FEW_SCORES = 14
"""With fewer scores than this, their correlations are shrunk less: that would bias a weak view's correlation."""
MOST_EM_STEPS = 16
"""Steps for the scores' covariance within one AMP step. After only one, a weak view's loadings would settle first."""
NEGLIGIBLE_LOADING = 0.1
"""A squared loading below this share of its sampling variance is no reason to go on iterating, and a factor with
such loadings has died out."""
DIVERGED = 1e3
"""Only a broken iteration reaches this mean square of scores or standardised loadings. It should be below 1."""
REVERSAL, DAMPING, RECOVERY, LEAST_RATE = -0.3, 0.6, 1.1, 0.05
"""If a step's cosine with the one before is below the first, AMP oscillates, and its rate falls by the second factor.
Otherwise the rate rises by the third. It never falls below the fourth, at which AMP would only seem to settle."""
COARSE_WEIGHTS, FINE_WEIGHTS = 2.0, 2 ** (1 / 6)
"""Weights are rounded to powers of these, so that many samples share one posterior: during AMP, and for a result."""

# Axes

CORRELATION_SLACK = 0.02
"""Added to the diagonal of a component's correlations, so that no one perfect link outweighs all else."""
GAUSSIAN_KURTOSIS_ERRORS = 3.0
"""Loadings count as Gaussian if their kurtosis is within so many standard errors of a Gaussian's."""
DENSEST, CAP_SHARPNESS = 0.94, 50.0
"""The mean size of loadings counts as at most this share of their root mean square, which is 0.80 for Gaussian ones
and 1 for equal ones. The cap sets in over a range of one part in the second number."""
NEGENTROPY_WEIGHT = 0.1
"""What a sample's score counts for in choosing axes. With more, the axes follow the clusters of the samples at hand,
and recur less in others. It was chosen on the labelled sets of docs/evidence.md."""
MOST_NEGENTROPY_SAMPLES = 2000
"""So many samples show the shape of a score's distribution well enough."""
MOST_ROTATION_STEPS, ROTATION_TOLERANCE = 600, 0.05
"""The rotation stops once no angle is further from its optimum than this share of its standard error. Four views
of 20 components take about 50 steps."""
ROTATION_MOMENTUM = 0.4
"""A step keeps this share of the one before. The estimated curvature is too high along some angles, where plain steps
creep, and too low along others, where they swing to and fro. Momentum mends both, and halves the number of steps."""
LEAST_CURVATURE, LARGEST_TURN = 0.1, 0.2
"""Where the objective is flat, a step would leap past the nearest minimum. So this much for each observation is added
to an angle's curvature, and a step is at most about so many radians. With longer steps, some real views reach another
minimum once their samples are shuffled."""
ROUGH_BLUR, ROUGH_TOLERANCE = 0.3, 0.3
"""The rough descent takes loadings below this share of their mean square for zero, and stops at this tolerance. Each
loading that crosses zero otherwise makes a small minimum of its own."""
MOST_PAIRING_ROUNDS = 3
"""Rotation and pairing are found in turn at most so often. Later rounds only swap pairs that are alike."""
NULL_OBJECTIVE_RANGE = 3.0
"""Between two factors that are truly alike, the objective moves by about 1 for each view, and seldom by this much."""
WIDEST_ALIKE_SET = 5
"""That range grows with the number of equal factors up to so many. Sets of 8 and 10 are still found nearly whole."""
CLEAR_LEAN, LEAN_ERRORS = 0.75, 4.0
"""Loadings lean to one side if that holds this share of their summed sizes, and so many standard errors."""

LEAST_SIGNAL_SHARE = 0.01
"""An estimate that seems to be all error is taken to hold this share of signal, so that it keeps its direction."""
HANDFUL, SAMPLES_PER_HANDFUL = 8, 8
"""A component is listed last if it lives in fewer samples than this, and than this part of all. A Gaussian score
lives in a third of the samples."""

# Predicting

MOST_TARGET_AXES = 255
"""So many of a target's principal components are regressed."""
RIDGE_PENALTIES = tuple(10 ** (power / 1.5) for power in range(-9, 4))
"""Relative to the largest eigenvalue. They run from plain least squares to next to no prediction."""
LEAST_EVIDENCE = 2.0
"""A view predicts another if it explains more than this many samples' worth of one component's variance."""
LEAST_OUTCOME_NOISE = 0.1
"""Of an outcome's variance. A link explains more of it in the fitted samples than it would in others."""
CALIBRATION_PENALTY = 0.1
"""On the logistic slopes of standardised contrasts. It allows slopes near 3, and keeps separable classes finite."""
MOST_VIEWS_IN_ANY_SET = 8
"""Classes are calibrated for every set of up to so many views. Of more, a sample uses the largest set that is known."""
FEWEST_REGRESSION_SAMPLES = 5
"""Two views with fewer samples in common cannot be cross-validated."""
LEGACY_WEIGHTS = 2 ** (1 / 3)
"""Models of formats 1 and 2 round the samples' weights to powers of this, as they did when they were made."""

# Diagnostics

NOISY_SAMPLE = 3.0
"""A sample is named if its noise is this many times the typical one."""
DOMINANT_SAMPLE = 0.5
"""A sample is named if it makes up more than this share of a component's variance."""
NO_NOISE = 4e-3
"""A view whose median noise is below this share of the spread has reached `LEAST_NOISE`."""
HEAVY_KURTOSIS = 4.0
"""Noise has heavy tails beyond this kurtosis. A Gaussian's is 3."""
CENSORING_SHIFT = 0.2
"""The signal in the missing cells may lie this far to one side, in units of its own spread."""
FEWEST_CROWDING_FACTORS, CROWDED_FEATURES = 4, 8
"""A whitened view is crowded with at least so many factors, and fewer than so many features for each. A whitening that
has failed on a narrow view nearly always ends there."""
ALIKE_NEIGHBOURS, NEIGHBOUR_ERRORS = 0.15, 2.0
"""Neighbouring samples are alike beyond this autocorrelation, and so many standard errors. It takes two such views."""
GROUPED_NEIGHBOURS = 0.15
"""If a smaller share of all neighbours lie in different groups, the groups already allow for their likeness."""
MOST_STEPS_IN_ORDER, SAMPLES_PER_STEP = 10, 25
"""Before that, so many of the other views' steps are taken out, as the samples may be sorted by their classes."""
SMALLEST_RARE_GROUP = 3
"""Fewer samples are outliers, and no group."""
RARE_GROUP_DISTANCE = 3.0
"""Its members lie so many robust standard deviations from the rest, in both views."""
RARE_GROUP_SHUFFLES = 199
"""Its scores must correlate better than in any of so many shuffles of the samples."""
RARE_GROUP_NOISE = 1.5
"""Its median member's noise is below this multiple of the typical one, or the members are just noisy."""

# New samples, in fitted standard deviations from the fitted mean
LARGER_SCALE, SMALLER_SCALE = 3.0, 0.1
"""The largest mean square of a batch, and its least variance. Held-out samples of real studies stay within them."""
SCALE_LEVEL = 1e-4
"""A small batch gets wider bounds, which it would pass with this probability even if it had only one factor."""
FAR_SAMPLE = 5
"""A sample with this root mean square is named."""
FAR_FEATURE, FEWEST_FOR_FAR_FEATURE = 5, 4
"""So is a feature that lies this far out in most of at least so many samples, as one in another unit does."""
FAR_VALUE = 10
"""No cell counts for more in a sample's size, as skewed features have such values."""
STEERING_VALUE = 30
"""One cell this far out is named, if it also outweighs all the sample's other cells ninefold."""
FEWEST_RESCALED_FEATURES, RESCALING_GAIN = 5, 4.0
"""Another logarithm explains new samples if it brings the means of at least so many features so many times closer, in
the mean square. With fewer features, a batch that is merely shifted could come as close by chance."""
RESCALING_SLACK = 1.4
"""It may take their variance further from the fitted one by this factor. A shift that is mistaken for the nearest other
base, e for 2, would take it by a factor of 2."""
DEPTH_MARGIN = 1.25
"""Depths may pass the range of the trend in depth by this factor."""
