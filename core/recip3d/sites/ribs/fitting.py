"""A ribbed shell on real supports: the regular one, mapped exactly and then moved onto them."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from recip3d import validation
from recip3d.arrays import Floats, Ints, between, extent, norms
from recip3d.cells.tagged import tagged_complex
from recip3d.editing.moving.pair import Goal, Pair
from recip3d.editing.moving.two_way import moved, settled
from recip3d.errors import InputError, listed
from recip3d.reciprocals.skeleton import skeleton_of
from recip3d.sites import outline
from recip3d.sites.catalogue import KINDS
from recip3d.sites.errors import USE_NET, SiteError
from recip3d.sites.layout import Reciprocal, slopes_of
from recip3d.sites.plan import Plan, Supports
from recip3d.sites.ribs.fairing import faired
from recip3d.sites.ribs.pattern import Bays, RibPattern
from recip3d.sites.site import Grid, Site, checked_supports, round_polygon
from recip3d.sites.tiles import envelope

_MOST_NODES, _MOST_SIDES, _MOST_MOVES, _MOST_STEPS = 4000, 24, 12, 30
# The share of the load that may be at another node than the tributary areas give.
_MISPLACED = 0.005
# The longest member in spacings, and the share of that which moving the feet cannot stretch to it.
_LONGEST, _SURELY_SHORT = 3.0, 0.65
_OTHERWISE = f"{USE_NET}, or another pattern."


@dataclass(frozen=True, eq=False)
class _Regular:
    """An exact shell on a regular polygon of radius 1."""

    pattern: RibPattern
    pair: Pair
    beyond: Ints  # for each face of its diagram: the point on the far side, or -1 for a load

    @property
    def feet(self) -> Ints:
        """For each reaction, the corner of the polygon."""
        return self.beyond[self.beyond >= self.pattern.count] - self.pattern.count


@dataclass(frozen=True, eq=False)
class Ribs(Grid):
    regular: _Regular
    order: Ints  # the support at each corner of the polygon


def ribbed_site(plan: Plan, given: Supports, spacing: float, settings: dict[str, Any]) -> Site:
    """Its points are only about where the nodes will be."""
    if len(given.walls):
        raise SiteError(f"Ribs spring from points, and not from walls. {USE_NET}.")
    supports = checked_supports(given.points, KINDS["shell"])
    order, flat = round_polygon(supports)
    if len(flat):
        raise SiteError(
            f"Ribs need supports at the corners of a convex polygon, and support {listed(flat)} "
            f"is inside it or on a straight side. {USE_NET}.",
            supports=flat,
        )
    if len(order) > _MOST_SIDES:
        raise SiteError(f"Ribs stand on at most {_MOST_SIDES} supports. {_OTHERWISE}")
    plan.refuse_overhang(supports, spacing)
    if not outline.is_convex(plan.region) or len(outline.rings_of(plan.region)) > 1:
        raise SiteError(f"Ribs need a convex plan with no holes. {USE_NET}.")
    feet = supports[order]
    height = feet[:, 2].max() if settings.get("height") is None else settings["height"]
    centre = np.append(feet[:, :2].mean(axis=0), validation.number(height, "height"))
    angles = 2 * np.pi * np.arange(len(feet)) / len(feet)
    corners = np.column_stack([np.cos(angles), np.sin(angles)])
    # Each sector of the regular polygon maps to the triangle from a side to the crown.
    sectors = np.linalg.solve(
        *(np.stack([each, np.roll(each, -1, axis=0)], axis=1) for each in (corners, feet - centre))
    )
    bay = 1.1 * spacing / np.linalg.norm(sectors, 2, axis=(1, 2)).max()
    while (bays := Bays.of(len(feet), bay)).nodes <= _MOST_NODES:
        regular = _regular(bays)
        nodes, count = regular.pair.nodes[:, :2], regular.pattern.count
        sector = np.floor(np.arctan2(nodes[:, 1], nodes[:, 0]) / angles[1]).astype(np.int64)
        places = centre[:2] + np.einsum("na,nab->nb", nodes, sectors[sector][:, :, :2])
        areas = regular.pattern.tributary_areas(np.concatenate([places, feet[:, :2]]))
        areas *= plan.region.area / areas.sum()
        bars = np.append(np.arange(count), count + order)[regular.pattern.bars]
        ribs = Ribs(bars, np.zeros(len(bars)), regular, order)
        forces, settings = areas * plan.pressures_at(places), {"tidy": True} | settings
        site = Site(supports, places, forces, areas=areas, edges=plan.edges, grid=ribs, **settings)
        if (excess := _excess(site, ribs, centre[2], _LONGEST * spacing)) <= 1:
            return site
        bay *= 0.9 / excess
    raise InputError(f"A spacing of {spacing:g} gives too many ribs. Raise it.")


def _excess(site: Site, ribs: Ribs, height: float, allowed: float) -> float:
    """The longest member over what is `allowed`. A tall shell's are long near its feet."""
    origin = site.supports.mean(axis=0)
    matrix = _affine_map(ribs.regular, site.supports[ribs.order] - origin, height - origin[2])
    points = np.vstack([origin + ribs.regular.pair.nodes @ matrix.T, site.supports])
    if norms(between(points, ribs.bars)).max() > _SURELY_SHORT * allowed:
        points = ribbed_layout(site, ribs, site.forces).points
    return float(norms(between(points, ribs.bars)).max() / allowed)


