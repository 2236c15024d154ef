"""From Site on what people model."""

import bmesh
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


def on_columns(places, height):
    for x, y in places:
        cube((0.3, 0.3, height), (x, y, height / 2))


CORNERS = [(x, y) for x in (-5, 5) for y in (-3, 3)]


@pytest.mark.parametrize("display", ["WIRE", "TEXTURED"])
def test_a_booleans_cutter_and_a_mirrors_empty_are_no_supports(display):
    slab, cutter = cube((12, 8, 0.2), (0, 0, 4.1)), cube((3, 2, 2), (1, 0, 4))
    slab.modifiers.new("Skylight", "BOOLEAN").object, cutter.display_type = cutter, display
    bpy.ops.object.empty_add()
    middle, mirror = bpy.context.object, cube((0.3, 0.3, 4), (5, 3, 2)).modifiers.new("M", "MIRROR")
    mirror.mirror_object, mirror.use_axis = middle, (True, True, False)
    made = of_all()
    assert shown(made).frame.total_load == pytest.approx(2 * (96 - 6), rel=1e-5)
    assert np.abs(feet(made)) == pytest.approx(np.tile([5, 3, 0], (4, 1)), abs=1e-5)


def hemisphere(radius, level):
    bpy.ops.mesh.primitive_uv_sphere_add(radius=radius, location=(0, 0, level))
    mesh = scenes.bmesh_of(bpy.context.object)
    bmesh.ops.delete(mesh, geom=[each for each in mesh.verts if each.co.z < -1e-3])
    mesh.to_mesh(bpy.context.object.data)


def test_a_dome_stands_on_columns_just_within_its_rim():
    hemisphere(6, 3)
    angles = np.pi * np.arange(8) / 4
    on_columns(5.8 * np.column_stack([np.cos(angles), np.sin(angles)]), 3)
    frame = shown(of_all()).frame
    assert frame.total_load == pytest.approx(2 * 36 * np.pi * np.sinc(2 / 32), rel=1e-4)
    assert len(frame.support_nodes) == 8 and (frame.reactions[:, 2] > 0).all()


def test_a_dome_on_a_round_wall_is_all_struts_from_its_top_and_may_be_a_net():
    hemisphere(6, 3)
    bpy.ops.mesh.primitive_cylinder_add(radius=6, depth=3, end_fill_type="NOTHING")
    bpy.context.object.location.z = 1.5
    made = of_all()
    assert made.kind == "ROOF"
    for made.kind, made.pattern, made.spacing in (("ROOF", "SQUARE", 1.5), ("NET", "RADIAL", 1.5)):
        assert (shown(made).frame.senses < 0).all() and feet(made)[:, 2] == pytest.approx(3)


def test_a_typed_branch_height_overrules_modelled_columns():
    cube((12, 8, 0.2), (0, 0, 4.1))
    on_columns(CORNERS, 3)
    made = of_all()
    for made.branch_height, head in ((0, 3), (2, 2)):
        frame = shown(made).frame
        assert frame.lengths[frame.legs] == pytest.approx([head] * 4)


def test_a_net_as_flat_as_a_slab_is_warned_of_and_idle_corners_of_walls_are_not():
    for size, place in (((12.3, 0.3), (0, 4)), ((0.3, 7.7), (6, 0))):
        for side in (-1, 1):
            cube((*size, 3), (side * place[0], side * place[1], 1.5))
    made = of_all()
    assert made.kind == "NET" and shown(made).frame.exact
    assert all(each.is_fact for each in made.id_data.recip3d.result.warnings)
    made.height = 3.2
    assert "rises by only 1.6% of its span" in scenes.warnings(made.id_data)


def test_a_scene_in_millimetres_has_cells_and_messages_to_scale():
    bpy.context.scene.unit_settings.scale_length = 0.001
    cube((12000, 8000, 200), (0, 0, 4100))
    for x, y in CORNERS:
        cube((300, 300, 3000), (1000 * x, 1000 * y, 1500))
    made = of_all()
    scenes.update()
    assert 12000 < max(made.id_data.dimensions) < 3 * 15000
    made.kind = "SHELL"
    assert "by up to 1000 at (" in made.id_data.recip3d.result.error
