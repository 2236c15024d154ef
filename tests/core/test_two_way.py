"""Moving both diagrams, checked by statics and by solving the changed diagram afresh."""

import json

import numpy as np
import pytest
from scipy.spatial import Delaunay, KDTree

import drags
import recip3d
from recip3d import (
    ConflictError,
    EqualLengths,
    ForceTarget,
    InputError,
    LoadAtPoint,
    LoadOnPlane,
    MemberLength,
    MemberSense,
    NodeAtPoint,
)
from recip3d.cli import main
from recip3d.editing.moving.dragging import dragged
from recip3d.editing.moving.requirements import Requirements
from recip3d.reciprocals.space import reciprocal_space
from statics import frame_imbalance, out_of_balance


def feet_of(structure, reach=1.0):
    lines = np.flatnonzero(~structure.is_load)
    ends = structure.nodes[structure.load_nodes] + reach * structure.load_sides
    return dict(zip(lines.tolist(), ends[lines], strict=True))


def held(feet):
    return [LoadAtPoint(line, point) for line, point in feet.items()]


def ends_of(structure):
    reaches = structure.choice.line_lengths[:, None]
    return structure.nodes[structure.load_nodes] + reaches * structure.load_sides


def assert_same_job(before, after, loads=True):
    """In balance, with the same members, senses and loads."""
    assert out_of_balance(after) < 1e-9 and after.exact
    assert np.array_equal(after.members, before.members)
    assert np.array_equal(after.load_nodes, before.load_nodes)
    assert np.array_equal(after.senses, before.senses)
    if loads:
        kept = before.is_load
        assert after.load_vectors[kept] == pytest.approx(before.load_vectors[kept], abs=1e-10)


@pytest.fixture(scope="module")
def dome():
    diagram = recip3d.make_shape("dome", sides=8, rings=3, rise=2.0)
    return diagram, recip3d.solve(diagram)


@pytest.fixture(scope="module")
def vault():
    diagram = recip3d.make_shape("vault", loads_x=4, loads_y=4)
    return diagram, recip3d.solve(diagram)


def test_a_tripods_forces_follow_its_apex():
    """One node on three legs is determinate, so statics alone gives the answer."""
    diagram = recip3d.make_shape("tetrahedron", splits=0)
    before = recip3d.solve(diagram)
    feet, apex = feet_of(before, 2.0), np.array([0.4, -0.3, 0.9])
    after = recip3d.solve(diagram, constraints=[*held(feet), NodeAtPoint(0, apex)], two_way=True)
    legs = apex - np.array(list(feet.values()))
    densities = np.linalg.solve(legs.T, -before.load_vectors[before.is_load][0])
    assert after.load_vectors[list(feet)] == pytest.approx(densities[:, None] * legs, abs=1e-9)


def test_a_held_domes_crown_moves_sideways_only_two_ways(dome):
    diagram, before = dome
    feet, crown = feet_of(before), before.nodes[0] + [0.4, 0.2, 0.0]
    constraints = [*held(feet), NodeAtPoint(0, crown)]
    with pytest.raises(ConflictError, match="Move Forces Too"):
        recip3d.solve(diagram, constraints=constraints)
    after = recip3d.solve(diagram, constraints=constraints, two_way=True)
    assert_same_job(before, after)
    assert after.nodes[0] == pytest.approx(crown, abs=1e-9) and not after.warnings
    assert ends_of(after)[list(feet)] == pytest.approx(np.array([*feet.values()]), abs=1e-9)
    frame = recip3d.frame_of(after)
    assert frame_imbalance(frame) < 1e-9 and len(frame.legs) == len(feet)


def test_a_conflict_that_no_move_mends_offers_none(vault):
    constraints = [NodeAtPoint(0, (0, 0, 0)), NodeAtPoint(0, (1, 0, 0))]
    with pytest.raises(ConflictError) as refusal:
        recip3d.solve(vault[0], constraints=constraints)
    assert "Move Forces Too" not in str(refusal.value)
    with pytest.raises(ConflictError, match="even with the forces moved"):
        recip3d.solve(vault[0], constraints=constraints, two_way=True)


