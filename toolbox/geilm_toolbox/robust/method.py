"""The paper's criteria under protocol `robust`: a sound fit, and only strict minima."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geilm.core import descents
from geilm.core.box import Array, Box
from geilm.core.minima import Diagnostics, Minima
from geilm.paper import criteria, identification
from geilm.paper.focus_search import focus_search
from geilm.paper.method import Method as PapersMethod
from geilm_toolbox.gp import location
from geilm_toolbox.method import HYPERCUBE, NO_STEP, Step, Surrogate
from geilm_toolbox.robust.fit import fit_robust
from geilm_toolbox.robust.located import located
from geilm_toolbox.robust.periodic import OnCircles
from geilm_toolbox.space import admissible
from geilm_toolbox.space.observations import Observations

# GEILM and EI depend on the units. These intervals hold the units of the paper's problems;
# a criterion sees anything beyond them rescaled to the nearest end.
_Y_RANGES = 0.01, 1000.0
_BOX_WIDTHS = 1.0, 100.0
_MAX_STARTS = 6000  # unless a study names its own number; the paper's formula has no bound


@dataclass(frozen=True)
class Robust(PapersMethod):
    design = HYPERCUBE

    def fit(self, data: Observations) -> Surrogate | None:
        data = replace(data, noisy=None) if data.noisy else data  # Kriging needs repeats averaged
        return RobustSurrogate(self, data) if data.is_informative else None


class RobustSurrogate:
    def __init__(self, method: Robust, data: Observations) -> None:
        self.method, self.data = method, data
        y, span = data.y, np.ptp(data.y)
        self.low = y.min()
        self.unit = span * np.std((y - y.min()) / span, ddof=1)  # their SD, without overflow
        self.zoom = np.clip(span, *_Y_RANGES) / span  # of the values, as a criterion sees them
        z = (y - self.low) / self.unit
        model = fit_robust(data.cube.embed(data.U), z, method.kernel, data.rng("fit"))
        self.model = OnCircles(model, data.U, data.cube)

    def propose(self, pending: Array) -> Step:
        method, box = self.method, self.data.box
        pending = box.to_unit(pending)
        model = self.model.fantasize(np.vstack([pending, self.data.failed]))
        unit, low = self.unit * self.zoom, self.low * self.zoom  # of y, as the criterion sees it
        widths = np.clip(box.width, *_BOX_WIDTHS)
        allowed = partial(admissible.allowed, self.data, pending)
        sloped = method.criterion not in criteria.WITHOUT_GRADIENT

        seen, step = Box(box.lower, box.lower + widths, box.names), len(self.data) + len(pending)
        per_side = unit / widths if method.units == "own" else np.ones(box.dim)

        def score(U: Array) -> Array:
            mean, sd, slope = model.predict(self.data.feasible.snap(U), sloped)
            slope = slope * per_side if sloped else slope
            mean, sd, y = low + unit * mean, unit * sd, low + unit * model.y
            at = criteria.Prediction(mean, sd, slope, y, method.lam, method.p)
            rng = partial(self.data.rng, "criterion", step)
            scores = method.criterion(located(at, U, model, seen, per_side, rng))
            if allowed(U[[np.argmax(scores)]])[0]:
                return scores  # the usual case, which spares testing all the others
            return np.where(allowed(U), scores, -np.inf)

        u = focus_search(score, Box.unit(box.dim), self.data.rng("propose", step))
        return (box.from_unit(u), method.criterion.__name__) if allowed(u[None])[0] else NO_STEP

    def minima(self) -> Minima:
        """For a study, whose problems have no steps or constraints."""
        box, method, mean = self.data.box, self.method, self.model.mean_and_gradient
        count, feasible, cube = method.n_starts(box.dim), self.data.feasible, self.data.cube
        count = count if method.starts or method.max_starts else min(count, _MAX_STARTS)
        starts = feasible.snap(Box.unit(box.dim).sample(count, self.data.rng("starts")))
        ends, values = cube.minimize(mean, starts)
        U, _ = cube.merge(ends, values, method.delta / np.clip(box.width, *_BOX_WIDTHS))
        U = U[descents.is_strict(mean, U)]
        fixed = np.zeros(U.shape, dtype=bool)
        strict = location.assess(self.model, U, U, feasible, self.data.resolution, fixed)
        y, low, high = self.low + self.unit * np.array([strict.y, strict.y_low, strict.y_high])
        strict = replace(strict, y=y, y_low=low, y_high=high)
        diagnostics: Diagnostics = {
            "starts": count,
            "unmoved": identification.unmoved(starts * box.width, ends * box.width),
            "min_range": float((self.model.ranges * box.width).min()),
        }
        credible = strict.select(admissible.credible(self.data, strict.x, strict.probability))
        return replace(credible, diagnostics=diagnostics).from_unit(box)
