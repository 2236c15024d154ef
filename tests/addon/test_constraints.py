"""Shaping the form to a site."""

import bpy
import numpy as np
import pytest

import diagrams
import scenes
from scenes import built, constrain, frame


@pytest.mark.parametrize(
    ("kind", "selection"),
    [
        ("POINT", {"vertices": [0, 7]}),
        ("LINE", {"vertices": [3]}),
        ("PLANE", {"vertices": [0, 5, 30, 35]}),
        ("LENGTH", {"edges": [4]}),
        ("LENGTH_RANGE", {}),
        ("EQUAL", {"edges": [4, 9]}),
        ("SENSE", {}),
        ("BOX", {}),
    ],
)
def test_a_new_constraint_does_not_move_the_form(kind, selection):
    primal = built("VAULT")
    primal.recip3d.method = "RREF"
    before = frame(primal)
    if kind == "EQUAL":
        selection = {"edges": np.flatnonzero(np.isclose(before.lengths, before.lengths[0]))[:2]}
    constraint = constrain(primal, kind, **selection)
    assert frame(primal).nodes == pytest.approx(before.nodes, abs=1e-4)
    constraint.enabled = False
    assert frame(primal).nodes == pytest.approx(before.nodes, abs=1e-4)


def test_a_target_object_reshapes_the_form_live():
    primal = built("VAULT")
    anchor = frame(primal).nodes[0]
    constrain(primal, "POINT", vertices=[0])
    constraint = constrain(primal, "POINT", vertices=[35])
    bpy.ops.recip3d.add_target()
    constraint.target.location.x += 1.5
    nodes = frame(primal).nodes
    assert nodes[35] == pytest.approx(constraint.target.location[:], abs=1e-5)
    assert nodes[0] == pytest.approx(anchor, abs=1e-5)
    assert len(primal.recip3d.zeta) == primal.recip3d.result.freedom == 10 - 3


def test_a_zeta_keeps_the_constraints_and_does_not_jump():
    primal = built("VAULT")
    constrain(primal, "POINT", vertices=[0], point=(1, 2, 3))
    constrain(primal, "LENGTH", edges=[0], length=0.8)
    settings = primal.recip3d
    before, values = frame(primal), [item.value for item in settings.zeta]
    settings.zeta[2].value += 0.01
    after = frame(primal)
    values[2] += 0.01
    assert [item.value for item in settings.zeta] == pytest.approx(values, abs=1e-5)
    assert after.nodes[0] == pytest.approx([1, 2, 3]) and after.lengths[0] == pytest.approx(0.8)
    assert 0 < np.abs(after.nodes - before.nodes).max() < 0.05
    settings.direction = "OUTWARD"
    assert frame(primal).nodes == pytest.approx(after.nodes, abs=1e-5)


def test_reactions_end_on_the_ground():
    primal = built()
    read = frame(primal)
    reactions = len(read.members) + np.flatnonzero(read.load_vectors[:, 2] > 0)
    constrain(primal, "LOAD_PLANE", edges=reactions, point=(0, 0, -4))
    read = frame(primal)
    assert read.points[read.edges[reactions, 1], 2] == pytest.approx(3 * [-4], abs=1e-5)


def test_senses_bounds_and_a_box():
    primal = built("BOX_GRID")
    constrain(primal, "SENSE", edges=[0], sense="TIE")
    constrain(primal, "LENGTH_RANGE", at_least=0.5)
    box = constrain(primal, "BOX", low=(0, 0, 0), high=(1.2, 1.2, 1.2))
    bpy.ops.recip3d.add_target()
    box.target.location.z += 10
    read = frame(primal)
    assert read.forces[0] > 0 and read.lengths.min() > 0.5 - 1e-5
    assert np.abs(read.nodes - [0.6, 0.6, 10.6]).max() < 0.6 + 1e-5


