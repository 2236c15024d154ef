"""Columns and walls from solids, sheets and lines."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import shapely
from scipy.spatial import KDTree

from recip3d.arrays import Floats, extent, first_of_each, norms, unit
from recip3d.errors import InputError
from recip3d.mesh.edges import edges_of
from recip3d.mesh.polygons import Polygons
from recip3d.mesh.welding import point_clusters
from recip3d.sites import outline
from recip3d.sites.modelled.parts import covered_by, loose_parts, lying_faces
from recip3d.sites.modelled.roofs import enclosed_by_wires
from recip3d.sites.plan import heights_on

# What an object is taken for. In "mixed", each loose part goes by its own shape.
POINTS, COLUMNS, WALLS, MIXED, IGNORED = "points", "columns", "walls", "mixed", "ignored"
# A wall is longer than this many thicknesses. It is also longer than the first share of its height,
# or else its top is longer than the second.
_SLENDER, _LONG, _SHORTEST = 5.0, 0.5, 0.3
# A flat loop is a column's section below this share of the site's size, and a wall's if its width
# is below this share of its own length.
_SMALL_LOOP, _THIN_LOOP = 0.12, 0.025


@dataclass(frozen=True, eq=False)
class Bearings:
    """What a roof may bear on. A point is a column of no height."""

    feet: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    heads: Floats = field(default_factory=lambda: np.zeros(0))  # the Z of each column's top
    walls: Floats = field(default_factory=lambda: np.zeros((0, 2, 3)))  # the edges along their tops
    notes: tuple[str, ...] = ()

    @classmethod
    def joined(cls, parts: Iterable[Bearings]) -> Bearings:
        """A column's base, shaft and capital may have come as three."""
        parts = list(parts)
        notes = tuple(dict.fromkeys(note for each in parts for note in each.notes))
        rows = [(each.feet, each.heads, each.walls) for each in (cls(), *parts)]
        feet, heads, walls = map(np.concatenate, zip(*rows, strict=True))
        if not (heads > feet[:, 2]).any():
            return cls(feet, heads, walls, notes)
        near = 0.05 * float((heads - feet[:, 2]).max())
        stack = point_clusters(feet * [1, 1, 0], near)
        highest, lowest = first_of_each(stack, -heads), first_of_each(stack, feet[:, 2])
        return cls(
            np.column_stack([feet[highest, :2], feet[lowest, 2]]), heads[highest], walls, notes
        )

    @property
    def tops(self) -> Floats:
        """(k, 3) the columns' heads, and the ends of the walls' edges."""
        heads = np.column_stack([self.feet[:, :2], self.heads])
        return np.concatenate([heads, self.walls.reshape(-1, 3)])

    @property
    def levels(self) -> Floats:
        """The Z of the feet, and of the walls' tops."""
        return np.append(self.feet[:, 2], self.walls[:, :, 2])


def role_of(mesh: Polygons, size: float) -> str:
    """By the shapes of its loose parts, on a site of that `size`."""
    found = {_role_of_part(part, size) for part in loose_parts(mesh)}
    return MIXED if len(found) > 1 else found.pop() if found else POINTS


def bearings_of(mesh: Polygons, role: str) -> Bearings:
    """Of its loose parts."""
    size, found = extent(mesh.vertices), []
    for part in loose_parts(mesh):
        is_wall = (_role_of_part(part, size) if role == MIXED else role) == WALLS
        walls = _top_line(part) if is_wall else ()
        found.append(Bearings(walls=walls) if len(walls) else _column(part))  # type: ignore[arg-type]
    return Bearings.joined(found)


def is_wall_section(inside: outline.Region) -> bool:
    """Whether a closed line is the two faces of one wall."""
    return bool(inside.area < _THIN_LOOP * inside.length**2 / 2)


def _footprint(part: Polygons) -> outline.Region:
    if len(part):
        return covered_by(part.take(lying_faces(part)))
    with suppress(InputError):
        return enclosed_by_wires(part)
    return shapely.Polygon()


def _role_of_part(part: Polygons, size: float) -> str:
    length, height = extent(part.vertices[:, :2]), np.ptp(part.vertices[:, 2])
    if len(part.vertices) == 1:
        return POINTS
    if length < _LONG * height:
        return WALLS if _is_short_wall(part, height) else COLUMNS
    if (footprint := _footprint(part)).is_empty:
        return WALLS
    length = outline.sides_of(footprint)[0]
    is_small = length < _SMALL_LOOP * size
    if len(part):  # A block as large as a building is its walls.
        is_small = length < max(0.3 * size, 1.5 * height)
    return COLUMNS if _is_squat(footprint) and is_small else WALLS


