"""The dual follows its primal, and the link outlasts whatever is done to either object."""

import bmesh
import bpy
import numpy as np
import pytest

import diagrams
import scenes
from scenes import built, colours, frame


def zetas(primal):
    return {tuple(item.cells): item.value for item in primal.recip3d.zeta}


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_it_follows_a_moved_vertex(mode):
    primal = built()
    before, centre = frame(primal), scenes.inner_vertex(primal)
    primal.recip3d.zeta[0].value = 1.5
    scenes.activate(primal, mode)
    scenes.move_vertex(primal, centre, (0.1, 0.05, 0.2))
    after = frame(primal)
    assert np.ptp(after.forces) > 0.05
    assert after.load_vectors == pytest.approx(before.load_vectors, abs=1e-5)
    assert primal.recip3d.zeta[0].value == pytest.approx(1.5)


def test_it_follows_the_transform():
    primal = built()
    before = frame(primal)
    primal.location.y += 3
    assert frame(primal).points == pytest.approx(np.add(before.points, [0, 3, 0]), abs=1e-5)
    primal.scale = 2, 2, 2
    assert frame(primal).forces == pytest.approx(4 * before.forces, rel=1e-5)


def test_a_dual_that_the_user_has_moved_stays_there():
    primal = built()
    dual = primal.recip3d.dual
    dual.location, dual.scale = (9, 8, 7), (3, 3, 3)
    scenes.update()
    primal.location.x, primal.recip3d.gfp = -4, 1
    frame(primal)
    assert (dual.location[:], dual.scale[:]) == ((9, 8, 7), (3, 3, 3))


def test_it_follows_modifiers():
    primal = built(diagrams.boxes([(0, 0, 0), (0, 1, 0)]))
    array = primal.modifiers.new("Array", "ARRAY")
    for array.count in (2, 3):
        assert len(frame(primal).nodes) == 2 * array.count
    primal.modifiers.new("Mirror", "MIRROR")
    assert (len(frame(primal).nodes), primal.recip3d.dof) == (12, 5 + 1)
    primal.hide_viewport = True
    primal.recip3d.direction = "OUTWARD"
    assert "disabled in viewports" in primal.recip3d.result.error


def test_pausing():
    primal = built()
    before = frame(primal)
    primal.recip3d.live = False
    assert not primal.recip3d.result.out_of_date
    scenes.move_vertex(primal, scenes.inner_vertex(primal), (0, 0, 0.2))
    assert (scenes.Frame(primal.recip3d.dual).force == before.force).all()
    assert primal.recip3d.result.out_of_date and colours(primal.recip3d.dual) == {"grey"}
    bpy.ops.recip3d.build_dual()
    assert np.ptp(frame(primal).forces) > 0.05
    primal.recip3d.direction = "OUTWARD"
    primal.recip3d.live = True
    assert (frame(primal).forces > 0).all()


def _renumber(primal, seed=0):
    """Other numbers for the cells, and another order for the faces."""
    rng, edited = np.random.default_rng(seed), bmesh.new()
    numbers = np.append(0, 1 + rng.permutation(scenes.tags(primal).max()))
    edited.from_mesh(primal.data)
    for face, place in zip(edited.faces, rng.permutation(len(edited.faces)), strict=True):
        face.index = place
        for name in ("cell_a", "cell_b"):
            face[edited.faces.layers.int[name]] = numbers[face[edited.faces.layers.int[name]]]
    edited.faces.sort()
    edited.to_mesh(primal.data)
    primal.data.update()
    return numbers


def test_settings_stay_with_their_faces_and_cells_through_renumbering():
    primal = built(diagrams.split_tetrahedron(2))
    settings = primal.recip3d
    settings.gfp = 7
    scenes.select(primal.recip3d.dual, edges=[0])
    bpy.ops.recip3d.add_member_settings(xi=2.0)
    scenes.activate(primal)
    settings.zeta[0].value = 2.5
    before, values, tuned = frame(primal), zetas(primal), settings.member_settings[0].cells[:]
    numbers = _renumber(primal)
    after = frame(primal)
    assert settings.gfp == numbers[7] != 7
    renumbered = {tuple(sorted(numbers[list(cells)])): value for cells, value in values.items()}
    assert zetas(primal) == pytest.approx(renumbered, rel=1e-5)
    assert list(settings.member_settings[0].cells) == sorted(numbers[list(tuned)])
    assert np.sort(after.psi) == pytest.approx(np.sort(before.psi), abs=1e-4)
    assert not scenes.warnings(primal)


