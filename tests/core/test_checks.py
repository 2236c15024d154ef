"""What Check Diagram adds to the mesh's own faults, in the indices of the input."""

from dataclasses import replace

import numpy as np
import pytest

import diagrams as d
from recip3d import InputError, Polygons, check_diagram, wire_frame


def kinds(polygons, **options):
    return [each.kind for each in check_diagram(polygons, **options)]


@pytest.mark.parametrize("polygons", [d.grid(1), d.ring(), d.single_precision(d.voronoi(12))])
def test_a_sound_diagram_has_no_findings(polygons):
    assert check_diagram(polygons) == []


def test_members_without_a_length_are_found_among_sound_ones():
    # Two neighbours on one flat face are level, so their vertical members are equally long
    # and they are on one spot. The box at the slab's end is free.
    unit = d.grid(1)
    places = [(0, 0, 1), (1, 0, 1), (2, 0, 0)]
    solids = [unit.vertices * (2, 1, 1), *(unit.vertices + place for place in places)]
    polygons = Polygons.from_cells([(vertices, unit.faces()) for vertices in solids])
    (found,) = check_diagram(polygons)
    assert (found.kind, found.cells) == ("no_length", (2, 3))
    assert polygons.centres[list(found.faces)] == pytest.approx(np.array([[1, 0.5, 1.5]] * 2))


def test_freedom_depends_on_the_gfp_and_the_tolerance():
    grid = d.grid(3)
    assert kinds(grid, gfp=14) == ["no_freedom"]
    noise = np.random.default_rng(0).uniform(-0.02, 0.02, grid.vertices.shape)
    drawn = replace(grid, vertices=grid.vertices + noise)
    assert kinds(drawn) == ["warped", "no_freedom"]
    assert kinds(drawn, tolerance=3) == ["warped"]


def test_a_broken_mesh_or_setting_is_one_finding_and_no_error():
    assert kinds(replace(d.grid(1).take(np.arange(5)), cells=None)) == ["open"]
    assert kinds(Polygons.from_faces([], [])) == ["invalid"]
    assert "no cell 9" in check_diagram(d.grid(1), gfp=9)[0].message
    with pytest.raises(InputError, match="must be Polygons"):
        check_diagram("model.obj")


def test_a_form_is_checked_as_a_form():
    assert kinds(d.grid(2), primal="form") == []
    assert kinds(d.grid(1), primal="form") == ["no_freedom"]
    lines = [(0, 1), (0, 2), (0, 3), (0, 4)]
    assert kinds(wire_frame([(0, 0, 0), *d.CORNERS], lines), primal="form") == []
    (found,) = check_diagram(wire_frame([(0, 0, 0), *d.CORNERS], lines[:3]), primal="form")
    assert (found.kind, 0 in found.vertices) == ("invalid", True)
