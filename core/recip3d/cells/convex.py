"""A complex of convex cells, from which vertices lie on which face."""

import logging
from itertools import combinations

import numpy as np

from recip3d.arrays import (
    Floats,
    Ints,
    cyclic_next,
    dots,
    extent,
    first_of_each,
    mean_by,
    moments,
    norms,
    starts_of,
    sum_by,
    unique_pairs,
)
from recip3d.cells.complex import CellComplex
from recip3d.cells.tagged import tagged_complex
from recip3d.errors import InputError
from recip3d.mesh.measures import across
from recip3d.mesh.polygons import Polygons
from recip3d.mesh.welding import point_clusters

_log = logging.getLogger(__name__)
# Shares of the diagram's size within which its vertices are one. The first that closes is used.
_WELDS = (1e-10, 1e-8, 1e-6, 1e-5)
# A tighter weld is tried if one would turn a face's area vector aside by this share of the largest.
_SKEW = 1e-6
# A tighter weld only joins what round-off has parted.
_ROUND_OFF, _LEVEL_WEIGHT = 1e-7, 1e3


def pairs_in(simplices: Ints, vertices: Ints) -> Ints:
    """(k, 3) each pair in a simplex, in order, and the simplex's vertex: one of their face."""
    pairs = combinations(range(simplices.shape[1]), 2)
    return np.concatenate(
        [np.column_stack([np.sort(simplices[:, pair]), vertices]) for pair in pairs]
    )


def complex_of_faces(
    vertices: Floats, corners: Ints, face: Ints, normals: Floats, tags: Ints, count: int
) -> tuple[CellComplex, Ints] | None:
    """The `count` cells, and which faces have an area; or None if they do not close.

    Vertex `corners[i]` lies on `face[i]`. Each face has its `normals` and `tags`.
    """
    used, corners = np.unique(corners, return_inverse=True)
    vertices = vertices[used]
    # Many vertices that nearly coincide are a symmetry that single precision has spoilt.
    tight, loose = (point_clusters(vertices, _WELDS[at] * extent(vertices)).max() for at in (0, -1))
    is_spoilt = tight - loose > 2 + 0.02 * tight
    skewed: dict[float, tuple[CellComplex, Ints]] = {}
    for weld in _WELDS[::-1] if is_spoilt else _WELDS:
        try:
            polygons, kept = _polygons(
                vertices, corners, face, normals, tags, weld * extent(vertices)
            )
            complex = tagged_complex(polygons)
        except InputError:
            _log.info("The cells do not close at a weld of %g of their size.", weld)
            continue
        if len(complex.cell_numbers) == count + 1:
            skew = norms(np.cross(polygons.area_vectors, normals[kept])).max() / complex.areas.max()
            if not is_spoilt or skew <= _SKEW:
                return complex, kept
            skewed[skew] = complex, kept
    return skewed[min(skewed)] if skewed else None


def _welded(vertices: Floats, label: Ints, corners: Ints, normals: Floats) -> Floats:
    """One point for each cluster, nearest the planes of all its `corners`. Level ones stay so.

    Any one of its vertices may be much farther off some of those planes.
    """
    first, owners = vertices[first_of_each(label)], label[corners]
    normals = normals * np.where(normals[:, :2].any(axis=1), 1.0, _LEVEL_WEIGHT)[:, None]
    pulls = normals * dots(normals, vertices[corners] - first[owners])[:, None]
    moved = np.flatnonzero(np.bincount(label) > 1)
    matrices = moments(owners, normals, normals, len(first))[moved] + 1e-6 * np.eye(3)
    pulls = sum_by(owners, pulls, len(first))[moved, :, None]
    first[moved] += np.linalg.solve(matrices, pulls)[..., 0]
    return first


def _polygons(
    vertices: Floats, corners: Ints, face: Ints, normals: Floats, tags: Ints, weld: float
) -> tuple[Polygons, Ints]:
    label = point_clusters(vertices, weld)
    if weld > _ROUND_OFF * extent(vertices):
        vertices = _welded(vertices, label, corners, normals[face])
    else:
        vertices = vertices[first_of_each(label)]
    face, corners, _ = unique_pairs(face, label[corners])
    spokes = vertices[corners] - mean_by(face, vertices[corners], len(tags))[face]
    first = across(normals)
    angles = np.arctan2(dots(spokes, np.cross(normals, first)[face]), dots(spokes, first[face]))
    order = np.lexsort((angles, face))
    corners, spokes, following = corners[order], spokes[order], cyclic_next(face)
    # Points that are nearly in one plane leave vertices in the middle of edges.
    arriving = np.empty_like(spokes)
    arriving[following] = leaving = spokes[following] - spokes
    is_corner = norms(np.cross(arriving, leaving)) > weld / 4 * (norms(arriving) + norms(leaving))
    sizes = np.bincount(face[is_corner], minlength=len(tags))
    kept = np.flatnonzero(sizes >= 3)
    used, corners = np.unique(corners[is_corner & (sizes >= 3)[face]], return_inverse=True)
    starts, precision = starts_of(sizes[kept]), weld / 1000
    return Polygons(vertices[used], corners, starts, tags[kept], precision=precision), kept
