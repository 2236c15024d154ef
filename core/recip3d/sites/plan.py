"""What is drawn of a site: the plan with its load and heights, and what it stands on."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.interpolate import griddata
from scipy.spatial import KDTree

from recip3d.arrays import Bools, Floats, extent, first_of_each, norms
from recip3d.errors import InputError
from recip3d.mesh.measures import corners_of
from recip3d.mesh.polygons import Polygons
from recip3d.mesh.welding import point_clusters
from recip3d.sites import outline
from recip3d.sites.errors import NO_OVERHANG, SiteError, length_text, place_text
from recip3d.sites.outline import cross
from recip3d.sites.site import hull_depths

# In spacings: the most that a plan may overhang supports that carry it in compression.
OVERHANG = 0.5
# The share of the walls' size within which two of their points are one, in plan.
_JOINED = 1e-4


@dataclass(frozen=True, eq=False)
class Plan:
    region: outline.Region
    samples: Floats  # (k, 2), or (k, 3) where the heights are given
    pressures: Floats  # (k,) at the samples
    surface: Polygons = field(default_factory=lambda: Polygons.from_faces([], []))  # the roof's top
    thickness: float = 0.0  # of a roof that is modelled as a solid, measured upright

    def __post_init__(self) -> None:
        if self.region.is_empty or not self.region.area > 1e-9 * self.size**2:
            raise InputError("The outline encloses no area in plan.")

    @property
    def size(self) -> float:
        return float(norms(np.diff(np.reshape(self.region.bounds, (2, 2)), axis=0))[0])

    @cached_property
    def edges(self) -> Floats:
        return outline.edges_of(self.region)

    def lifted(self, places: Floats) -> Floats:
        """`places` in plan, with their heights if the plan has any."""
        if self.samples.shape[1] == 2:
            return places
        if len(self.surface) and np.ptp(self.samples[:, 2]):
            return np.column_stack([places, heights_on(self.surface, places)])
        return np.column_stack([places, self._between(self.samples[:, 2], places)])

    def lowest_round(self, places: Floats, radius: float) -> Floats:
        """The least Z of the roof over each place, and at `radius` from it or at the rim."""
        angles = np.pi * np.arange(8) / 4
        ring = places[:, None] + radius * np.column_stack([np.cos(angles), np.sin(angles)])
        ways = shapely.shortest_line(
            self.region, shapely.points(np.hstack([places[:, None], ring]))
        )
        return self.lifted(shapely.get_coordinates(ways)[::2])[:, 2].reshape(-1, 9).min(axis=1)

    def pressures_at(self, places: Floats) -> Floats:
        return self._between(self.pressures, places)

    def loaded(self, places: Floats, areas: Floats | None = None) -> dict[str, Any]:
        """The arguments of a `Site` in which each of `places` carries the plan nearest to it."""
        areas = outline.tributary_areas(self.region, places) if areas is None else areas
        forces = areas * self.pressures_at(places)
        return {
            "points": self.lifted(places),
            "forces": forces,
            "areas": areas,
            "edges": self.edges,
        }

    def refuse_overhang(self, supports: Floats, spacing: float, also: Any = ()) -> None:
        """`also` are further places that are known to be too far out."""
        corners = self.edges[:, 0]
        reach = hull_depths(supports, corners)
        beyond = np.concatenate([corners[reach < -OVERHANG * spacing], np.reshape(also, (-1, 2))])
        if len(beyond):
            raise SiteError(
                f"The plan is outside the supports' hull, by up to {length_text(-reach.min())} at "
                f"{place_text(beyond[0], self.size)}. {NO_OVERHANG}",
                places=beyond,
            )

    def _between(self, values: Floats, places: Floats) -> Floats:
        """Linear between the samples, and the nearest one's value beyond them."""
        if not np.ptp(values):
            return np.full(len(places), values[0])
        samples, places = self.samples[:, :2] - places[0], places - places[0]
        # A place on the rim may be outside by rounding, so its value is carried on from within.
        inwards = 1e-5 * (samples.mean(axis=0) - places)
        at, near, far = griddata(samples, values, places + np.multiply.outer(range(3), inwards))
        found = np.where(np.isnan(at), 2 * near - far, at)
        return np.where(np.isnan(found), values[KDTree(samples).query(places)[1]], found)


def footprints_of(surface: Polygons) -> Any:
    """(p,) each face from above, as a shapely polygon."""
    corners = surface.vertices[surface.corners, :2]
    return shapely.polygons(shapely.linearrings(corners, indices=surface.corner_polygon))


def heights_on(surface: Polygons, places: Floats) -> Floats:
    """The Z over each place of the highest face there, or else of the nearest."""
    row, face = shapely.STRtree(footprints_of(surface)).query_nearest(shapely.points(places))
    heights = _heights_of_faces(surface, face, places[row])
    return heights[first_of_each(row, -heights)]


def _heights_of_faces(surface: Polygons, faces: Any, places: Floats) -> Floats:
    """Of each of `faces` over its own place. A warped one is a fan of triangles."""
    corner, row = corners_of(surface, faces)
    centres = surface.centres[faces][row]
    first, second = (
        surface.vertices[surface.corners[each]] - centres
        for each in (corner, surface.next_corner[corner])
    )
    arms, areas = places[row] - centres[:, :2], cross(first, second)
    is_flat = np.abs(areas) <= 1e-6 * norms(first) * norms(second)
    shares = np.stack([cross(arms, second), cross(first, arms)]) / np.where(is_flat, 1.0, areas)
    best = first_of_each(row, is_flat, -shares.min(axis=0))
    return (centres[:, 2] + shares[0] * first[:, 2] + shares[1] * second[:, 2])[best]


@dataclass(frozen=True, eq=False)
class Supports:
    points: Floats  # (p, 3)
    walls: Floats  # (e, 2, 3) the edges along their tops

    @property
    def ends(self) -> Floats:
        """The points, and the ends of the walls' edges."""
        ends = _distinct(np.unique(self.walls.reshape(-1, 3), axis=0))
        return self.with_wall_points(ends, _JOINED * extent(ends))[0]

    def with_wall_points(self, along: Floats, room: float) -> tuple[Floats, Bools]:
        """The points, then those of `along` that have `room` beside them; and which are those."""
        if len(self.points):
            along = along[KDTree(self.points[:, :2]).query(along[:, :2])[0] > room]
        count = len(self.points)
        return np.concatenate([self.points, along]), np.arange(count + len(along)) >= count

    def along_walls(self, spacing: float) -> Floats:
        """(k, 3) the ends of the walls' edges, and points between them about `spacing` apart."""
        lengths = norms(self.walls[:, 1] - self.walls[:, 0])
        counts = np.clip(np.round(lengths / spacing), 1, 1000).astype(int)
        between = [
            np.linspace(edge[0], edge[1], count + 1)[1:-1]
            for edge, count in zip(self.walls, counts, strict=True)
        ]
        return _distinct(np.concatenate([self.ends[len(self.points) :], *between]))

    def wall_lines(self) -> list[Floats]:
        """(k, 3) each run of edges."""
        if not len(self.walls):
            return []
        lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(self.walls)))
        return [shapely.get_coordinates(line, include_z=True) for line in lines]


def _distinct(points: Floats) -> Floats:
    """Where walls meet or cross, only the highest of their points."""
    if not len(points):
        return points
    joint = point_clusters(points * [1, 1, 0], _JOINED * extent(points))
    return points[np.sort(first_of_each(joint, -points[:, 2]))]
