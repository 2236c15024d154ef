"""Which object is the plan, what the others are, and which kind of site suits them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from scipy.spatial import ConvexHull, KDTree, QhullError

from recip3d.arrays import Floats, extent
from recip3d.errors import InputError
from recip3d.mesh.polygons import Polygons
from recip3d.sites import outline
from recip3d.sites.catalogue import KINDS, kind_named
from recip3d.sites.errors import SiteError
from recip3d.sites.from_plan import site_on_plan
from recip3d.sites.modelled.parts import is_loop
from recip3d.sites.modelled.roofs import plan_of
from recip3d.sites.modelled.supports import IGNORED, Bearings, role_of
from recip3d.sites.patterns import PATTERNS, RIBS
from recip3d.sites.plan import Plan, Supports
from recip3d.sites.site import Site, is_in_line, round_polygon

# The plan, and a further part of the same roof.
PLAN, ROOF = "plan", "roof"
# Shares of the plan's size: below which it is flat, above which it is raised, and within which a
# column reaches it.
_FLAT, _RAISED, _REACHES = 1e-4, 0.05, 0.01
# A plan with more corners is a curve. A round one stands on this many supports.
_MOST_CORNERS, _ON_CIRCLE = 16, 12
# Ribs are offered on up to this many supports.
_MOST_RIBBED = 8


@dataclass(frozen=True)
class Choice:
    kind: str
    pattern: str
    height: float  # a Z
    spacing: float


def roles_of(meshes: Sequence[Polygons]) -> list[str]:
    """At most one is the plan: the largest roof, or else the widest outline."""
    plans = {index: plan for index, mesh in enumerate(meshes) if (plan := _as_roof(mesh))}
    floors = [index for index in plans if _is_floor(index, plans, meshes)]
    points = [mesh.vertices for i, mesh in enumerate(meshes) if i not in floors]
    size = extent(np.concatenate([np.zeros((0, 3)), *points])[:, :2])
    plans = {i: plan for i, plan in plans.items() if plan.size > 0.25 * size and i not in floors}
    largest = max((plan.region.area for plan in plans.values()), default=0.0)
    roofs = [i for i, plan in plans.items() if len(plan.surface) and plan.region.area > largest / 8]
    chosen = max(plans, key=lambda index: plans[index].size, default=None)
    chosen = max(roofs, key=lambda index: plans[index].region.area, default=chosen)
    known = dict.fromkeys(floors, IGNORED) | dict.fromkeys(roofs, ROOF)
    return [
        PLAN if index == chosen else known.get(index) or role_of(mesh, size)
        for index, mesh in enumerate(meshes)
    ]


def _is_floor(index: int, plans: dict[int, Plan], meshes: Sequence[Polygons]) -> bool:
    """A large surface that nothing holds up, with a roof well above it."""
    others = [mesh.vertices for i, mesh in enumerate(meshes) if i != index and len(mesh.vertices)]
    if not len(plans[index].surface) or not others:
        return False
    points, levels = np.concatenate(others), plans[index].samples[:, 2]
    size = extent(points[:, :2])
    is_lowest = points[:, 2].min() > levels.min() - _RAISED * size
    return (
        is_lowest
        and plans[index].size > 0.5 * size
        and any(
            len(plan.surface)
            and plan.size > 0.3 * size
            and plan.samples[:, 2].min() > np.median(levels) + _RAISED * size
            for plan in plans.values()
        )
    )


def _as_roof(mesh: Polygons) -> Plan | None:
    """Not a column, a wall or a set of footings."""
    try:
        plan = plan_of(mesh)
    except SiteError as error:
        if is_loop(mesh) and len(error.places):
            raise  # It is closed, but crosses itself.
        return None
    except InputError:
        return None
    is_scattered = shapely.area(shapely.get_parts(plan.region)).max() < 0.02 * plan.size**2
    return None if is_scattered or plan.thickness > outline.width_of(plan.region) / 2 else plan


def plan_corners(plan: Plan) -> Floats:
    """Where to stand a plan that came without supports."""
    is_convex = outline.is_convex(plan.region)
    rings = shapely.get_exterior_ring(shapely.get_parts(plan.region))
    places = plan.samples[:, :2]
    is_on_rim = shapely.dwithin(
        shapely.multilinestrings(rings), shapely.points(places), 1e-9 * plan.size
    )
    corners = hull_corners(plan.edges[:, 0])
    # In the order that the mesh's own vertices give, which scripts may count on.
    own = hull_corners(places[is_on_rim]) if is_on_rim.sum() > 2 else corners
    places = own if len(own) == len(corners) else corners
    if is_round(plan.region):
        shares = np.arange(_ON_CIRCLE) / _ON_CIRCLE
        places = shapely.get_coordinates(
            shapely.line_interpolate_point(rings[0], shares, normalized=True)
        )
    elif not is_convex or len(places) > _MOST_CORNERS:
        rings = shapely.simplify(rings, 0.008 * plan.size)
        places = np.concatenate([shapely.get_coordinates(ring)[:-1] for ring in rings])
    level = min(plan.samples[:, 2].min() - plan.thickness, 0.0)
    return np.column_stack([places, np.full(len(places), level)])


def is_round(region: outline.Region) -> bool:
    """A circle or a full ellipse, and no polygon."""
    hull = region.convex_hull
    is_curve = len(hull_corners(shapely.get_coordinates(hull))) > _MOST_CORNERS
    return is_curve and outline.is_convex(region) and hull.length**2 < 4.2 * np.pi * hull.area


def hull_corners(points: Floats) -> Floats:
    """Those of `points` that are corners of their convex hull in plan."""
    try:
        hull = ConvexHull(points[:, :2] - points[0, :2], qhull_options=f"C-{1e-4 * extent(points)}")
    except QhullError:
        raise InputError("The selection is in one line in plan, and encloses nothing.") from None
    return points[hull.vertices]


def outline_round(bearings: Bearings) -> Floats:
    """A plan for supports that came without one, at the level of the lowest."""
    corners = hull_corners(bearings.tops)
    corners[:, 2] = bearings.levels.min()
    return corners


def is_on_ground(plan: Plan, bearings: Bearings) -> bool:
    """Whether it is only a plan, so that a roof takes its level from the site's height."""
    levels, near = plan.samples[:, 2], _FLAT * plan.size
    is_under = (
        levels.max() - plan.thickness * (not len(bearings.walls)) <= bearings.levels.min() + near
    )
    return bool(np.ptp(levels) <= 2 * near and is_under)


