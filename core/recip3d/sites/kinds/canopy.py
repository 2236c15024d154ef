"""A roof as drawn, on upright columns that branch. A linear programme chooses the struts."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from recip3d.arrays import (
    Bools,
    Floats,
    Ints,
    extent,
    first_of_each,
    max_by,
    norms,
    pair_keys,
    unit,
)
from recip3d.errors import InputError, listed
from recip3d.numerics.simplex import Basis, Programme
from recip3d.sites.errors import SiteError, length_text, place_text
from recip3d.sites.gridding import grid_between, grid_on
from recip3d.sites.kinds.base import Kind
from recip3d.sites.layout import Balanced, Layout, slopes_of
from recip3d.sites.outline import Region, tributary_areas
from recip3d.sites.plan import Plan, Supports
from recip3d.sites.site import Grid, Site, hull_depths, is_in_line

_MOST_NODES = 3000
# A head is below the roof by this share of its struts' reach, and within these of its height.
_DEPTH, _LEAST_DEPTH, _MOST_DEPTH = 0.4, 0.2, 0.55
# A wall has no room for struts if it is nearer the roof than this share of their reach.
_NO_ROOM = 0.1
# The grid is there anyway, so it costs less than its length. A strut's cost doubles at this many
# spacings, and a node may lean on any head within this many beyond the nearest.
_GRID_COST, _LONG_STRUT, _FARTHER = 0.8, 3.0, 1.5
# The share of the mean reaction that each support takes at least, unless some must hold down.
_LEAST_SHARE = 0.05
# Shares of the site's size: supports this near a line are on it, and a pattern's loads are shifted
# if their centre is no farther from it than this.
_IN_LINE, _MOST_SHIFT = 1e-4, 5e-3
# Costs are raised by up to this share, so that one choice is best wherever the search starts.
_TIE_BREAK = 1e-4
# Single precision alone gives some bars this share of the largest force. Nobody should build those.
_NOISE = 3e-7


class Canopy(Kind):
    def on_plan(
        self,
        plan: Plan,
        supports: Supports,
        spacing: float,
        pattern: str | Floats,
        settings: dict[str, Any],
    ) -> Site:
        if isinstance(pattern, str):
            grid, places, areas = _roof_grid(plan.region, spacing, pattern)
            loaded = plan.loaded(places, areas)
        else:
            grid, loaded = grid_between(pattern, plan.region), plan.loaded(pattern)
        feet, on_wall = supports.points, np.zeros(len(supports.points), bool)
        if len(supports.walls):
            along = grid_on(plan.region, Supports(feet[:0], supports.walls), 2 * spacing, "square")
            feet, on_wall = supports.with_wall_points(along.supports, spacing / 2)
        heads: Any = settings.get("branch_height")
        if isinstance(heads, list | tuple | np.ndarray) and len(heads) == len(supports.points):
            settings["branch_height"] = [*heads, *[np.nan] * on_wall.sum()]
        settings.setdefault("on_wall", on_wall)
        site = Site(feet, **loaded, grid=grid, **settings)
        return replace(site, forces=_centred(site, site.forces))

    def layout(self, site: Site, forces: Floats, earlier: Layout | None) -> Layout:
        count, roof, is_column = len(forces), site.points, ~site.on_wall
        if count > _MOST_NODES:
            raise InputError(
                f"This canopy has {count:,} nodes; the limit is {_MOST_NODES:,}. Raise the spacing."
            )
        forces = forces if site.grid is None else _centred(site, forces)
        _refuse_toppling(site, forces)
        grid, (heads, warnings) = site.grid or grid_between(roof[:, :2]), _heads(site)
        points = np.concatenate([roof, heads])
        bars, costs, is_kept = _candidates(points, count, grid)
        start = earlier.basis if isinstance(earlier, Balanced) else None
        pulls, reactions, basis = _least_load_path(points, bars, costs, forces, start)
        is_kept |= pulls != 0
        if len(down := np.flatnonzero(reactions < 0)):
            warnings.append(
                f"Support {listed(down)} must hold the roof down, with up to "
                f"{-reactions.min():.3g} kN."
            )
        # A point of a wall is its own head.
        nodes = count + int(is_column.sum())
        feet = nodes + np.arange(len(heads))
        number = np.append(
            np.arange(count), np.where(is_column, count + is_column.cumsum() - 1, feet)
        )
        columns = np.column_stack([number[count:], feet])[is_column]
        return Balanced(
            np.concatenate(
                [roof, heads[is_column], np.where(is_column[:, None], site.supports, heads)]
            ),
            nodes,
            np.concatenate([np.sort(number[bars[is_kept]]), columns]),
            slopes_of(roof, grid.bars, count),
            np.append(pulls[is_kept], -reactions[is_column]),
            forces,
            "clamped",
            basis,
            warnings=tuple(warnings),
        )


@lru_cache(maxsize=2)
def _roof_grid(region: Region, spacing: float, pattern: str) -> tuple[Grid, Floats, Floats]:
    """With its nodes and their tributary areas. All stay as they are while a support is dragged."""
    drawn = grid_on(region, Supports(np.zeros((0, 3)), np.zeros((0, 2, 3))), spacing, pattern)
    return drawn.grid, drawn.places, tributary_areas(region, drawn.places)


def _off_centre(site: Site, forces: Floats) -> tuple[Floats, Floats]:
    """The directions in which the supports have no spread, and the load's centre from theirs."""
    middle, size = site.supports[:, :2].mean(axis=0), extent(site.points[:, :2])
    arms = site.supports[:, :2] - middle
    axes = np.linalg.eigh(arms.T @ arms)[1].T
    across = axes[np.ptp(arms @ axes.T, axis=0) <= _IN_LINE * size]
    return across, across @ (forces @ site.points[:, :2] / forces.sum() - middle)


