"""Whether prisms on outer faces would run into the diagram or into each other."""

import numpy as np

from recip3d import progress
from recip3d.arrays import Bools, Floats, Ints, norms, unit
from recip3d.cells.complex import CellComplex
from recip3d.editing.refine.measures import slack_of
from recip3d.polygons.polygons import Polygons

# A prism touches its neighbours at its foot, so this share of its height is not tested.
_FOOT = 0.1
_PAIRS_AT_ONCE = 200_000


def blocked_faces(complex: CellComplex, floors: Polygons, patches: Ints, lifts: Floats) -> Ints:
    """The `floors` whose prisms touch something. A patch rises as one, by its row of `lifts`."""
    slack = slack_of(complex) / 4
    skin = complex.pieces.take(np.flatnonzero(~complex.piece_cells.all(axis=1)))
    (bases, owners), fixed = _triangles(floors, slack), _triangles(skin, slack)[0]
    lift = lifts[patches[owners], None]
    warp = 2 * float(complex.warps.max())
    foot = min(_FOOT + warp / float(norms(lifts[0])), 0.9)
    # A solid is two triangles, the same but for a shift. The skin's have no thickness.
    prisms = np.concatenate([bases + foot * lift, bases + lift], axis=1)
    solids = np.concatenate([prisms, np.tile(fixed, (1, 2, 1))])
    patch_of = np.concatenate([patches[owners], np.full(len(fixed), -1)])
    lows, highs = solids.min(axis=1) - slack, solids.max(axis=1) + slack

    blocked = np.zeros(len(floors), bool)
    for patch, direction in enumerate(unit(lifts)):
        progress.report("Looking for room", patch / len(lifts))
        own = np.flatnonzero(patch_of == patch)
        if not len(own):
            continue
        near = (lows <= highs[own].max(axis=0)) & (highs >= lows[own].min(axis=0))
        near = np.flatnonzero(near.all(axis=1) & (patch_of != patch))
        floor = (solids[own] @ direction).min() - slack
        near = near[(solids[near] @ direction).max(axis=1) >= floor]
        for some in np.array_split(own, 1 + len(own) * len(near) // _PAIRS_AT_ONCE):
            boxes = (lows[some, None] <= highs[near]) & (highs[some, None] >= lows[near])
            first, second = np.nonzero(boxes.all(axis=2))
            touch = _touching(solids[some[first]], solids[near[second]], slack)
            blocked[owners[some[first[touch]]]] = True
    return np.flatnonzero(blocked)


def _triangles(polygons: Polygons, slack: float) -> tuple[Floats, Ints]:
    """(t, 3, 3) fans that cover the polygons, without those of no width, and their polygons."""
    owners = polygons.corner_polygon
    hubs = polygons.corners[polygons.starts[owners]]
    corners = np.stack([hubs, polygons.corners, polygons.corners[polygons.next_corner]], axis=1)
    triangles = polygons.vertices[corners]
    arms = triangles[:, 1:] - triangles[:, :1]
    wide = norms(np.cross(arms[:, 0], arms[:, 1])) > slack * norms(arms).max(axis=1)
    return triangles[wide], owners[wide]


def _touching(first: Floats, second: Floats, slack: float) -> Bools:
    """Pairs of (k, 6, 3) prisms that no plane parts. One that does lies along two of the edges."""
    tails, heads = [0, 1, 2, 0], [1, 2, 0, 3]
    edges = np.concatenate([solid[:, heads] - solid[:, tails] for solid in (first, second)], axis=1)
    left = np.arange(len(edges))
    for one, other in zip(*np.triu_indices(8, 1), strict=True):
        if not len(left):
            break
        axes = unit(np.cross(edges[left, one], edges[left, other]))
        ours, theirs = (np.einsum("kij,kj->ki", solid[left], axes) for solid in (first, second))
        gaps = np.maximum(ours.min(1) - theirs.max(1), theirs.min(1) - ours.max(1))
        left = left[gaps <= slack]
    return np.isin(np.arange(len(edges)), left)
