"""However the objects are moved, hidden or damaged, a coloured dual is a right one."""

import bmesh
import bpy
import numpy as np
import pytest

import diagrams
import scenes
from scenes import addon, built, colours, constrain, frame


def assert_perpendicular(primal):
    read, corners = frame(primal), scenes.vertices(primal, world=True)
    for ends, vector in zip(read.members, read.vectors, strict=False):
        (face,) = scenes.faces_of(primal, *(ends + 1))
        loop = corners[list(primal.data.polygons[face].vertices)]
        assert np.abs((loop - loop[0]) @ vector).max() < 1e-4


def empty(**transform):
    made = bpy.data.objects.new("Empty", None)
    bpy.context.scene.collection.objects.link(made)
    for name, value in transform.items():
        setattr(made, name, value)
    return made


def _disable(primal):
    primal.hide_viewport = True


def _exclude(primal):
    collection = bpy.data.collections.new("Hidden")
    bpy.context.scene.collection.children.link(collection)
    primal.users_collection[0].objects.unlink(primal)
    collection.objects.link(primal)
    bpy.context.view_layer.layer_collection.children["Hidden"].exclude = True


@pytest.mark.parametrize("hide", [_disable, _exclude])
def test_a_primal_that_blender_does_not_evaluate_keeps_its_transform(hide, tmp_path):
    primal = scenes.added()
    primal.scale, primal.rotation_euler.x = (1, 2, 3), 0.5
    before = frame(built(primal))
    hide(primal)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "hidden.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "hidden.blend"))
    primal = bpy.data.objects["Tetrahedron"]
    primal.recip3d.direction = "OUTWARD"
    assert frame(primal).pulls == pytest.approx(-before.pulls, abs=1e-4)


def test_turning_both_objects_turns_the_frame_once():
    primal = built()
    primal.parent = primal.recip3d.dual.parent = parent = empty()
    parent.rotation_euler = 0.5, 0.2, 0.3
    assert_perpendicular(primal)
    primal.recip3d.dual.rotation_euler.z = 1
    assert_perpendicular(primal)


def test_a_constrained_dual_ignores_its_parent_and_refuses_other_masters():
    primal = built()
    constrain(primal, "POINT", vertices=[0], point=(1, 2, 3))
    dual = primal.recip3d.dual
    dual.parent = empty(scale=(1, 2, 3), rotation_euler=(0.5, 0.2, 0.3), location=(4, 4, 4))
    assert frame(primal).nodes[0] == pytest.approx([1, 2, 3], abs=1e-4)
    dual.constraints.new("COPY_LOCATION").target = dual.parent
    scenes.update()
    assert "out of place" in primal.recip3d.result.error and colours(dual) == {"grey"}


def test_a_forms_frame_stays_on_the_form():
    primal = scenes.object_from(diagrams.grid(3))
    primal.recip3d.primal = "FORM"
    shown = built(primal).recip3d.frame
    before = frame(primal)
    shown.scale, shown.rotation_euler.x = (1, 2, 3), 1
    scenes.move_vertex(shown, 0, (1, 0, 0))
    assert frame(primal).points == pytest.approx(before.points, abs=1e-5)


@pytest.mark.parametrize("which", ["dual", "primal"])
def test_moving_an_origin_moves_nothing(which):
    primal = built()
    before, bpy.context.scene.cursor.location = frame(primal), (3, 4, 5)
    scenes.activate(primal.recip3d.dual if which == "dual" else primal)
    bpy.ops.object.origin_set(type="ORIGIN_CURSOR")
    assert frame(primal).points == pytest.approx(before.points, abs=1e-4)


def test_sorting_the_duals_elements():
    primal = built("VAULT")
    scenes.select(primal.recip3d.dual, edges=range(120))
    bpy.ops.mesh.sort_elements(type="RANDOMIZE", elements={"VERT", "EDGE"})
    scenes.update()
    primal.recip3d.zeta[0].value = -1
    scenes.activate(primal)
    assert_perpendicular(primal)


def test_geometry_added_to_the_dual_is_not_erased_unasked():
    primal = built()
    dual, edited = primal.recip3d.dual, bmesh.new()
    edited.from_mesh(dual.data)
    bmesh.ops.create_cube(edited)
    edited.to_mesh(dual.data)
    dual.data.update()
    scenes.update()
    assert "gained vertices" in primal.recip3d.result.error and len(dual.data.polygons) == 6
    assert len(frame(built(primal)).points) == 8


def test_a_deleted_target_leaves_the_form_where_it_was():
    primal = built()
    constraint = constrain(primal, "POINT", vertices=[0])
    bpy.ops.recip3d.add_target()
    constraint.target.location = 7, 8, 9
    scenes.update()
    bpy.data.objects.remove(constraint.target)
    primal.recip3d.direction = "OUTWARD"
    assert frame(primal).nodes[0] == pytest.approx([7, 8, 9])


def test_an_edit_made_without_the_addon_is_noticed():
    primal = built()
    addon().unregister()
    try:
        scenes.move_vertex(primal, 0, (0.3, 0, 0))
    finally:
        addon().register()
    assert_perpendicular(primal)


def test_zeros_typed_one_by_one_leave_no_form_of_noise():
    primal = built("DOME", sides=5, rings=2)
    for item in primal.recip3d.zeta:
        item.value = 0
    assert "single point" in primal.recip3d.result.error


def test_a_render_follows_an_animated_target(tmp_path):
    primal, scene = built(), bpy.context.scene
    constraint = constrain(primal, "POINT", vertices=[0])
    bpy.ops.recip3d.add_target()
    primal.hide_render, scene.frame_end, target = True, 2, constraint.target
    target.keyframe_insert("location", frame=1)
    target.location.x += 50
    target.keyframe_insert("location", frame=2)
    scene.frame_set(1)
    here, gone = scenes.rendered(tmp_path / "frame", primal.recip3d.dual)
    assert scenes.count_of("blue", here) > 10 and not scenes.count_of("blue", gone)


def test_a_render_that_cannot_follow_is_grey(tmp_path):
    primal, scene = built(), bpy.context.scene
    primal.hide_render, scene.frame_end = True, 2
    for number, primal.scale.z in ((2, 2.0), (1, 1.0)):
        primal.keyframe_insert("scale", frame=number)
    scene.frame_set(1)
    first, second = scenes.rendered(tmp_path / "frame", primal.recip3d.dual)
    assert scenes.count_of("blue", first) > 10 and not scenes.count_of("blue", second)


def test_divided_faces_hand_on_their_materials():
    primal = built("BOX_GRID", count_x=2, count_y=2, count_z=1)
    for face in primal.data.polygons:
        face.material_index = int(face.center.x > 0.99)
    bpy.ops.recip3d.cut_cells()
    faces = primal.data.polygons
    assert [face.material_index for face in faces] == [face.center.x > 0.99 for face in faces]


def test_a_copy_of_a_found_force_diagram_is_a_diagram():
    built("VAULT")
    bpy.ops.recip3d.switch()
    scenes.activate(bpy.context.active_object.recip3d.dual)
    bpy.ops.object.duplicate()
    assert len(frame(built(bpy.context.active_object), within=1e-3).members) == 60


def test_a_frame_too_far_for_single_precision_says_so():
    primal = built()
    constrain(primal, "POINT", vertices=[0], point=(5e6, 0, 0))
    assert "rounds the nodes" in scenes.warnings(primal)