def test_a_dropped_zeta_is_told_and_the_others_stay():
    primal = built(diagrams.boxes([(x, 0, 0) for x in range(4)]))
    for item, value in zip(primal.recip3d.zeta, (2, 3, 4), strict=True):
        item.value = value
    scenes.select(primal, faces=scenes.faces_of(primal, 3, 4))
    bpy.ops.recip3d.merge_cells()
    assert frame(primal).psi[:2] == pytest.approx([2, 3])
    assert "ζ is dropped for member 3-4" in scenes.warnings(primal)


def test_a_dropped_gfp_is_an_error():
    primal = built(diagrams.split_tetrahedron(2))
    primal.recip3d.gfp = 16
    scenes.select(primal, faces=scenes.faces_of(primal, 16))
    bpy.ops.recip3d.split_cells()
    assert "GFP is dropped" in primal.recip3d.result.error


def test_diagrams_share_a_scene():
    first, second = built("VAULT"), built("TETRAHEDRON")
    second.recip3d.direction = "OUTWARD"
    assert frame(first).forces.max() < 0 < frame(second).forces.min()


@pytest.mark.parametrize("linked", [False, True])
def test_a_copied_primal_gets_a_dual_of_its_own(linked):
    primal = built()
    bpy.ops.object.duplicate(linked=linked)
    copy = bpy.context.active_object
    copy.recip3d.direction = "OUTWARD"
    assert (frame(primal).forces < 0).all() and copy.recip3d.dual is None
    assert (frame(built(copy)).forces > 0).all() and (frame(primal).forces < 0).all()


@pytest.mark.parametrize("linked", [False, True])
def test_a_copied_pair_is_a_pair(linked):
    primal = built()
    primal.recip3d.dual.select_set(True)
    bpy.ops.object.duplicate(linked=linked)
    copy = bpy.context.active_object
    copy.recip3d.direction = "OUTWARD"
    assert copy.recip3d.dual not in (None, primal.recip3d.dual)
    assert frame(primal).forces.max() < 0 < frame(copy).forces.min()


def test_a_copied_dual_keeps_what_it_showed():
    primal = built()
    scenes.activate(primal.recip3d.dual)
    bpy.ops.object.duplicate(linked=True)
    primal.recip3d.direction = "OUTWARD"
    assert scenes.Frame(bpy.context.active_object).forces.max() < 0 < frame(primal).forces.min()
    assert not bpy.ops.recip3d.build_dual.poll()


def test_renaming():
    primal = built()
    primal.name, primal.recip3d.dual.name = "力", "形"
    scenes.move_vertex(primal, scenes.inner_vertex(primal), (0, 0, 0.2))
    assert np.ptp(frame(primal).forces) > 0.05 and primal.recip3d.dual.name == "形"


def _delete(obj):
    scenes.activate(obj)
    bpy.ops.object.delete()


@pytest.mark.parametrize("delete", [_delete, lambda obj: bpy.data.objects.remove(obj)])
def test_deleting(delete):
    primal = built()
    primal.recip3d.zeta[0].value = 2
    delete(primal.recip3d.dual)
    scenes.update()
    primal.recip3d.direction = "OUTWARD"
    assert primal.recip3d.dual is None and list(bpy.context.scene.objects) == [primal]
    assert frame(built(scenes.activate(primal))).psi[0] == pytest.approx(2)
    dual = primal.recip3d.dual
    delete(primal)
    scenes.activate(dual)
    assert colours(dual) == {"red", "green"} and not bpy.ops.recip3d.build_dual.poll()


def test_undo_and_redo():
    name = built().name
    bpy.ops.ed.undo_push(message="built")
    bpy.ops.recip3d.split_cells()
    bpy.ops.ed.undo_push(message="split")
    bpy.ops.ed.undo()
    assert len(frame(bpy.data.objects[name]).nodes) == 4
    bpy.ops.ed.redo()
    primal = bpy.data.objects[name]
    primal.recip3d.direction = "OUTWARD"
    assert len(frame(primal).nodes) == 16 and (frame(primal).forces > 0).all()


