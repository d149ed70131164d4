"""The graph under the merge tree: evaluations and the model's minima, and the ways between them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from geilm.core import descents
from geilm.core.box import Array, Indices, Mask
from geilm.toolbox.adaptive import merge_tree
from geilm.toolbox.adaptive.landscape import Landscape
from geilm.toolbox.cube import Cube

_LOWER_NODES, _LOWER_MINIMA, _OTHER_BOTTOMS = 6, 2, 3  # the nearest, to which there are ways
_STRIDE, _FEWEST_STRIDES = 0.02, 4  # along a straight way
_BENDS, _BENDING_STEPS = 3, 6  # a way is halved so often, and each middle descends so many steps
_SHALLOW = 0.1  # of the error: the way out of such a pool need not be bent


class Ways(NamedTuple):
    """Between pairs of nodes."""

    nodes: Indices  # (e, 2)
    heights: Array  # of the pass, the highest point on the way
    passes: Array  # (e, p)
    is_exact: Mask  # every point on the way is an evaluation


class Graph:
    """Nodes are sorted by height. Ways are straight, and those that decide a depth also bent."""

    def __init__(self, ground: Landscape) -> None:
        self.ground, (U, unprojected, is_evaluation) = ground, ground.nodes
        heights = ground.height(U)
        order = np.argsort(heights, kind="stable")
        self.U, self.heights, self.unprojected = U[order], heights[order], unprojected[order]
        self.is_evaluation: Mask = is_evaluation[order]
        self._scaled = ground.model.process.in_length_scales(self.U)
        self.errors = ground.error(self.U)
        self.ways = self._ways(self._to_lower_nodes(), bends=0)
        tree = merge_tree.branches(self.heights, self.edges)
        deep = np.flatnonzero(tree.depth > _SHALLOW * self.errors)
        spills = self.ways.nodes[tree.edge[deep[tree.edge[deep] >= 0]]]
        bent = self._ways(np.vstack([spills, self._to_nearest(deep)]), _BENDS)
        self.ways = Ways._make(map(np.concatenate, zip(self.ways, bent, strict=True)))

    @property
    def edges(self) -> merge_tree.Edges:
        return merge_tree.Edges(self.ways.nodes, self.ways.heights)

    def _distances(self, nodes: Indices) -> Array:
        """No way leads from one category to another."""
        is_joined = self.ground.data.cube.in_one_category(self.U[nodes], self.U[nodes])
        return np.where(is_joined, cdist(self._scaled[nodes], self._scaled[nodes]), np.inf)

    def _to_lower_nodes(self) -> Indices:
        distance = self._distances(np.arange(len(self.U)))
        distance[np.triu_indices(len(distance))] = np.inf
        to_minima = _nearest_pairs(np.where(self.is_evaluation, np.inf, distance), _LOWER_MINIMA)
        return np.vstack([_nearest_pairs(distance, _LOWER_NODES), to_minima])

    def _to_nearest(self, nodes: Indices) -> Indices:
        distance = self._distances(nodes)
        np.fill_diagonal(distance, np.inf)
        return np.asarray(nodes[_nearest_pairs(distance, _OTHER_BOTTOMS)])

    def _ways(self, pairs: Indices, bends: int) -> Ways:
        if not len(pairs):
            return Ways(pairs, np.empty(0), self.U[:0], np.empty(0, dtype=bool))
        pairs = np.unique(np.sort(pairs, axis=1), axis=0)
        corners, cube = self.U[pairs], self.ground.data.cube  # (e, ·, p)
        for _ in range(bends):
            middles = cube.wrap(corners[:, :-1] + cube.offsets(corners[:, :-1], corners[:, 1:]) / 2)
            starts = middles.reshape(-1, middles.shape[2])
            lowered = self.ground.descend(starts, _BENDING_STEPS)
            places = np.arange(1, corners.shape[1])
            corners = np.insert(corners, places, lowered.reshape(middles.shape), axis=1)
        points, way = _along(corners, cube)
        heights = self.ground.height(points)
        top = descents.lowest_of_each(way, -heights)
        is_exact = np.zeros(len(pairs), dtype=bool)
        if self.ground.data.feasible.has_steps:
            is_exact = np.bincount(way, ~self.ground.is_exact(points)) == 0
        ends = self.heights[pairs].max(axis=1)
        return Ways(pairs, np.maximum(ends, heights[top]), points[top], is_exact)


def _nearest_pairs(distance: Array, count: int) -> Indices:
    """Each row's number with those of its nearest columns, if their distance is finite."""
    columns = np.argsort(distance, axis=1)[:, :count]
    pairs = np.stack(np.broadcast_arrays(np.arange(len(distance))[:, None], columns), axis=2)
    return np.asarray(pairs[np.isfinite(np.take_along_axis(distance, columns, axis=1))])


def _along(corners: Array, cube: Cube) -> tuple[Array, Indices]:
    """Points along each way (e, ·, p) from corner to corner, and the way of each point."""
    ways, legs, dim = corners.shape[0], corners.shape[1] - 1, corners.shape[2]
    starts = corners[:, :-1].reshape(-1, dim)
    moves = cube.offsets(starts, corners[:, 1:].reshape(-1, dim))
    strides = np.ceil(np.abs(moves).max(axis=1) / _STRIDE).astype(int)
    strides = np.maximum(strides, -(-_FEWEST_STRIDES // legs))
    leg = np.repeat(np.arange(ways * legs), strides)
    share = (np.arange(len(leg)) - (np.cumsum(strides) - strides)[leg]) / strides[leg]
    return cube.wrap(starts[leg] + share[:, None] * moves[leg]), leg // legs
