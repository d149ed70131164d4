import numpy as np

from geilm.core.bounds import plain_box


def test_latin_hypercube_fills_every_slice_independently():
    box = plain_box([(-3, 1), (0, 2e6)])
    U = box.to_unit(box.sample(1000, np.random.default_rng(0)))
    assert (np.sort(np.floor(U * 1000), axis=0) == np.arange(1000)[:, None]).all()
    assert abs(np.corrcoef(U.T)[0, 1]) < 0.1
