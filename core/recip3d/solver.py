"""The whole flow in one call."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from recip3d.cells.complex import CellComplex
from recip3d.choice.closest import closest_form
from recip3d.choice.dual import Dual
from recip3d.choice.method import Method
from recip3d.editing.force_control import slide_to_forces
from recip3d.errors import InputError, NoSolutionError
from recip3d.polygons.polygons import Polygons
from recip3d.reciprocals.build import build_space
from recip3d.reciprocals.skeleton import skeleton_of
from recip3d.reciprocals.space import ReciprocalSpace, reciprocal_space
from recip3d.reciprocals.tolerance import MAX_DEGREES
from recip3d.structure.form import analyse, check_form
from recip3d.structure.frame import direction_sign, frame_of
from recip3d.structure.prescribed import prescribe_forces
from recip3d.structure.structure import Choice, Structure
from recip3d.structure.targets import ForceTarget

Constraint = Any
_CLOSEST = "No exact dual gives every member a length, so this is the closest, whatever the method."


def solve(
    diagram: Polygons | CellComplex | ReciprocalSpace,
    *,
    primal: str = "force",
    gfp: int | None = None,
    direction: str = "inward",
    method: str | None = None,
    xi: ArrayLike | None = None,
    zeta: ArrayLike | None = None,
    independent: ArrayLike = (),
    weights: ArrayLike | None = None,
    constraints: Iterable[Constraint] = (),
    objective: str = "nearest",
    forces: Iterable[ForceTarget] = (),
    best_fit: bool = False,
    approximate: bool = False,
    weld: float | None = None,
    tolerance: float | None = None,
    merge_loads: bool = True,
) -> Structure:
    """The frame and its forces, for a `diagram` that is a force diagram or a form.

    `gfp` is the GFP or SSP, by default the exterior. `method` is 'mpi' with `xi`, 'rref' with
    `zeta` for the `independent` members, or 'lp' with `weights`, the paper's lambda. `forces`,
    `constraints` and `objective` start from that dual; `zeta` is then for the freedom they leave.
    What they cannot meet is an error, unless `best_fit`. To solve one diagram again and again,
    pass an earlier result's `space`.
    """
    direction_sign(direction)
    constraints, forces = _listed(constraints, "constraints"), _listed(forces, "forces")
    shaping = bool(constraints) or objective != "nearest"
    if shaping and primal == "form":
        raise InputError(
            "A form's nodes and members are given, so only its forces can be prescribed. "
            "Other constraints and objectives need a force diagram as the primal."
        )
    # RREF starts at the MPI form, and has a start where that one is a point.
    default = "rref" if zeta is not None or shaping else "mpi" if weights is None else "lp"
    chosen = Method(default if method is None else method, xi, None if shaping else zeta, weights)
    space = build_space(
        diagram, primal=primal, gfp=gfp, weld=weld, tolerance=tolerance, merge_loads=merge_loads
    )
    # A force diagram is exact even with edges of no length. A frame is not.
    if approximate and space.forced_zero.any() and not (primal == "form" and space.dof):
        if shaping or forces or zeta is not None:
            raise NoSolutionError(
                "The closest dual cannot take zeta, forces or constraints, and no exact one gives "
                "every member a length. Repair the diagram, or raise the angle tolerance."
            )
        dual = replace(closest_form(space), warnings=(_CLOSEST,))
        return analyse(dual, direction) if primal == "form" else frame_of(dual, direction)

    if primal == "form":
        check_form(space)
    dual, members = chosen.dual(space, () if shaping else independent)
    if primal == "form":
        prescribed = prescribe_forces(dual, forces, direction)
        _require_met(prescribed.misses, map(str, prescribed.misses), best_fit)
        return replace(prescribed.structure, choice=Choice(members, prescribed.misses))

    misses: tuple[object, ...] = ()
    if forces:
        slid = slide_to_forces(frame_of(dual, direction), forces)
        _require_met(slid.misses, slid.warnings, best_fit)
        misses = slid.misses
        dual = Dual(_slid_space(space, slid.polygons), dual.points, slid.warnings)
    return replace(frame_of(dual, direction), choice=Choice(members, misses))


def _slid_space(space: ReciprocalSpace, pieces: Polygons) -> ReciprocalSpace:
    """The same nodes, members and loads, with the areas of `pieces`."""
    before = space.skeleton
    merged = len(np.unique(before.load_faces)) == len(before.load_faces)
    skeleton = skeleton_of(replace(before.complex, pieces=pieces), before.gfp, merged)
    return reciprocal_space(skeleton, min(np.degrees(space.tolerance), MAX_DEGREES))


def _listed(items: Iterable[Any], name: str) -> tuple[Any, ...]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise InputError(f"`{name}` must be a list, not {type(items).__name__}.")
    return tuple(items)


def _require_met(misses: tuple[object, ...], reasons: Iterable[str], best_fit: bool) -> None:
    if misses and not best_fit:
        raise NoSolutionError(
            f"The prescribed forces were not found. {' '.join(reasons)} "
            "Change them, or ask for the best fit."
        )
