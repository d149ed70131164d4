"""The observations as a model should see them: without their outliers and their idle inputs."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from geilm.adaptive import outliers
from geilm.adaptive.idle import idle_inputs
from geilm.core.box import Array, Mask, nearest
from geilm.core.method import MOST_POINTS
from geilm.gp.selection import SIDES, Fit, select
from geilm.space.observations import Observations, Status


class Suspects(NamedTuple):
    """What the first points of a search say. It is costly, so it serves for a whole stage."""

    idle: Mask
    sound: Collection[int] = ()  # if there are outliers, the numbers of the other points,
    fit: Fit | None = None  # and a fit to those


def suspects(U: Array, y: Array, rng: np.random.Generator, is_final: bool) -> Suspects:
    used = np.sort(rng.permutation(len(y))[:MOST_POINTS])
    U, y = U[used], y[used]
    if not np.ptp(y):
        return Suspects(np.zeros(U.shape[1], dtype=bool))
    plain = select(U, y, ["uneven"], SIDES, [], rng)[0]
    if not (screened := outliers.screen(U, y, plain, rng, is_final)):
        return Suspects(idle_inputs(U, y, plain, rng))
    fit, out = screened
    plain = select(U[~out], y[~out], ["uneven"], [fit.side], [], rng)[0]
    return Suspects(idle_inputs(U[~out], y[~out], plain, rng), used[~out], fit)


class Screening:
    """`data` is the `whole` table less the `idle` inputs and the rows whose `status` is outlier."""

    def __init__(self, whole: Observations, suspects: Suspects | None = None) -> None:
        self.whole, self.idle = whole, np.zeros(whole.dim, dtype=bool)
        self.far_off = np.zeros(len(whole.y), dtype=bool)  # of the points `whole.U`
        # A constraint can tie an input without an effect to one that has one.
        if suspects and whole.feasible.constraints is None:
            self.idle = suspects.idle
        if suspects and suspects.fit:
            U, y, source = whole.distinct
            doubted = ~np.isin(np.arange(len(y)), list(suspects.sound))
            self.far_off = (doubted & outliers.far_off(suspects.fit, U, y, doubted))[source]
        self.outliers = whole.rows_at(self.far_off)
        self.status = np.where(self.outliers, Status.OUTLIER, whole.status)
        # Until a repeat refutes one, the outliers may be the only trace of a basin or a hill.
        self.is_untested = self.far_off.any() and not outliers.any_refuted(whole.U, self.far_off)
        is_whole = not (self.idle.any() or self.outliers.any())
        self.data = whole if is_whole else whole.subset(~self.outliers, ~self.idle)

    def beside_untested(self, U: Array) -> Mask:
        """Whether the evaluation nearest to each point of `data` is an untested outlier."""
        if not self.is_untested or not len(U):
            return np.zeros(len(U), dtype=bool)
        return np.asarray(self.far_off[nearest(U, self.whole.U[:, ~self.idle])[0]])

    def widened(self, U: Array, rest: Array | float) -> Array:
        """Points (m, ·) of `data`, with the idle coordinates from `rest`."""
        wide = np.full((len(U), self.whole.dim), rest)
        wide[:, ~self.idle] = U
        return wide
