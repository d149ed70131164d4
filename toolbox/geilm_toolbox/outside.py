"""A suite that others wrote: Wessing's multiple peaks model, and molecules in RDKit's MMFF94.

It needs the `outside` extra, so each problem is built when it is first asked for.
"""

import functools
import random
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any
from unittest import mock

import numpy as np

from geilm.core.box import Array
from geilm.problems.problem import Periodic, Problem

_MINIMA = 5
_DIMENSIONS = 2, 3, 4, 5, 6, 8
_RELAXATION_STEPS = 10_000  # of the force field's own optimiser
_RELAXED = 1e-8


def peaks_model(dim: int, instance: int) -> Any:
    """Rotated wells of unequal depth and width that meet in kinks; crowded in odd dimensions."""
    from optproblems import mpm

    # It would draw from the global generators, as other threads may. So it gets its own.
    seed = 100 * instance + dim
    own_numpy = SimpleNamespace(**vars(np) | {"random": np.random.RandomState(seed)})
    with mock.patch.multiple(mpm, random=random.Random(seed), np=own_numpy):
        return mpm.MultiplePeaksModel2.create_instance_with_exact_num_optima(
            _MINIMA, dim, "funnel" if dim % 2 else "random", shape_height_correlation=0
        )


def peaks(dim: int, instance: int) -> Problem:
    model = peaks_model(dim, instance)
    minima = [solution.phenome for solution in model.get_locally_optimal_solutions()]
    return Problem(model.objective_function, [(0, 1)] * dim, minima=minima)


def molecule(smiles: str, chain: Sequence[int]) -> Problem:
    """The energy in kcal/mol, by the dihedral angles along a chain of atoms, in degrees.

    All else stays as in the stretched molecule, whose angles are 180°.
    """
    from rdkit import Chem
    from rdkit.Chem import AllChem, rdMolTransforms

    stretched = Chem.AddHs(Chem.MolFromSmiles(smiles))
    AllChem.EmbedMolecule(stretched, randomSeed=1)
    dihedrals = [chain[k : k + 4] for k in range(len(chain) - 3)]
    for atoms in dihedrals:
        rdMolTransforms.SetDihedralDeg(stretched.GetConformer(), *atoms, 180.0)
    field = AllChem.MMFFGetMoleculeForceField(
        stretched, AllChem.MMFFGetMoleculeProperties(stretched)
    )
    field.Minimize(_RELAXATION_STEPS, _RELAXED, _RELAXED)

    def energy(angles: Array) -> float:
        twisted = Chem.Conformer(stretched.GetConformer())
        for atoms, angle in zip(dihedrals, angles, strict=True):
            rdMolTransforms.SetDihedralDeg(twisted, *atoms, float(angle))
        return float(field.CalcEnergy(twisted.GetPositions().ravel().tolist()))

    return Periodic(energy, [(0, 360)] * len(dihedrals))


def _peaks(letter: str, instance: int) -> dict[str, Callable[[], Problem]]:
    return {f"Peaks{letter}.{dim}": functools.partial(peaks, dim, instance) for dim in _DIMENSIONS}


DEVELOPMENT = _peaks("A", 1) | {
    "Pentane.2": lambda: molecule("CCCCC", range(5)),
    "Butanol.3": lambda: molecule("CCCCO[2H]", range(6)),  # deuterium keeps its place in the chain
}
HELD_OUT = _peaks("B", 2) | {
    "Dichloropropane.2": lambda: molecule("ClCCCCl", range(5)),
    "Hexane.3": lambda: molecule("CCCCCC", range(6)),
}
TEST = _peaks("C", 3) | {
    "Chlorobutane.2": lambda: molecule("CCCCCl", range(5)),
    "Dichlorobutane.3": lambda: molecule("ClCCCCCl", range(6)),
}
BUILDERS = DEVELOPMENT | HELD_OUT | TEST


@functools.cache
def get(name: str) -> Problem:
    try:
        return BUILDERS[name]()
    except ImportError as error:
        raise ValueError(f"{name} needs {error.name}: install geilm's `outside` extra") from None


_NAMES = {"outside_development": DEVELOPMENT, "outside_held_out": HELD_OUT, "outside_test": TEST}
SUITES = {
    suite: {name: functools.partial(get, name) for name in names} for suite, names in _NAMES.items()
}
