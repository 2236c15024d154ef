"""The polygon mesh that everything starts from."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from recip3d.arrays import (
    Floats,
    Ints,
    cross,
    cyclic_next,
    extent,
    mean_by,
    norms,
    ranges,
    starts_of,
    sum_by,
)
from recip3d.errors import InputError, listed
from recip3d.mesh.precision import rounding_of
from recip3d.validation import MAX_COORDINATE, rows

MAX_FACES = 5_000_000


@dataclass(frozen=True, eq=False)
class Polygons:
    """An immutable polygon mesh, in any order and winding, with or without cell tags.

    `from_faces` and `from_cells` make one from lists. Polygon `i` has the vertices
    `corners[starts[i]:starts[i + 1]]`. Indices count from 0.

    Attributes:
        vertices: (v, 3) coordinates, in any one unit of length.
        corners: (l,) the vertex at each corner, polygon by polygon.
        starts: (p + 1,) where each polygon starts in `corners`, and where the last ends.
        cells: (p, 2) the tags: the cells on each polygon's two sides, in either order. Cells count
            from 1, and 0 is the exterior. None if untagged.
        groups: (p,) the object that each polygon came in, from 0, or None. It is a hint for
            numbering cells and for telling cells from voids.
        wires: (w, 2) the vertices of the edges that are drawn without a face.
        lines: (p,) each polygon's line in its file, for messages, or None.
        precision: The error of a coordinate, in its unit. None estimates it from the digits.
        group_names: The names of the objects, for messages.
        notes: What the reader of its file assumed or left out. They become a result's warnings.

    Raises:
        InputError: If an array has the wrong shape, a coordinate is not finite, a vertex does not
            exist, a polygon has fewer than three corners, or there are over 5,000,000.
    """

    vertices: Floats
    corners: Ints
    starts: Ints
    cells: Ints | None = None
    groups: Ints | None = None
    wires: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    lines: Ints | None = None
    precision: float | None = None
    group_names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "vertices", rows(self.vertices, "Vertices", float, 3))
        for name, width in (("corners", 0), ("starts", 0), ("wires", 2)):
            object.__setattr__(self, name, rows(getattr(self, name), name, np.int64, width))
        for name, width in (("cells", 2), ("groups", 0), ("lines", 0)):
            if getattr(self, name) is not None:
                values = rows(getattr(self, name), name, np.int64, width)
                if len(values) != len(self):
                    raise InputError(f"There are {len(self)} faces but {len(values)} {name}.")
                object.__setattr__(self, name, values)
        self._check()

    def _check(self) -> None:
        if not len(self.starts) or self.starts[0] != 0 or self.starts[-1] != len(self.corners):
            raise InputError("`starts` must run from 0 to the number of corners.")
        if len(self) > MAX_FACES:
            raise InputError(f"The mesh has {len(self):,} faces; the limit is {MAX_FACES:,}.")
        bad = np.flatnonzero(~(np.abs(self.vertices) <= MAX_COORDINATE).all(axis=1))
        if len(bad):
            raise InputError(
                f"A coordinate is not a finite number below {MAX_COORDINATE:g} "
                f"at vertex {listed(bad)}.",
                vertices=bad,
            )
        bad = np.flatnonzero(self.sizes < 3)
        if len(bad):
            raise InputError(f"Fewer than three corners: {self.named(bad)}.", faces=bad)
        outside = (self.corners < 0) | (self.corners >= len(self.vertices))
        if outside.any():
            bad = np.unique(self.corner_polygon[outside])
            raise InputError(
                f"Vertex {self.corners[outside][0]} does not exist: {self.named(bad)}.", faces=bad
            )
        bad = np.flatnonzero(((self.wires < 0) | (self.wires >= len(self.vertices))).any(axis=1))
        if len(bad):
            raise InputError(f"Edge {listed(bad)} names a vertex that does not exist.")

    @classmethod
    def from_faces(
        cls, vertices: ArrayLike, faces: Iterable[Sequence[int]], cells: ArrayLike | None = None
    ) -> Polygons:
        """Make a mesh from lists of vertices and faces.

        Args:
            vertices: (v, 3) coordinates.
            faces: The vertex indices round each face, from 0, in either direction.
            cells: (p, 2) the cells on each face's two sides, 0 for the exterior. Without them, the
                cells are found from the geometry.

        Returns:
            The mesh. Nothing is welded.

        Raises:
            InputError: If a coordinate, a face or the number of tags is invalid.
        """
        faces = list(faces)
        starts = np.cumsum([0, *map(len, faces)])
        arrays: list[Any] = [vertices, list(chain.from_iterable(faces)), starts, cells]
        return cls(*arrays)

    @classmethod
    def from_cells(cls, cells: Iterable[tuple[ArrayLike, Iterable[Sequence[int]]]]) -> Polygons:
        """Make a mesh from one closed solid per cell.

        Args:
            cells: A pair (vertices, faces) for each solid, as `from_faces` takes them.

        Returns:
            An untagged mesh with a group per solid. Its cells are numbered in this order, from 1.

        Raises:
            InputError: If there are no solids, or a coordinate or a face is invalid.
        """
        return cls.joined([cls.from_faces(vertices, faces) for vertices, faces in cells])

    @classmethod
    def joined(cls, parts: Sequence[Polygons]) -> Polygons:
        """Untagged polygons with one group per part. Nothing is welded."""
        if not parts:
            raise InputError("There are no cells.")
        offsets = np.cumsum([0, *(len(part.vertices) for part in parts)])
        shifted = list(zip(parts, offsets, strict=False))
        known = [part.precision for part in parts if part.precision is not None]
        return cls(
            np.concatenate([part.vertices for part in parts]),
            np.concatenate([part.corners + offset for part, offset in shifted]),
            starts_of(np.concatenate([part.sizes for part in parts])),
            groups=np.repeat(np.arange(len(parts)), [len(part) for part in parts]),
            wires=np.concatenate([part.wires + offset for part, offset in shifted]),
            precision=max(known, default=None),
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    def faces(self) -> list[list[int]]:
        """The vertex indices of each polygon."""
        corners, starts = self.corners.tolist(), self.starts.tolist()
        return [corners[start:end] for start, end in pairwise(starts)]

    def named(self, polygons: Iterable[Any]) -> str:
        """'face 3 and 7', or 'the face on line 12', as the user can find them."""
        indices = list(polygons)
        noun = "face" if len(indices) == 1 else "faces"
        if self.lines is None:
            return f"{noun} {listed(indices)}"
        return f"the {noun} on {noun.replace('face', 'line')} {listed(self.lines[indices])}"

    @cached_property
    def sizes(self) -> Ints:
        """(p,) the number of corners of each polygon."""
        return np.diff(self.starts)

    @cached_property
    def corner_polygon(self) -> Ints:
        """(l,) the polygon of each corner."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @cached_property
    def next_corner(self) -> Ints:
        """(l,) the corner that follows each corner round its polygon."""
        return cyclic_next(self.corner_polygon)

    @cached_property
    def centres(self) -> Floats:
        """(p, 3) the mean of each polygon's corners."""
        return mean_by(self.corner_polygon, self.vertices.take(self.corners, axis=0), len(self))

    @cached_property
    def area_vectors(self) -> Floats:
        """(p, 3) signed area times normal, by the right-hand rule."""
        spokes = self.vertices.take(self.corners, axis=0) - self.centres.repeat(self.sizes, axis=0)
        fans = cross(spokes, spokes.take(self.next_corner, axis=0))
        return sum_by(self.corner_polygon, fans, len(self)) / 2

    @cached_property
    def size(self) -> float:
        """The diagonal of the box round the vertices in use."""
        used = np.zeros(len(self.vertices), bool)
        used[self.corners] = used[self.wires] = True
        return extent(self.vertices[used])

    @cached_property
    def rounding(self) -> float:
        """The error of a coordinate: `precision` if given, else what the numbers show."""
        if self.precision is not None:
            return self.precision
        stride = max(1, len(self.corners) // 3000)
        tails = np.concatenate([self.corners[::stride], self.wires[:, 0]])
        heads = np.concatenate([self.corners[self.next_corner[::stride]], self.wires[:, 1]])
        edges = norms(self.vertices[heads] - self.vertices[tails])
        if not len(edges):
            return 0.0
        return rounding_of(self.vertices[np.unique(tails)], float(np.median(edges)))

    def transformed(self, matrix: ArrayLike) -> Polygons:
        """Apply an affine transform.

        Args:
            matrix: 4 x 4, acting on column vectors. Its last column is the translation.

        Returns:
            A moved copy, whose `precision` is the old coordinates' rounding error, scaled.

        Raises:
            InputError: If `matrix` has another shape, or is not finite.
        """
        transform = rows(matrix, "The transform", float, 4)
        if len(transform) not in (3, 4) or not np.isfinite(transform).all():
            raise InputError("The transform must be a 4 x 4 matrix of finite numbers.")
        linear = transform[:3, :3]
        return replace(
            self,
            vertices=self.vertices @ linear.T + transform[:3, 3],
            precision=self.rounding * float(np.linalg.norm(linear, 2)),
        )

    def noted(self, *notes: str) -> Polygons:
        """The same, with further `notes`."""
        return replace(self, notes=(*self.notes, *notes)) if notes else self

    def take(self, polygons: Ints) -> Polygons:
        """The chosen polygons, on the same vertices."""
        sizes = self.sizes[polygons]
        return replace(
            self,
            corners=self.corners[ranges(self.starts[polygons], sizes)],
            starts=starts_of(sizes),
            cells=None if self.cells is None else self.cells[polygons],
            groups=None if self.groups is None else self.groups[polygons],
            lines=None if self.lines is None else self.lines[polygons],
        )