def _centred(site: Site, forces: Floats) -> Floats:
    """Lumping a load at nodes moves its centre a little, which columns in one line cannot bear."""
    across, offsets = _off_centre(site, forces)
    if not 0 < norms(offsets) <= _MOST_SHIFT * extent(site.points[:, :2]):
        return forces
    arms = (site.points[:, :2] - forces @ site.points[:, :2] / forces.sum()) @ across.T
    return forces * (1 - arms @ np.linalg.solve(arms.T * forces @ arms, offsets * forces.sum()))


def _refuse_toppling(site: Site, forces: Floats) -> None:
    across, offsets = _off_centre(site, forces)
    if norms(offsets) > 1e-8 * extent(site.points):
        centre = place_text(forces @ site.points[:, :2] / forces.sum(), extent(site.points))
        where = "the column" if len(across) == 2 else "the line of the supports"
        raise SiteError(
            f"The load's centre, at {centre}, is {length_text(float(norms(offsets)))} from "
            f"{where}, so the roof would topple. Put the supports under it, or have three that "
            "are not in one line: one may then hold the roof down.",
            supports=range(len(site.supports)),
        )


def _heads(site: Site) -> tuple[Floats, list[str]]:
    """(s, 3) where the struts spring from."""
    roof, feet, given = site.points, site.supports, site.heads
    gaps, nearest = KDTree(feet[:, :2]).query(roof[:, :2])
    beside, above = KDTree(roof[:, :2]).query(feet[:, :2])
    reach, tops = np.maximum(max_by(nearest, gaps, len(feet)), beside), roof[above, 2]
    room, near = tops - feet[:, 2], 1e-3 * extent(roof)
    levels = tops - np.clip(_DEPTH * reach, _LEAST_DEPTH * room, _MOST_DEPTH * room)
    levels = np.where(np.isnan(given), levels, given)
    is_lowered = site.on_wall & (room < _NO_ROOM * reach)
    levels = np.where(site.on_wall, feet[:, 2], levels)
    if is_lowered.any():
        levels[is_lowered] = tops[is_lowered] - 0.6 * _DEPTH * reach[is_lowered].mean()
    for bad, cause, advice in (
        (~site.on_wall & (room <= near), "The roof is not above support", "Raise it."),
        (levels >= tops - near, "The roof is not above the head of column", "Lower the branches."),
        (
            ~site.on_wall & (levels <= feet[:, 2] + near),
            "The head is not above the foot of column",
            "Raise the branches.",
        ),
    ):
        if len(wrong := np.flatnonzero(bad)):
            raise SiteError(f"{cause} {listed(wrong)}. {advice}", supports=wrong)
    drop = length_text((feet[:, 2] - levels)[is_lowered].max(initial=0.0))
    note = f"The walls reach the roof, so the struts spring from up to {drop} below their tops."
    return np.column_stack([feet[:, :2], levels]), [note] * bool(is_lowered.any())


