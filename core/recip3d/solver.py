"""The whole flow in one call."""

from numpy.typing import ArrayLike

from recip3d.cells.complex import CellComplex
from recip3d.cells.tagged import tagged_complex as build_complex
from recip3d.choice.closest import closest_form
from recip3d.choice.dual import Dual
from recip3d.choice.lp import by_linear_program
from recip3d.choice.mpi import by_projection
from recip3d.choice.rref import checked_independents, natural_lengths
from recip3d.errors import InputError
from recip3d.polygons.polygons import Polygons
from recip3d.reciprocals.skeleton import skeleton_of
from recip3d.reciprocals.space import ReciprocalSpace, reciprocal_space
from recip3d.structure.frame import frame_of
from recip3d.structure.structure import Structure


def solve(
    diagram,
    *,
    gfp=0,
    direction="inward",
    method="mpi",
    xi=1.0,
    zeta=None,
    independent=(),
    weights=1.0,
    tolerance=None,
    merge_loads=True,
    approximate=False,
    primal="force",
):
    complex = build_complex(diagram) if isinstance(diagram, Polygons) else diagram
    space = reciprocal_space(skeleton_of(complex, gfp, merge_loads), tolerance)
    if approximate and space.forced_zero.any():
        return frame_of(closest_form(space), direction)
    if method == "rref":
        chosen = checked_independents(space, independent)
        return frame_of(
            chosen.dual(natural_lengths(space)[chosen.members] if zeta is None else zeta), direction
        )
    return frame_of(
        by_projection(space, xi) if method == "mpi" else by_linear_program(space, weights),
        direction,
    )
