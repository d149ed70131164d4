"""The evidence as a model should see it: without its outliers, and without its idle inputs."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from geilm.adaptive.selection import SIDES, Fit, select
from geilm.checks import outliers
from geilm.checks.idle import idle_inputs
from geilm.core.box import Array, Box, Mask
from geilm.core.method import MOST_POINTS, Evidence
from geilm.core.sample import Sample, nearest


class Reading(NamedTuple):
    """What some of a sample's points say. It is costly, so it serves for a whole stage."""

    idle: Mask
    sound: Collection[int] = ()  # if there are outliers, the numbers of the other points,
    fit: Fit | None = None  # and a fit to those


def read(U: Array, y: Array, rng: np.random.Generator, is_final: bool) -> Reading:
    used = np.sort(rng.permutation(len(y))[:MOST_POINTS])
    U, y = U[used], y[used]
    if not np.ptp(y):
        return Reading(np.zeros(U.shape[1], dtype=bool))
    plain = select(U, y, ["uneven"], SIDES, [], rng)[0]
    if not (screened := outliers.screen(U, y, plain, rng, is_final)):
        return Reading(idle_inputs(U, y, plain, rng))
    fit, out = screened
    plain = select(U[~out], y[~out], ["uneven"], [fit.side], [], rng)[0]
    return Reading(idle_inputs(U[~out], y[~out], plain, rng), used[~out], fit)


class View:
    """`evidence` has only the inputs that are not `idle`, and only the rows that are `kept`."""

    def __init__(self, evidence: Evidence, sample: Sample, reading: Reading) -> None:
        # A constraint can tie an input without an effect to one that has one.
        self.idle = reading.idle & (evidence.region.walls is None)
        self.far_off = np.zeros(len(sample.y), dtype=bool)  # of the sample's points
        self.kept = np.ones(len(evidence.y), dtype=bool)
        if reading.fit:
            U, y, source = sample.distinct
            doubted = ~np.isin(np.arange(len(y)), list(reading.sound))
            self.far_off = (doubted & outliers.far_off(reading.fit, U, y, doubted))[source]
            self.kept = sample.bad | ~self.far_off[nearest(sample.tried, sample.U)[0]]
        # Until a repeat refutes one, the outliers may be the only trace of a basin or a hill.
        self.is_untested = self.far_off.any() and not outliers.any_refuted(sample.U, self.far_off)
        box, used = evidence.box, ~self.idle
        self._U = sample.U[:, used]
        narrow = Box(box.lower[used], box.upper[used], tuple(np.compress(used, box.names)))
        X, y = evidence.X[self.kept][:, used], evidence.y[self.kept]
        self.evidence = Evidence(narrow, X, y, evidence.seed, evidence.region.narrowed(used))

    def beside_untested(self, X: Array) -> Mask:
        """Whether the evaluation nearest to a point of the narrow box is an untested outlier."""
        if not self.is_untested or not len(X):
            return np.zeros(len(X), dtype=bool)
        return np.asarray(self.far_off[nearest(self.evidence.box.to_unit(X), self._U)[0]])

    def widened(self, X: Array, rest: Array) -> Array:
        """Points (m, ·) of the narrow box, with the idle coordinates of the point `rest`."""
        wide = np.tile(rest, (len(X), 1))
        wide[:, ~self.idle] = X
        return wide