def _candidates(points: Floats, count: int, grid: Grid) -> tuple[Ints, Floats, Bools]:
    """The bars that may be used, their costs per force, and those that stay if they are idle."""
    roof, heads = points[:count, :2], points[count:, :2]
    spacing = np.median(norms(np.diff(roof[grid.bars[grid.densities > 0]], axis=1)))
    gaps, near = KDTree(heads).query(roof, range(1, min(4, len(heads)) + 1))
    nodes, rank = np.nonzero(gaps <= gaps[:, :1] + _FARTHER * spacing)
    own = KDTree(roof).query(heads, range(1, min(4, count) + 1))[1]
    struts = [[nodes, near[nodes, rank]], [own.ravel(), np.indices(own.shape)[0].ravel()]]
    struts = np.unique(np.hstack(struts).T + np.array([0, count]), axis=0)
    bars = np.concatenate([grid.bars, struts, count + _neighbours(heads)])
    lengths = norms(points[bars[:, 1]] - points[bars[:, 0]]) / spacing
    rows = len(grid.bars) + np.arange(len(struts))
    is_kept = np.pad(grid.densities > 0, (0, len(bars) - len(grid.bars)))
    costs = np.where(is_kept, _GRID_COST, 1.0) * lengths
    costs[rows] *= 1 + lengths[rows] / _LONG_STRUT
    is_kept[rows[first_of_each(struts[:, 1], lengths[rows])]] = True
    return bars, costs, is_kept


def _neighbours(places: Floats) -> Ints:
    """Pairs with no other place between them: the Gabriel graph."""
    tree = KDTree(places)
    near = tree.query(places, range(1, min(13, len(places)) + 1))[1]
    pairs = np.column_stack([np.indices(near.shape)[0].ravel(), near.ravel()])
    pairs = np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]]), axis=0)
    radii = norms(places[pairs[:, 1]] - places[pairs[:, 0]]) / 2
    return pairs[tree.query(places[pairs].mean(axis=1))[0] > 0.7 * radii]


def _least_load_path(
    points: Floats, bars: Ints, costs: Floats, loads: Floats, start: Basis | None
) -> tuple[Floats, Floats, Basis]:
    """The force in each bar, and the upward reaction at each head."""
    count, heads, mean = len(loads), len(points) - len(loads), loads.mean()
    axes = unit(points[bars[:, 1]] - points[bars[:, 0]])
    axes[np.abs(axes) < 1e-12] = 0.0
    rows = (3 * bars[:, :, None] + np.arange(3)).ravel()
    entries = np.stack([axes, -axes], axis=1).ravel(), (rows, np.repeat(np.arange(len(bars)), 6))
    pulls = sparse.csc_array(entries, shape=(3 * len(points), len(bars)))
    pulls.eliminate_zeros()
    lifts = sparse.eye_array(3 * len(points), format="csc")[:, 3 * count + 2 :: 3]
    matrix, wanted = sparse.hstack([pulls, -pulls, lifts], format="csc"), np.zeros((len(points), 3))
    wanted[:count, 2] = loads / mean
    own = np.random.default_rng(0).random((len(points), 2))
    costs = costs * (1 + _TIE_BREAK * own[bars[:, 0], 0] * own[bars[:, 1], 1])
    costs = np.concatenate([costs, costs, np.zeros(heads)])
    keys = 2 * pair_keys(bars[:, 0], bars[:, 1], len(points))
    keys = np.concatenate([keys, keys + 1, -1 - np.arange(heads)])
    # To prove by the programme that some support must hold down takes longer than to solve it.
    centre, feet = loads @ points[:count, :2] / loads.sum(), points[count:]
    is_beyond = not is_in_line(feet) and hull_depths(feet, centre[None])[0] < 0
    for least in (_LEAST_SHARE * count / heads, -np.inf)[int(is_beyond) :]:
        lows = np.append(np.zeros(2 * len(bars)), np.full(heads, least))
        programme = Programme(costs, matrix, wanted.ravel(), lows, keys)
        if (best := programme.solved("Choosing the struts", start)) is not None:
            found = np.append(np.subtract(*np.split(best[0][:-heads], 2)), best[0][-heads:])
            found = mean * np.where(np.abs(found) > _NOISE * np.abs(found).max(), found, 0.0)
            return found[:-heads], found[-heads:], best[1]
    raise SiteError(
        "No struts from these columns can carry the whole roof: a part of it would topple. Add a "
        "column under that part.",
        supports=range(heads),
    )