def site_of(
    plan: Plan,
    bearings: Bearings,
    choice: Choice,
    branch_height: float | None = None,
    **settings: Any,
) -> Site:
    """A column bears at its head, unless the kind has columns of its own.

    The pattern "vertices" takes the plan's own.
    """
    if not len(bearings.levels):
        raise InputError("The site has no supports.")
    settings["notes"] = (*settings.get("notes", ()), *bearings.notes)
    entry, feet, drawn = KINDS[choice.kind], bearings.feet, plan
    if not entry.is_drawn:
        plan = _at_level(plan, None)
    elif is_on_ground(plan, bearings):
        plan = _at_level(plan, choice.height)
    is_lower = (
        choice.kind == "deck" and choice.height < plan.samples[:, -1].min() - _FLAT * plan.size
    )
    if not entry.is_drawn or is_lower:
        settings["height"] = choice.height
    if not entry.has_columns:
        feet = bearings.tops[: len(feet)]
    elif branch_height is not None and len(feet):
        settings["branch_height"] = np.full(len(feet), branch_height)
    elif (is_modelled := bearings.heads > feet[:, 2]).any():
        # A steep roof may come down to a column's top just beside it.
        gaps = plan.lowest_round(feet[:, :2], choice.spacing / 2) - plan.thickness - bearings.heads
        reaches = is_modelled & (gaps < _REACHES * plan.size)
        settings["branch_height"] = np.where(is_modelled & ~reaches, bearings.heads, np.nan)
        if reaches.any():
            note = "The columns reach the roof, so they branch below their tops."
            settings["notes"] = (*settings["notes"], note)
    pattern: str | Floats = choice.pattern
    if choice.pattern == "vertices":
        pattern = drawn.samples[: len(drawn.samples) - len(drawn.surface), :2]
    supports = Supports(feet, bearings.walls)
    return site_on_plan(plan, supports, choice.spacing, pattern, kind=choice.kind, **settings)


