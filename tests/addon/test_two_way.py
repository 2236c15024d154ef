"""Move Forces Too and Fit to Supports, judged by statics on the meshes that Blender holds."""

import importlib

import bmesh
import bpy
import numpy as np
import pytest

import modelled_drags
import scenes
from scenes import frame, move_vertex, vertices, warnings


def built(shape="VAULT", ground=False, **parameters):
    parameters = parameters or {"loads_x": 4, "loads_y": 4}
    primal = scenes.built(shape, **parameters)
    if ground:
        bpy.ops.recip3d.stand_on_ground()
    primal.recip3d.two_way = True
    return primal


def feet_of(read):
    """The vertices at the lower ends of outer lines."""
    return read.loads[read.vectors[read.is_load, 2] < -1e-3, 1]


def face_areas(primal):
    return np.sort([polygon.area for polygon in primal.data.polygons])


def assert_same_job(primal, before):
    """In balance, with the same loads and senses, and with the primal's areas as its forces."""
    after = frame(primal)
    is_load = before.vectors[before.is_load, 2] > 1e-3
    assert after.load_vectors[is_load] == pytest.approx(before.load_vectors[is_load], abs=2e-6)
    assert np.array_equal(np.sign(after.force), np.sign(before.force))
    assert np.sort(np.abs(after.force)) == pytest.approx(face_areas(primal), abs=2e-6)
    return after


def translate(*value, **options):
    bpy.ops.transform.translate("EXEC_DEFAULT", True, value=value, **options)
    scenes.update()


@pytest.mark.parametrize("ground", [False, True])
def test_a_node_goes_where_it_is_put_and_zeta_goes_on(ground):
    primal = built(ground=ground)
    before, tags = frame(primal), scenes.tags(primal)
    scenes.select(primal.recip3d.dual, vertices=[5])
    translate(0.12, 0.05, 0.06)
    after, feet = assert_same_job(primal, before), feet_of(before)
    assert after.points[5] == pytest.approx(before.points[5] + [0.12, 0.05, 0.06], abs=2e-5)
    assert after.points[feet] == pytest.approx(before.points[feet], abs=2e-5)
    assert not warnings(primal) and np.array_equal(scenes.tags(primal), tags)
    assert primal.recip3d.result.legs == (16 if ground else 0)
    primal.recip3d.zeta[0].value *= 1.001
    assert frame(primal).nodes == pytest.approx(after.nodes, abs=0.02)
    assert frame(primal).forces == pytest.approx(after.forces)


def test_off_it_leaves_the_primal_alone():
    primal = scenes.built("VAULT")
    before = vertices(primal)
    move_vertex(primal.recip3d.dual, 14, (0.3, 0, 0.2))
    assert not primal.recip3d.two_way and np.array_equal(vertices(primal), before)


def test_a_foot_lifted_off_the_ground_stays_there_through_saving(tmp_path):
    primal = built(ground=True)
    before = frame(primal)
    foot = feet_of(before)[5]
    scenes.select(primal.recip3d.dual, vertices=[foot])
    translate(0.03, 0.02, 0.08)
    scenes.activate(primal)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "moved.blend"))
    name = primal.name
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "moved.blend"))
    primal = scenes.activate(bpy.data.objects[name])
    bpy.ops.recip3d.build_dual()
    expected = before.points.copy()
    expected[foot] += 0.03, 0.02, 0.08
    after, feet = assert_same_job(primal, before), feet_of(before)
    assert after.points[feet] == pytest.approx(expected[feet], abs=2e-5)
    bpy.ops.recip3d.release_feet()
    assert frame(primal).points[feet, 2] == pytest.approx(0, abs=1e-5)


def test_one_undo_restores_both_and_redo_moves_both():
    primal = built()
    name, states = primal.name, [(vertices(primal), frame(primal).points)]
    bpy.ops.ed.undo_push(message="Built")
    scenes.select(primal.recip3d.dual, vertices=[5])
    bpy.ops.ed.undo_push(message="Select")
    for shift in ((0.1, 0, 0.05), (0, 0.1, 0)):
        translate(*shift)
        states.append((vertices(primal), frame(primal).points))
    for step, at in zip([bpy.ops.ed.undo] * 2 + [bpy.ops.ed.redo] * 2, (1, 0, 1, 2), strict=True):
        step()
        primal = bpy.data.objects[name]
        assert frame(primal).points == pytest.approx(states[at][1], abs=2e-5)
        assert np.array_equal(vertices(primal), states[at][0])


