"""Random numbers that do not depend on what was drawn before."""

import numpy as np


def random_stream(seed: int, purpose: str, count: int) -> np.random.Generator:
    """They depend only on the seed, the purpose and the number of evaluations.

    So looking at a result, or resuming from a log, does not change where a search goes.
    """
    return np.random.default_rng([seed, count, *purpose.encode()])
