"""The dual without its lengths: what connects to what, and in which direction."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from recip3d.arrays import Bools, Floats, Ints, components, dots, mean_by
from recip3d.cells.complex import CellComplex, incidence
from recip3d.errors import listed


@dataclass(frozen=True, eq=False)
class Skeleton:
    """A node per cell but the GFP, a member per face between two nodes, a load per GFP face.

    Member `i`, with ends `(j, k)`, has `x[k] - x[j] = q[i] * normals[i]`. Under an inward GFP
    it exerts `areas[i] * normals[i]` on node `k`, so a positive q is compression.
    """

    complex: CellComplex
    gfp: int
    node_cells: Ints  # (n,) cell numbers, ascending
    members: Ints  # (m, 2) nodes, the lower first
    member_faces: Ints  # (m,)
    normals: Floats  # (m, 3)
    load_nodes: Ints  # (l,)
    load_faces: Ints  # (l,)
    load_vectors: Floats  # (l, 3) under an inward GFP

    @property
    def areas(self) -> Floats:
        """(m,) the size of each member's force."""
        return self.complex.areas[self.member_faces]

    @cached_property
    def part_of(self) -> Ints:
        """(n,) the connected part of the dual that each node is in."""
        return components(len(self.node_cells), self.members[:, 0], self.members[:, 1])

    @cached_property
    def part_count(self) -> int:
        return int(self.part_of.max()) + 1

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """(m, n) maps node positions to member vectors."""
        return incidence(self.members, len(self.node_cells))

    @cached_property
    def cell_centres(self) -> Floats:
        """(n, 3) the centre of each node's cell."""
        return self.complex.cell_centres[
            np.searchsorted(self.complex.cell_numbers, self.node_cells)
        ]

    def lengths(self, points: Floats) -> Floats:
        """(m,) the signed lengths q of the dual whose nodes are at `points`."""
        return dots(self.incidence @ points, self.normals)

    def placed(self, points: Floats) -> Floats:
        """`points` centred on the origin, with separate parts laid out like their cells."""
        parts, count = self.part_of, self.part_count
        points = points - mean_by(parts, points, count)[parts]
        if count == 1:
            return points
        anchors = mean_by(parts, self.cell_centres, count)
        member = np.abs(self.lengths(points)).mean() if len(self.members) else 1.0
        scale = 2 * member / np.median(self.complex.diameters)
        return points + scale * (anchors - anchors.mean(axis=0))[parts]

    def named(self, members: Ints) -> str:
        """'member 3-5 and 4-5', by the cells that each joins."""
        pairs = (f"{first}-{second}" for first, second in self.node_cells[self.members[members]])
        return f"{'member' if len(members) == 1 else 'members'} {listed(pairs)}"


def skeleton_of(complex: CellComplex, gfp: int = 0, merge_loads: bool = True) -> Skeleton:
    """With `merge_loads` off, each piece of a GFP face is a load of its own."""
    complex.check_cell(gfp, "GFP")
    cells = complex.face_cells
    own_gfp = np.where(_in_cluster_of(complex, gfp), gfp, 0) if gfp else np.zeros(len(cells), int)
    facing = np.where(own_gfp == 0, 1.0, -1.0)
    is_load = (cells == own_gfp[:, None]).any(axis=1)
    node_cells = complex.cell_numbers[complex.cell_numbers != gfp]

    member_faces = np.flatnonzero(~is_load)
    ends = np.searchsorted(node_cells, cells[member_faces])
    signs = facing[member_faces] * np.sign(ends[:, 1] - ends[:, 0])

    load_faces: Ints
    if merge_loads:
        load_faces = np.flatnonzero(is_load)
        sides, vectors = cells[load_faces], complex.area_vectors[load_faces]
    else:
        pieces = np.flatnonzero(is_load[complex.face_of])
        load_faces = complex.face_of[pieces]
        sides, vectors = complex.piece_cells[pieces], complex.pieces.area_vectors[pieces]
    in_front = sides[:, 0] == own_gfp[load_faces]
    return Skeleton(
        complex,
        int(gfp),
        node_cells,
        members=np.sort(ends, axis=1),
        member_faces=member_faces,
        normals=complex.normals[member_faces] * signs[:, None],
        load_nodes=np.searchsorted(node_cells, np.where(in_front, sides[:, 1], sides[:, 0])),
        load_faces=load_faces,
        load_vectors=vectors * (np.where(in_front, 1, -1) * facing[load_faces])[:, None],
    )


def _in_cluster_of(complex: CellComplex, cell: int) -> Bools:
    """(f,) An inner GFP governs its own cluster only. The others keep the exterior as theirs."""
    indices, inner = complex.face_cell_indices, complex.face_cells.all(axis=1)
    cluster = components(len(complex.cell_numbers), indices[inner, 0], indices[inner, 1])
    return cluster[indices.max(axis=1)] == cluster[np.searchsorted(complex.cell_numbers, cell)]
