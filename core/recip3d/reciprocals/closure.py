"""The equations that close the dual, in terms of its node positions x."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from recip3d.arrays import Floats, Ints, cross, unit
from recip3d.numerics.by_coordinate import along
from recip3d.numerics.elimination import Elimination
from recip3d.numerics.factor import Factor, factorise
from recip3d.reciprocals.skeleton import Skeleton
from recip3d.reciprocals.tolerance import allowances

# Radians. Along a chain of members round-off adds up, and a tolerance below it would miscount.
_ROUND_OFF_PER_MEMBER = 1e-7
# Members. Along so few, round-off stays below any tolerance taken from the coordinates.
_SHORT_CHAIN = 250


@dataclass(frozen=True, eq=False)
class Closure:
    """`across @ x = 0` says that every member is perpendicular to its face.

    One node of each part stays at the origin. A *motion* x holds the others' coordinates in
    elimination order, as a (3n,) vector or as the columns of a (3n, k) array.
    """

    skeleton: Skeleton
    tolerance: float  # radians
    weights: Floats  # (m,) 1, or less for a sliver, whose normal is noisy
    elimination: Elimination
    along: sparse.csr_array  # (m, 3n) the lengths q
    across: sparse.csr_array  # (2m, 3n) B: weighted components in the plane of the face
    laplacian: sparse.csr_array  # (n, n)

    def skew(self, motions: Floats) -> Floats:
        """B'B x, as two products: forming B'B would square the condition number."""
        return self.across.T @ (self.across @ motions)

    def metric(self, motions: Floats) -> Floats:
        """G x, where x'Gx is the sum of the members' squared lengths."""
        if not motions.size:
            return motions
        return (self.laplacian @ motions.reshape(len(motions) // 3, -1)).reshape(motions.shape)

    def points(self, motions: Floats) -> Floats:
        """(nodes, 3) or (nodes, 3, k) positions of all nodes."""
        order, tail = self.elimination.order, motions.shape[1:]
        points = np.zeros((len(self.skeleton.node_cells), 3, *tail))
        points[order] = motions.reshape(len(order), 3, *tail)
        return points

    def factorise(
        self, stage: str, *, shift: float = 0.0, axial: Floats | None = None, definite: bool = False
    ) -> Factor:
        """Factorise B'B - shift G, plus a spring of stiffness `axial[i]` along each member."""
        normals, squares = self.skeleton.normals, self.weights**2
        lengthwise = -squares if axial is None else axial - squares
        stiffness = lengthwise[:, None, None] * normals[:, :, None] * normals[:, None, :]
        stiffness += (squares - shift)[:, None, None] * np.eye(3)
        return factorise(self.elimination, stiffness, stage, definite)


def closure_of(
    skeleton: Skeleton, degrees: float | None, elimination: Elimination | None = None
) -> Closure:
    tolerance, allowed = allowances(skeleton, degrees)
    held, count = _held_nodes(skeleton), len(skeleton.node_cells)
    if count > _SHORT_CHAIN:
        tolerance = max(tolerance, _ROUND_OFF_PER_MEMBER * _longest_chain(skeleton, held))
    weights = np.minimum(tolerance / allowed, 1.0)
    free = np.delete(np.arange(count), held)
    elimination = elimination or Elimination(skeleton.cell_centres, skeleton.members, free)
    incidence = skeleton.incidence[:, elimination.order]
    normals = skeleton.normals
    first = unit(cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
    in_plane = [first * weights[:, None], cross(normals, first) * weights[:, None]]
    return Closure(
        skeleton,
        tolerance,
        weights,
        elimination,
        along=along(incidence, normals),
        across=sparse.vstack([along(incidence, axis) for axis in in_plane], format="csr"),
        laplacian=(incidence.T @ incidence).tocsr(),
    )


def _held_nodes(skeleton: Skeleton) -> Ints:
    """The busiest node of each part: an exterior node would fill in the whole matrix."""
    degrees = np.bincount(skeleton.members.ravel(), minlength=len(skeleton.node_cells))
    order = np.argsort(-degrees, kind="stable")
    return order[np.unique(skeleton.part_of[order], return_index=True)[1]]


def _longest_chain(skeleton: Skeleton, held: Ints) -> float:
    """How many members lie between a held node and the node that is farthest from any."""
    ends, count = skeleton.members.astype(np.int32).T, len(skeleton.node_cells)
    graph = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=(count, count))
    return float(dijkstra(graph, directed=False, indices=held, min_only=True).max())
