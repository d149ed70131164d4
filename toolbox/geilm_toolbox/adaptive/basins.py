"""The minima to list: the branches of the merge tree that are deep against the model's error."""

from functools import cached_property

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Indices, Mask
from geilm_toolbox.adaptive import envelope, free_inputs, merge_tree
from geilm_toolbox.adaptive.graph import Graph, feasible_nodes
from geilm_toolbox.adaptive.landscape import Landscape
from geilm_toolbox.adaptive.model import Model
from geilm_toolbox.space import admissible
from geilm_toolbox.space.observations import SAME_POINT
from geilm_toolbox.tuning import (
    FREE_INPUT_EFFECT,
    LEVEL_TOLERANCE,
    MIN_DEPTH,
    MIN_DEPTH_IN_ERRORS,
    MIN_VALLEY_LENGTH,
)


def basins_of(model: Model, ends: Array, thin: bool = False) -> "Basins | None":
    """From the ends of descents on the model. None if neither they nor an evaluation is feasible.

    A `thin` graph leaves out most evaluations, and so may take a basin for deeper than it is.
    """
    nodes = feasible_nodes(model.data, ends[~_is_ringing(model, ends)], thin)
    if not len(nodes.U):
        return None
    landscape = Landscape(model)
    return Basins(landscape, Graph(landscape, nodes))


def _is_ringing(model: Model, U: Array) -> Mask:
    """A smooth model oscillates beside a plateau, so there the runs must show each dip too."""
    data = model.data
    if not (model.is_single and data.has_plateau):
        return np.zeros(len(U), dtype=bool)
    dips = np.setdiff1d(data.dips(neighbours=2 * data.dim), np.flatnonzero(data.plateau))
    distances, nearest = data.tree.query(U, k=data.dim + 1)
    is_run_on_plateau = (distances[:, 0] <= SAME_POINT) & data.plateau[nearest[:, 0]]
    return np.asarray(~np.isin(nearest, dips).any(axis=1) & ~is_run_on_plateau)


