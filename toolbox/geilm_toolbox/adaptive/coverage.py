"""Where a minimum could still hide: in a gap between the runs, or within the model's error."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from geilm.core.box import Array
from geilm_toolbox.adaptive.landscape import Landscape
from geilm_toolbox.space.admissible import is_failing_region
from geilm_toolbox.space.observations import Observations
from geilm_toolbox.tuning import LEVEL_TOLERANCE, MAX_GAP, MAX_GAP_ON_A_LINE, MAX_RUNS_TO_COVER


class Gap(NamedTuple):
    """A ball without a usable run."""

    centre: Array
    radius: float


class Coverage:
    """Of the feasible set, by the usable and the `pending` points. It needs no model.

    An outlier or a failure covers nothing, but its own point is not tried again.
    The `probes` are random feasible points, of which some lie on faces.
    """

    def __init__(
        self, data: Observations, pending: Array, outliers: Array, count: int = 1000
    ) -> None:
        self._data, self._tree = data, data.cube.tree(np.vstack([data.U, pending]))
        self.max_gap = MAX_GAP_ON_A_LINE if data.is_on_a_line else MAX_GAP
        self._spoilt = np.vstack([data.failed, outliers])
        self._rng = rng = data.rng("probes", len(data) + len(pending) + len(outliers))
        points = data.cube.clip(rng.uniform(-0.02, 1.02, (count, data.dim)))
        self.probes = data.feasible.made_feasible(points, rng)

    @cached_property
    def distances(self) -> Array:
        """From each probe to the nearest run; 0 where there is nothing to find."""
        return self._distances(self.probes)

    def _distances(self, U: Array) -> Array:
        data, limits = self._data, self._data.feasible.limits
        is_open = ~is_failing_region(data, U)
        if len(self._spoilt):
            is_open &= data.cube.tree(self._spoilt).query(U)[0] > data.match_distance
        if limits:
            is_open &= limits.may_hold(U)
        return np.asarray(self._tree.query(U)[0] * is_open)

    def widest_gap(self, starts: int = 24, tries: int = 12, rounds: int = 8) -> Gap:
        """The farthest probes climb away from the runs, by random moves that get shorter."""
        feasible, rng = self._data.feasible, self._rng
        farthest = np.argsort(-self.distances, kind="stable")[:starts]
        U, radii = self.probes[farthest], self.distances[farthest]
        for move in radii[0] * np.geomspace(0.3, 0.02, rounds):
            moved = U + rng.normal(0, move, (tries, *U.shape))
            moved = feasible.snap(feasible.cube.clip(moved.reshape(-1, U.shape[1])))
            distances = self._distances(moved)
            if feasible.constraints:
                distances *= feasible.constraints.hold(moved)
            options = np.vstack([U, moved]).reshape(-1, *U.shape)
            distances = np.append(radii, distances).reshape(-1, len(U))
            U, radii = options[distances.argmax(axis=0), np.arange(len(U))], distances.max(axis=0)
        return Gap(U[radii.argmax()], float(radii.max()))

    @cached_property
    def is_within_reach(self) -> bool:
        """Whether the balls that it takes to cover the set are few, or fewer than the runs."""
        is_near = self._data.cube.distances(self.probes[:100], self.probes[100:]) <= self.max_gap
        return bool(is_near.mean() * max(MAX_RUNS_TO_COVER, len(self._data)) >= 1)

    def next_point(self, count: int = 200, margin: float = 0.1) -> Array | None:
        """The point that most shortens the distances that are too long, or within a `margin` of it.

        Unlike the middle of the widest gap, it keeps off the faces, where it would cover less.
        It is None if no gap is too wide.
        """
        if self.distances.max() <= self.max_gap:
            gap = self.widest_gap()
            return gap.centre if gap.radius > self.max_gap else None
        aim = (1 - margin) * self.max_gap
        is_bare = self.distances > aim
        probes, distances = self.probes[is_bare], self.distances[is_bare]
        X = self.probes[self.distances > aim / 2][:count]
        after = np.clip(self._data.cube.distances(X, probes), aim, distances)
        return np.asarray(X[np.argmin((after**2).sum(axis=1))])

    def uncertain_point(self, landscape: Landscape) -> Array | None:
        """Where the model's error most exceeds its rise over the way to a run, if it does.

        A dip may hide there, as a shoulder does on a flank. Its depth is unknown, so a threshold
        excuses no place.
        """
        data, model = self._data, landscape.model
        is_level = data.plateau[data.tree.query(self.probes)[1]]
        may_hide = (self.distances > data.match_distance) & ~is_level
        U, distances = self.probes[may_hide], self.distances[may_hide]
        if not len(U):
            return None
        rise = np.linalg.norm(model.mean_and_gradient(U)[1], axis=1) * distances
        doubt = landscape.half_interval(U) / np.maximum(rise, LEVEL_TOLERANCE)
        return U[doubt.argmax()] if doubt.max() > 1 else None
