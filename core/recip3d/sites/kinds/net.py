"""A net of struts on any plan, by force densities: first in plan, and then in height."""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from recip3d.arrays import Floats, components, extent, norms, rows_in, unit
from recip3d.errors import InputError
from recip3d.sites import outline
from recip3d.sites.catalogue import KINDS
from recip3d.sites.errors import SiteError, place_text
from recip3d.sites.force_densities import balanced
from recip3d.sites.gridding import PlanGrid, grid_between, grid_on
from recip3d.sites.kinds.base import Kind
from recip3d.sites.layout import Balanced, Layout, slopes_of
from recip3d.sites.outline import cross
from recip3d.sites.plan import Plan, Supports
from recip3d.sites.site import NEAR, Grid, Site, checked_supports

# How far a free edge sags inwards: a share of its span, and at most a share of the plan's width.
_SAG, _MOST_SAG = 0.09, 0.22
# The stress along a barrel vault, as a share of that across it.
_LENGTHWISE = 0.004


class Net(Kind):
    def on_plan(
        self,
        plan: Plan,
        supports: Supports,
        spacing: float,
        pattern: str | Floats,
        settings: dict[str, Any],
    ) -> Site:
        plan.refuse_overhang(checked_supports(supports.ends, KINDS["net"]), spacing)
        drawn = grid_on(plan.region, supports, spacing, pattern)
        densities = _densities(drawn, plan.region, _barrel_axis(plan.region, supports), spacing)
        is_free = ~np.isin(np.arange(len(drawn.places)), drawn.held)
        if not (count := int(is_free.sum())):
            raise InputError("No loaded point fits inside the plan. Lower the spacing.")
        number = np.cumsum(is_free) - 1
        number[drawn.held[drawn.held >= 0]] = count + np.flatnonzero(drawn.held >= 0)
        bars = np.sort(number[drawn.grid.bars])
        kept = (densities > 0) & (bars[:, 0] < count)
        grid = _on_every_support(Grid(bars[kept], densities[kept]), drawn.places[is_free], drawn)
        places = balanced(grid.bars, grid.densities, drawn.supports[:, :2], count)[:count]
        settings = {"on_wall": drawn.on_wall} | settings
        return Site(drawn.supports, **plan.loaded(places), grid=grid, **settings)

    def layout(self, site: Site, forces: Floats, earlier: Layout | None) -> Layout:
        assert site.height is not None
        count, places = len(forces), np.concatenate([site.points, site.supports[:, :2]])
        # An even stress holds placed loads where they are, if it may use every triangle.
        grid = site.grid or grid_between(places, least=1e-12)
        kept = (grid.densities > 0) & (grid.bars[:, 0] < count)
        bars, densities = grid.bars[kept], grid.densities[kept]
        held, loads = site.supports[:, 2:] * [1, 0], forces[:, None] * [0, 1]
        floor, rises = balanced(bars, densities, held, count, loads).T
        if len(low := np.flatnonzero(floor[:count] >= site.height - NEAR * np.ptp(places))):
            advice = f"Between these supports it must be above {floor[:count].max():.6g}."
            raise site.fault(low, "The height is too low", advice)
        scale = 1 / (rises[:count] / (site.height - floor[:count])).max()
        points = np.column_stack([places, floor + scale * rises])
        pushes = densities / scale * norms(points[bars[:, 1]] - points[bars[:, 0]])
        slopes = slopes_of(points, bars, len(points))[:count]
        return Balanced(points, count, bars, slopes, -pushes, forces, "xyz")


def _barrel_axis(region: outline.Region, supports: Supports) -> Floats | None:
    """The direction of the walls, if a convex plan spans between parallel ones."""
    if len(supports.points) or region.area < 0.999 * region.convex_hull.area:
        return None
    along = unit(supports.walls[:, 1, :2] - supports.walls[:, 0, :2])
    return along[0] if np.abs(cross(along, along[0])).max() < 0.02 else None


def _densities(
    drawn: PlanGrid, region: outline.Region, barrel: Floats | None, spacing: float
) -> Floats:
    """Those of the grid, and higher ones along free edges, which hold them out against it."""
    places, bars, densities = drawn.places, drawn.grid.bars, drawn.grid.densities.copy()
    arms = places[bars[:, 1]] - places[bars[:, 0]]
    if barrel is not None:
        densities *= 1 - (1 - _LENGTHWISE) * (unit(arms) @ barrel) ** 2
    for ring in drawn.rings:
        stops = np.flatnonzero(np.isin(ring, drawn.held))
        stops = np.append(stops, stops[0] + len(ring)) if len(stops) else np.array([0, len(ring)])
        runs = [np.tile(ring, 2)[a : b + 1] for a, b in pairwise(stops) if b > a + 1]
        for run in runs:
            rows = rows_in(bars, np.column_stack([run[:-1], run[1:]]))
            lengths, chord = norms(arms[rows]), float(norms(places[run[-1]] - places[run[0]]))
            if barrel is None:
                force = _radius(places[run], outline.width_of(region))
            else:  # As an arch that carries half a bay, and what its sag leaves uncovered.
                force = spacing / 4 + np.sqrt(spacing**2 / 16 + 0.09 * _LENGTHWISE * chord**2)
            densities[rows] = np.maximum(densities[rows], force / lengths)
    return densities


def _radius(run: Floats, width: float) -> float:
    """Of the arc that a free edge is to take. Under a stress of 1, that is the force in it."""
    run = run - run[0]
    chord = float(norms(run[-1]))
    if not chord:
        return float(norms(np.diff(run, axis=0)).sum() / (2 * np.pi))
    notch = (
        -cross(run[:-1], run[1:]).sum() / 2
    )  # The area by which the plan keeps inside the chord.
    sag = max(min(_SAG * chord, _MOST_SAG * width), 1.5 * notch / chord)
    return float(chord**2 / (8 * sag) + sag / 3)


def _on_every_support(grid: Grid, places: Floats, drawn: PlanGrid) -> Grid:
    """With a leg for each support that the grid misses. A part that has none is refused."""
    count, total = len(places), len(places) + len(drawn.supports)
    missed = np.setdiff1d(np.arange(count, total), grid.bars)
    missed = missed[~drawn.on_wall[missed - count]]
    nearest = KDTree(places).query(drawn.supports[missed - count, :2])[1]
    bars = np.concatenate([grid.bars, np.column_stack([nearest, missed])])
    part = components(total, *bars.T)
    if len(loose := np.flatnonzero(np.bincount(part[count:], minlength=total)[part[:count]] < 3)):
        where = place_text(places[loose[0]], extent(places))
        raise SiteError(
            f"The part of the plan at {where} has fewer than three supports. Add some.",
            places=places[loose],
        )
    return Grid(bars, np.append(grid.densities, np.ones(len(missed))))