def _is_short_wall(part: Polygons, height: float) -> bool:
    """By its top alone, since a leaning column is long and thin from above too."""
    top = part.vertices[part.vertices[:, 2] > part.vertices[:, 2].max() - 0.05 * height, :2]
    hull = shapely.multipoints(top).convex_hull
    return extent(top) > _SHORTEST * height and not (hull.area > 0 and _is_squat(hull))


def _is_squat(footprint: outline.Region) -> bool:
    return bool(outline.sides_of(footprint)[0] < _SLENDER * outline.width_of(footprint))


def _column(part: Polygons) -> Bearings:
    """Upright, under the middle of its top."""
    levels, near = part.vertices[:, 2], 0.05 * extent(part.vertices)
    top, bottom = (
        shapely.get_coordinates(shapely.multipoints(part.vertices[end, :2]).convex_hull.centroid)
        for end in (levels >= levels.max() - near, levels <= levels.min() + near)
    )
    note = "A leaning column is taken as an upright one under its top, so its foot is elsewhere."
    notes = (note,) * bool(norms(top - bottom)[0] > near)
    return Bearings(np.column_stack([top, [levels.min()]]), levels.max()[None], notes=notes)


def _top_line(part: Polygons) -> Floats:
    """(e, 2, 3) along the middle of a thick wall's top, or along the top of a sheet or a line."""
    footprint = _footprint(part)
    is_line = not len(part) and not is_wall_section(footprint)
    if not is_line and footprint.area > 1e-4 * footprint.length**2:
        footprint = _without_bevels(footprint)
        lines = outline.edges_of(footprint) if _is_squat(footprint) else _centre_lines(footprint)
        places = lines.reshape(-1, 2)
        if len(part):
            levels = _levels_on(part.take(lying_faces(part)), lines, outline.width_of(footprint))
        else:
            levels = part.vertices[KDTree(part.vertices[:, :2]).query(places)[1], 2]
        return np.column_stack([places, levels]).reshape(-1, 2, 3)
    edges = np.concatenate([part.wires, edges_of(part).vertices])
    upright = point_clusters(part.vertices * [1, 1, 0], 1e-4 * extent(part.vertices))
    is_top = np.isin(edges, first_of_each(upright, -part.vertices[:, 2]))
    return part.vertices[edges[is_top.all(axis=1)]]


def _without_bevels(footprint: outline.Region) -> outline.Region:
    """With sharp corners again. One that has much thinner parts stays as it is."""
    depth, sharp = outline.width_of(footprint) / 4, footprint
    for distance in (depth, -2 * depth, depth) if not _is_squat(footprint) else ():
        sharp = sharp.buffer(distance, join_style="mitre")
    is_alike = sharp.symmetric_difference(footprint).area < 0.02 * footprint.area
    return sharp if is_alike else footprint


def _levels_on(top: Polygons, lines: Floats, width: float) -> Floats:
    """(2e,) at the ends of `lines`, carried on from just within them, clear of any bevel."""
    inwards = lines[:, ::-1] - lines
    inwards = unit(inwards) * np.minimum(norms(inwards), width)[..., None] / 3
    near, far = (heights_on(top, (lines + share * inwards).reshape(-1, 2)) for share in (1, 2))
    return 2 * near - far


def _centre_lines(footprint: outline.Region) -> Floats:
    """(e, 2, 2) the chordal axis of a thin region: it joins the middles of the chords across it."""
    width = outline.width_of(footprint)
    shape = shapely.segmentize(footprint.simplify(width / 20), 2.5 * width)
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(shape))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)
    middles, sides = (corners[:, 1:] + corners[:, :-1]) / 2, norms(np.diff(corners, axis=1))
    is_chord = ~shapely.dwithin(shape.boundary, shapely.points(middles), 1e-3 * width)
    pieces = []
    for points, chords, lengths in zip(middles, is_chord, sides, strict=True):
        if chords.sum() == 1:  # The wall ends at the shorter of the other two sides.
            chords[np.where(chords, np.inf, lengths).argmin()] = True
        if chords.sum() == 2:
            pieces.append(points[chords])
        elif chords.all():
            pieces += [[point, points.mean(axis=0)] for point in points]
    if not pieces:
        return np.zeros((0, 2, 2))
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(np.array(pieces))))
    lines = shapely.simplify(lines, 0.4 * width)
    return np.concatenate([outline.edges_along(shapely.get_coordinates(each)) for each in lines])