class Basins:
    """k basins, lowest first, in the unit cube and in heights.

    Attributes:
        U, heights: Their minima. `unprojected` is U before the projection onto the constraints.
        depth, saddles: How far one must climb to reach a lower basin, and where that is.
        error: The landscape's local error at each minimum.
        free: The inputs (k, p) that hardly matter there.
        valleys: The two ends of each basin's floor, if that is long and level; else None.
        at_failure: Whether it slopes into a region where evaluations fail.
        is_of_another_output: Whether it counts as the minimum of an output, whatever its depth.
        bracket: If runs on both sides prove that it exists, how far off it can be; else inf.
        slight_dips: The model's other minima, which are too shallow against its error to count.
    """

    def __init__(self, landscape: Landscape, graph: Graph) -> None:
        self.landscape, self.model, self.data = landscape, landscape.model, landscape.data
        self._graph, tree = graph, graph.tree
        # Node by node. A node without an exit has the edge -1, which picks what is appended.
        exit_is_exact = np.append(graph.paths.is_exact, False)[tree.edge]
        saddles = np.vstack([graph.paths.saddles, graph.U[:1]])[tree.edge]
        in_errors = 0 if "prune" in self.model.without else MIN_DEPTH_IN_ERRORS
        min_depth = np.where(exit_is_exact, 0, MIN_DEPTH + in_errors * graph.errors)
        min_depth[_is_ringing(self.model, graph.U) & np.isfinite(tree.depth)] = np.inf
        is_of_another_output = _minima_of_other_outputs(self.model, graph)
        bracket = _brackets(landscape, graph)

        counts = (tree.depth > min_depth) | is_of_another_output | (bracket < np.inf)
        self.slight_dips = graph.U[~counts & (tree.depth > MIN_DEPTH) & (min_depth < np.inf)]
        nodes = np.flatnonzero(counts)
        free = free_inputs.at(self.model, graph.U[nodes]) & ~exit_is_exact[nodes, None]
        is_distinct = free_inputs.distinct(self.model, graph.U[nodes], free, self.data.resolution)
        nodes, free = nodes[is_distinct], free[is_distinct]
        labels = merge_tree.watershed(len(graph.U), graph.paths.edges, nodes)

        # A slope into a failing region has no minimum. It is listed only as a category's lowest.
        ends = landscape.descend(graph.U[nodes])
        at_failure = np.array([admissible.faces_failure(self.data, u) for u in ends], dtype=bool)
        is_listed = ~at_failure | np.isinf(tree.depth[nodes])
        self._nodes = nodes = nodes[is_listed]
        self._members = labels == np.flatnonzero(is_listed)[:, None]  # (k, all nodes)
        self.free, self.at_failure = free[is_listed], at_failure[is_listed]
        self.U, self.unprojected = graph.U[nodes], graph.unprojected[nodes]
        self.depth, self.saddles = tree.depth[nodes], saddles[nodes]
        self.error, self.bracket = graph.errors[nodes], bracket[nodes]
        self.is_of_another_output = is_of_another_output[nodes]

        floors = [self._floor(k) for k in range(len(nodes))]
        self.valleys = [self._valley(k, graph.U[floor]) for k, floor in enumerate(floors)]
        for k, floor in enumerate(floors):
            self._move_to_the_best_run(k, graph.U[floor & graph.is_evaluation][:1])
        self.heights = landscape.height(self.U)

    def __len__(self) -> int:
        return len(self.U)

    def _floor(self, k: int) -> Mask:
        """The nodes of a basin that are level with its minimum."""
        heights = self._graph.heights
        ceiling = heights[self._nodes[k]] + min(self.error[k], LEVEL_TOLERANCE)
        return np.asarray(self._members[k] & (heights <= ceiling))

    def _valley(self, k: int, floor: Array) -> Array | None:
        """The two ends of the floor, if it is long in an input that is not free."""
        offsets = self.data.cube.offsets(self.U[k], floor)
        lengths = np.ptp(offsets, axis=0) * ~self.free[k]
        if lengths.max() <= MIN_VALLEY_LENGTH:
            return None
        along = offsets[:, np.argmax(lengths)]
        return np.asarray(floor[[np.argmin(along), np.argmax(along)]])

    def _move_to_the_best_run(self, k: int, on_floor: Array) -> None:
        """On level ground the model's minimum is arbitrary, and a warp may have levelled it."""
        if len(on_floor) and (self.valleys[k] is not None or self.free[k].any()):
            self.U[k] = self.unprojected[k] = on_floor[0]

    @property
    def is_proven(self) -> Mask:
        """Every input has steps, and the minimum and each of its neighbours have exact values."""
        feasible, is_exact = self.data.feasible, self.landscape.is_exact
        proven = feasible.is_stepped(self.U).all(axis=1) & is_exact(self.U)
        for U in feasible.neighbours(self.U):
            proven &= is_exact(U) | ~feasible.contains(U)
        return np.asarray(proven)

    @cached_property
    def free_in_values(self) -> Mask:
        """The inputs that are free in the objective's units too, as a warp can level a slope."""
        return self.free & free_inputs.at(self.model, self.U, warped=False)

    @cached_property
    def along_valley(self) -> Mask:
        """In a valley, the input along which the mean curves least: any value of it will do."""
        is_along = np.zeros_like(self.free)
        for k in np.flatnonzero([ends is not None for ends in self.valleys]):
            curvature = descents.newton(self.model.penalized_mean, self.U[[k]])[1][0].diagonal()
            is_settled = free_inputs.settled(self.data.cube, self.U[k], self.free[k])
            is_along[k, np.argmin(np.where(is_settled, np.inf, curvature))] = True
        return is_along

    @cached_property
    def free_if_followed(self) -> Mask:
        """The inputs that matter alone, but hardly if the others follow them, as along a ridge.

        They are level in heights. A warp may be the cause of that, so runs must bear it out: those
        with nearly the basin's best value must reach as far along the input as a valley does.
        """
        is_level = (self.free | self.along_valley) & ~self.free_in_values
        data, graph = self.data, self._graph
        for k in np.flatnonzero(is_level.any(axis=1)):
            runs = data.cube.nearest(graph.U[self._members[k] & graph.is_evaluation], data.U)[0]
            best = data.y[runs].min(initial=data.y.max())
            runs = runs[data.y[runs] <= best + FREE_INPUT_EFFECT * (data.y.max() - best)]
            offsets = data.cube.offsets(self.U[k], np.vstack([self.U[k], data.U[runs]]))
            is_level[k] &= np.ptp(offsets, axis=0) > MIN_VALLEY_LENGTH
        return np.asarray(is_level)

    @property
    def of_best_runs(self) -> Indices:
        """For each category, the basin of its lowest run that lies in one; or else the first."""
        runs = np.flatnonzero(self._graph.is_evaluation & self._members.any(axis=0))
        lowest = runs[np.unique(self.data.cube.category(self._graph.U[runs]), return_index=True)[1]]
        return np.asarray(self._members[:, lowest].argmax(axis=0) if len(runs) else [0])

    def parents(self, which: Indices) -> tuple[Indices, Array]:
        """For each of these, which of them it merges into, or itself; and at what height."""
        graph, tree = self._graph, self._graph.tree
        basin_of = {node: k for k, node in enumerate(self._nodes[which])}
        parents, heights = np.arange(len(which)), np.full(len(which), -np.inf)
        for k, node in enumerate(self._nodes[which]):
            while parents[k] == k and heights[k] < np.inf:
                heights[k] = max(heights[k], graph.heights[node] + tree.depth[node])
                node = tree.parent[node]
                parents[k] = basin_of.get(node, k)
        return parents, heights

    def shares(self, probes: int = 400) -> Array:
        """Of random feasible points, the share whose descent ends in each basin; good to 0.025."""
        starts = self.data.random_points(probes, np.random.default_rng(0))
        nodes = self.data.cube.nearest(self.landscape.descend(starts), self._graph.U)[0]
        return np.asarray(self._members[:, nodes].mean(axis=1))