def test_a_cancelled_tool_leaves_the_primal_as_it_was(monkeypatch):
    """No tool runs without a window, so this does to the mesh what Move does."""
    following = importlib.import_module(f"{scenes.addon().__name__}.updating.two_way")
    monkeypatch.setattr(following, "is_transforming", lambda: True)
    primal = built()
    dual, start = primal.recip3d.dual, vertices(primal)
    scenes.select(dual, vertices=[5])
    drawn = vertices(dual)
    for shift in ((0.1, 0, 0), (0.2, 0, 0.1), (0, 0, 0)):
        move_vertex(dual, 5, drawn[5] + shift - vertices(dual)[5])
        assert vertices(dual)[5] == pytest.approx(drawn[5] + shift, abs=1e-5)
    assert np.array_equal(vertices(primal), start) and primal.recip3d.method == "MPI"
    assert vertices(dual) == pytest.approx(drawn, abs=1e-6)


def test_proportional_editing_takes_the_neighbours_along():
    misses, shift = [], np.array([0.06, 0, 0.03])
    for is_proportional in (False, True):
        primal = built("DELAUNAY", points=4)
        before = frame(primal)
        reach = 2.2 * before.lengths.mean()
        scenes.select(primal.recip3d.dual, vertices=[3])
        falloff = {"proportional_size": reach, "proportional_edit_falloff": "LINEAR"}
        translate(*shift, use_proportional_edit=is_proportional, **falloff)
        scenes.activate(primal)
        moves = assert_same_job(primal, before).nodes - before.nodes
        assert moves[3] == pytest.approx(shift, abs=2e-5)
        shares = np.maximum(1 - np.linalg.norm(before.nodes - before.nodes[3], axis=1) / reach, 0)
        misses.append(np.linalg.norm(moves - shares[:, None] * shift))
    assert misses[1] < 0.6 * misses[0]


def test_the_whole_frame_can_be_stretched_and_turned():
    primal = built()
    before, dual = frame(primal), primal.recip3d.dual
    scenes.select(dual, vertices=range(len(before.points)))
    bpy.ops.transform.resize(value=(1.8, 1, 0.7))
    scenes.update()
    after = assert_same_job(primal, before)
    assert np.ptp(after.nodes, axis=0) == pytest.approx(
        np.ptp(before.nodes, axis=0) * [1.8, 1, 0.7], abs=1e-4
    )
    bpy.ops.transform.rotate(value=0.7, orient_axis="Z")
    asked = np.array([vertex.co[:] for vertex in bmesh.from_edit_mesh(dual.data).verts])
    assert assert_same_job(primal, before) and not warnings(primal)
    assert vertices(dual)[:16] == pytest.approx(asked[:16], abs=1e-4)


def test_a_move_that_cannot_be_had_stops_exact_and_marks_the_obstacle():
    primal = built(ground=True)
    before = frame(primal)
    scenes.select(primal.recip3d.dual, vertices=[5])
    translate(0, 0, -3)
    after = assert_same_job(primal, before)
    assert 0 < after.points[5, 2] < before.points[5, 2] - 0.05
    assert "The move stops at" in warnings(primal) and primal.recip3d.result.exact
    live = importlib.import_module("recip3d.live")
    shown = scenes.addon().updating.sessions.session_of(primal).shown
    marks = live.obstacle_marks(shown, live.stop_among(shown))
    assert len(marks.dual_lines) == 2 and len(marks.primal_lines) >= 6


def test_a_level_prop_that_a_move_tilts_does_not_become_a_leg():
    primal = built("BRIDGE", ground=True, posts=4)
    before = frame(primal)
    for shift in ((0.05, 0.02, -0.04), (-0.1, 0, 0.08)):
        move_vertex(primal.recip3d.dual, 9, shift)
        assert primal.recip3d.result.legs == 4
    assert np.abs(frame(primal).points - before.points).max() < 0.5


def test_drags_one_after_another_in_a_placed_and_scaled_scene():
    """`python tests/modelled_drags.py 100` tries a hundred scenes."""
    assert modelled_drags.outcomes_of(53)[0] == ["met"] * 4


def test_a_frame_with_ties_and_an_inner_gfp():
    primal = built("TETRAHEDRON", splits=1)
    primal.recip3d.gfp = 1
    before = frame(primal)
    shift = np.array([0.1, 0.05, -0.05])
    move_vertex(primal.recip3d.dual, 1, shift / primal.recip3d.dual.scale[0])
    after = frame(primal)
    assert {*np.sign(after.forces)} == {-1, 1}
    assert np.array_equal(np.sign(after.force), np.sign(before.force))
    assert after.nodes[1] == pytest.approx(before.nodes[1] + shift, abs=2e-5)


