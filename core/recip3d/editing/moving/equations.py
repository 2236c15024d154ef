"""The equations of reciprocity: every chord of a face is perpendicular to the face's axis.

A member's axis is the vector between its two nodes. So the equations hold when all faces are
planar and the nodes are an exact dual.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from recip3d.arrays import Floats, Ints, dots, norms, unique_pairs, unit
from recip3d.cells.complex import CellComplex, incidence
from recip3d.numerics.by_coordinate import by_coordinate


@dataclass(frozen=True, eq=False)
class Equations:
    """The unknowns are the vertices (v, 3) and the `ends` (e, 3): nodes, then outer forces."""

    axes: sparse.csr_array  # (f, e) maps ends to the axis of each face
    faces: Ints  # (r,) the face of each equation
    chords: sparse.csr_array  # (r, v) maps vertices to chords
    fixed_chords: Floats  # (r, 3) added to those: two tangents for each held face

    @cached_property
    def coupling(self) -> sparse.csr_array:
        """(r, v + e) the vertices and ends in each equation."""
        return sparse.hstack([self.chords, self.axes[self.faces]], format="csr")

    def heights(self, vertices: Floats, ends: Floats) -> Floats:
        """(r,) how far each chord rises along its face's axis."""
        chords = self.chords @ vertices + self.fixed_chords
        return dots(chords, unit(self.axes @ ends).take(self.faces, axis=0))

    def slopes(self, vertices: Floats, ends: Floats) -> Floats:
        """(k, 3) the derivative of `heights` by the point of each entry of `coupling`."""
        axes, rows = (self.axes @ ends).take(self.faces, axis=0), self.coupling
        normals, chords = unit(axes), self.chords @ vertices + self.fixed_chords
        turning = (chords - dots(chords, normals)[:, None] * normals) / norms(axes)[:, None]
        row = np.repeat(np.arange(len(axes)), np.diff(rows.indptr))
        row[rows.indices >= len(vertices)] += len(axes)
        return rows.data[:, None] * np.concatenate([normals, turning]).take(row, axis=0)

    def jacobian(self, vertices: Floats, ends: Floats) -> sparse.csr_array:
        """The same as a matrix, by the flattened vertices and then ends."""
        return by_coordinate(self.coupling, self.slopes(vertices, ends))


def reciprocity(
    complex: CellComplex, face_of: Ints, axes: sparse.csr_array, held: Ints
) -> Equations:
    """`face_of` is the row of `axes` for each piece. The faces `held` keep their normals."""
    count = len(complex.vertices)
    faces, vertices = _coplanar_pairs(complex, face_of)
    linked = np.flatnonzero(np.diff(faces) == 0)
    chords = incidence(np.stack([vertices[linked], vertices[linked + 1]], axis=1), count)
    tangents = np.linalg.svd(complex.normals[held][:, None])[2][:, 1:].reshape(-1, 3)
    return Equations(
        axes,
        np.concatenate([faces[linked], np.repeat(held, 2)]),
        sparse.vstack([chords, sparse.csr_array((len(tangents), count))], format="csr"),
        np.concatenate([np.zeros((len(linked), 3)), tangents]),
    )


def _coplanar_pairs(complex: CellComplex, face_of: Ints) -> tuple[Ints, Ints]:
    """Pairs of a face and a vertex that must lie in its plane, sorted by face.

    A polygon that stands against several others became several faces, and must stay flat too.
    """
    polygons, pieces = complex.origins.T
    _, first, polygon = np.unique(polygons, return_index=True, return_inverse=True)
    faces = np.concatenate([face_of, face_of[pieces[first][polygon]]])
    outlines = complex.pieces.take(np.concatenate([np.arange(len(complex.pieces)), pieces]))
    return unique_pairs(faces[outlines.corner_polygon], outlines.corners)[:2]
