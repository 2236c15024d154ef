"""Ridding a shell of members that carry next to nothing, by small moves of its nodes in plan.

A member has no force where its two triangles are in one plane. That is asked of each weak one, and
met together with the loads by Gauss-Newton steps of least norm.
"""

import logging

import numpy as np
from scipy import sparse

from recip3d import progress
from recip3d.arrays import Floats, Ints, norms, sum_by, unit
from recip3d.numerics.sparse_lu import factorised
from recip3d.sites.outline import cross, left_of
from recip3d.sites.tiles import Tiles

_log = logging.getLogger(__name__)
# Shares of the usual thrust at a member's nodes: below which it is weak, and below which it is
# the rounding of a member that is not there.
WEAK, SLIVER = 0.12, 1e-4
# The most that a node may move, as a share of its shortest member in plan.
_MOST_MOVE = 0.15


def tidied(tiles: Tiles, share: float) -> Tiles:
    """With the same areas, and without those members under `share` that small moves can remove."""
    tails, heads, _, _ = tiles.darts
    sides, count = np.abs(tiles.sides), len(tiles.plan)
    usual = sum_by(tails, sides**2, count) / np.maximum(sum_by(tails, sides, count), 1e-300)
    usual[tiles.count :] = np.inf
    strengths = np.where(tails < heads, sides / np.minimum(usual[tails], usual[heads]), np.inf)
    reach = np.full(count, np.inf)
    np.minimum.at(reach, tails, norms(tiles.plan[heads] - tiles.plan[tails]))
    limits, side = np.full(len(tails), share), float(np.median(usual[: tiles.count]))
    for attempt in range(5):
        weak = np.flatnonzero(strengths < (np.maximum(limits, SLIVER) if attempt < 4 else SLIVER))
        if not (strengths[weak] > 1e-11).any():
            break
        found, is_met = _without(tiles, weak, reach, side)
        strained = norms(found.plan - tiles.plan) > 0.7 * _MOST_MOVE * reach
        strained[tails[found.sides < -1e-9 * side]] |= is_met
        if is_met and found.sides.min() >= -1e-9 * side:
            return found
        _log.info("Some of %d weak members cannot be removed by small moves.", len(weak))
        # Ask less round the nodes at fault, or everywhere if none is.
        near = strained[tiles.triangles].any(axis=1)
        limits[near[tiles.darts[2]] | near[tiles.darts[3]] | ~strained.any()] /= 8
    return tiles


def _without(start: Tiles, weak: Ints, reach: Floats, side: float) -> tuple[Tiles, bool]:
    """Where the steps end, and whether the `weak` members are gone there."""
    count = start.count
    # Moves in plan are penalised more than changes of weight.
    freedom = np.outer(reach[:count], [1, 1, 3 * side]).ravel()
    scales = np.append(1 / start.areas, np.full(len(weak), 1 / side))
    tiles, last = start, 0.0
    for _ in range(30):
        progress.report("Tidying the members")
        slopes, tiles = _on_same_triangles(tiles)
        residuals = scales * np.append(tiles.areas - start.areas, tiles.sides[weak])
        worst = np.abs(residuals).max()
        if (norms(tiles.plan - start.plan) > _MOST_MOVE * reach).any():
            break
        if worst < 1e-12 or 1e-10 > worst > last / 2 > 0:
            return tiles, True
        if worst > 2 * last > 0:
            break
        if worst > 0.1 * last:  # Otherwise the last factorisation still serves.
            matrix = _jacobian(tiles, slopes, weak, scales, freedom)
            gram = matrix @ matrix.T
            gram.setdiag(gram.diagonal() * (1 + 1e-11))
            factor, transposed = factorised(gram), matrix.T
        step, last = np.zeros((len(start.plan), 3)), worst
        step[:count] = -(freedom * (transposed @ factor.solve(residuals))).reshape(-1, 3)
        tiles = tiles.moved(step[:, :2], step[:, 2])
    return tiles, False


def _on_same_triangles(tiles: Tiles) -> tuple[Floats, Tiles]:
    """(t, 3, 2) the gradients of the triangles' hat functions, and the tiles with new corners."""
    points = tiles.plan[tiles.triangles]
    opposite = points[:, [2, 0, 1]] - points[:, [1, 2, 0]]
    doubled = cross(opposite[:, 0], opposite[:, 1])
    slopes = left_of(opposite) / np.where(doubled == 0, np.inf, doubled)[:, None, None]
    rises = tiles.weights[tiles.triangles] - tiles.weights[tiles.triangles[:, :1]]
    return slopes, tiles.moved(corners=np.einsum("tv,tva->ta", rises, slopes))


def _jacobian(
    tiles: Tiles, slopes: Floats, weak: Ints, scales: Floats, freedom: Floats
) -> sparse.csr_array:
    """Of the areas, then the `weak` sides, by each loaded point's X, Y and weight, scaled."""
    tails, heads, left, right = tiles.darts
    across = left_of(unit(tiles.plan[heads] - tiles.plan[tails]))[weak]
    of_areas = left_of(tiles.corners[right] - tiles.corners[left]) / 2
    # Each term: its row, a triangle, and how the row changes with that triangle's corner.
    rows = np.concatenate([tails, tails, *[tiles.count + np.arange(len(weak))] * 2])
    owners = np.concatenate([left, right, left[weak], right[weak]])
    rates = scales[rows, None] * np.concatenate([of_areas, of_areas, across, -across])
    entries = rates.ravel(), (np.repeat(rows, 2), (2 * owners[:, None] + np.arange(2)).ravel())
    by_corner = sparse.csr_array(entries, shape=(len(scales), 2 * len(slopes)))
    # How each triangle's corner moves with its three points. Supports have no freedom.
    columns = (3 * tiles.triangles[:, None, :, None] + np.arange(3)).repeat(2, axis=1)
    moves = np.column_stack([-tiles.corners, np.ones(len(slopes))])[:, None, None]
    values = slopes.swapaxes(1, 2)[..., None] * moves
    values *= np.append(freedom, 0.0).take(columns, mode="clip")
    by_point = values.ravel(), columns.ravel() % len(freedom), 9 * np.arange(2 * len(slopes) + 1)
    return by_corner @ sparse.csr_array(by_point, shape=(2 * len(slopes), len(freedom)))
