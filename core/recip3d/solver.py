"""The whole flow in one call."""

from numpy.typing import ArrayLike

from recip3d.cells.complex import CellComplex
from recip3d.choice.closest import closest_form
from recip3d.choice.lp import by_linear_program
from recip3d.choice.mpi import by_projection
from recip3d.choice.rref import checked_independents, natural_lengths
from recip3d.polygons.polygons import Polygons
from recip3d.reciprocals.build import build_space
from recip3d.reciprocals.space import ReciprocalSpace
from recip3d.structure.form import analyse, check_form
from recip3d.structure.frame import direction_sign, frame_of
from recip3d.structure.structure import Structure


def solve(
    diagram: Polygons | CellComplex | ReciprocalSpace,
    *,
    primal: str = "force",
    gfp: int | None = None,
    direction: str = "inward",
    method: str | None = None,
    xi: ArrayLike = 1.0,
    zeta: ArrayLike | None = None,
    independent: ArrayLike = (),
    weights: ArrayLike = 1.0,
    approximate: bool = False,
    weld: float | None = None,
    tolerance: float | None = None,
    merge_loads: bool = True,
) -> Structure:
    direction_sign(direction)
    method = method or ("mpi" if zeta is None else "rref")
    space = build_space(
        diagram,
        primal=primal,
        gfp=gfp or 0,
        weld=weld,
        tolerance=tolerance,
        merge_loads=merge_loads,
    )
    if approximate and space.forced_zero.any():
        dual = closest_form(space)
    else:
        if primal == "form":
            check_form(space)
        if method == "rref":
            chosen = checked_independents(space, independent)
            dual = chosen.dual(natural_lengths(space, xi)[chosen.members] if zeta is None else zeta)
        else:
            dual = (
                by_projection(space, xi) if method == "mpi" else by_linear_program(space, weights)
            )
    return (analyse if primal == "form" else frame_of)(dual, direction)
