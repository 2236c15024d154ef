"""A structure in kilonewtons and metres."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from recip3d.arrays import Floats, norms, unit
from recip3d.errors import InputError, NoSolutionError
from recip3d.structure.structure import Structure
from recip3d.structure.targets import ForceTarget, positive

# A force below this share of the largest is rounding, and would give a scale that is too.
_NO_FORCE = 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class ScaledStructure(Structure):
    """`original`, with lengths in metres and, if there is a `force_scale`, forces in kN."""

    original: Structure
    force_scale: float | None  # kN per unit of area
    length_scale: float  # metres per unit of length

    @property
    def exact(self) -> bool:
        return self.original.exact


def in_units(
    structure: Structure,
    *,
    known: ForceTarget | None = None,
    total_load: float | None = None,
    force_scale: float | None = None,
    length_scale: float = 1.0,
    matrix: ArrayLike | None = None,
) -> ScaledStructure:
    """Move the nodes by the 4 x 4 similarity `matrix`, then multiply them by `length_scale`.

    At most one option sets the forces, which otherwise stay areas:

    - `known`, one member or load in kN. Only its size counts: no strut becomes a tie.
    - `total_load`, in kN. Loads and reactions sum to zero, so this is the sum of the downward
      (-Z, after `matrix`) components alone, which equals that of the upward ones.
    - `force_scale`, in kN per unit of area.

    A structure that is already scaled is scaled afresh from its original.
    """
    structure = unscaled(structure)
    if sum(option is not None for option in (known, total_load, force_scale)) > 1:
        raise InputError("Set only one of a known force, the total load and the force scale.")
    length_scale = positive(length_scale, "length scale")
    turn, stretch, shift = _similarity(np.eye(4) if matrix is None else matrix)
    loads = structure.load_vectors @ turn.T
    if known is not None:
        size = np.concatenate([np.abs(structure.forces), norms(loads)])[known.index_in(structure)]
        if size <= _NO_FORCE * structure.largest_force:
            raise NoSolutionError(f"There is no force in {known.name}, so it cannot set the scale.")
        force_scale = positive(abs(known.force), "size of the known force") / size
    elif total_load is not None:
        downward = -np.minimum(loads[:, 2], 0).sum()
        if downward <= _NO_FORCE * structure.largest_force:
            raise NoSolutionError("No load acts downwards. Set one known force instead.")
        force_scale = positive(total_load, "total load") / downward
    if force_scale is not None:
        force_scale = positive(force_scale, "force scale")
    return ScaledStructure(
        nodes=length_scale * (stretch * structure.nodes @ turn.T + shift),
        members=structure.members,
        forces=structure.forces * (force_scale or 1.0),
        senses=structure.senses,
        axes=unit(structure.axes @ turn.T),
        load_nodes=structure.load_nodes,
        load_vectors=loads * (force_scale or 1.0),
        angle_errors=structure.angle_errors,
        dual=structure.dual,
        warnings=structure.warnings,
        choice=structure.choice,
        original=structure,
        force_scale=force_scale,
        length_scale=length_scale * stretch,
    )


def unscaled(structure: Structure) -> Structure:
    """The structure as it was solved."""
    return structure.original if isinstance(structure, ScaledStructure) else structure


def units_of(structure: Structure) -> tuple[str, str]:
    """The unit of force, 'kN' or 'area', and that of length, 'm' or 'model'."""
    if not isinstance(structure, ScaledStructure):
        return "area", "model"
    return ("area" if structure.force_scale is None else "kN"), "m"


def _similarity(matrix: ArrayLike) -> tuple[Floats, float, Floats]:
    """The rotation or reflection, the scale and the translation in `matrix`."""
    wanted = "The transform must be 4 x 4 finite numbers."
    try:
        values = np.array(matrix, float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(wanted) from error
    if values.shape != (4, 4) or not (np.abs(values) < 1e30).all():
        raise InputError(wanted)
    left, scales, right = np.linalg.svd(values[:3, :3])
    if not scales[2] > (1 - 1e-5) * scales[0]:
        raise InputError(
            "The frame is scaled unevenly or to nothing, which changes its forces. "
            "Give it the same scale along X, Y and Z."
        )
    return left @ right, float(scales.mean()), values[:3, 3]
