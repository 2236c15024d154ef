"""A grid of members over any plan, whose lines run through the supports.

The rim is divided at its corners and supports, and the inside is filled with rows and columns. The
Delaunay triangles of those points have cotangent weights, which are the force densities of an even
stress. They vanish on the diagonals of rectangles, and so leave a grid of quadrilaterals.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree, QhullError

from recip3d.arrays import (
    Bools,
    Floats,
    Ints,
    dots,
    first_of_each,
    mean_by,
    norms,
    unique_pairs,
    unit,
)
from recip3d.mesh.measures import onto_segments
from recip3d.mesh.welding import point_clusters
from recip3d.sites import outline
from recip3d.sites.errors import SiteError
from recip3d.sites.outline import Region, cross
from recip3d.sites.patterns import PATTERNS
from recip3d.sites.plan import Supports
from recip3d.sites.site import Grid

# In spacings: the least room between nodes, and how near the rim a support is on it.
_ROOM, _ON_RIM = 0.4, 0.5
# The cosine of the least turn at a corner, and the sine within which a line runs along an axis.
_CORNER, _ALIGNED = np.cos(np.radians(28)), 0.02
# A lighter edge is a diagonal.
_LEAST_WEIGHT = 0.15


@dataclass(frozen=True, eq=False)
class PlanGrid:
    places: Floats  # (p, 2)
    rings: list[Ints]  # the places round each outline and hole, with the plan on their left
    grid: Grid  # between the places
    supports: Floats  # (s, 3) those given, then points of the walls
    on_wall: Bools  # (s,)
    held: Ints  # (s,) the place that stands for each support, or -1 if another has taken it


def grid_on(region: Region, given: Supports, spacing: float, pattern: str | Floats) -> PlanGrid:
    axes, rings = outline.axes_of(region), outline.rings_of(region)
    # A smaller hole lies within a bay, and only lessens the load.
    rings = [ring for ring in rings if ring is rings[0] or _distances(ring)[-1] > _ROOM * spacing]
    corners = np.concatenate([ring[:-1][_is_corner(ring)] for ring in rings])
    walls = given.wall_lines()
    fixed = np.concatenate(
        [given.points, *(line[_is_corner(line, closed=False)] for line in walls)]
    )
    stops, is_on_rim = _stand_ins(region, corners, fixed[:, :2], spacing)
    runs = [run for ring in rings for run in _runs(ring, stops[is_on_rim], spacing)]
    ticks = _ticks(region, runs, stops[~is_on_rim], axes, spacing)

    along = [np.zeros((0, 3))] + [
        _divided(run, ticks, axes, spacing) for line in walls for run in _runs(line, None, spacing)
    ]
    supports, on_wall = given.with_wall_points(np.concatenate(along), _ROOM * spacing)
    stops, is_on_rim = _stand_ins(region, corners, supports[:, :2], spacing)
    if on_wall.any():  # A wall may run on beyond the plan.
        supports[on_wall] = _nearest_on(given.walls, stops[on_wall])
    room = np.where(on_wall, 0.75 * _ROOM, 1e-3) * spacing
    is_own = _apart(stops, room)
    kept = (is_own & _apart(supports[:, :2], room)) | ~on_wall
    supports, on_wall, stops = supports[kept], on_wall[kept], stops[kept]
    is_on_rim, is_own = is_on_rim[kept], is_own[kept]

    loops = [
        np.concatenate(
            [
                _divided(run, ticks, axes, spacing)[:-1]
                for run in _runs(ring, stops[is_on_rim & is_own], spacing)
            ]
        )
        for ring in rings
    ]
    places = np.concatenate([*loops, stops[~is_on_rim & is_own]])
    if not isinstance(pattern, str):
        inner = pattern
    elif pattern == "square":
        inner = np.stack(np.meshgrid(*ticks), axis=-1).reshape(-1, 2) @ axes
    else:
        inner = PATTERNS[pattern](region, spacing, (stops if len(stops) else places[:1]))
    inner = inner[outline.depths(region, inner) > _ROOM * spacing]
    places = np.concatenate([places, inner[KDTree(places).query(inner)[0] > _ROOM * spacing]])
    label = point_clusters(places, 1e-4 * spacing)  # A hole may touch the rim.
    numbers = np.split(label, np.cumsum([len(loop) for loop in loops]))[:-1]
    places, numbers = places[first_of_each(label)], [n[n != np.roll(n, 1)] for n in numbers]
    grid = grid_between(places, region, numbers)
    held = np.where(is_own, KDTree(places).query(stops)[1], -1)
    return PlanGrid(places, numbers, grid, supports, on_wall, held)


def grid_between(
    places: Floats,
    region: Region | None = None,
    rings: list[Ints] | None = None,
    least: float = _LEAST_WEIGHT,
) -> Grid:
    """The edges of the triangles in `region`, and of the `rings`.

    Those that weigh under `least` are diagonals. They are given both ways, with no density.
    """
    try:
        triangles = Delaunay(places - places.mean(axis=0)).simplices.astype(np.int64)
    except QhullError:
        raise SiteError("The loaded points are in one line in plan. Add one beside it.") from None
    arms = places[np.roll(triangles, -1, axis=1)] - places[triangles]
    areas = np.abs(cross(arms[:, 0], arms[:, 1]))
    kept = areas > 1e-5 * dots(arms, arms).max(axis=1)
    if region is not None:
        kept &= shapely.contains_xy(region, places[triangles].mean(axis=1))
    triangles, arms, areas = triangles[kept], arms[kept], areas[kept]
    weights = -dots(np.roll(arms, -1, axis=1), np.roll(arms, -2, axis=1)) / (2 * areas[:, None])
    rim = [np.column_stack([ring, np.roll(ring, -1)]) for ring in rings or ()]
    sides = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2)
    low, high, edge = unique_pairs(*np.sort(np.concatenate([sides, *rim])).T)
    densities = np.bincount(edge[: len(sides)], weights.ravel(), len(low))
    is_rim = np.bincount(edge[: len(sides)], minlength=len(low)) < 2
    is_kept = is_rim | (densities >= least)
    # Many spokes at one hub are each light, but are all that it has.
    is_loose = np.bincount(np.append(low[is_kept], high[is_kept]), minlength=len(places)) < 3
    is_loose[low[is_rim]] = is_loose[high[is_rim]] = False
    is_kept |= (is_loose[low] | is_loose[high]) & (densities > least / 100)
    densities = np.where(is_rim, np.maximum(densities, least), densities * is_kept)
    is_diagonal = densities[edge[: len(sides)]] == 0
    order = np.argsort(edge[: len(sides)][is_diagonal], kind="stable")
    others = np.sort(np.roll(triangles, -2, axis=1).ravel()[is_diagonal][order].reshape(-1, 2))
    bars = np.concatenate([np.column_stack([low, high]), others])
    return Grid(bars, np.pad(densities, (0, len(others))))


def _is_corner(line: Floats, closed: bool = True) -> Bools:
    """For each point but a ring's last. The ends of an open line are corners."""
    along = unit(np.diff(line[:, :2], axis=0))
    turns = dots(along, np.roll(along, 1, axis=0)) < _CORNER
    return turns if closed else np.concatenate([[True], turns[1:], [True]])


