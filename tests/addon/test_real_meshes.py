"""Meshes without tags, faults, and Repair."""

import bpy
import numpy as np
import pytest

import damage
import diagrams
import scenes
from scenes import built, colours, frame
from statics import case


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_build_dual_finds_the_cells_of_loose_triangles(mode):
    rng = np.random.default_rng(1)
    loose = damage.loose(damage.triangulated(damage.solids(diagrams.grid(2)), rng), rng)
    primal = scenes.activate(scenes.object_from(loose), mode)
    before = scenes.vertices(primal)
    read = frame(built(primal))
    assert (len(read.members), len(read.loads), primal.recip3d.dof) == (12, 24, 3)
    assert scenes.tags(primal).max() == 8 and (scenes.vertices(primal) == before).all()


def _cubes(*places):
    cubes = []
    for place in places:
        bpy.ops.mesh.primitive_cube_add(size=1, location=place)
        cubes.append(bpy.context.active_object)
    for cube in cubes:
        cube.select_set(True)
    return cubes


def test_one_object_per_cell_stays_live():
    *others, primal = _cubes((100, 0, 0), (101, 0, 0), (100, 1, 0), (101, 1, 0))
    assert (len(frame(built(primal)).members), primal.recip3d.dof) == (4, 2)
    others[0].location.x = 102
    assert len(frame(primal).members) == 3
    scenes.select(others[2], faces=[0])
    bpy.ops.recip3d.add_constraint(kind="POINT")
    scenes.activate(primal)
    assert primal.recip3d.constraints[0].point[:] == pytest.approx(frame(primal).nodes[3], abs=1e-4)
    bpy.ops.recip3d.remove_constraint()
    bpy.data.objects.remove(others[0])
    assert len(frame(primal).members) == 2
    scenes.activate(others[1])
    bpy.ops.recip3d.build_dual()
    assert primal.recip3d.dual is not None and others[1].recip3d.dual is None


def test_an_array_of_an_untagged_cube():
    (primal,) = _cubes((0, 0, 0))
    primal.modifiers.new("Array", "ARRAY").count = 3
    assert bpy.ops.recip3d.find_cells() == {"FINISHED"}
    assert len(frame(built(primal)).members) == 2


def test_stale_tags_are_noticed_and_found_again():
    primal = built(diagrams.boxes([(0, 0, 0), (1, 0, 0)]))
    scenes.select(primal, faces=scenes.faces_of(primal, 1, 2))
    bpy.ops.mesh.delete(type="ONLY_FACE")
    scenes.update()
    assert primal.recip3d.result.out_of_date
    bpy.ops.recip3d.find_cells()
    assert len(frame(primal).nodes) == 1


def test_tags_of_the_wrong_type():
    primal = scenes.object_from(damage.untagged(diagrams.grid(2)))
    primal.data.attributes.new("cell_a", "FLOAT", "POINT")
    assert bpy.ops.recip3d.build_dual() == {"CANCELLED"}
    assert "cell_a must be an integer" in primal.recip3d.result.error
    bpy.ops.recip3d.find_cells()
    assert len(frame(built(primal)).nodes) == 8


def test_the_weld_distance_is_shown_and_can_be_set():
    gapped = damage.box_solids(((0, 0, 0), (1, 1, 1)), ((1.05, 0, 0), (2, 1, 1)))
    primal = built(damage.ungrouped(gapped))
    assert not len(frame(primal).members) and primal.recip3d.result.weld < 0.05
    primal.recip3d.weld = 0.06
    bpy.ops.recip3d.find_cells()
    assert len(frame(primal).members) == 1 and primal.recip3d.result.weld == pytest.approx(0.06)


def test_loads_can_be_kept_apart():
    primal = built(damage.triangulated(diagrams.boxes([(0, 0, 0)]), np.random.default_rng(0)))
    assert len(frame(primal).loads) == 6
    primal.recip3d.merge_loads = False
    assert len(frame(primal).loads) == 12


def test_a_finding_selects_its_faces():
    fin = damage.with_face(damage.untagged(diagrams.grid(2)), [(0, 0, 0), (1, 0, 0), (0, -1, -1)])
    primal = scenes.object_from(fin)
    bpy.ops.recip3d.check_diagram()
    assert len(primal.recip3d.result.findings) == 1
    bpy.ops.recip3d.select_problem(index=0)
    assert bpy.context.mode == "EDIT_MESH"
    scenes.activate(primal)
    assert [face.index for face in primal.data.polygons if face.select] == [len(fin) - 1]
    scenes.select(primal, faces=[0])
    bpy.ops.mesh.delete(type="ONLY_FACE")
    with pytest.raises(RuntimeError, match="changed since"):
        bpy.ops.recip3d.select_problem(index=0)


def _shaken_grid():
    return scenes.object_from(damage.shaken(diagrams.grid(3), np.random.default_rng(0), 0.02))


def test_with_no_exact_dual_the_closest_form_is_marked():
    primal = _shaken_grid()
    assert bpy.ops.recip3d.build_dual() == {"CANCELLED"} and primal.recip3d.dual is None
    primal.recip3d.approximate = True
    result, read = primal.recip3d.result, frame(primal, within=0.1)
    assert not result.exact and "Approximate" in scenes.warnings(primal)
    assert result.worst_imbalance == pytest.approx(read.imbalance, rel=1e-3)
    assert not colours(primal.recip3d.dual) & {"blue", "red"}


def test_a_tolerance_admits_near_solutions():
    primal = _shaken_grid()
    primal.recip3d.tolerance = 3.0
    assert built(primal).recip3d.dof == 6 and not primal.recip3d.result.exact


def test_repair_keeps_pins_and_can_be_undone():
    primal = _shaken_grid()
    name, before = primal.name, scenes.vertices(primal)
    held = scenes.faces_of(primal, 0)[0]
    normal = primal.data.polygons[held].normal.copy()
    scenes.select(primal, vertices=[0, 63])
    bpy.ops.recip3d.pin(action="VERTICES")
    scenes.select(primal, faces=[held])
    bpy.ops.recip3d.pin(action="NORMALS")
    scenes.activate(primal)
    bpy.ops.ed.undo_push(message="shaken")
    bpy.ops.recip3d.repair()
    moves = np.linalg.norm(scenes.vertices(primal) - before, axis=1)
    assert not moves[[0, 63]].any() and 0 < moves.max() < 0.1
    assert (primal.data.polygons[held].normal - normal).length < 1e-5
    assert (frame(built(primal)).forces < 0).all() and primal.recip3d.result.exact
    bpy.ops.ed.undo_push(message="repaired")
    bpy.ops.ed.undo()
    assert (scenes.vertices(bpy.data.objects[name]) == before).all()


def test_the_warped_model_is_repaired():
    bpy.ops.recip3d.import_obj(filepath=str(case("warped")))
    primal = built(bpy.context.active_object)
    bpy.ops.recip3d.repair()
    frame(primal)
    assert not scenes.warnings(primal)


def test_a_bad_file_adds_nothing(tmp_path):
    (tmp_path / "bad.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n")
    for name, words in (("bad.obj", "ine 4"), ("absent.obj", "absent.obj")):
        with pytest.raises(RuntimeError, match=words):
            bpy.ops.recip3d.import_obj(filepath=str(tmp_path / name))
    assert not bpy.data.objects
