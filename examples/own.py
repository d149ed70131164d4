"""A problem and a criterion of one's own, for examples/own.yaml."""

import numpy as np

import geilm


def three_hump_camel(x):
    return 2 * x[0] ** 2 - 1.05 * x[0] ** 4 + x[0] ** 6 / 6 + x[0] * x[1] + x[1] ** 2


# The function is cheap, so its true minima are computed. Pass minima=[...] if you know them.
camel = geilm.Problem(three_hump_camel, bounds=[(-2.2, 2.2), (-2, 2)])


def level_and_unknown(at: geilm.Prediction):
    """A score for each candidate; the highest is evaluated next."""
    slope = np.linalg.norm(at.gradient, axis=1)
    return at.sd * np.exp(-slope / (np.median(slope) + 1e-12))  # a surrogate can be flat
