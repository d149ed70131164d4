"""Focus search: mlrMBO's way to maximise a criterion."""

from collections.abc import Callable

import numpy as np

from geilm.core.box import Array, Box, latin_hypercube

ROUNDS = 5
POINTS = 1000


def focus_search(
    score: Callable[[Array], Array],
    box: Box,
    rng: np.random.Generator,
    rounds: int = ROUNDS,
    points: int = POINTS,
) -> Array:
    """The best of `rounds` hypercubes, each in a box half as wide around the last one's best."""
    lower, upper = box.lower, box.upper
    winners, scores = [], []
    for _ in range(rounds):
        X = latin_hypercube(points, lower, upper, rng)
        values = score(X)
        best = np.argmax(values)
        winners.append(X[best])
        scores.append(values[best])
        reach = (upper - lower) / 4
        lower, upper = np.maximum(lower, X[best] - reach), np.minimum(upper, X[best] + reach)
    return np.asarray(winners[np.argmax(scores)])
