"""A closed cell for each node of a frame in equilibrium, by Minkowski's theorem."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from recip3d.arrays import (
    Floats,
    Ints,
    components,
    dots,
    equal_pairs,
    first_of_each,
    max_by,
    moments,
    norms,
    sum_by,
    unit,
)
from recip3d.errors import listed
from recip3d.frames.frame import Frame
from recip3d.mesh.measures import across
from recip3d.mesh.polygons import Polygons
from recip3d.sites.minkowski_batch import polyhedra_with

# In place of a member's number.
LOAD, LID = -1, -2
# Radians: forces within this of one direction or plane are in it. Parallel ones are spread by the
# second angle, which gives each a strip of their common face.
_PARALLEL, _SPREAD = 1e-4, 5e-4
# Shares of a node's largest force: a smaller force has no face, and a larger error is wrong.
_NO_FACE, _WRONG = 1e-6, 1e-3


@dataclass(frozen=True, eq=False)
class NodeCells:
    """The cells set apart, each where its node is in an enlarged frame. Areas are forces."""

    polygons: Polygons  # tagged with their node, counted from 1
    nodes: Ints  # (p,) the node of each face
    members: Ints  # (p,) its member; or LOAD; or LID, which closes a flat cell and is no force
    missing: Ints  # the nodes whose forces differ too much for a cell to be found

    @property
    def warnings(self) -> list[str]:
        note = f"The cell of node {listed(self.missing)} is too thin to be found, and is left out."
        return [note] * bool(len(self.missing))


def node_cells(frame: Frame) -> NodeCells:
    """For each node that is no support."""
    nodes, vectors, members = _with_lids(*_area_vectors(frame))
    order = np.argsort(nodes, kind="stable")
    nodes, vectors, members = nodes[order], vectors[order], members[order]
    cell = np.unique(nodes, return_inverse=True)[1]
    polygons, kept = polyhedra_with(cell, _spread(nodes, vectors))
    errors = vectors.copy()
    errors[kept] -= polygons.area_vectors
    largest = max_by(cell, norms(vectors), len(cell))[cell]
    missing = np.unique(nodes[~(norms(errors) <= _WRONG * largest)])
    right = np.flatnonzero(~np.isin(nodes[kept], missing))
    polygons, kept = polygons.take(right), kept[right]
    nodes, members = nodes[kept], members[kept]

    # Neighbours clear each other along their member, but for a few long cells.
    depths = dots(polygons.centres, unit(vectors[kept]))
    needs = np.bincount(members[members >= 0], depths[members >= 0], len(frame.members))
    scale = 1.7 * np.quantile((needs / frame.lengths)[needs > 0], 0.8) if len(kept) else 1.0
    if len(own := np.unique(nodes)) > 1:  # Most clear the nearest in plan, too.
        owners = nodes[polygons.corner_polygon]
        radii = max_by(owners, norms(polygons.vertices[polygons.corners, :2]), len(frame.nodes))[
            own
        ]
        gaps, nearest = KDTree(frame.nodes[own]).query(frame.nodes[own], [2])
        scale = max(scale, np.quantile((radii + radii[nearest[:, 0]]) / gaps[:, 0], 0.75))
    _, firsts, corners = np.unique(polygons.corners, return_index=True, return_inverse=True)
    places = (
        scale * (frame.nodes - frame.nodes.mean(axis=0))[nodes[polygons.corner_polygon[firsts]]]
    )
    vertices, tags = (
        places + polygons.vertices[polygons.corners[firsts]],
        np.outer(nodes + 1, [1, 0]),
    )
    return NodeCells(
        replace(polygons, vertices=vertices, corners=corners, cells=tags), nodes, members, missing
    )


def _area_vectors(frame: Frame) -> tuple[Ints, Floats, Ints]:
    """For each face: its node, its outward area and its member."""
    pulls, count = frame.forces[:, None] * frame.axes, len(frame.nodes)
    nodes = np.append(frame.members.T, np.arange(count))
    vectors = -np.concatenate([pulls, -pulls, frame.nodal_loads()])
    members = np.append(np.tile(np.arange(len(pulls)), 2), np.full(count, LOAD))
    sizes = norms(vectors)
    kept = sizes > _NO_FACE * max_by(nodes, sizes, count)[nodes]
    kept &= ~np.isin(nodes, frame.support_nodes)
    nodes, vectors, sizes = nodes[kept], vectors[kept], sizes[kept]
    shares = sizes / sum_by(nodes, sizes, count)[nodes]
    return nodes, vectors - shares[:, None] * sum_by(nodes, vectors, count)[nodes], members[kept]


def _with_lids(nodes: Ints, vectors: Floats, members: Ints) -> tuple[Ints, Floats, Ints]:
    """Forces in one plane or one line enclose nothing, so their cell gets lids that cancel."""
    totals = np.bincount(nodes, norms(vectors))
    spreads, axes = np.linalg.eigh(moments(nodes, unit(vectors), unit(vectors), len(totals)))
    flat, axis = np.nonzero((spreads < _PARALLEL**2) & (totals > 0)[:, None])
    lids = axes[flat, :, axis] * totals[flat, None] / 4
    members = np.append(members, np.full(2 * len(flat), LID))
    return np.concatenate([nodes, flat, flat]), np.concatenate([vectors, lids, -lids]), members


def _spread(nodes: Ints, vectors: Floats) -> Floats:
    """With those that are parallel at one node fanned out, and the same sum."""
    (first, second), directions = equal_pairs(nodes), unit(vectors)
    is_parallel = dots(directions[first], directions[second]) > np.cos(_PARALLEL)
    group, sizes = components(len(nodes), first[is_parallel], second[is_parallel]), norms(vectors)
    sums, order = sum_by(group, vectors, len(nodes))[group], np.argsort(group, kind="stable")
    before = (np.cumsum(sizes[order]) - sizes[order])[np.argsort(order)]
    shares = (before - before[first_of_each(group)][group] + sizes / 2) / norms(sums) - 0.5
    return sizes[:, None] * (unit(sums) + _SPREAD * shares[:, None] * across(sums))
