"""The observations as a model should see them: without their outliers."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from geilm.core.box import Array
from geilm.toolbox.adaptive import outliers
from geilm.toolbox.cube import Cube
from geilm.toolbox.gp.selection import Fit
from geilm.toolbox.method import MOST_POINTS
from geilm.toolbox.space.observations import Observations, Status


class Sound(NamedTuple):
    """The numbers of a stage's points that are no outliers, and a fit to those."""

    points: Collection[int]
    fit: Fit


def sound(U: Array, y: Array, cube: Cube, rng: np.random.Generator) -> Sound | None:
    """None if there is no outlier."""
    used = np.sort(rng.permutation(len(y))[:MOST_POINTS])
    screened = outliers.screen(U[used], y[used], cube, rng) if np.ptp(y[used]) else None
    return Sound(used[~screened[1]], screened[0]) if screened else None


class Screening:
    """`data` is the `whole` table less the rows whose `status` is outlier."""

    def __init__(self, whole: Observations, sound: Sound | None = None) -> None:
        self.whole, self.outliers = whole, np.zeros(len(whole), dtype=bool)
        if sound:
            U, y = whole.unaveraged.U, whole.unaveraged.y
            doubted = ~np.isin(np.arange(len(y)), list(sound.points))
            far_off = outliers.far_off(sound.fit, U, y, whole.cube, doubted)
            self.outliers[whole.usable] = doubted & far_off
        self.status = np.where(self.outliers, Status.OUTLIER, whole.status)
        self.data = whole.subset(~self.outliers) if self.outliers.any() else whole
