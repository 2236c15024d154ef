"""A tagged mesh becomes a coloured, linked dual."""

import bpy
import numpy as np
import pytest

import diagrams
import scenes
from scenes import built, colours, frame
from statics import case

KNOWN = {
    "paper": (diagrams.split_tetrahedron, 1, 4, 6),
    "split twice": (lambda: diagrams.split_tetrahedron(2), 5, 16, 30),
    "grid": (lambda: diagrams.grid(3), 6, 27, 54),
    "ring": (diagrams.ring, 6, 8, 8),
    "vault": (diagrams.vault, 10, 36, 60),
}
CHANGES = {
    "plain": lambda polygons: polygons,
    "turned and small": lambda polygons: diagrams.scaled(diagrams.rotated(polygons), 1e-3),
    "shuffled and large": lambda polygons: diagrams.scaled(diagrams.shuffled(polygons), 1e4),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("name", KNOWN)
def test_known_answers(name, change):
    make, dof, nodes, members = KNOWN[name]
    primal = built(CHANGES[change](make()))
    read = frame(primal)
    assert (primal.recip3d.dof, len(read.nodes), len(read.members)) == (dof, nodes, members)
    assert len(primal.recip3d.zeta) == dof
    assert (read.forces < 0).all()


def test_random_diagrams_have_their_known_freedom():
    assert built(diagrams.voronoi(30)).recip3d.dof == 1
    primal = built(diagrams.delaunay(12))
    primal.recip3d.method = "LP"
    assert primal.recip3d.dof == 12 - 4
    assert (frame(primal, within=1e-4).forces < 0).all()


@pytest.mark.parametrize(
    ("name", "cells", "members", "loads", "dof"),
    [
        ("single_cell", 1, 0, 6, 0),
        ("cubes", 8, 12, 24, 3),
        ("reciprocation", 18, 27, 54, 7),
        ("donut", 6, 6, 36, 4),
        ("honeycomb", 15, 21, 78, 4),
        ("warped", 9, 12, 30, 4),
        ("apart", 5, 0, 39, 0),
    ],
)
def test_real_models(name, cells, members, loads, dof):
    bpy.ops.recip3d.import_obj(filepath=str(case(name)))
    primal = bpy.context.active_object
    assert scenes.tags(primal).max() == cells
    read = frame(built(primal), within=1e-3)
    assert (len(read.nodes), len(read.members), len(read.loads)) == (cells, members, loads)
    assert primal.recip3d.dof == dof
    if name in ("warped", "apart"):
        assert scenes.warnings(primal)


@pytest.mark.parametrize("method", ["MPI", "RREF", "LP"])
@pytest.mark.parametrize(("direction", "sign"), [("INWARD", -1), ("OUTWARD", 1)])
def test_the_papers_example(method, direction, sign):
    primal = built()
    settings = primal.recip3d
    settings.method, settings.direction = method, direction
    read = frame(primal)
    areas = [primal.data.polygons[face].area for face in scenes.faces_of(primal, 1, 2)]
    assert read.forces == pytest.approx(6 * [sign * areas[0]], rel=1e-5)
    assert (read.psi > 0).all() and len(read.loads) == 4
    assert colours(settings.dual) == {"blue" if sign < 0 else "red", "green"}


def test_an_inner_gfp_gives_three_struts_and_three_ties():
    primal = built()
    scenes.select(primal, faces=scenes.faces_of(primal, 2))
    bpy.ops.recip3d.pick_gfp()
    assert primal.recip3d.gfp == 2
    assert sorted(np.sign(frame(primal).forces)) == [-1, -1, -1, 1, 1, 1]
    assert colours(primal.recip3d.dual) == {"blue", "red", "green"}
    scenes.select(primal, faces=scenes.faces_of(primal, 0, 2))
    bpy.ops.recip3d.pick_gfp()
    assert primal.recip3d.gfp == 0


def test_colours_show_in_a_render(tmp_path):
    primal = built()
    primal.recip3d.gfp, primal.hide_render = 1, True
    image = scenes.rendered(tmp_path / "dual.png", primal.recip3d.dual, size=128)
    assert min(scenes.count_of(colour, image) for colour in ("red", "green", "blue")) > 10


@pytest.mark.parametrize("scale", [(1, 2, 3), (-1, 1, 1), (2, -0.5, 1)])
@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_the_transform_is_applied(scale, mode):
    primal = scenes.added("VAULT", loads_x=3, loads_y=3)
    primal.scale, primal.rotation_euler, primal.location = scale, (0.3, 0.5, 0.7), (5, 6, 7)
    scenes.update()
    corners = scenes.vertices(primal, world=True)
    loops = [corners[list(face.vertices)] for face in primal.data.polygons]
    areas = np.array([np.cross(loop, np.roll(loop, -1, axis=0)).sum(axis=0) / 2 for loop in loops])
    read = frame(built(scenes.activate(primal, mode)))
    assert (read.forces < 0).all()
    # Each pull is some face's area vector, one way or the other.
    gaps = np.linalg.norm(read.pulls[:, None] - np.concatenate([areas, -areas]), axis=2)
    assert gaps.min(axis=1).max() < 1e-4


def test_the_dual_stands_beside_the_primal_and_is_updated_in_place():
    primal = built("VAULT", size=40.0)
    dual = primal.recip3d.dual
    mine, its = scenes.vertices(primal, world=True), frame(primal).points
    assert its[:, 0].min() > mine[:, 0].max()
    assert 0.5 < np.ptp(its, axis=0).max() / np.ptp(mine, axis=0).max() < 2
    scenes.activate(dual)
    bpy.ops.recip3d.build_dual()
    assert primal.recip3d.dual == dual and len(bpy.data.objects) == 2


def test_thickness_follows_force():
    read = frame(built("VAULT"))
    order = np.argsort(np.abs(read.forces))
    thickness = read.thickness[~read.is_load][order]
    assert (np.diff(thickness) > -1e-7).all() and thickness[-1] > thickness[0]


@pytest.mark.parametrize("method", ["MPI", "LP"])
def test_editing_a_zeta_continues_from_the_form_on_screen(method):
    primal = built("DOME", sides=6, rings=2)
    settings = primal.recip3d
    settings.method = method
    before, values = frame(primal), [item.value for item in settings.zeta]
    settings.zeta[0].value *= 1.001
    after = frame(primal)
    assert settings.method == "RREF"
    assert 0 < np.abs(after.points - before.points).max() < 0.01
    assert [item.value for item in settings.zeta] == pytest.approx([1.001 * values[0], *values[1:]])


def test_a_negative_zeta_makes_ties():
    primal = built("VAULT")
    item = primal.recip3d.zeta[3]
    cells = sorted(item.cells)
    item.value = -0.5
    read = frame(primal)
    (member,) = np.flatnonzero((read.members + 1 == cells).all(axis=1))
    assert read.psi[member] == pytest.approx(-0.5) and read.forces[member] > 0
    assert colours(primal.recip3d.dual) == {"blue", "red", "green"}


def test_a_member_of_no_length_is_neither_colour():
    primal = built("BOX_GRID", count_x=2, count_y=2, count_z=1)
    primal.recip3d.zeta[0].value = 0.0
    assert "zero length" in scenes.warnings(primal)
    assert colours(primal.recip3d.dual) == {"blue", "grey", "green"}


def test_xi_and_lambda_are_set_per_member():
    primal = built(diagrams.boxes([(0, 0, 0), (1, 0, 0), (2, 0, 0)]))
    scenes.select(primal, faces=scenes.faces_of(primal, 2, 3))
    bpy.ops.recip3d.add_member_settings(xi=3.0)
    assert frame(primal).psi[:2] == pytest.approx([1, 3])
    primal.recip3d.member_settings[0].xi = -2.0
    assert frame(primal).psi[:2] == pytest.approx([1, -2])
    bpy.ops.recip3d.remove_member_settings()
    assert frame(primal).psi[:2] == pytest.approx([1, 1])


def test_a_costly_member_is_as_short_as_the_lp_can_make_it():
    primal = built(diagrams.delaunay(12))
    primal.recip3d.method = "LP"
    before = frame(primal, within=1e-4)
    lengths = []
    for member in np.argsort(-before.lengths)[:3]:
        scenes.select(primal.recip3d.dual, edges=[member])
        bpy.ops.recip3d.add_member_settings(weight=1e4)
        lengths.append(frame(primal, within=1e-4).psi[member] / before.psi[member])
        bpy.ops.recip3d.remove_member_settings()
    assert max(lengths) < 1 + 1e-5 and min(lengths) < 0.99


def test_cells_tagged_by_hand():
    polygons = diagrams.split_tetrahedron()
    primal = scenes.object_from(polygons)
    for name in ("cell_a", "cell_b"):
        primal.data.attributes.remove(primal.data.attributes[name])
    for cell in (1, 2, 3, 3, 4):
        scenes.select(primal, faces=np.flatnonzero((polygons.cells == cell).any(axis=1)))
        bpy.ops.recip3d.tag_cell()
    assert (np.sort(scenes.tags(primal)) == np.sort(polygons.cells)).all()
    assert len(frame(built(primal)).members) == 6


def _untag(primal):
    for name in ("cell_a", "cell_b"):
        primal.data.attributes[name].data[5].value = 0


def _open_a_cell(primal):
    (face,) = scenes.faces_of(primal, 1, 2)
    primal.data.attributes["cell_a"].data[face].value = 3
    primal.data.attributes["cell_b"].data[face].value = 4


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (_untag, "face 5"),
        (_open_a_cell, "ell"),
        (lambda primal: setattr(primal.recip3d, "gfp", 9), "no cell 9"),
        (lambda primal: setattr(primal.data.vertices[2], "co", (np.nan, 0, 0)), "vertex 2"),
        (lambda primal: setattr(primal, "scale", (1, 0, 1)), "scale"),
        (lambda primal: setattr(primal.recip3d.zeta[0], "value", 0), "single point"),
        (lambda primal: primal.data.clear_geometry(), "no faces"),
    ],
)
def test_bad_input_leaves_the_last_good_dual_marked(damage, words):
    primal = built()
    dual = primal.recip3d.dual
    before = scenes.vertices(dual)
    damage(primal)
    primal.data.update()
    scenes.update()
    result = primal.recip3d.result
    assert words in result.error and result.out_of_date
    assert bpy.ops.recip3d.build_dual() == {"CANCELLED"}
    assert (scenes.vertices(dual) == before).all() and colours(dual) == {"grey"}


def test_mending_the_input_brings_the_colours_back():
    primal = built("BOX_GRID")
    primal.recip3d.gfp = 14
    assert primal.recip3d.dof == 0 and "0 degrees of freedom" in primal.recip3d.result.error
    primal.recip3d.gfp = 0
    assert frame(primal).forces.max() < 0 and colours(primal.recip3d.dual) == {"blue", "green"}


def test_a_dual_scaled_unevenly_is_not_shown_as_right():
    primal = built()
    primal.recip3d.dual.scale.z *= 2
    scenes.update()
    assert "unevenly" in primal.recip3d.result.error and colours(primal.recip3d.dual) == {"grey"}