def test_a_damaged_dual_is_drawn_again():
    primal = built()
    scenes.select(primal.recip3d.dual, vertices=[0])
    bpy.ops.mesh.delete(type="VERT")
    assert len(frame(primal).members) == 6


def test_appending(tmp_path):
    primal = built("VAULT")
    primal.recip3d.zeta[1].value = 2
    values, path = zetas(primal), tmp_path / "vault.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.append(directory=f"{path}/Object/", filename="Vault")
    primal = bpy.data.objects["Vault"]
    before = frame(primal)
    primal.scale = 2, 2, 2
    assert frame(primal).forces == pytest.approx(4 * before.forces, rel=1e-4)
    assert zetas(primal) == pytest.approx(values) and len(bpy.context.scene.objects) == 2


def test_objects_that_are_no_diagrams_are_left_alone():
    bpy.ops.mesh.primitive_cube_add()
    cube = bpy.context.active_object
    built()
    cube.location.x = 3
    scenes.activate(cube)
    assert bpy.ops.recip3d.build_dual.poll() and not cube.is_property_set("recip3d")


@pytest.mark.parametrize("hidden", [False, True])
def test_a_keyframed_zeta_renders(tmp_path, hidden):
    primal, scene = built(), bpy.context.scene
    primal.hide_render = hidden
    scene.frame_end, item = 2, primal.recip3d.zeta[0]
    for number, item.value in ((2, -1.0), (1, 1.0)):
        item.keyframe_insert("value", frame=number)
    first, second = scenes.rendered(tmp_path / "frame", primal.recip3d.dual)
    assert scenes.count_of("blue", first) > 10 > scenes.count_of("red", first)
    assert scenes.count_of("red", second) > 10 > scenes.count_of("blue", second)
    for number, sign in ((2, 1), (1, -1)):
        scene.frame_set(number)
        assert (np.sign(frame(primal).forces) == sign).all()


def test_keyframes_stay_with_their_member():
    primal = built("VAULT")
    settings = primal.recip3d
    cells = settings.zeta[0].cells[:]
    for number, settings.zeta[0].value in ((10, 3.0), (1, 1.0)):
        settings.zeta[0].keyframe_insert("value", frame=number)
    scenes.select(primal, faces=scenes.faces_of(primal, *settings.zeta[5].cells))
    bpy.ops.recip3d.pick_independent()
    bpy.context.scene.frame_set(10)
    assert settings.zeta[0].cells[:] != cells and zetas(primal)[cells] == pytest.approx(3.0)
    assert sorted(zetas(primal).values())[-2] == pytest.approx(1.0)


def test_the_unified_diagram_runs_from_force_to_form(tmp_path):
    primal, scene = built(), bpy.context.scene
    display = primal.recip3d.display
    display.show_unified, scene.frame_end = True, 2
    unified = bpy.data.objects["Tetrahedron Unified"]
    for number, display.blend, points in (
        (2, 1.0, frame(primal).nodes),
        (1, 0.0, scenes.vertices(primal)),
    ):
        display.keyframe_insert("blend", frame=number)
        shown = scenes.vertices(unified)
        gaps = (shown - shown.min(axis=0))[:, None] - (points - points.min(axis=0))
        assert np.linalg.norm(gaps, axis=2).min(axis=1).max() < 1e-5
    primal.hide_render = primal.recip3d.dual.hide_render = True
    solid, lines = scenes.rendered(tmp_path / "frame", unified)
    assert (solid.min(axis=2) < 0.95).sum() > 500 > (lines.min(axis=2) < 0.95).sum()
    display.show_unified = False
    assert len(bpy.data.meshes) == 2


def test_exploded_cells_and_dual_faces():
    primal = built("BOX_GRID")
    display = primal.recip3d.display
    display.show_exploded = display.faces = True
    assert len(bpy.data.objects["Box Grid Exploded"].data.polygons) == 27 * 6
    dual = primal.recip3d.dual.data
    assert len(dual.polygons) == 36 and len(frame(primal).members) == 54
    assert not dual.validate()