def _at_level(plan: Plan, level: float | None) -> Plan:
    places = plan.samples[:, :2]
    samples = places if level is None else np.insert(places, 2, level, axis=1)
    return replace(plan, samples=samples, thickness=0.0)


def choice_for(
    plan: Plan, bearings: Bearings, ribbed: bool, kind: str | None = None, size: float = 0.0
) -> Choice:
    """The first kind, in the order in which they suit the shapes, that does not refuse them.

    With `ribbed`, a shell has ribs if it can. `size` may give the plan's longer side.
    """
    tops, levels, region = bearings.tops, plan.samples[:, 2], plan.region
    size = size if size > plan.size / 2 else outline.sides_of(region)[0]
    has_columns, has_walls = (bearings.heads > bearings.feet[:, 2]).any(), len(bearings.walls) > 0
    base = bearings.levels.max() if np.ptp(levels) < _FLAT * size else bearings.levels.min()
    base = base if len(plan.surface) or not has_columns else tops[:, 2].max()
    is_raised = levels.max() > base + (0 if plan.thickness and has_walls else _RAISED * size)
    is_plain = outline.is_convex(region) and not is_in_line(tops)
    if is_raised:
        # A vault that springs from its walls needs no branches.
        is_vault = levels.min() < base + _RAISED * size < levels.max() - _RAISED * size
        is_plain &= not has_columns and (not has_walls or is_vault)
        kinds = ["roof", "canopy"] if is_plain else ["canopy", "roof"]
    else:
        is_plain = is_plain and not has_walls and not len(round_polygon(tops)[1])
        kinds = ["shell", "net", "canopy"][not is_plain :]
    choices = [
        _suited(plan, bearings, size, each, is_raised) for each in ([kind] if kind else kinds)
    ]
    if ribbed and choices[0].kind == "shell" and choices[0].pattern == "square":
        covered = shapely.multipoints(tops[:, :2]).convex_hull.area
        choices[:0] = [replace(choices[0], pattern=RIBS)] * (
            covered < 1.15 * region.area and len(tops) <= _MOST_RIBBED
        )
    for choice in choices[:-1]:
        with suppress(InputError):
            site = site_of(plan, bearings, choice)
            if choice.pattern == RIBS:  # Whether they reach the supports shows only in trying.
                kind_named(choice.kind).layout(site, site.forces, None)
            return choice
    return choices[0] if choices[-1].kind == "roof" else choices[-1]


def _suited(plan: Plan, bearings: Bearings, size: float, kind: str, is_raised: bool) -> Choice:
    entry, tops, region = KINDS[kind], bearings.tops, plan.region
    spacing, rise = size / 8, size / 3
    if not entry.is_reciprocal:
        spacing = size / (8 if entry.has_columns else 12)
        spacing = max(min(spacing, outline.width_of(region) / 2), size / 30)
        ends = np.concatenate([tops, Supports(tops[:0], bearings.walls).along_walls(spacing)])
        places = np.concatenate([plan.edges[:, 0], PATTERNS["square"](region, spacing, ends)])
        places = places[shapely.intersects_xy(region, places)]
        reach = KDTree(ends[:, :2]).query(places)[0].max()
        spacing = max(min(spacing, reach / 2), size / 24) if entry.has_columns else spacing
        rise = min(rise, 0.75 * reach)
        if entry.has_columns and tops[:, 2].max() == bearings.levels.min():
            rise = max(size / 4, rise)
    height = plan.samples[:, 2].max()
    if not (is_raised and entry.is_drawn):
        highest = tops[:, 2].max()
        height = _rounded(rise) + (height if highest < height + rise / 4 else highest)
    is_radial = is_round(region) and (not entry.is_reciprocal or len(tops) >= _ON_CIRCLE)
    return Choice(kind, "radial" if is_radial else "square", float(height), _rounded(spacing))


def _rounded(length: float) -> float:
    return float(f"{length:.2g}")
