"""The edges of a polygon mesh."""

from typing import NamedTuple

import numpy as np

from recip3d.arrays import Ints
from recip3d.polygons.polygons import Polygons


class Edges(NamedTuple):
    """Each edge runs from its lower vertex to its higher one."""

    vertices: Ints  # (e, 2)
    of_corner: Ints  # (l,) the edge that leaves each corner
    sign: Ints  # (l,) +1 where the polygon runs along that edge, -1 against it


def edges_of(polygons: Polygons) -> Edges:
    tails, heads = polygons.corners, polygons.corners[polygons.next_corner]
    count = max(len(polygons.vertices), 1)
    keys, of_corner = np.unique(
        np.minimum(tails, heads) * count + np.maximum(tails, heads), return_inverse=True
    )
    return Edges(np.stack(np.divmod(keys, count), axis=1), of_corner, np.sign(heads - tails))
