"""What a study gets from the toolbox: `adaptive`, our two protocols, and the rival optimisers.

Each is an entry point in pyproject.toml, and gets a new `version` whenever its results change.
"""

from collections.abc import Iterator
from typing import Any

from geilm.core.job import Optimiser
from geilm.core.minima import Minima
from geilm.study.extension import Extension, Request
from geilm_toolbox.adaptive.method import PARTS, Adaptive
from geilm_toolbox.robust.method import Robust
from geilm_toolbox.studies import model_free
from geilm_toolbox.studies.boss import boss
from geilm_toolbox.studies.driver import search
from geilm_toolbox.studies.steered import steer
from geilm_toolbox.studies.topographic import topographic


def _adaptive(asked: Request) -> Iterator[Minima]:
    return search(asked, Adaptive(without=asked.without))


def _steered(asked: Request) -> Iterator[Minima]:
    criterion = steer(asked.method.criterion, asked.method.lam, asked.method.p)
    method = Adaptive(without=asked.without, steer=criterion)
    return search(asked, method)


def _robust(asked: Request) -> Iterator[Minima]:
    return search(asked, Robust(**vars(asked.method)))


def _rival(optimiser: Optimiser, **about: Any) -> Extension:
    def run(asked: Request) -> Iterator[Minima]:
        return optimiser(asked.job, asked.budgets)

    return Extension(run, is_sequential=False, **about)


ADAPTIVE = Extension(_adaptive, version=11, parts=PARTS)
STEERED = ADAPTIVE._replace(search=_steered)
ROBUST = Extension(_robust, periodic_version=2)

MULTISTART = _rival(model_free.with_budgets(model_free.multistart), restarts=True)
SHGO = _rival(model_free.with_budgets(model_free.shgo), restarts=True)
NMMSO = _rival(model_free.with_budgets(model_free.nmmso), restarts=True)
BOSS = _rival(boss, version=2)
TOPOGRAPHIC = _rival(topographic, periodic_version=2)
