"""What a study needs of the toolbox: `adaptive`, our two protocols, and the rival optimisers."""

from collections.abc import Collection, Mapping
from typing import Any

from geilm.core.job import Optimiser
from geilm.toolbox.adaptive.method import Adaptive
from geilm.toolbox.method import Method
from geilm.toolbox.robust.method import Robust
from geilm.toolbox.space.observations import Observations
from geilm.toolbox.studies import model_free
from geilm.toolbox.studies.boss import boss
from geilm.toolbox.studies.driver import search
from geilm.toolbox.studies.steered import steer
from geilm.toolbox.studies.topographic import topographic

__all__ = ["RIVALS", "method", "search"]

RIVALS: dict[str, Optimiser] = {
    "multistart": model_free.with_budgets(model_free.multistart),
    "shgo": model_free.with_budgets(model_free.shgo),
    "nmmso": model_free.with_budgets(model_free.nmmso),
    "boss": boss,
    "topographic": topographic,
}


def method(
    protocol: str | None, settings: Mapping[str, Any], without: Collection[str]
) -> Method[Observations]:
    """One of the paper's criteria under a protocol of ours; or for no protocol, `adaptive`.

    `settings` has the fields of the paper's `Method`.
    """
    if protocol == "robust":
        return Robust(**settings)
    if protocol == "adaptive":
        criterion = steer(settings["criterion"], settings["lam"], settings["p"])
        return Adaptive(without=without, steer=criterion)
    return Adaptive(without=without)