def test_a_conflict_offers_the_switch_which_meets_it():
    primal = scenes.built("DOME", sides=8, rings=2)
    before = frame(primal)
    scenes.constrain(primal, "LOAD_POINT", vertices=feet_of(before))
    goal = before.nodes[0] + [0.1, 0, 0]
    entry = scenes.constrain(primal, "POINT", vertices=[0], point=goal)
    assert primal.recip3d.result.remedy == "two_way"
    assert "Move Forces Too" in primal.recip3d.result.error
    primal.recip3d.two_way = True
    after, feet = assert_same_job(primal, before), feet_of(before)
    assert after.nodes[0] == pytest.approx(goal, abs=2e-5) and entry.status == "MET"
    assert after.points[feet] == pytest.approx(before.points[feet], abs=2e-5)
    moved = vertices(primal)
    primal.recip3d.display.thickness *= 2
    entry.point = np.add(goal, [30, 0, 0])
    assert entry.status == "CONFLICT" and "stops at" in primal.recip3d.result.error
    assert np.array_equal(vertices(primal), moved)


def test_prescribed_forces_and_tributary_loads():
    primal = built()
    before = frame(primal)
    scenes.constrain(primal, "FORCE", edges=[3], force=1.2 * before.forces[3])
    assert assert_same_job(primal, before).forces[3] == pytest.approx(1.2 * before.forces[3], 1e-5)
    move_vertex(primal.recip3d.dual, 10, (0.05, 0, 0.05))
    assert frame(primal).forces[3] == pytest.approx(1.2 * before.forces[3], 1e-5)
    primal = built()
    scenes.constrain(primal, "TRIBUTARY")
    loads = -frame(primal).load_vectors[before.vectors[before.is_load, 2] > 1e-3, 2]
    assert loads.sum() == pytest.approx(4, 1e-5) and loads.max() > 3 * loads.min()
    assert not warnings(primal)


def test_a_known_force_follows_a_drag_so_that_the_loads_stay(monkeypatch):
    primal = built(ground=True)
    settings, dual = primal.recip3d, primal.recip3d.dual
    scenes.select(dual, edges=[7])
    bpy.ops.recip3d.pick_known_force()
    scenes.activate(primal)
    settings.units.mode, settings.units.value = "KNOWN", 50
    total, drawn = settings.result.total_load, vertices(dual)[5]
    following = importlib.import_module(f"{scenes.addon().__name__}.updating.two_way")
    monkeypatch.setattr(following, "is_transforming", lambda: True)
    scenes.select(dual, vertices=[5])
    for lift in (0.1, 0.2, 0):
        move_vertex(dual, 5, drawn + np.array([0, 0, lift]) - vertices(dual)[5])
        assert settings.result.total_load == pytest.approx(total, rel=1e-5)
        assert (settings.units.value == 50) == (not lift)


def test_best_fit_keeps_the_part_of_a_move_that_can_be_had():
    primal = built("DOME", ground=True, sides=8, rings=3)
    before = frame(primal)
    primal.recip3d.best_fit = True
    for foot in feet_of(before):
        scenes.constrain(primal, "LOAD_POINT", vertices=[foot])
    scenes.constrain(primal, "POINT", vertices=[0]).point = before.points[0] + [1.3, 0, 0]
    after, feet = assert_same_job(primal, before), feet_of(before)
    assert after.points[feet] == pytest.approx(before.points[feet], abs=1e-3)
    assert after.points[0, 0] > before.points[0, 0] + 0.5 and "stops at" in warnings(primal)
    scenes.addon().updating.sessions.forget(primal.session_uid)  # As after opening its file.
    recalled = scenes.addon().updating.refresh.current(primal).frame
    assert recalled.nodes[: len(after.nodes)] == pytest.approx(after.nodes, abs=1e-4)


def test_a_foot_that_symmetry_holds_back_stays_on_the_ground():
    primal = built("DOME", ground=True, sides=6, rings=2)
    before = frame(primal)
    scenes.constrain(primal, "MIRROR", vertices=[0], direction=(1, 0, 0))
    feet = feet_of(before)
    foot = feet[before.points[feet, 0].argmax()]
    scenes.select(primal.recip3d.dual, vertices=[foot])
    translate(0.3, 0, 0)
    assert frame(primal).points[feet, 2] == pytest.approx(0, abs=1e-4)
    assert "not where it was put" in warnings(primal)