def test_a_conflict_names_its_constraints_and_keeps_the_form():
    primal = built()
    constrain(primal, "POINT", vertices=[0])
    constrain(primal, "LENGTH", edges=[0], length=2.0)
    second = constrain(primal, "LENGTH", edges=[1])
    before, settings = frame(primal), primal.recip3d
    second.length = 3.0
    assert [each.status for each in settings.constraints] == ["MET", "CONFLICT", "CONFLICT"]
    assert "Length 1" in settings.result.error and "Length 2" in settings.result.error
    assert (scenes.Frame(settings.dual).points == before.points).all()
    settings.best_fit = True
    assert frame(primal).lengths == pytest.approx(6 * [2.5], abs=1e-3)
    assert [each.status for each in settings.constraints] == ["MET", "MISSED", "MISSED"]
    bpy.ops.recip3d.remove_constraint()
    assert frame(primal).lengths == pytest.approx(6 * [2.0])


def test_objectives():
    primal = built(diagrams.split_tetrahedron(2))
    constrain(primal, "LENGTH_RANGE", at_least=0.5)
    forms = {}
    for primal.recip3d.objective in ("EVEN", "LENGTH", "LOAD_PATH", "RATIO"):
        read = frame(primal)
        path = np.abs(read.forces) @ read.lengths
        assert primal.recip3d.result.load_path == pytest.approx(path, rel=1e-5)
        ratio = read.lengths.max() / read.lengths.min()
        forms[primal.recip3d.objective] = read.lengths.sum(), path, ratio
    for column, best in enumerate(("LENGTH", "LOAD_PATH", "RATIO")):
        assert forms[best][column] <= min(each[column] for each in forms.values()) + 1e-4


def test_constraints_survive_edits_of_the_primal():
    primal = built()
    constrain(primal, "POINT", vertices=[0], point=(5, 5, 5))
    lost = constrain(primal, "PLANE", vertices=[3], point=(0, 0, 4)).name
    scenes.move_vertex(primal, scenes.inner_vertex(primal), (0.05, 0, 0.1))
    nodes = frame(primal).nodes
    assert nodes[0] == pytest.approx([5, 5, 5]) and nodes[3, 2] == pytest.approx(4)
    scenes.select(primal, faces=scenes.faces_of(primal, 4))
    bpy.ops.recip3d.split_cells()
    assert frame(primal).nodes[0] == pytest.approx([5, 5, 5])
    assert f"“{lost}” is dropped" in scenes.warnings(primal)


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
@pytest.mark.parametrize("held", [False, True])
def test_dragging_a_node(mode, held):
    primal = built("BOX_GRID")
    if held:
        constrain(primal, "POINT", vertices=[0])
    dual, before = primal.recip3d.dual, frame(primal)
    scenes.activate(dual, mode)
    for _ in range(2):
        scenes.move_vertex(dual, 26, (0.1, 0.2, 0.15))
    after = frame(primal)
    wanted = before.nodes[26] + dual.scale.x * np.array([0.2, 0.4, 0.3])
    assert after.nodes[26] == pytest.approx(wanted, abs=1e-4)
    assert after.lengths.max() > 1.1 * before.lengths.max()
    if held:
        assert after.nodes[0] == pytest.approx(before.nodes[0], abs=1e-5)
    primal.recip3d.direction = "OUTWARD"
    assert frame(primal).nodes == pytest.approx(after.nodes, abs=1e-4)


@pytest.mark.parametrize("held", [False, True])
def test_choosing_the_independent_members(held):
    primal = built("BOX_GRID")
    if held:
        constrain(primal, "POINT", vertices=[0])
    before = frame(primal)
    scenes.select(primal.recip3d.dual, edges=[53])
    bpy.ops.recip3d.pick_independent()
    assert list(primal.recip3d.zeta[0].cells) == list(before.members[53] + 1)
    assert len(primal.recip3d.zeta) == 6
    assert frame(primal).nodes == pytest.approx(before.nodes, abs=1e-5)
    primal.recip3d.zeta[0].value = 2.0
    twins = np.flatnonzero(np.isclose(frame(primal).psi, 2.0))
    assert len(twins) == 9
    scenes.select(primal.recip3d.dual, edges=twins[[0, -1]])
    with pytest.raises(RuntimeError, match="Not independent"):
        bpy.ops.recip3d.pick_independent()


def test_an_entry_in_conflict_with_itself_is_named_once():
    primal = built()
    constrain(primal, "PLANE", vertices=range(4))
    assert primal.recip3d.result.error.count("Nodes on Plane 1") == 1
