"""A row is a basin: a branch of the merge tree whose depth stands out from the model's error."""

import numpy as np

from geilm.core.box import Array, Indices, Mask
from geilm.toolbox.adaptive import envelope, level, merge_tree
from geilm.toolbox.adaptive.graph import Graph
from geilm.toolbox.adaptive.landscape import Landscape
from geilm.toolbox.space import admissible

_STANDS_OUT = 0.6  # a row's depth, in errors
_LEAST_DEPTH = 1e-3  # of the spread: shallower ripples come from rounding in a near-exact model
_LONG = 0.3  # of the box: a level floor this long is a valley
_PROBES = 400  # for the shares, which are then good to 0.025


def _of_other_outputs(graph: Graph, tree: merge_tree.Branches) -> Mask:
    """Bottoms that are no ripples however shallow: their own output leads, and can go no lower."""
    found, model = np.zeros(len(graph.U), dtype=bool), graph.ground.model
    if not (least := model.least):
        return found
    kinds, cube = least.critical(graph.U), least.cube
    nodes = np.flatnonzero(kinds < len(least.terms))
    lead = envelope.leads(least, graph.U[nodes], kinds[nodes])
    nodes = nodes[lead > _STANDS_OUT * least.standard_error(graph.U[nodes]) + _LEAST_DEPTH]
    nodes = nodes[envelope.is_on_a_floor(least, model.data, graph.U[nodes], kinds[nodes])]
    is_alike = (kinds[nodes, None] == kinds[nodes]) & cube.in_one_category(*[graph.U[nodes]] * 2)
    is_first = ~np.tril(is_alike, k=-1).any(axis=1)
    is_pool = tree.depth[nodes] > _LEAST_DEPTH
    found[nodes[is_first | (is_pool & (kinds[nodes] != kinds[tree.parent[nodes]]))]] = True
    return found


class Basins:
    """k basins, lowest first, in the unit cube and the model's heights."""

    def __init__(self, ground: Landscape, prune: bool = True) -> None:
        self.ground, self.graph = ground, (graph := Graph(ground))
        data, tree = ground.data, merge_tree.branches(graph.heights, graph.edges)
        is_exact = np.append(graph.ways.is_exact, False)[tree.edge]
        least = np.where(is_exact, 0, _LEAST_DEPTH + prune * _STANDS_OUT * graph.errors)
        is_no_ripple = _of_other_outputs(graph, tree)
        bottoms = np.flatnonzero((tree.depth > least) | is_no_ripple)
        free = level.free_inputs(ground.model, graph.U[bottoms])
        free &= ~is_exact[bottoms, None]
        apart = level.distinct(ground.model, graph.U[bottoms], free, data.resolution)
        bottoms, free = bottoms[apart], free[apart]
        labels = merge_tree.watershed(len(graph.U), graph.edges, bottoms)

        # Ground that falls into a failing region has no bottom, so only a category's lowest counts.
        ends = ground.descend(graph.U[bottoms])
        at_failure = np.array([admissible.faces_failure(data, u) for u in ends], dtype=bool)
        listed = ~at_failure | np.isinf(tree.depth[bottoms])
        rows = bottoms[listed]
        self._members = labels == np.flatnonzero(listed)[:, None]
        self.free, self.at_failure = free[listed], at_failure[listed]
        self.U, self.unprojected = graph.U[rows], graph.unprojected[rows]
        self._tree, self._rows, self.is_no_ripple = tree, rows, is_no_ripple[rows]
        self.depth, self.error = tree.depth[rows], graph.errors[rows]
        self.passes = np.vstack([graph.ways.passes, graph.U[:1]])[tree.edge[rows]]
        self.valleys = [self._settle_on_floor(k, node) for k, node in enumerate(rows)]
        self.heights = ground.height(self.U)

    def __len__(self) -> int:
        return len(self.U)

    def _settle_on_floor(self, k: int, bottom: int) -> Array | None:
        """On level ground, move the row to an evaluation. Returns a valley's ends, if it is one."""
        graph, free, data = self.graph, self.free[k], self.ground.data
        ceiling = graph.heights[bottom] + min(self.error[k], envelope.LEVEL)
        on_floor = self._members[k] & (graph.heights <= ceiling)
        floor, evaluated = graph.U[on_floor], graph.U[on_floor & graph.is_evaluation]
        offsets = data.cube.offsets(self.U[k], floor)
        lengths = np.ptp(offsets, axis=0) * ~free
        if lengths.max() > _LONG:
            if len(evaluated):
                self.U[k] = self.unprojected[k] = evaluated[0]
            along = offsets[:, np.argmax(lengths)]
            return np.asarray(floor[[np.argmin(along), np.argmax(along)]])
        for u in evaluated if free.any() else ():
            moved = np.where(free, u, self.U[k])
            if np.abs(data.cube.offsets(u, moved)).max() <= data.reach and data.feasible.contains(
                moved[None]
            ):
                self.U[k], self.unprojected[k, free] = moved, u[free]
                break
        return None

    def distance_to_evaluation(self, U: Array) -> Array:
        """From each point to the nearest feasible one."""
        evaluated = self.graph.U[self.graph.is_evaluation]
        return self.ground.data.cube.nearest(U, evaluated)[1] if len(evaluated) else np.ones(len(U))

    @property
    def is_proven(self) -> Mask:
        """Every input has steps, and the row and each of its neighbours have exact values."""
        feasible, exact = self.ground.data.feasible, self.ground.is_exact
        proven = feasible.is_stepped(self.U).all(axis=1) & exact(self.U)
        for U in feasible.neighbours(self.U):
            proven &= exact(U) | ~feasible.contains(U)
        return np.asarray(proven)

    def hardly_matter(self) -> Mask:
        """The inputs that are free in the objective's units too, as a warp can level a slope."""
        return self.free & level.free_inputs(self.ground.model, self.U, warped=False)

    def joins(self) -> tuple[Indices, Array]:
        """For each row, the lower one whose basin it spills into, or itself; and at what height."""
        tree, number = self._tree, {node: k for k, node in enumerate(self._rows)}
        into, heights = np.arange(len(self)), np.full(len(self), -np.inf)
        for k, node in enumerate(self._rows):
            while into[k] == k and heights[k] < np.inf:
                heights[k] = max(heights[k], self.graph.heights[node] + tree.depth[node])
                into[k] = number.get(node := tree.parent[node], k)
        return into, heights

    def shares(self) -> Array:
        """Of random feasible points, those from which a descent on the model ends in each basin."""
        data, rng = self.ground.data, np.random.default_rng(0)
        starts = data.feasible.scatter(rng.random((_PROBES, data.dim)), rng)
        nodes = data.cube.nearest(self.ground.descend(starts), self.graph.U)[0]
        return np.asarray(self._members[:, nodes].mean(axis=1))
