"""The merge tree of a graph whose nodes and edges have heights.

As a water level rises, a pool forms at each node. An edge joins two pools once it is under water,
and the one with the higher bottom then ends. The depth that it had reached is its persistence.
"""

from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from geilm.core.box import Array, Indices


class Edges(NamedTuple):
    nodes: Indices  # (e, 2)
    heights: Array  # (e,), no lower than either node


class Branches(NamedTuple):
    """For each node, how the pool ends whose bottom it is."""

    depth: Array  # inf if it never does
    edge: Indices  # by which it spills over, or -1
    parent: Indices  # the bottom of the pool that it joins, or itself


def branches(heights: Array, edges: Edges) -> Branches:
    """Of equal nodes, the first is the lower."""
    count = len(heights)
    tree = Branches(np.full(count, np.inf), np.full(count, -1), np.arange(count))
    pools, bottom = DisjointSet(range(count)), list(range(count))
    for edge in np.argsort(edges.heights, kind="stable"):
        one, other = edges.nodes[edge].tolist()
        if not pools.connected(one, other):
            both = bottom[pools[one]], bottom[pools[other]]
            lower, higher = sorted(both, key=lambda node: (heights[node], node))
            tree.depth[higher] = edges.heights[edge] - heights[higher]
            tree.edge[higher], tree.parent[higher] = edge, lower
            pools.merge(one, other)
            bottom[pools[one]] = lower
    return tree


def watershed(count: int, edges: Edges, bottoms: Indices) -> Indices:
    """For each node, the number of the bottom whose water reaches it first; -1 if none does."""
    pools, owner = DisjointSet(range(count)), np.full(count, -1)
    owner[bottoms] = np.arange(len(bottoms))
    for one, other in edges.nodes[np.argsort(edges.heights, kind="stable")].tolist():
        least, most = sorted((owner[pools[one]], owner[pools[other]]))
        if least < 0:
            pools.merge(one, other)
            owner[pools[one]] = most
    return np.asarray(owner[[pools[node] for node in range(count)]])
