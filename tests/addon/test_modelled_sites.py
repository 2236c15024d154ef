"""From Site on what people model."""

import bpy
import numpy as np
import pytest

import modelled_sites
import scenes
from statics import frame_imbalance

ops = bpy.ops.recip3d


def site(**options):
    assert ops.add_site(**options) == {"FINISHED"}
    return bpy.context.active_object.recip3d.site


def shown(site):
    scenes.update()
    outcome = scenes.addon().updating.refresh.current(site.id_data)
    assert frame_imbalance(outcome.frame) < 1e-6
    return outcome


def feet(site):
    frame = shown(site).frame
    return frame.nodes[frame.support_nodes]


def cube(size, location):
    bpy.ops.mesh.primitive_cube_add(size=1, location=location)
    bpy.context.active_object.scale = size
    return bpy.context.active_object


def of_all(**options):
    bpy.ops.object.select_all(action="SELECT")
    return site(**options)


@pytest.mark.parametrize("seed", [*range(6), 98])
def test_a_generated_site_carries_its_load_on_every_support(seed):
    assert modelled_sites.fault_of(modelled_sites.build(seed)) == ""


@pytest.mark.parametrize("seed", [209, 286], ids=["bevelled walls", "a wall taller than long"])
def test_walls_as_people_detail_them(seed):
    assert modelled_sites.fault_of(modelled_sites.build(seed, detailed=True)) == ""


def test_separate_walls_that_meet_at_their_corners_bear_every_kind():
    model = modelled_sites.build(200)
    assert modelled_sites.fault_of(model) == ""
    faults = {kind: fault for kind, fault, _ in modelled_sites.faults_of_other_kinds(model)}
    assert model.words[-1] == "-> net square"
    assert faults["canopy"] == faults["roof"] == "" and "refused" not in faults["shell"]


def test_a_script_gets_the_square_pavilion_and_a_user_the_ribbed_one():
    assert site().pattern == "SQUARE"
    bpy.ops.object.select_all(action="DESELECT")
    ribbed = site(by_hand=True)
    assert ribbed.pattern == "RIBS" and shown(ribbed).frame.total_load == pytest.approx(192)
    ribbed.kind = "NET"
    assert len(feet(ribbed)) == 4 and not ops.detach_site.poll()
    ribbed.kind = "SHELL"
    before = shown(ribbed).frame.nodes
    ops.detach_site()
    assert np.abs(shown(ribbed).frame.nodes - before).max() < 2e-3


def test_a_slab_alone_is_a_roof_whose_height_moves_it():
    slab = cube((16, 12, 0.3), (0, 0, 4))
    roof = site()
    assert shown(roof).frame.total_load == pytest.approx(384) and roof.rise == pytest.approx(4.15)
    roof.rise = 6
    assert shown(roof).frame.height == pytest.approx(6) and slab.location.z == pytest.approx(5.85)


def test_a_columns_top_is_its_head_until_the_user_says_otherwise():
    cube((12, 8, 0.3), (0, 0, 5))
    column = cube((0.3, 0.3, 3), (-4, -2, 1.5))
    bpy.ops.object.transform_apply()
    column.modifiers.new("Mirror", "MIRROR").use_axis = True, True, False
    hall = of_all()
    frame = shown(hall).frame
    assert (hall.kind, hall.supports[0].role) == ("CANOPY", "COLUMNS")
    assert frame.lengths[frame.legs] == pytest.approx([3] * 4) and not feet(hall)[:, 2].any()
    hall.supports[0].role = "POINTS"
    assert feet(hall).tolist() == [[0, 0, 0]]


def test_two_box_walls_alone_get_a_barrel_vault_on_their_tops():
    for y in (-4, 4):
        cube((14, 0.3, 2), (0, y, 1))
    vault = of_all(by_hand=True)
    assert vault.kind == "NET" and len(feet(vault)) > 20
    assert np.abs(feet(vault)[:, 1:]) == pytest.approx(np.tile([4, 2], (len(feet(vault)), 1)))
    max((each.object for each in vault.supports), key=lambda wall: wall.location.y).location.y += 3
    assert shown(vault).frame.total_load == pytest.approx(2 * 14 * 11)
    assert np.ptp(scenes.vertices(vault.plan)[:, 1]) == pytest.approx(11)
    scenes.move_vertex(vault.plan, 0, -0.1 * scenes.vertices(vault.plan)[0])
    assert shown(vault).frame.total_load < 2 * 14 * 10.9


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_lifted_site_keeps_its_shape(by_hand):
    pavilion = site(by_hand=by_hand, spacing=3)
    before = shown(pavilion).frame.nodes
    for obj in (pavilion.plan, *(each.object for each in pavilion.supports)):
        obj.location.z += 3
    assert shown(pavilion).frame.nodes - before == pytest.approx(0 * before + [0, 0, 3], abs=1e-5)
    assert pavilion.rise == pytest.approx(4)
    pavilion.height = 8
    assert shown(pavilion).frame.nodes[:, 2].max() == pytest.approx(8)
    pavilion.supports[0].object.location.z -= 1
    assert shown(pavilion).frame.nodes[:, 2].max() == pytest.approx(8)


def test_a_plan_level_with_its_supports_is_no_roof():
    bpy.ops.mesh.primitive_plane_add(size=9, location=(0, 0, 10))
    for corner in scenes.vertices(bpy.context.active_object):
        bpy.ops.object.empty_add(location=(*corner[:2], 10))
    shell = of_all()
    assert shell.kind == "SHELL" and shown(shell).frame.height == pytest.approx(3)


