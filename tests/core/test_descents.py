import numpy as np
import pytest
from sklearn.cluster import DBSCAN
from sklearn.metrics import adjusted_rand_score

from geilm.core import descents


@pytest.mark.parametrize(("p", "delta"), [(1, 0.002), (2, 0.04), (4, 0.15)])
def test_clusters_match_dbscan(p, delta):
    X = np.random.default_rng(p).random((600, p))
    expected = DBSCAN(delta, min_samples=1, metric="chebyshev").fit_predict(X)
    assert 10 < expected.max() < 500
    assert adjusted_rand_score(descents.clusters(X, delta), expected) == 1


@pytest.mark.parametrize(
    ("curvature", "point", "strict"),
    [((1, 1), 0.5, True), ((1, -1), 0.5, False), ((1, 0), 0.5, False), ((1, 1), 0.51, False)],
)
def test_strict_minima(curvature, point, strict):
    def fun(U):
        return (U - 0.5) ** 2 @ curvature, 2 * (U - 0.5) * curvature

    assert descents.is_strict(fun, np.full((1, 2), point))[0] == strict
