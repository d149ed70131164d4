"""The constants that tune `adaptive`, each with its reason. docs/method.md defines the terms.

They were set on the replication and development problems, some of them after results on test
problems had been seen. docs/method.md lists those.
Distances are shares of the box, and heights are in standard deviations of the warped values.
A number that serves one function only, such as a count of candidates, is a keyword default there.
"""

# The model

# Kernels are ranked again each time the data has grown by this factor. Ranking is the costly part.
STAGE_GROWTH = 1.25
# Beyond this many points a fit uses a subset, so that a step costs one factorisation.
MAX_FIT_POINTS = 256
# A step draws its fit with odds exp(score / temperature), so it may follow a close runner-up.
FIT_TEMPERATURE = 5.0

# The model of outputs

# So many outputs at most get a kernel of their own, as each takes a fit and a factorisation.
MAX_OWN_KERNELS = 12
# With more categories none does. An own kernel has a range for each, which few runs cannot fit.
MAX_OWN_CATEGORIES = 6
# An output keeps the shared kernel if that predicts it to this share of its SD.
SHARED_KERNEL_ERROR = 0.002
# The pooled mean uses at most so many points. Each category's difference uses all of its own.
MAX_POOLED_POINTS = 512
# A category's variance is shrunk toward the usual one as if by this many further evaluations.
CATEGORY_PRIOR_COUNT = 0.2
# An output may be a magnitude if this share of its values is near 0. One that keeps off 0, as an
# apparent power does, is better left as it is.
FOLD_SHARE = 0.02
# Signs are sought if this share of the outputs may be magnitudes. A few cost as much time as many.
FOLD_OUTPUTS = 0.3
# An output is taken for a magnitude if signs raise its log likelihood by this much.
FOLD_EVIDENCE = 5

# The steps

# Down-weight a minimum whose location SD is below this many resolutions: it is sharp enough.
SHARP_LOCATION_SD = 0.6
# Down-weight a minimum whose location SD is above this: it is probably an artefact of the model.
VAGUE_LOCATION_SD = 0.125
# A minimum at the median height gets exp(-this) of the weight of the lowest one.
HEIGHT_DISCOUNT = 0.3
# The weight of a minimum on a face, unless the lowest is on one too. Most are extrapolations.
FACE_WEIGHT = 0.15
# Sharpening ends when no minimum has this weight.
MIN_SHARPEN_WEIGHT = 0.04
# In `explore`, the lowest probe counts exp(this) times as much as the highest.
RANK_DISCOUNT = 3
# In `prospect`, the weights of a low mean and of an uncertain slope. The log standard error has 1.
PROSPECT_HEIGHT_WEIGHT = 1.5
PROSPECT_SLOPE_WEIGHT = 3
# A run is followed up if it lies this far below its prediction from the others.
MIN_SURPRISE = 1.5
# Under an envelope, a run at a sure worst case is worth as much as removing this error,
CONFIRMATION_WORTH = 0.01
# and no run is made for less than this.
MIN_RUN_WORTH = 0.001
# Periodic tests begin after this many initial designs' worth of points. Before, minima move a lot.
DESIGNS_BEFORE_TESTS = 4
# Beyond this many points only the periodic tests are made, on a thin graph. A whole one costs n².
MAX_GRAPH_POINTS = 300

# What counts as a minimum

# A basin is listed if its depth exceeds this many times the model's local error.
MIN_DEPTH_IN_ERRORS = 0.6
# Shallower basins come from rounding in a model that is nearly exact.
MIN_DEPTH = 1e-3
# Heights that differ by no more than this are level.
LEVEL_TOLERANCE = 0.01
# A level floor longer than this is a valley. A shorter one is only a blunt minimum.
MIN_VALLEY_LENGTH = 0.3
# An input is free at a point if its effect there is below this share of the strongest input's.
FREE_INPUT_EFFECT = 0.05
# Descents that end this close together have found one minimum. It is well inside the resolution.
SAME_END_DISTANCE = 0.01

# Uncertainty

# A prediction may well be off by this many standard errors,
PLAUSIBLE_ERRORS = 2
# and is taken never to be off by more than this many.
EXTREME_ERRORS = 3
# A fitted process is too sure of itself, so errors are drawn from this scaled Student's t.
STUDENT_T_DF = 2
STUDENT_T_SCALE = 1.3
# A local error scale is shrunk toward 1 as if by this many further evaluations.
PRIOR_COUNT = 2
# A fitted noise above this is believed even where no close evaluations can show it.
EVIDENT_NOISE = 0.1
# From `benchmarks/calibrate.py`: one number for each of `probability.features`.
PROBABILITY_WEIGHTS = (-0.66, 0.56, -0.34, -4.68, -5.99, 0.16)
# A minimum with this probability counts as sure.
SURE_PROBABILITY = 0.9
# One with less than this is not listed. Hardly any such minimum is real.
MIN_LISTED_PROBABILITY = 0.25
# It needs this to be confirmed; and to be listed under a trouble, where probabilities are too high.
LIKELY = 0.5
# A minimum's value is measured once it is known to this share of its prominence.
VALUE_TOLERANCE = 0.02
# The other runs must predict the run at a minimum to within so many of those tolerances.
LEFT_OUT_TOLERANCES = 5

# The advice to stop

# No point may be farther from a run. A well with an SD of half this leaves 14 % of its depth there.
MAX_GAP = 0.1
# Along a single input few runs reach this, and a model of fewer can pass over a shoulder.
MAX_GAP_ON_A_LINE = 0.02
# Steps close the gaps if so many balls of that radius fill the box: with two inputs, not three.
MAX_RUNS_TO_COVER = 150
# Fewer minima than this must be expected to be missing or misplaced.
STOP_BELOW_MISSING = 0.25