def test_the_diagram_stays_if_the_form_alone_can_do_it(vault):
    _, before = vault
    constraints = [NodeAtPoint(0, (5, 5, 0)), MemberLength(3, 1.7)]
    after = recip3d.solve(before.space, constraints=constraints, two_way=True)
    assert after.space is before.space and after.lengths[3] == pytest.approx(1.7)


def test_feet_go_to_a_far_larger_and_warped_site(vault):
    diagram, before = vault
    feet = {}
    for line, (x, y, z) in feet_of(before).items():
        feet[line] = np.array([100 + 3 * x + 0.1 * x * y, 2 * y + 0.5 * x, 2 * z + 0.2 * x])
    after = recip3d.solve(diagram, constraints=held(feet), two_way=True)
    assert_same_job(before, after)
    assert ends_of(after)[list(feet)] == pytest.approx(np.array([*feet.values()]), abs=1e-8)


def test_an_impossible_move_names_what_is_in_the_way_and_best_fit_stays_exact(dome):
    """Struts under vertical loads cannot reach beyond their feet."""
    diagram, before = dome
    node = len(before.nodes) - 1
    outside = before.nodes[node] * [2, 2, 1]
    constraints = [*held(feet_of(before)), NodeAtPoint(node, outside, name="eave")]
    with pytest.raises(ConflictError, match=r"“eave”.*stops at.*(member|reaction) \d") as refusal:
        recip3d.solve(diagram, constraints=constraints, two_way=True)
    assert refusal.value.faces and len(constraints) - 1 in refusal.value.constraints
    after = recip3d.solve(diagram, constraints=constraints, two_way=True, best_fit=True)
    assert_same_job(before, after)
    assert after.misses and any("stops at" in each for each in after.warnings)


@pytest.mark.parametrize("direction", ["inward", "outward"])
def test_ties_and_an_inner_gfp(direction):
    diagram, settings = recip3d.make_shape("tetrahedron"), {"gfp": 1, "direction": direction}
    before = recip3d.solve(diagram, **settings)
    assert {*before.senses} == {-1, 1}
    places = before.nodes + 0.08 * np.random.default_rng(1).normal(size=before.nodes.shape)
    constraints = [NodeAtPoint(node, place) for node, place in enumerate(places)]
    after = recip3d.solve(diagram, constraints=constraints, two_way=True, **settings)
    assert_same_job(before, after)
    assert after.nodes == pytest.approx(places, abs=1e-9)


def test_lengths_that_one_diagram_cannot_have(dome):
    diagram, before = dome
    crown = np.flatnonzero((before.members == 0).any(axis=1))
    constraints = [MemberLength(crown[0], 1.6), MemberLength(crown[1], 1.2)]
    constraints += [EqualLengths(crown[2], crown[0]), MemberLength(None, at_least=0.6)]
    constraints += [MemberSense(None, "strut")]
    constraints += [LoadOnPlane(line, (0, 0, -3), (0, 0, 1), 1.5) for line in feet_of(before)]
    after = recip3d.solve(diagram, constraints=constraints, two_way=True)
    assert_same_job(before, after)
    assert after.lengths[crown[:3]] == pytest.approx([1.6, 1.2, 1.6], abs=1e-8)
    assert after.lengths.min() > 0.6 - 1e-8
    assert ends_of(after)[~after.is_load, 2] == pytest.approx(-3, abs=1e-8)
    assert after.choice.line_lengths[~after.is_load] == pytest.approx(1.5)


def test_every_node_goes_onto_a_surface(vault):
    diagram, before = vault
    x, y = np.meshgrid(*[np.linspace(-3, 3, 19)] * 2, indexing="ij")
    vertices = np.stack([x, y, 0.5 - 0.2 * x**2 - 0.1 * y**2 - 0.05 * x * y], 2).reshape(-1, 3)
    corners = [19 * i + j for i in range(18) for j in range(18)]
    faces = [[k, k + a, k + b] for k in corners for a, b in ((19, 20), (20, 1))]
    surface = recip3d.NodesOnMesh(None, recip3d.Polygons.from_faces(vertices, faces))
    after = recip3d.solve(diagram, constraints=[surface], two_way=True)
    assert_same_job(before, after)
    x, y, z = after.nodes.T
    assert not after.misses
    assert z == pytest.approx(0.5 - 0.2 * x**2 - 0.1 * y**2 - 0.05 * x * y, abs=0.012)