def _brackets(landscape: Landscape, graph: Graph, rounding: float = 1e-4) -> Array:
    """Along a single input, a minimum lies between the neighbours of a run that is below both.

    For the lowest node between them, this is the distance to the farther one. Others have inf.
    A dip is `rounding` if it is shallower than this share of the values' SD.
    """
    data, distances = landscape.data, np.full(len(graph.U), np.inf)
    if landscape.noise_sd or not data.is_on_a_line:
        return distances
    line = np.argmin(data.cube.is_choice(data.dim))
    of_runs, of_nodes = data.cube.category(data.U), data.cube.category(graph.U)
    for category in np.unique(of_runs):
        runs = np.flatnonzero(of_runs == category)
        runs = runs[np.argsort(data.U[runs, line])]
        x, nodes = data.U[runs, line], np.where(of_nodes == category, graph.U[:, line], np.nan)
        y, chain = data.y[runs], np.c_[np.arange(len(x) - 1), np.arange(1, len(x))]
        depth = merge_tree.build(y, merge_tree.Edges(chain, y[chain].max(axis=1))).depth
        for left, right in np.c_[x[:-2], x[2:]][depth[1:-1] > rounding * data.y.std()]:
            for node in np.flatnonzero((left < nodes) & (nodes < right))[:1]:
                distances[node] = max(nodes[node] - left, right - nodes[node])
    return distances


def _minima_of_other_outputs(model: Model, graph: Graph) -> Mask:
    """Keep a shallow node if an output clearly leads there, and is at its own minimum.

    It must also be that output's lowest in its category, or drain toward another output.
    """
    is_kept = np.zeros(len(graph.U), dtype=bool)
    if not model.is_envelope:
        return is_kept
    critical, tree = model.critical(graph.U), graph.tree
    nodes = np.flatnonzero(critical < len(model.outputs))  # the others are constants
    lead = envelope.leads(
        model.warp.forward(model.signed_values(graph.U[nodes]).T), critical[nodes]
    )
    nodes = nodes[lead > MIN_DEPTH_IN_ERRORS * model.standard_error(graph.U[nodes]) + MIN_DEPTH]
    nodes = nodes[envelope.is_on_a_floor(model, graph.U[nodes], critical[nodes])]
    is_alike = critical[nodes, None] == critical[nodes]
    is_alike &= model.data.cube.in_one_category(graph.U[nodes], graph.U[nodes])
    is_lowest = ~np.tril(is_alike, k=-1).any(axis=1)
    is_dip = tree.depth[nodes] > MIN_DEPTH
    drains_to_another = critical[nodes] != critical[tree.parent[nodes]]
    is_kept[nodes[is_lowest | (is_dip & drains_to_another)]] = True
    return is_kept
