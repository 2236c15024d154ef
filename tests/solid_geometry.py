"""What makes tagged polygons a valid complex, checked without the product's own geometry."""

from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np


def shells(polygons):
    """The loops round each cell, wound out of it if the polygons keep the tags' convention."""
    loops = defaultdict(list)
    for loop, (behind, ahead) in zip(polygons.faces(), polygons.cells.tolist(), strict=True):
        loops[behind].append(loop)
        loops[ahead].append(loop[::-1])
    return loops


def fans(vertices, loops):
    """(t, 3, 3) triangles that add up to the loops."""
    corners = [(loop[0], *pair) for loop in loops for pair in pairwise(loop[1:])]
    return np.asarray(vertices, float)[corners]


def area_vector(vertices, loop):
    a, b, c = fans(vertices, [loop]).transpose(1, 0, 2)
    return np.cross(b - a, c - a).sum(axis=0) / 2


def volume(vertices, loops):
    return np.linalg.det(fans(vertices, loops) - vertices[loops[0][0]]).sum() / 6


def volumes(polygons):
    """By cell number. The exterior's is minus the total."""
    return {cell: volume(polygons.vertices, loops) for cell, loops in shells(polygons).items()}


def is_closed(loops):
    edges = Counter(edge for loop in loops for edge in zip(loop, loop[1:] + loop[:1], strict=True))
    return all(edges[head, tail] == count for (tail, head), count in edges.items())


def winding_numbers(vertices, loops, points):
    """How often the loops wrap each point, from their solid angles."""
    arms = fans(vertices, loops)[None] - points[:, None, None]
    arms /= np.linalg.norm(arms, axis=3, keepdims=True)
    cosines = (arms * np.roll(arms, 1, axis=2)).sum(axis=(2, 3))
    return np.arctan2(np.linalg.det(arms), 1 + cosines).sum(axis=1) / (2 * np.pi)


def assert_valid(polygons, flatness=1e-9):
    """Closed cells of positive volume, with flat faces, that do not overlap."""
    vertices, faces = polygons.vertices, polygons.faces()
    assert (polygons.cells[:, 0] != polygons.cells[:, 1]).all()
    assert all(len(set(loop)) == len(loop) for loop in faces)
    assert len({frozenset(loop) for loop in faces}) == len(faces)
    areas = np.linalg.norm(polygons.area_vectors, axis=1)
    assert areas.min() > 0
    spokes = vertices[polygons.corners] - polygons.centres[polygons.corner_polygon]
    normals = (polygons.area_vectors / areas[:, None])[polygons.corner_polygon]
    assert np.abs((spokes * normals).sum(axis=1)).max() <= flatness * polygons.size

    used = vertices[polygons.corners]
    points = np.random.default_rng(0).uniform(used.min(axis=0), used.max(axis=0), (24, 3))
    covered = np.zeros(len(points))
    for cell, loops in shells(polygons).items():
        assert is_closed(loops), f"cell {cell} is open"
        if cell:
            assert volume(vertices, loops) > 0, f"cell {cell} is inside out"
            inside = winding_numbers(vertices, loops, points).round()
            assert inside.min() >= 0, f"cell {cell} crosses itself"
            covered += inside
    assert covered.max() <= 1, "cells overlap"


def load_totals(polygons, directions):
    """The area of the outer faces that face each of `directions`."""
    outer = ~polygons.cells.all(axis=1)
    vectors = polygons.area_vectors[outer] * np.where(polygons.cells[outer, :1], 1, -1)
    areas = np.linalg.norm(vectors, axis=1)
    nearest = (vectors @ np.transpose(directions)).argmax(axis=1)
    return np.bincount(nearest, areas, len(directions))