def test_a_lopsided_diagram_becomes_symmetric(vault):
    diagram, before = vault
    pull = NodeAtPoint(5, before.nodes[5] + [0.2, 0.1, 0.1])
    lopsided = recip3d.solve(diagram, constraints=[*held(feet_of(before)), pull], two_way=True)
    mirror = [recip3d.MirrorSymmetry((0, 0, 0), (1, 0, 0))]
    with pytest.raises(InputError, match=r"lacks this symmetry.*Move Forces Too"):
        recip3d.solve(lopsided.space, constraints=mirror)
    after = recip3d.solve(lopsided.space, constraints=mirror, two_way=True)
    assert_same_job(before, after)
    assert KDTree(after.nodes).query(after.nodes * [-1, 1, 1])[0].max() < 1e-8


def test_a_prescribed_force_leaves_the_other_loads(vault):
    diagram, before = vault
    load, member = int(np.flatnonzero(before.is_load)[5]), tuple(before.members[7])
    forces = [
        ForceTarget(load=load, force=0.4),
        ForceTarget(member=member, force=1.2 * before.forces[7]),
    ]
    after = recip3d.solve(diagram, forces=forces, two_way=True)
    assert_same_job(before, after, loads=False)
    expected = before.load_vectors.copy()
    expected[load] = 0, 0, -0.4
    assert after.load_vectors[before.is_load] == pytest.approx(expected[before.is_load], abs=1e-9)
    assert after.forces[7] == pytest.approx(1.2 * before.forces[7], rel=1e-9)


def test_loads_follow_their_tributary_areas(vault):
    diagram, before = vault
    constraints = [recip3d.TributaryLoads(), *held(feet_of(before))]
    with pytest.raises(ConflictError, match="Move Forces Too"):
        recip3d.solve(diagram, constraints=constraints)
    after = recip3d.solve(diagram, constraints=constraints, two_way=True)
    assert_same_job(before, after, loads=False)
    # Count the points of a fine grid that are nearest each node.
    plan, loads = after.nodes[:, :2], -after.load_vectors[after.is_load, 2]
    grid = np.stack(np.meshgrid(*np.linspace(plan.min(0), plan.max(0), 400).T), 2).reshape(-1, 2)
    grid = grid[Delaunay(plan).find_simplex(grid) >= 0]
    counts = np.bincount(KDTree(plan[after.load_nodes[after.is_load]]).query(grid)[1])
    assert loads == pytest.approx(4 * counts / counts.sum(), rel=0.03)
    assert loads.max() > 2 * loads.min() and not after.misses


def test_a_line_ends_at_a_point_with_the_diagram_fixed(vault):
    diagram, before = vault
    line = int(np.flatnonzero(~before.is_load)[0])
    after = recip3d.solve(diagram, constraints=[LoadAtPoint(line, (9, 8, -7))])
    assert ends_of(after)[line] == pytest.approx([9, 8, -7])
    assert after.forces == pytest.approx(before.forces)


@pytest.mark.parametrize(
    ("settings", "text"),
    [
        ({"primal": "form"}, "needs a force diagram"),
        ({"constraints": [LoadAtPoint(99, (0, 0, 0))]}, "Constraint 0.*99"),
        ({"constraints": [recip3d.TributaryLoads([99])]}, "Constraint 0.*99"),
        ({"constraints": ["north"]}, "not a constraint"),
        ({"forces": [3]}, "ForceTarget"),
        ({"forces": [ForceTarget(member=(0, 1), force=0)]}, "cannot be zero"),
        ({"two_way": "no"}, "True or False"),
    ],
)
def test_bad_input(vault, settings, text):
    with pytest.raises(InputError, match=text):
        recip3d.solve(vault[0], **{"two_way": True} | settings)


