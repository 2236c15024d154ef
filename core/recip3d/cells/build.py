"""From any polygons to their cell complex."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from recip3d.arrays import components, mean_by, norms
from recip3d.cells.complex import CellComplex
from recip3d.cells.tagged import tagged_complex
from recip3d.polygons.polygons import Polygons


def build_complex(
    polygons: Polygons, *, weld: float | None = None, previous: CellComplex | None = None
) -> CellComplex:
    """The complex of tagged polygons, or of one solid per group."""
    if polygons.cells is not None or polygons.groups is None:
        return tagged_complex(polygons)
    weld = 5e-4 * polygons.size if weld is None else weld
    points = polygons.vertices
    vertex_of = components(len(points), *KDTree(points).query_pairs(weld, output_type="ndarray").T)
    vertices = mean_by(vertex_of, points, int(vertex_of.max()) + 1)
    walls: dict[frozenset[int], list[int]] = {}
    for index, face in enumerate(polygons.faces()):
        walls.setdefault(frozenset(vertex_of[face].tolist()), []).append(index)
    kept = polygons.take(np.array([wall[0] for wall in walls.values()]))
    tags = np.array([[*(polygons.groups[wall] + 1), 0][:2] for wall in walls.values()])
    precision = max(polygons.rounding, float(norms(vertices[vertex_of] - points).max()))
    pieces = Polygons(vertices, vertex_of[kept.corners], kept.starts, tags, precision=precision)
    origins = np.array([(i, piece) for piece, wall in enumerate(walls.values()) for i in wall])
    built = tagged_complex(pieces)
    return replace(built, source=polygons, origins=origins, vertex_of=vertex_of, weld=weld)