def _nearest_on(edges: Floats, places: Floats) -> Floats:
    """(k, 3) the points of (e, 2, 3) `edges` that are nearest in plan."""
    tails, heads = edges[
        shapely.STRtree(shapely.linestrings(edges)).nearest(shapely.points(places))
    ].swapaxes(0, 1)
    return tails + onto_segments(places, tails[:, :2], heads[:, :2])[0][:, None] * (heads - tails)


def _stand_ins(
    region: Region, corners: Floats, places: Floats, spacing: float
) -> tuple[Floats, Bools]:
    """Where each support is while the grid is made, and whether that is on the rim."""
    is_on_rim, stops = outline.depths(region, places) < _ON_RIM * spacing, places.copy()
    ends = shapely.shortest_line(region.boundary, shapely.points(places[is_on_rim]))
    stops[is_on_rim] = shapely.get_coordinates(ends)[::2]
    if len(corners) and len(places):
        gaps, nearest = KDTree(stops).query(corners)
        is_near = gaps < 1.5 * _ON_RIM * spacing
        order = np.flatnonzero(is_near)[np.argsort(-gaps[is_near])]
        stops[nearest[order]], is_on_rim[nearest[order]] = corners[order], True
    return stops, is_on_rim


def _apart(places: Floats, room: Floats) -> Bools:
    """Each place but those that lack their `room` beside an earlier one that is kept."""
    kept = np.ones(len(places), bool)
    pairs = KDTree(places).query_pairs(room.max(initial=0.0), output_type="ndarray")
    for first, second in sorted(pairs.tolist()):
        kept[second] &= not kept[first] or norms(places[first] - places[second]) > room[second]
    return kept