def test_a_circle_gets_a_few_supports_and_a_radial_pattern():
    bpy.ops.curve.primitive_bezier_circle_add(radius=6)
    dome = site()
    assert dome.pattern == "RADIAL" and len(feet(dome)) == 12


def test_a_copy_of_a_support_is_one_too_but_not_a_copy_of_the_plan():
    hall = site(preset="BUS_SHELTER")
    for obj in (hall.supports[0].object, hall.plan):
        scenes.activate(obj)
        bpy.ops.object.duplicate()
        bpy.context.active_object.location.x += 2
        assert len(feet(hall)) == 3


def test_a_member_lights_its_two_faces_and_a_face_its_member():
    net = site(preset="COURTYARD", spacing=3)
    outcome, live, none = shown(net), scenes.addon().core.live, np.zeros(0, int)
    member = int(np.setdiff1d(np.arange(9), outcome.frame.legs)[0])
    ends = outcome.frame.members[[member]]
    lit = live.cell_marks(outcome, live.Selection(ends[0], ends, none), True).primal_lines
    faces = net.id_data.data.polygons
    mesh, axis = scenes.vertices(net.id_data), outcome.frame.axes[member]
    faces = [
        face
        for face in faces
        if np.linalg.norm(mesh[list(face.vertices), None] - lit, axis=2).min(axis=1).max() < 1e-4
    ]
    areas = sum(face.area for face in net.id_data.data.polygons)
    frame, share = outcome.frame, -outcome.frame.forces[member]
    share /= frame.total_load - 2 * frame.forces.sum() + frame.forces[frame.legs].sum()
    assert [face.area / areas for face in faces] == pytest.approx([share] * 2, 1e-3)
    assert [abs(axis @ face.normal) for face in faces] == pytest.approx([1, 1], abs=1e-4)
    back = live.cell_marks(
        outcome, live.Selection(none, ends[:0], np.array([faces[0].index])), False
    )
    assert back.dual_lines == pytest.approx(outcome.frame.nodes[ends[0]])


def test_a_canopy_is_in_metres_whatever_the_unit_and_survives_saving(tmp_path):
    bpy.context.scene.unit_settings.scale_length = 0.001
    name = site(preset="BUS_SHELTER").id_data.name
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "site.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "site.blend"))
    frame = shown(bpy.data.objects[name].recip3d.site).frame
    assert (frame.span, frame.height, frame.total_load) == pytest.approx((7.5, 3, 33.75))


def test_a_case_of_ones_own_stays_on_a_net_and_is_never_dropped():
    net = site(preset="COURTYARD", spacing=3)
    place = shown(net).frame.nodes[5]
    scenes.select(net.id_data.recip3d.dual, vertices=[5])
    ops.set_load(vector=(9, 0, 0), case="gust")
    net.spacing = 1.5
    frame = scenes.addon().updating.refresh.current(net.id_data).frame
    (loaded,) = np.flatnonzero(frame.nodal_loads("gust")[:, 0] == 9)
    assert np.linalg.norm(frame.nodes[loaded] - place) < 1.5
    net.kind = "SHELL"
    assert "your own cases" in net.id_data.recip3d.result.error


def test_a_building_joined_into_one_object_keeps_its_column_and_its_wall():
    cube((0.3, 0.3, 3), (-4, 0, 1.5))
    cube((0.3, 10, 3), (4, 0, 1.5))
    cube((12, 8, 0.3), (0, 0, 5))
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.join()
    hall = site()
    assert shown(hall).frame.total_load == pytest.approx(192)
    assert {(x, z) for x, _, z in feet(hall).round(4).tolist()} == {(-4, 0), (4, 3)}


def test_a_gable_of_two_objects_is_one_roof_and_the_ground_is_ignored():
    bpy.ops.mesh.primitive_plane_add(size=40)
    for side in (-1, 1):
        bpy.ops.mesh.primitive_plane_add(size=1, location=(2.5 * side, 0, 5))
        half = bpy.context.active_object
        half.scale, half.rotation_euler.y = (5.2, 10, 1), 0.3 * side
        for y in (-4, 4):
            cube((0.3, 0.3, 3), (4 * side, y, 1.5)).rotation_euler.x = 0.3 * (y + side == 5)
    gable = of_all(spacing=2.5)
    assert shown(gable).frame.total_load == pytest.approx(2 * 10 * (5 + 5.2 * np.cos(0.3)), 1e-4)
    assert len(feet(gable)) == 4 and "leaning column" in scenes.warnings(gable.id_data)


def test_a_block_under_a_roof_is_its_walls():
    cube((10, 8, 0.2), (0, 0, 3.1))
    cube((9, 7, 3), (0, 0, 1.5))
    house = of_all()
    assert shown(house).frame.total_load == pytest.approx(160)
    assert np.abs(feet(house)[:, :2] / [4.5, 3.5]).max(axis=1) == pytest.approx(1)


@pytest.mark.parametrize("has_roof", [False, True])
def test_flat_footings_are_supports_and_no_roof_or_floor(has_roof):
    for x, y in np.ndindex(2, 2):
        cube((1, 1, 0.2), (10 * x - 5, 8 * y - 4, 0.1))
    if has_roof:
        cube((10, 8, 0.2), (0, 0, 4))
    assert len(feet(pads := of_all())) == 4 and shown(pads).frame.total_load == pytest.approx(160)