def _affine_map(regular: _Regular, feet: Floats, height: float) -> Floats:
    """(3, 3) the map nearest to `feet`, whose mean is the origin, with the top at `height`."""
    corners, nodes = regular.pattern.plan[-len(feet) :], regular.pair.nodes
    level = np.linalg.lstsq(corners, feet, None)[0]
    rise = ((height - nodes[:, :2] @ level[:, 2]) / nodes[:, 2]).min()
    return np.column_stack([level.T, [0, 0, max(rise, 1e-3 * extent(feet))]])


@lru_cache(maxsize=8)
def _regular(bays: Bays) -> _Regular:
    pattern = RibPattern.of(bays)
    (points, gradients), count = faired(pattern), pattern.count
    polygons, beyond = pattern.cones(gradients)
    skeleton = skeleton_of(tagged_complex(polygons), merge_loads=False)
    ends = [points[:count], points[:count] + np.array([0, 0, 0.2]), points[beyond[beyond >= count]]]
    is_load = np.arange(len(skeleton.load_nodes)) < count
    start = _Regular(pattern, Pair(skeleton, polygons.vertices, np.vstack(ends), is_load), beyond)
    pair = settled(start.pair, _goal(start, points[count:], pattern.tributary_areas(points)))
    if pair is None or not _is_all_struts(pair):
        raise SiteError(f"No ribs were found at this spacing. Change it a little. {_OTHERWISE}")
    return replace(start, pair=pair)


def _is_all_struts(pair: Pair) -> bool:
    return bool((pair.renewed_skeleton().lengths(pair.nodes) > 0).all())


def _goal(regular: _Regular, feet: Floats, loads: Floats) -> Goal:
    places = np.vstack([np.full((2 * len(loads), 3), np.nan), feet[regular.feet]])
    others = len(regular.pair.skeleton.members), len(regular.feet)
    return Goal(places, np.pad(loads, others, constant_values=np.nan))


def ribbed_layout(site: Site, ribs: Ribs, forces: Floats) -> Reciprocal:
    assert site.height is not None and site.areas is not None
    regular, pattern = ribs.regular, ribs.regular.pattern
    origin, pressures = site.supports.mean(axis=0), site.forces / site.areas
    feet, height = site.supports[ribs.order] - origin, site.height - origin[2]
    floor = -envelope(feet[:, :2], -feet[:, 2], site.points - origin[:2])
    if len(low := np.flatnonzero(floor >= height - 1e-3 * extent(feet))):
        advice = f"Between these supports it must be above {origin[2] + floor.max():.6g}."
        raise site.fault(low, "The height is too low", advice)

    def loads(plan: Floats) -> Floats:
        own = pattern.tributary_areas(plan) * pressures
        return own * (site.forces.sum() / own.sum()) + forces - site.forces

    pair = regular.pair.mapped(_affine_map(regular, feet, height))
    scale = np.sqrt(forces.sum() / pattern.tributary_areas(pattern.plan).sum())
    pair, wanted, misplaced = replace(pair, vertices=scale * pair.vertices), forces, 1.0
    # The loads stay fixed during a move: renewed at every step, they keep it from converging.
    for done in range(_MOST_MOVES):
        goal = _goal(regular, feet, wanted)
        assert goal.places is not None
        goal.places[pair.nodes[:, 2].argmax(), 2] = height
        move = moved(pair, goal, affine=True, most_steps=_MOST_STEPS)
        if not move.is_complete:
            break
        pair, before, wanted = move.pair, wanted, loads(np.vstack([move.pair.nodes, feet]))
        misplaced = np.abs(wanted - before).sum() / wanted.sum() / 2
        is_level = pair.nodes[:, 2].max() <= height + 1e-10 * extent(feet)
        if is_level and (misplaced < _MISPLACED or done >= _MOST_MOVES // 2):
            return _layout(site, ribs, pair, origin, misplaced)
    raise SiteError(
        f"No ribs reach these supports: their sides or heights are too uneven. {_OTHERWISE}",
        supports=range(len(feet)),
    )


def _layout(site: Site, ribs: Ribs, pair: Pair, origin: Floats, misplaced: float) -> Reciprocal:
    assert site.areas is not None
    regular, count = ribs.regular, len(pair.nodes)
    source = pair.skeleton.complex.source
    source = replace(source, vertices=pair.vertices, precision=1e-11 * extent(pair.vertices))
    points = np.vstack([origin + pair.nodes, site.supports])
    beyond = np.concatenate([np.arange(count), count + ribs.order, [-1]])[regular.beyond]
    slopes = slopes_of(points, ribs.bars, len(points))[:count]
    areas = regular.pattern.face_areas(np.vstack([pair.nodes, site.supports[ribs.order] - origin]))
    covered, plan = -areas[0] - areas[regular.pattern.openings].sum(), site.areas.sum()
    warnings = [
        f"{misplaced:.1%} of the load is at other nodes than their tributary areas would give."
        * bool(misplaced >= _MISPLACED),
        f"The shell covers {covered / plan - 1:.0%} more than the plan. Only the plan is loaded."
        * bool(covered > 1.005 * plan),
    ]
    layout = Reciprocal.of(points, slopes, tagged_complex(source), beyond)
    return replace(layout, warnings=tuple(filter(None, warnings)))