def _distances(line: Floats) -> Floats:
    return np.append(0, np.cumsum(norms(np.diff(line[:, :2], axis=0))))


def _at(line: Floats, distances: Floats) -> Floats:
    return np.column_stack([np.interp(distances, _distances(line), each) for each in line.T])


def _runs(line: Floats, stops: Floats | None, spacing: float) -> list[Floats]:
    """The pieces of a ring between its corners and those `stops` that are on it.

    With None, those of an open line between its corners.
    """
    reach = _distances(line)
    if stops is None:
        cuts = reach[_is_corner(line, closed=False)]
    else:
        ring, points = shapely.linestrings(line), shapely.points(stops)
        cuts = shapely.line_locate_point(
            ring, points[shapely.dwithin(ring, points, 1e-6 * spacing)]
        )
        cuts = np.append(cuts, reach[:-1][_is_corner(line)])
        room = np.where(np.arange(len(cuts)) < len(cuts) - _is_corner(line).sum(), 0, 0.2 * spacing)
        cuts = np.sort(cuts[_apart(_at(line, cuts), room)]) if len(cuts) else np.zeros(1)
        if len(cuts) < 3:  # However small a ring is, it keeps an inside.
            more = cuts[0] + reach[-1] * np.arange(1, 4) / 4
            cuts = np.append(cuts, more % reach[-1]) if len(cuts) == 1 else cuts
        cuts, line = np.append(np.sort(cuts), cuts.min() + reach[-1]), np.vstack([line, line[1:]])
        reach = _distances(line)
    return [
        _at(line, np.concatenate([[start], reach[(reach > start) & (reach < end)], [end]]))
        for start, end in pairwise(cuts)
        if end > start
    ]


def _axis_of(run: Floats, axes: Floats) -> int | None:
    """The one that it runs along, if any."""
    spread = np.ptp(run[:, :2] @ axes.T, axis=0)
    return int(spread.argmax()) if spread.min() <= _ALIGNED * spread.max() else None


def _ticks(
    region: Region, runs: list[Floats], inner: Floats, axes: Floats, spacing: float
) -> list[Floats]:
    """Where the grid's lines cross each axis: at straight sides and supports, and between."""
    ends = [run[[0, -1]] for run in runs if _axis_of(run, axes) is not None]
    lines, ticks = np.concatenate([inner, *ends]) @ axes.T, []
    for own, all_corners in zip(lines.T, (shapely.get_coordinates(region) @ axes.T).T, strict=True):
        values = np.append(own, [all_corners.min(), all_corners.max()])[:, None]
        group = point_clusters(values, _ROOM * spacing)
        fixed = np.sort(mean_by(group, values, int(group.max()) + 1)[:, 0])
        between = [
            np.linspace(low, high, _bays(high - low, spacing), endpoint=False)
            for low, high in pairwise(fixed)
        ]
        ticks.append(np.concatenate([*between, fixed[-1:]]))
    return ticks


def _bays(length: float, spacing: float) -> int:
    # A half rounds the same way however the site is turned.
    return int(np.clip(round(length / spacing + 1e-4), 1, 2000))


def _divided(run: Floats, ticks: list[Floats], axes: Floats, spacing: float) -> Floats:
    """Its ends, and points between: on the grid's lines if it runs along them, else evenly."""
    length, axis = _distances(run)[-1], _axis_of(run, axes)
    if axis is not None:
        start, end = run[[0, -1], :2] @ axes[axis]
        between = np.sort(length * (ticks[axis] - start) / (end - start))
        between = between[np.minimum(between, length - between) > _ROOM * spacing]
        distances = np.concatenate([[0], between, [length]])
        if np.diff(distances).max() < 2 * spacing:
            return _at(run, distances)
    return _at(run, np.linspace(0, length, _bays(length, spacing) + 1))
