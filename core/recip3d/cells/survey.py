"""What a mesh's geometry says about its cells, sound or not."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

import numpy as np

from recip3d.arrays import Ints, components
from recip3d.cells.copies import without_copies
from recip3d.cells.crossing import crossing_pairs
from recip3d.cells.junctions import split_at_crossings, split_at_vertices
from recip3d.cells.overlay import overlaid
from recip3d.cells.regions import regions_of
from recip3d.cells.soup import Soup, on_vertices, without_slivers
from recip3d.cells.welding import Scale, weld_distances, weld_error, welded
from recip3d.errors import InputError
from recip3d.polygons.polygons import Polygons
from recip3d.progress import report

_MOST_DISTANCES = 3


@dataclass(frozen=True, eq=False)
class Survey:
    """The source after welding at one distance. The rest is worked out on first use."""

    source: Polygons
    welded: Soup
    vertex_of: Ints  # (source v,) the welded vertex, or -1
    weld: float

    @cached_property
    def solids(self) -> Ints:
        """(source p,) the object of each polygon, or failing objects, its connected part."""
        source = self.source
        if source.groups is not None and np.ptp(source.groups):
            return np.unique(source.groups, return_inverse=True)[1]
        parts = components(len(source.vertices), source.corners, source.corners[source.next_corner])
        parts = parts[source.corners[source.starts[:-1]]]
        firsts, labels = np.unique(parts, return_index=True, return_inverse=True)[1:]
        return np.argsort(np.argsort(firsts))[labels]

    @cached_property
    def precision(self) -> float:
        """The error of a coordinate, from rounding or from the gaps."""
        used = self.vertex_of >= 0
        offsets = self.welded.mesh.vertices[self.vertex_of[used]] - self.source.vertices[used]
        return max(self.source.rounding, weld_error(offsets))

    @cached_property
    def stitched(self) -> Soup:
        """Each wall once, and no vertex on an edge. This much holds for crossed cells too."""
        report("Finding cells", 0.2)
        soup = without_copies(self.welded, self.solids)
        split = split_at_vertices(soup)
        return soup if split is soup else without_copies(split, self.solids)

    @cached_property
    def soup(self) -> Soup:
        """Pieces that meet edge to edge."""
        soup = split_at_crossings(self.stitched)
        report("Finding cells", 0.5)
        return overlaid(soup)

    @cached_property
    def solid_pieces(self) -> tuple[Ints, Ints]:
        """Pairs of a solid and a piece that it has."""
        (polygon, piece), count = self.soup.origins.T, len(self.soup.mesh)
        return np.divmod(np.unique(self.solids[polygon] * count + piece), count)

    @cached_property
    def regions(self) -> Ints:
        """(p, 2) the region of space behind and in front of each piece; 0 is outside."""
        return regions_of(self.soup.fans)

    @cached_property
    def crossings(self) -> Ints:
        """(k, 2) pieces that pass through each other."""
        soup, fans = self.soup, self.soup.fans
        report("Finding cells", 0.8)
        return crossing_pairs(soup.mesh, fans.suspects, fans.exposed, soup.tolerance)

    @cached_property
    def loose(self) -> Ints:
        """The pieces that have the same region on both sides."""
        return np.flatnonzero(self.regions[:, 0] == self.regions[:, 1])

    @cached_property
    def overlaps(self) -> Ints:
        """The pieces that lie on each other still."""
        fans = self.soup.fans
        return np.unique(fans.polygons[fans.shut & (fans.angles < fans.slack / 100)])

    @property
    def fault_count(self) -> int:
        return len(self.loose) + len(self.crossings) + len(self.overlaps)

    def source_vertices(self, vertices: Ints) -> Ints:
        return np.flatnonzero(np.isin(self.vertex_of, vertices))


def check_input(polygons: Polygons, weld: float | None) -> None:
    """Refuse what no repair can help."""
    if not isinstance(polygons, Polygons):
        raise InputError(f"The mesh must be Polygons, not {type(polygons).__name__}.")
    if weld is not None and not (isinstance(weld, Real) and 0 <= weld < np.inf):
        raise InputError(f"The weld distance must be zero or a positive number, not {weld!r}.")
    if not len(polygons):
        raise InputError("The mesh has no faces.")


def survey_of(polygons: Polygons, weld: float | None) -> Survey:
    """The first survey without faults, or else the one with the fewest."""
    tried: list[Survey] = []
    for survey in _surveys(polygons, weld):
        # Welding less could part the cells, and so hide the fault that they have together.
        if tried and survey.weld < tried[0].weld and survey.soup.fans.bodies.any():
            break
        if not survey.fault_count:
            return survey
        tried.append(survey)
    if not tried:
        raise InputError("No face has an area.", faces=range(len(polygons)))
    return min(tried, key=lambda survey: survey.fault_count)


def _surveys(polygons: Polygons, weld: float | None) -> Iterator[Survey]:
    """At each weld distance, first with every short edge kept, then with those within it gone."""
    scale = Scale.of(polygons)
    if weld is not None and weld > scale.edge / 2 > 0:
        raise InputError(
            f"The weld distance, {weld:g}, is more than half a typical edge, {scale.edge:.3g}. "
            "Lower it, or let it be chosen from the mesh."
        )
    soup = without_slivers(Soup.of(polygons, 0.0), scale.nothing / 2)
    if not len(soup.mesh):
        return
    distances = weld_distances(soup.mesh, scale) if weld is None else [float(weld)]
    for distance in distances[:_MOST_DISTANCES]:
        tolerance, seen = scale.tolerance(distance), None
        widest = tolerance if weld is None else distance
        for reach, shortest in ((distance, scale.nothing), (widest, max(widest, scale.nothing))):
            vertices, vertex_of = welded(soup.mesh, reach, shortest)
            joined = on_vertices(replace(soup, tolerance=tolerance), vertices, vertex_of)
            joined = without_slivers(joined, shortest / 2)
            if len(joined.mesh) and seen != (len(vertices), len(joined.mesh)):
                seen = len(vertices), len(joined.mesh)
                yield Survey(polygons, joined, vertex_of, reach)