def test_the_command_writes_a_diagram_that_has_the_same_forces(dome, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    recip3d.write_diagram(dome[0], "dome.obj")
    before = recip3d.solve(recip3d.read_obj("dome.obj"))
    entries = [{"load": line, "point": list(foot)} for line, foot in feet_of(before).items()]
    entries.append({"node": 0, "point": list(before.nodes[0] + [0.3, 0, 0.1])})
    (tmp_path / "move.json").write_text(json.dumps(entries))
    command = ["solve", "dome.obj", "--constraints", "move.json", "-o", "moved.json"]
    assert main(command) == 2
    assert main([*command, "--two-way", "--diagram", "moved.obj"]) == 0
    assert main(["solve", "moved.obj", "--method", "lp", "-o", "afresh.json"]) == 0
    moved, afresh = (json.loads((tmp_path / f"{n}.json").read_text()) for n in ("moved", "afresh"))
    forces = [[each["force"] for each in result["members"]] for result in (moved, afresh)]
    assert forces[0] == pytest.approx(forces[1], rel=1e-9)
    assert forces[0] != pytest.approx(before.forces, rel=1e-2)


@pytest.mark.parametrize("name", [name for name in drags.CASES if "," not in name or "v" in name])
def test_seeded_drags_balance_when_the_saved_diagram_is_solved_afresh(name):
    """`python tests/drags.py` runs a hundred of each."""
    assert drags.tally(name, [2]) == {"met": 1}


def test_a_columns_bundle_of_legs_is_one_foot():
    assert drags.tally("column", range(2), feet=True) == {"met": 2}


def test_a_drag_that_statics_rules_out_stops_exact(tmp_path):
    stand = drags.Stand("dome, crown split")
    seed = next(seed for seed in range(100) if stand.is_impossible(stand.pull(seed)))
    assert stand.drag(seed, tmp_path) == "impossible"


@pytest.mark.parametrize("seed", [53, 69, 79])
def test_a_small_drag_of_a_column_converges_at_its_double_root(seed, tmp_path):
    assert drags.Stand("column").drag(seed, tmp_path) == "met"


def test_a_move_in_vain_leaves_the_frame_its_shape_and_one_that_stretches_it_says_so(tmp_path):
    stand = drags.Stand("vault", feet=True)
    pull = stand.pull(18)
    assert stand.is_impossible(pull)
    move, _ = dragged(stand.pair, stand.structure, Requirements((), ()), pull, stand.held)
    assert move.share > 0.1
    assert np.ptp(move.pair.points[:, 2]) < 2 * np.ptp(stand.pair.points[:, 2])
    assert stand.drag(2, tmp_path) == "tall"


@pytest.mark.parametrize(("seed", "tolerance"), [(0, 0.01), (0, 0.0464), (1, 0.00215)])
def test_a_moved_form_is_found_again_beside_a_near_solution(seed, tolerance, monkeypatch):
    monkeypatch.setitem(
        drags.CASES, "dome", lambda: (recip3d.make_shape("dome", sides=6, rings=3), {})
    )
    stand = drags.Stand("dome")
    pull = stand.pull(seed)
    move, _ = dragged(stand.pair, stand.structure, Requirements((), ()), pull, stand.held)
    skeleton = move.pair.renewed_skeleton()
    lengths = skeleton.lengths(move.pair.nodes)
    found = skeleton.lengths(reciprocal_space(skeleton, tolerance).project(lengths))
    assert found == pytest.approx(lengths, rel=1e-7)


@pytest.mark.parametrize(("shift", "is_met"), [(2.0, True), (2.5, False), (30.0, False)])
def test_a_crown_asked_to_the_rim_says_how_tall_it_gets_or_stops_in_shape(shift, is_met):
    diagram = recip3d.make_shape("dome", sides=8, rings=3)
    before = recip3d.solve(diagram)
    ends = before.nodes[before.load_nodes] + before.load_sides
    feet = {line: ends[line] for line in np.flatnonzero(~before.is_load).tolist()}
    constraints = [*held(feet), NodeAtPoint(0, before.nodes[0] + [shift, 0, 0])]
    after = recip3d.solve(diagram, constraints=constraints, two_way=True, best_fit=True)
    assert_same_job(before, after)
    assert ends_of(after)[list(feet)] == pytest.approx(np.array([*feet.values()]), abs=1e-6)
    growth = np.ptp([*after.nodes[:, 2], ends[:, 2].min()]) / (
        before.nodes[0, 2] - ends[:, 2].min()
    )
    assert (growth > 1.51) == is_met == (not after.misses)
    assert ("times as tall" if is_met else "stops at") in " ".join(after.warnings)
