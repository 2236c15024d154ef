"""A force diagram and its form as one value, and what may be asked of the two."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from recip3d.arrays import Bools, Floats, Ints, norms, sum_by, unit
from recip3d.cells.complex import CellComplex
from recip3d.constraints.rows import Rows, joined, node_rows
from recip3d.reciprocals.dual import Dual
from recip3d.reciprocals.skeleton import Skeleton, skeleton_of
from recip3d.reciprocals.space import ReciprocalSpace, reciprocal_space
from recip3d.reciprocals.tolerance import MAX_DEGREES
from recip3d.structure.structure import Structure

# Radians. The most by which rounding is taken to have turned a load.
_MOST_NOISE = 1e-4


@dataclass(frozen=True, eq=False)
class Pair:
    """n nodes, m members and l outer lines. Its forces are the members and then the lines."""

    skeleton: Skeleton  # what connects to what; its own coordinates may be earlier ones
    vertices: Floats  # (v, 3) of the force diagram
    points: Floats  # (n + l, 3) the nodes, then the far end of each line: of a reaction, its foot
    is_load: Bools  # (l,) a load keeps its direction and size, and its far end follows its node

    @property
    def nodes(self) -> Floats:
        return self.points[: len(self.skeleton.node_cells)]

    @property
    def feet(self) -> Floats:
        return self.points[len(self.skeleton.node_cells) :]

    @property
    def lines(self) -> Floats:
        """(l, 3) from each line's node to its far end."""
        return self.feet - self.nodes[self.skeleton.load_nodes]

    @property
    def merges_loads(self) -> bool:
        """Whether each outer line is a whole face, and not a piece of one."""
        return len(np.unique(self.skeleton.load_faces)) == len(self.skeleton.load_faces)

    @cached_property
    def force_of_piece(self) -> Ints:
        """(p,) the member or line that each piece of the diagram belongs to."""
        skeleton, face_of = self.skeleton, self.skeleton.complex.face_of
        faces = np.concatenate([skeleton.member_faces, skeleton.load_faces])
        force_of = np.zeros(len(skeleton.complex.first_piece), np.int64)
        force_of[faces] = np.arange(len(faces))
        forces, count = force_of[face_of], len(skeleton.members)
        if not self.merges_loads:
            forces[forces >= count] = np.arange(count, len(faces))
        return forces

    @cached_property
    def complex(self) -> CellComplex:
        """The force diagram as it is now."""
        before = self.skeleton.complex
        if self.vertices is before.vertices:
            return before
        complex = replace(before, pieces=replace(before.pieces, vertices=self.vertices))
        complex.inherit_topology(before)
        return complex

    @cached_property
    def area_vectors(self) -> Floats:
        """(m + l, 3) of the face of each force."""
        signed = self.complex.pieces.area_vectors * self.skeleton.complex.piece_sign[:, None]
        return sum_by(self.force_of_piece, signed, len(self.skeleton.members) + len(self.is_load))

    @property
    def sizes(self) -> Floats:
        """(m + l,) the size of each force."""
        return norms(self.area_vectors)

    def renewed_skeleton(self) -> Skeleton:
        """With the directions and areas that the diagram has now."""
        return skeleton_of(self.complex, self.skeleton.gfp, self.merges_loads)

    def renewed(self) -> Pair:
        return replace(self, skeleton=self.renewed_skeleton())

    def dual(self, before: ReciprocalSpace) -> Dual:
        """The form among the duals of its diagram, with the tolerance of the space `before`."""
        tolerance = min(np.degrees(before.tolerance), MAX_DEGREES)
        return Dual(reciprocal_space(self.renewed_skeleton(), tolerance), self.nodes)

    def mapped(self, matrix: Floats, shift: ArrayLike = (0.0, 0.0, 0.0)) -> Pair:
        """The form under an affine map whose determinant is positive. An exact pair stays exact.

        Every force turns and stretches as the form does. All are then scaled, so that the loads
        keep their total size.
        """
        centre = self.vertices.mean(axis=0)
        spokes = (self.vertices - centre) @ np.linalg.inv(matrix)
        outer = self.area_vectors[len(self.skeleton.members) :]
        loads = outer[self.is_load] if self.is_load.any() else outer
        growth = norms(loads @ matrix.T).sum() / np.linalg.det(matrix) / norms(loads).sum()
        points = self.points @ matrix.T + np.asarray(shift)
        return replace(self, vertices=centre + spokes / np.sqrt(growth), points=points)


def pair_of(structure: Structure, line_lengths: Floats | None = None) -> Pair:
    """Of a structure as it was solved. A line whose length is NaN is as long as a member."""
    typical = np.median(structure.lengths) if len(structure.members) else 0.0
    lengths = np.zeros(len(structure.load_nodes)) if line_lengths is None else line_lengths
    lengths = np.where(lengths > 0, lengths, typical or 1.0)
    skeleton, nodes = structure.dual.skeleton, structure.dual.points
    feet = nodes[skeleton.load_nodes] + lengths[:, None] * _sides(skeleton, structure.is_load)
    return Pair(skeleton, skeleton.complex.vertices, np.vstack([nodes, feet]), structure.is_load)


def _sides(skeleton: Skeleton, is_load: Bools) -> Floats:
    """(l, 3) along each line. Loads that only rounding keeps from being parallel are made so.

    Faces whose planes differ by rounding alone would have their common edges fixed by that noise.
    """
    complex, sides = skeleton.complex, -unit(skeleton.load_vectors)
    widths = (complex.areas / np.maximum(complex.diameters, 1e-100))[skeleton.load_faces]
    noise = np.minimum(8 * complex.pieces.rounding / np.maximum(widths, 1e-100), _MOST_NOISE)
    for common in (-unit(skeleton.load_vectors[is_load].sum(axis=0)), np.array([0.0, 0.0, 1.0])):
        sides[is_load & (norms(sides - common) <= noise)] = common
    return sides


@dataclass(frozen=True, eq=False)
class Goal:
    """What a pair must meet. In the arrays, NaN asks for nothing.

    Attributes:
        places: (n + l, 3) coordinates for the nodes and the reactions' feet.
        sizes: (m + l,) areas for the forces. A load that is given none keeps its own.
        rows: Gives further conditions on the points, linearised at those that it is given. They
            must name the same points each time.
        aims: (n + l, 3) coordinates that the points come as near to as an exact pair allows.
        rest: The pair at which a run of moves began, if not at this one. What has shrunk since
            then is stiffer, and the limits count from there.
        tallest: How many times as tall for its span as at `rest` the frame may become unasked.
        tolerance: The error that will do, in units of the median edge and the median member.
    """

    places: Floats | None = None
    sizes: Floats | None = None
    rows: Callable[[Floats], Rows] | None = None
    aims: Floats | None = None
    rest: Pair | None = None
    tallest: float = np.inf
    tolerance: float = 1e-10

    def place_rows(self, pair: Pair) -> Rows:
        if self.places is None:
            return joined([])
        asked = ~np.isnan(self.places)
        asked[len(pair.nodes) :][pair.is_load] = False
        points, axes = np.nonzero(asked)
        return node_rows(points, np.eye(3)[axes], self.places[points, axes])
