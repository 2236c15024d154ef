"""Which points each term of a two-way move depends on. It stays the same throughout a drag.

A state is (v + n + l + z, 3): the diagram's vertices, the nodes, a foot for each reaction or the
fixed direction of each load, and an axis for each of the z members that have no length.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from recip3d.arrays import Floats, Ints, starts_of
from recip3d.cells.complex import incidence
from recip3d.constraints.rows import Rows
from recip3d.editing.moving.equations import reciprocity
from recip3d.editing.moving.pair import Pair
from recip3d.editing.moving.steps import Steps

STAGE = "Moving both diagrams"
_last: dict[tuple[bytes, ...], Layout] = {}


class Layout:
    """The terms are the equations of reciprocity, then the forces' areas, then the `rows`."""

    def __init__(self, pair: Pair, closed: Ints, rows: Rows) -> None:
        complex, count = pair.skeleton.complex, len(pair.vertices)
        axes, pieces = _axes(pair, closed), complex.pieces
        self.edges = complex.piece_edges.vertices
        self.equations = reciprocity(complex, pair.force_of_piece, axes, np.zeros(0, np.int64))
        # Edges of the diagram and then axes of the forces: the vectors that must not vanish.
        self.vectors = sparse.block_diag([incidence(self.edges, count), axes], format="csr")

        # The corners, by force: each one's force, vertex, and the vertices before and after it.
        owners = pair.force_of_piece[pieces.corner_polygon]
        order, previous = np.argsort(owners, kind="stable"), np.argsort(pieces.next_corner)
        self.owners, self.corners = owners[order], pieces.corners[order]
        self.neighbours = pieces.corners[np.stack([previous, pieces.next_corner], axis=1)[order]]
        self.windings = complex.piece_sign[pieces.corner_polygon][order]

        self.used_ends = rows.weights.any(axis=2)
        coupling, size = self.equations.coupling, self.vectors.shape[1]
        widths = [np.diff(coupling.indptr), np.bincount(owners), self.used_ends.sum(axis=1)]
        points = np.concatenate(
            [coupling.indices, self.corners, count + rows.nodes[self.used_ends]]
        )
        starts = starts_of(np.concatenate(widths))
        self.terms = sparse.csr_array(
            (np.ones(len(points)), points, starts), (len(starts) - 1, size)
        )

        free = np.ones(size, bool)
        free[count + len(pair.nodes) + np.flatnonzero(pair.is_load)] = False
        # The diagram may stand anywhere. Its busiest vertex stays, since that would couple all.
        free[np.bincount(pieces.corners).argmax()] = False
        places = _places(self.equations.coupling, pair.vertices)
        self.steps = Steps(places, [self.terms, self.vectors], free, STAGE)


def layout_of(pair: Pair, closed: Ints, rows: Rows) -> Layout:
    """The last one, if it fits. `closed` are the members that have no length."""
    skeleton, complex = pair.skeleton, pair.skeleton.complex
    arrays = (
        *(complex.pieces.corners, complex.pieces.starts, complex.origins, complex.piece_sign),
        *(pair.force_of_piece, skeleton.members, skeleton.load_nodes, pair.is_load, closed),
        *(rows.nodes, rows.weights.any(axis=2), np.array(pair.vertices.shape)),
    )
    key = tuple(each.tobytes() for each in arrays)
    if (layout := _last.get(key)) is None:
        _last.clear()
        layout = _last[key] = Layout(pair, closed, rows)
    return layout


def _places(coupling: sparse.csr_array, vertices: Floats) -> Floats:
    """For ordering: each end goes among the vertices that it is coupled to.

    One that many share counts for little. An apex would draw every node away from its neighbours.
    """
    count, rows = len(vertices), abs(coupling)
    shared = (rows[:, count:].T @ rows[:, :count]).tocsr()
    shared.data = 1.0 / np.bincount(shared.indices)[shared.indices] ** 2
    totals = np.maximum(shared @ np.ones(count), 1e-300)
    return np.vstack([vertices, shared @ vertices / totals[:, None]])


def _axes(pair: Pair, closed: Ints) -> sparse.csr_array:
    """A member's or a leg's axis runs between its ends. Any other is an end of its own."""
    skeleton, count = pair.skeleton, len(pair.points)
    feet = np.arange(len(pair.nodes), count)
    pairs = np.concatenate([skeleton.members, np.stack([skeleton.load_nodes, feet], axis=1)])
    pairs[closed, 1] = count + np.arange(len(closed))
    axes = incidence(pairs, count + len(closed))
    axes.data[2 * np.append(closed, len(skeleton.members) + np.flatnonzero(pair.is_load))] = 0.0
    axes.eliminate_zeros()
    return axes
