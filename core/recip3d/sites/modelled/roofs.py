"""The plan of a mesh: the top of a solid, a surface, or the inside of closed lines."""

from dataclasses import replace

import numpy as np
import shapely

from recip3d.arrays import (
    Bools,
    Floats,
    Ints,
    components,
    dots,
    equal_neighbours,
    max_by,
    norms,
    unit,
)
from recip3d.mesh.edges import edges_of
from recip3d.mesh.polygons import Polygons
from recip3d.sites import outline
from recip3d.sites.errors import SiteError, place_text
from recip3d.sites.modelled.parts import (
    covered_by,
    loose_parts,
    lying_faces,
    part_of_vertex,
    welded,
)
from recip3d.sites.plan import Plan

# Cosines: of the turn between faces at a sharp edge, and of the least slope of a solid's rim.
_SHARP, _STEEP = np.cos(np.radians([50, 35]))
_NO_OUTLINE = "The plan has no closed outline. Give it a surface, a slab or a closed curve."


def plan_of(mesh: Polygons, pressures: Floats | float = 1.0) -> Plan:
    """`pressures` are those at its vertices."""
    at_vertices = np.broadcast_to(pressures, len(mesh.vertices))
    if not len(mesh):
        used = np.unique(mesh.wires)
        return Plan(enclosed_by_wires(mesh), mesh.vertices[used], at_vertices[used])
    top, volume = top_of(welded(mesh))
    if not len(top):
        raise SiteError(f"All the plan's faces are upright. {_NO_OUTLINE}")
    region, used = covered_by(top), np.unique(top.corners)
    # A face's centre makes the interpolation over it symmetric.
    at_centres = np.add.reduceat(at_vertices[top.corners], top.starts[:-1]) / top.sizes
    samples = np.concatenate([top.vertices[used], top.centres])
    at_samples = np.append(at_vertices[used], at_centres)
    return Plan(region, samples, at_samples, top, volume / (region.area or 1.0))


def top_of(mesh: Polygons) -> tuple[Polygons, float]:
    """Of a welded mesh: its open surfaces and the tops of its solids; and the solids' volume."""
    part = part_of_vertex(mesh)[mesh.corners[mesh.starts[:-1]]]
    edges, upwards = edges_of(mesh), mesh.area_vectors[:, 2]
    is_border = (np.bincount(edges.of_corner) == 1)[edges.of_corner]
    is_solid = np.bincount(part[mesh.corner_polygon], is_border) == 0
    is_solid &= np.abs(np.bincount(part, upwards)) <= 1e-3 * np.bincount(part, np.abs(upwards))
    volumes = np.bincount(part, upwards * (mesh.centres[:, 2] - mesh.centres[0, 2])) * is_solid
    is_under = _is_under(mesh, part)
    lying, volumes = lying_faces(mesh), volumes * ~is_under
    lying = lying[~is_under[part[lying]]]
    top = mesh.take(lying[(upwards * volumes[part])[lying] >= 0])
    return _without_rims(top) if volumes.any() and len(top) else top, float(np.abs(volumes).sum())


def under_roof(mesh: Polygons) -> Polygons:
    """The columns and walls that are loose parts of a roof's own mesh."""
    if not len(mesh):
        return Polygons.from_faces([], [])
    mesh = welded(mesh)
    part = part_of_vertex(mesh)[mesh.corners[mesh.starts[:-1]]]
    faces = mesh.take(np.flatnonzero(_is_under(mesh, part)[part]))
    used, corners = np.unique(faces.corners, return_inverse=True)
    return Polygons(mesh.vertices[used], corners, faces.starts)


def _is_under(mesh: Polygons, part: Ints) -> Bools:
    """For each `part` of the faces: whether it is small in plan, and reaches below the largest."""
    areas, levels = (
        np.bincount(part, np.abs(mesh.area_vectors[:, 2])),
        mesh.vertices[mesh.corners, 2],
    )
    depths = max_by(part[mesh.corner_polygon], levels.max() - levels, len(areas))
    return (areas < areas.max() / 4) & (depths > depths[areas.argmax()] + 0.02 * mesh.size)


def _without_rims(top: Polygons) -> Polygons:
    """The edge of a sloping slab faces up too: a narrow, steep patch beyond a sharp edge."""
    first, second = top.corner_polygon[np.stack(equal_neighbours(edges_of(top).of_corner))]
    normals = unit(top.area_vectors)
    is_smooth = dots(normals[first], normals[second]) > _SHARP
    patch = components(len(top), first[is_smooth], second[is_smooth])
    in_plan = np.bincount(patch, np.abs(top.area_vectors[:, 2]))
    is_rim = (in_plan < 0.1 * in_plan.max()) & (
        in_plan < _STEEP * np.bincount(patch, norms(top.area_vectors))
    )
    return top.take(np.flatnonzero(~is_rim[patch]))


def enclosed_by_wires(mesh: Polygons) -> outline.Region:
    """A loop within another is a hole."""
    loops, ends = [], [np.zeros((0, 2))]
    for part in loose_parts(replace(mesh, corners=[], starts=[0])):  # type: ignore[arg-type]
        degrees = np.bincount(part.wires.ravel(), minlength=len(part.vertices))
        ends.append(part.vertices[degrees == 1, :2])
        if len(part.wires) and degrees.min() > 1:
            lines = shapely.line_merge(
                shapely.multilinestrings(part.vertices[part.wires][:, :, :2])
            )
            if degrees.max() == 2:
                loops.append(outline.enclosed_by(shapely.get_coordinates(lines), "outline"))
            else:
                faces = shapely.polygonize(shapely.get_parts(shapely.union_all(lines)))
                loops.append(shapely.union_all(shapely.get_parts(faces)))
    if len(places := np.concatenate(ends)) or not loops:
        where = f" A line ends at {place_text(places[0], mesh.size)}." if len(places) else ""
        raise SiteError(_NO_OUTLINE + where, places=places)
    return outline.nested(loops)