def test_a_modified_primal_is_not_rewritten():
    primal = built()
    primal.modifiers.new("Weld", "WELD")
    before = vertices(primal)
    move_vertex(primal.recip3d.dual, 5, (0.1, 0, 0.1))
    assert np.array_equal(vertices(primal), before) and "modifiers" in warnings(primal)
    frame(primal)


def empties(points):
    for point in points:
        bpy.ops.object.empty_add(location=point)
    return [obj for obj in bpy.context.scene.objects if obj.type == "EMPTY"]


def fit(primal, supports, **options):
    scenes.activate(supports[0])
    for obj in (primal.recip3d.dual, *supports):
        obj.select_set(True)
    return bpy.ops.recip3d.fit_to_supports(**options)


def test_a_dome_stands_on_uneven_empties_at_a_typed_height():
    primal = scenes.built("DOME", sides=5, rings=3)
    before = frame(primal)
    points = np.array([[20, 0, 0], [27, -1, 0.4], [30, 4, 0], [25, 8, 0.6], [19, 5, 0.2]])
    assert fit(primal, empties(points), height=5) == {"FINISHED"}
    after = assert_same_job(primal, before)
    feet = after.points[feet_of(before)]
    assert np.linalg.norm(feet[:, None] - points, axis=2).min(axis=0).max() < 1e-4
    assert after.nodes[:, 2].max() == pytest.approx(5, abs=1e-4)
    assert primal.recip3d.result.legs == 5 and not warnings(primal)


def test_a_low_dome_clears_uneven_supports_and_keeps_them_under_new_loads():
    primal = scenes.built("DOME", sides=6, rings=2)
    bpy.ops.recip3d.stand_on_ground()
    points = [[10, 0, 0], [14, -1, 0.5], [17, 2, 1], [16, 6, 0.3], [12, 7, 0], [9, 4, -0.4]]
    feet, supports = feet_of(frame(primal)), empties(points)
    fit(primal, supports)
    assert frame(primal).nodes[:, 2].max() > 1.5 and "too uneven" in warnings(primal)
    fit(primal, supports, height=4)
    before = frame(primal)
    scenes.constrain(primal, "TRIBUTARY")
    primal.recip3d.two_way = True
    after = frame(primal)
    assert not warnings(primal) and after.load_vectors != pytest.approx(before.load_vectors, 0.1)
    assert after.points[feet] == pytest.approx(before.points[feet], abs=1e-3)
    assert after.nodes[:, 2].max() == pytest.approx(3.6, abs=0.2)


def test_a_bridge_turns_to_span_its_supports():
    primal = scenes.built("BRIDGE", posts=4, deck=False)
    before = frame(primal)
    fit(primal, empties([[x, y, 0] for x in (0, 2) for y in (0, 12)]), height=3)
    after = assert_same_job(primal, before)
    along = after.nodes[3] - after.nodes[0]
    assert abs(along[1]) > 10 * abs(along[0]) and not warnings(primal)


def test_a_vault_comes_down_on_a_sloping_ground_and_keeps_its_height():
    primal = built(ground=True)
    before = frame(primal)
    bpy.ops.mesh.primitive_plane_add(size=10, location=(30, 0, -2), rotation=(0.1, 0, 0))
    fit(primal, [bpy.context.active_object])
    after = assert_same_job(primal, before)
    feet = after.points[feet_of(before)]
    assert feet[:, 2] == pytest.approx(-2 + np.tan(0.1) * feet[:, 1], abs=1e-4)
    assert not warnings(primal)
    height = after.nodes[:, 2].max() - feet[:, 2].min()
    assert height == pytest.approx(before.nodes[:, 2].max(), abs=1e-4)


def test_fitting_says_what_it_lacks():
    primal = scenes.built("VAULT", loads_x=3, loads_y=3)
    with pytest.raises(RuntimeError, match="Select the supports"):
        bpy.ops.recip3d.fit_to_supports()
    corners = empties([[0, 0, 0], [8, 0, 0], [8, 6, 3], [0, 6, 0]])
    before = vertices(primal)
    with pytest.raises(RuntimeError, match="height is too low"):
        fit(primal, corners, height=2)
    assert np.array_equal(vertices(primal), before)
    fit(primal, corners, height=6)
    assert "4 of 12 feet got a support" in warnings(primal)
