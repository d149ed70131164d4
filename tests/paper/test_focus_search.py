import numpy as np

from geilm.core.box import Box
from geilm.paper.focus_search import focus_search


def test_focus_search_halves_the_box_five_times():
    seen = []

    def score(X):
        seen.append(X)
        return -np.abs(X - 0.45).sum(axis=1)

    best = focus_search(score, Box.unit(2), np.random.default_rng(0))
    assert [len(X) for X in seen] == [1000] * 5
    np.testing.assert_allclose([np.ptp(X[:, 0]) for X in seen], 0.5 ** np.arange(5), rtol=0.01)
    np.testing.assert_allclose(best, 0.45, atol=0.003)
