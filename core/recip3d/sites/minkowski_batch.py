"""Minkowski's problem for many polyhedra at once, fast enough to follow a drag.

`shapes/minkowski_solver.py` finds one polyhedron of many faces to full precision. Here all take
their damped Newton steps together, and most are too small to be worth a call to Qhull.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import ConvexHull, QhullError

from recip3d import progress
from recip3d.arrays import (
    Bools,
    Floats,
    Ints,
    components,
    cross,
    cyclic_next,
    dots,
    equal_pairs,
    first_of_each,
    max_by,
    mean_by,
    moments,
    norms,
    ranges,
    starts_of,
    sum_by,
    unit,
)
from recip3d.mesh.measures import across
from recip3d.mesh.polygons import Polygons

# The share of a polyhedron's largest face to which its faces are fitted.
_ACCURACY = 1e-7
_FEW_FACES, _MOST_STEPS = 12, 80
# Faces. To set fewer aside saves less than it costs.
_FEW_LEFT = 100


def polyhedra_with(cell: Ints, area_vectors: Floats) -> tuple[Polygons, Ints]:
    """The closest found, each round the origin, and which of `area_vectors` each face is for.

    `cell` numbers the polyhedra, and ascends. In each, the outward `area_vectors` balance, no two
    have the same direction, and not all are in one plane.
    """
    # Stretching a polyhedron maps its area vectors linearly, so solve for round ones.
    maps = np.tile(np.eye(3), (int(cell.max()) + 1, 1, 1))
    for _ in range(4):
        mapped = np.einsum("fa,fab->fb", area_vectors, maps.take(cell, axis=0))
        spreads, axes = np.linalg.eigh(moments(cell, mapped, unit(mapped), len(maps)))
        spreads = np.maximum(spreads, 1e-14 * spreads[:, 2:])
        maps = maps @ (axes / np.sqrt(spreads)[:, None]) @ axes.swapaxes(1, 2)
    planes = _Planes(cell, np.einsum("fa,fab->fb", area_vectors, maps[cell]))
    face, corners, points = planes.corners(planes.solved())
    owners = cell[face[first_of_each(corners)]]
    maps /= np.sqrt(np.linalg.det(maps))[:, None, None]
    points = np.einsum("vab,vb->va", maps[owners], points)
    points -= mean_by(owners, points, len(maps))[owners]
    sizes = np.bincount(face, minlength=len(cell))
    kept = np.flatnonzero(sizes >= 3)
    return Polygons(points, corners[(sizes >= 3)[face]], starts_of(sizes[kept])), kept


class _Edges(NamedTuple):
    faces: Ints  # (e, 2) it runs anticlockwise round the first
    ends: Floats  # (e, 2, 3)
    areas: Floats  # (f,) of the faces that these edges bound


class _Planes:
    """Of the polyhedra `normals . x <= heights`."""

    def __init__(self, cell: Ints, vectors: Floats) -> None:
        self.cell, self.wanted, self.normals = cell, norms(vectors), unit(vectors)
        self.sizes, self.firsts, normals = np.bincount(cell), first_of_each(cell), self.normals
        # In a small one, the line of every two planes is cut by every other plane.
        small = np.flatnonzero(self.sizes[cell] <= _FEW_FACES)
        pairs = small[np.column_stack(equal_pairs(cell[small]))]
        along = cross(*normals.take(pairs.T, axis=0))
        self.pairs, along = pairs[norms(along) > 1e-9], along[norms(along) > 1e-9]
        self.along, owners = unit(along), cell[self.pairs[:, 0]]
        # A point on the line is the sum of these, each times the height of its plane.
        self.arms = cross(normals[self.pairs[:, ::-1]], np.stack([along, -along], axis=1))
        self.arms /= dots(along, along)[:, None, None]
        cutters = ranges(self.firsts[owners], self.sizes[owners])
        line = np.repeat(np.arange(len(owners)), self.sizes[owners])
        other = (cutters != self.pairs[:, 0][line]) & (cutters != self.pairs[:, 1][line])
        cutters, line = cutters[other], line[other]
        self.starts, normals = starts_of(self.sizes[owners] - 2)[:-1], normals.take(cutters, axis=0)
        rates = dots(normals, self.along.take(line, axis=0))
        self.never_cutting = [np.where(sign * rates > -1e-13, 0.0, 1e30) for sign in (-1, 1)]
        # From the heights to how far along each line, ahead or behind, each plane cuts it.
        shares = np.ones((len(line), 3))
        shares[:, 1:] = -np.einsum("ca,cka->ck", normals, self.arms.take(line, axis=0))
        shares /= np.maximum(np.abs(rates), 1e-13)[:, None]
        columns = np.column_stack([cutters, self.pairs.take(line, axis=0)])
        rows = shares.ravel(), columns.ravel(), 3 * np.arange(len(line) + 1)
        self.cutting = sparse.csr_array(rows, shape=(len(line), len(cell)))

    def solved(self) -> _Edges:
        edges, cell = self._edges(np.ones(len(self.cell))), self.cell
        areas = np.maximum(np.bincount(cell, edges.areas), 1e-9)
        heights = np.sqrt(np.bincount(cell, self.wanted) / areas)[cell]
        ends = edges.ends * heights[edges.faces[:, :1, None]]
        edges = _Edges(edges.faces, ends, edges.areas * heights**2)
        return self._from(heights, edges, np.ones(len(self.sizes)), 0)

    def _from(self, heights: Floats, edges: _Edges, steps: Floats, first: int) -> _Edges:
        """Newton's steps from the `first` on. `steps` is the share that each took of its last."""
        cell, wanted = self.cell, self.wanted
        allowed = _ACCURACY * max_by(cell, wanted, len(steps))[cell]
        for done in range(first, _MOST_STEPS):
            progress.report("Finding the cells", done / (done + 10))
            areas = edges.areas
            is_open = (np.bincount(cell, np.abs(areas - wanted) > allowed) > 0) & (steps > 0)
            if not is_open.any():
                break
            if is_open[cell].sum() < len(cell) / 2 - _FEW_LEFT:
                return self._with_those_solved(is_open, heights, edges, steps, done)
            change, misfit = self._newton(edges, is_open), self._misfit(areas)
            steps = np.minimum(1.0, 3 * steps)
            while True:
                edges = self._edges(heights + steps[cell] * change)
                is_bad = np.bincount(cell, ~(edges.areas >= 0.1 * np.minimum(areas, wanted))) > 0
                is_bad |= self._misfit(edges.areas) > (1 - steps / 4) * misfit
                if not (is_bad := is_bad & is_open & (steps > 0)).any():
                    break
                steps[is_bad] *= 0.4 * (steps[is_bad] > 1e-4)
            heights = heights + steps[cell] * change
        return edges

    def _with_those_solved(
        self, is_open: Bools, heights: Floats, edges: _Edges, steps: Floats, done: int
    ) -> _Edges:
        """The last steps are for a few polyhedra, which go on by themselves."""
        is_left = is_open[self.cell]
        left, own, number = (
            np.flatnonzero(is_left),
            is_left[edges.faces[:, 0]],
            is_left.cumsum() - 1,
        )
        vectors = self.normals[left] * self.wanted[left, None]
        few = _Planes((is_open.cumsum() - 1)[self.cell[left]], vectors)
        start = _Edges(number[edges.faces[own]], edges.ends[own], edges.areas[left])
        found, areas = few._from(heights[left], start, steps[is_open], done), edges.areas.copy()
        areas[left] = found.areas
        faces = np.concatenate([edges.faces[~own], left[found.faces]])
        return _Edges(faces, np.concatenate([edges.ends[~own], found.ends]), areas)

    def corners(self, edges: _Edges) -> tuple[Ints, Ints, Floats]:
        """The face and the vertex of each corner, anticlockwise round each face; the vertices."""
        real = norms(edges.ends[:, 1] - edges.ends[:, 0]) > 1e-8
        face, points = edges.faces[real].ravel(), edges.ends[real].reshape(-1, 3)
        heads = np.arange(len(face)) ^ 1  # Each side of an edge starts at its own end.
        along, zero = points[heads] - points, across(self.normals)
        quarter = cross(self.normals, zero)
        order = np.lexsort((np.arctan2(dots(along, quarter[face]), dots(along, zero[face])), face))
        vertex = components(len(face), heads[order], order[cyclic_next(face[order])])
        return face[order], vertex[order], points[first_of_each(vertex)]

    def _edges(self, heights: Floats) -> _Edges:
        small, large = self._of_small(heights), self._of_large(heights)
        faces, ends = np.concatenate([small[0], large[0]]), np.concatenate([small[1], large[1]])
        swept = dots(self.normals.take(faces, axis=0), cross(ends[:, 0], ends[:, 1])[:, None])
        return _Edges(
            faces, ends, sum_by(faces.ravel(), (swept * [0.5, -0.5]).ravel(), len(heights))
        )

    def _of_small(self, heights: Floats) -> tuple[Ints, Floats]:
        if not len(self.pairs):
            return self.pairs, self.arms
        cuts = self.cutting @ heights
        behind, ahead = (
            np.minimum.reduceat(cuts + each, self.starts) for each in self.never_cutting
        )
        real = np.flatnonzero(ahead + behind > 0)
        pairs, reaches = self.pairs.take(real, axis=0), np.stack([-behind[real], ahead[real]], 1)
        points = np.einsum("ek,eka->ea", heights[pairs], self.arms.take(real, axis=0))
        return pairs, points[:, None] + reaches[:, :, None] * self.along.take(real, axis=0)[:, None]

    def _of_large(self, heights: Floats) -> tuple[Ints, Floats]:
        """A vertex is a facet of the polar polyhedron."""
        polar, hulls = self.normals / np.maximum(heights[:, None], 1e-6), []
        for cell in np.flatnonzero(self.sizes > _FEW_FACES).tolist():
            own = slice(self.firsts[cell], self.firsts[cell] + self.sizes[cell])
            with suppress(QhullError):
                hulls.append((ConvexHull(polar[own]), own.start))
        if not hulls:
            return self.pairs[:0], self.arms[:0]
        starts = starts_of(np.array([hull.nsimplex for hull, _ in hulls]))
        planes = np.concatenate([hull.equations for hull, _ in hulls])
        simplices = np.concatenate([hull.simplices + first for hull, first in hulls])
        beside = np.concatenate([hull.neighbors for hull, _ in hulls])
        beside = beside + np.repeat(starts[:-1], np.diff(starts))[:, None]
        points = planes[:, :3] / np.maximum(-planes[:, 3:], 1e-9)
        facet, corner = np.nonzero(beside > np.arange(len(points))[:, None])
        faces = simplices[facet[:, None], (corner[:, None] + [1, 2]) % 3]
        ends = points.take(np.column_stack([facet, beside[facet, corner]]), axis=0)
        turns = cross(*self.normals.take(faces.T, axis=0))
        is_backwards = dots(ends[:, 1] - ends[:, 0], turns) < 0
        return np.where(is_backwards[:, None], faces[:, ::-1], faces), ends

    def _misfit(self, areas: Floats) -> Floats:
        return np.sqrt(np.bincount(self.cell, (areas - self.wanted) ** 2 / self.wanted))

    def _newton(self, edges: _Edges, is_open: Bools) -> Floats:
        """Moving a plane out widens each neighbour by their edge's length over their sine."""
        normals, cell, count = self.normals.take(edges.faces.T, axis=0), self.cell, len(self.cell)
        gains = norms(edges.ends[:, 1] - edges.ends[:, 0])
        gains /= np.maximum(norms(cross(*normals)), 1e-12)
        losses = sum_by(edges.faces.ravel(), np.repeat(gains * dots(*normals), 2), count)
        change, place = np.zeros(count), np.arange(count) - self.firsts[cell]
        # Matrices of like size are padded to one, and solved together.
        widths = np.where(is_open, 2 ** np.ceil(np.log2(np.maximum(self.sizes, 8))), 0).astype(int)
        for width in np.unique(widths[is_open]):
            block = np.cumsum(chosen := widths == width) - 1
            faces, own = np.flatnonzero(chosen[cell]), chosen[cell[edges.faces[:, 0]]]
            at, padded = (block[cell[faces]], place[faces]), np.zeros((block[-1] + 1, width, 5))
            padded[..., 3] = 1.0
            misses = self.wanted[faces] - edges.areas[faces]
            padded[at] = np.column_stack([self.normals[faces], 1e-12 - losses[faces], misses])
            # No translation changes an area, so the first term pins each polyhedron.
            matrices = padded[..., :3] @ padded[..., :3].swapaxes(1, 2).copy()
            matrices.reshape(len(padded), -1)[:, :: width + 1] += padded[..., 3]
            first, second = edges.faces[own].T
            matrices[block[cell[first]], place[first], place[second]] += gains[own]
            matrices[block[cell[first]], place[second], place[first]] += gains[own]
            change[faces] = np.linalg.solve(matrices, padded[..., 4:])[..., 0][at]
        return change
