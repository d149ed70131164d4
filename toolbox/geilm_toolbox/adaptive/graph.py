"""The graph under the merge tree: evaluations and the model's minima, and paths between them."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from geilm.core import descents
from geilm.core.box import Array, Indices, Mask
from geilm_toolbox.adaptive import merge_tree
from geilm_toolbox.adaptive.landscape import Landscape
from geilm_toolbox.cube import Cube
from geilm_toolbox.space import admissible
from geilm_toolbox.space.observations import Observations


class Nodes(NamedTuple):
    U: Array
    unprojected: Array  # before they were projected onto the constraints
    is_evaluation: Mask


def feasible_nodes(data: Observations, ends: Array, thin: bool) -> Nodes:
    """Of the evaluations and the ends of descents, those that could be an answer.

    If it is `thin`, the evaluations are only the dips, and the nearest one to each end.
    """
    ends = ends[[not admissible.faces_failure(data, u) for u in ends]]
    evaluated = data.U
    if thin:
        beside_ends = data.cube.nearest(ends, data.U)[0]
        evaluated = data.U[np.union1d(data.dips(neighbours=2 * data.dim), beside_ends)]
    U = np.vstack([evaluated, data.feasible.projected(ends)])
    kept = np.flatnonzero(data.feasible.contains(U))
    return Nodes(U[kept], np.vstack([evaluated, ends])[kept], kept < len(evaluated))


class Paths(NamedTuple):
    """Between pairs of nodes. The highest point of a path is its saddle."""

    nodes: Indices  # (e, 2)
    heights: Array  # of the saddles
    saddles: Array  # (e, p)
    is_exact: Mask  # every point of the path is an evaluation

    @property
    def edges(self) -> merge_tree.Edges:
        return merge_tree.Edges(self.nodes, self.heights)


class Graph:
    """The nodes, sorted by height, with their `paths` and their merge `tree`.

    Straight paths lead from each node to some lower ones. A node whose depth by those exceeds
    `bend_above` local errors also gets bent paths, which can go around a hill.
    """

    def __init__(self, landscape: Landscape, nodes: Nodes, bend_above: float = 0.1) -> None:
        self._landscape, self._cube = landscape, landscape.data.cube
        heights = landscape.height(nodes.U)
        order = np.argsort(heights, kind="stable")
        self.heights = heights[order]
        self.U, self.unprojected = nodes.U[order], nodes.unprojected[order]
        self.is_evaluation: Mask = nodes.is_evaluation[order]
        self.errors = landscape.local_error(self.U)
        self._scaled = landscape.model.outputs.in_length_scales(self.U)

        straight = self._paths(self._to_lower_nodes(), halvings=0)
        first_tree = merge_tree.build(self.heights, straight.edges)
        deep = np.flatnonzero(first_tree.depth > bend_above * self.errors)
        exits = first_tree.edge[deep]
        pairs = np.vstack([straight.nodes[exits[exits >= 0]], self._among(deep)])
        bent = self._paths(pairs, halvings=0 if "bend" in landscape.model.without else 3)
        self.paths = Paths._make(map(np.concatenate, zip(straight, bent, strict=True)))
        self.tree = merge_tree.build(self.heights, self.paths.edges)

    def _distances(self, nodes: Indices) -> Array:
        """In the kernel's length scales. No path leads from one category to another."""
        is_joined = self._cube.in_one_category(self.U[nodes], self.U[nodes])
        return np.where(is_joined, cdist(self._scaled[nodes], self._scaled[nodes]), np.inf)

    def _to_lower_nodes(self, nodes: int = 6, minima: int = 2) -> Indices:
        """Each node paired with its nearest lower `nodes`, and its nearest lower `minima`."""
        distance = self._distances(np.arange(len(self.U)))
        distance[np.triu_indices(len(distance))] = np.inf
        to_minima = _nearest_pairs(np.where(self.is_evaluation, np.inf, distance), minima)
        return np.vstack([_nearest_pairs(distance, nodes), to_minima])

    def _among(self, nodes: Indices, count: int = 3) -> Indices:
        """Each of these nodes paired with the nearest others of them."""
        distance = self._distances(nodes)
        np.fill_diagonal(distance, np.inf)
        return np.asarray(nodes[_nearest_pairs(distance, count)])

    def _paths(self, pairs: Indices, halvings: int) -> Paths:
        if not len(pairs):
            return Paths(pairs, np.empty(0), self.U[:0], np.empty(0, dtype=bool))
        pairs = np.unique(np.sort(pairs, axis=1), axis=0)
        corners = self.U[pairs]
        for _ in range(halvings):
            corners = self._bend(corners)
        points, path = _sample(corners, self._cube, self._landscape.data.resolution)
        heights = self._landscape.height(points)
        top = descents.lowest_of_each(path, -heights)
        is_exact = np.zeros(len(pairs), dtype=bool)
        if self._landscape.data.feasible.has_steps:
            is_exact = np.bincount(path, ~self._landscape.is_exact(points)) == 0
        at_ends = self.heights[pairs].max(axis=1)
        return Paths(pairs, np.maximum(at_ends, heights[top]), points[top], is_exact)

    def _bend(self, corners: Array, steps: int = 6) -> Array:
        """Paths (e, ·, p) with a new corner in the middle of each leg, some `steps` downhill."""
        starts, ends = corners[:, :-1], corners[:, 1:]
        middles = self._cube.wrap(starts + self._cube.offsets(starts, ends) / 2)
        lowered = self._landscape.descend(middles.reshape(-1, middles.shape[2]), steps)
        places = np.arange(1, corners.shape[1])
        return np.insert(corners, places, lowered.reshape(middles.shape), axis=1)


def _nearest_pairs(distance: Array, count: int) -> Indices:
    """Each i paired with the j of its `count` smallest distance[i, j], where those are finite."""
    count = min(count, len(distance))
    nearest = np.argpartition(distance, count - 1, axis=1)[:, :count]
    pairs = np.stack(np.broadcast_arrays(np.arange(len(distance))[:, None], nearest), axis=2)
    return np.asarray(pairs[np.isfinite(np.take_along_axis(distance, nearest, axis=1))])


def _sample(
    corners: Array,
    cube: Cube,
    resolution: float,
    spacing: float = 0.02,
    fewest: int = 4,
    most_extra: int = 16,
) -> tuple[Array, Indices]:
    """Points along each path (e, ·, p), at least the `fewest`; and the path of each point.

    For a resolution below the `spacing`, a short leg gets up to `most_extra` points.
    """
    paths, legs, dim = corners.shape[0], corners.shape[1] - 1, corners.shape[2]
    starts = corners[:, :-1].reshape(-1, dim)
    moves = cube.offsets(starts, corners[:, 1:].reshape(-1, dim))
    lengths = np.abs(moves).max(axis=1)
    at_resolution = np.minimum(lengths / resolution, most_extra)
    counts = np.ceil(np.maximum(lengths / spacing, at_resolution)).astype(int)
    counts = np.maximum(counts, math.ceil(fewest / legs))
    leg = np.repeat(np.arange(paths * legs), counts)
    first_of_leg = np.cumsum(counts) - counts
    fraction = (np.arange(len(leg)) - first_of_leg[leg]) / counts[leg]
    return cube.wrap(starts[leg] + fraction[:, None] * moves[leg]), leg // legs
