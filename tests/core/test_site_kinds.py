"""Ribs, nets and canopies, and the outlines and thin cells of every kind: checked by statics."""

import json

import numpy as np
import pytest
from scipy.spatial import KDTree

import recip3d
from recip3d import InputError, Site, SiteError, frame_of, pipeline, site_from_outline, solve_site
from recip3d.cells.tagged import tagged_complex
from recip3d.cli import main
from recip3d.progress import listening
from recip3d.sites.node_cells import LID, LOAD, node_cells
from statics import frame_imbalance

ELL = np.array([[0, 0], [16, 0], [16, 6], [7, 6], [7, 14], [0, 14]], float)


def box(length, width, z=None, at=(0, 0)):
    corners = np.array([[0, 0], [length, 0], [length, width], [0, width]], float) + at
    return corners if z is None else at_level(corners, z)


def at_level(places, z):
    return np.insert(np.asarray(places, float), 2, z, axis=1)


def moved(points, random):
    """Turned and shifted in plan, the same way for the same seed."""
    angle, points = random.uniform(0, 7), np.array(points, float)
    turn = [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    points[..., :2] = points[..., :2] @ turn + random.uniform(-500, 500, 2)
    return points


def balanced(site, total):
    """Its frame, which carries `total` to every support of the site."""
    frame = frame_of(solve_site(site))
    assert frame.exact and frame_imbalance(frame) < 1e-9
    assert frame.total_load == pytest.approx(total, rel=1e-9)
    feet = frame.nodes[frame.support_nodes[np.abs(frame.reactions[:, 2]) > 1e-6]]
    assert KDTree(feet).query(site.supports[~site.on_wall])[0].max(initial=0) < 1e-7
    return frame


@pytest.mark.parametrize(
    ("holes", "total"),
    [
        ([box(4, 4, at=(3, 2))] * 2, 128),
        ([box(4, 4, at=(2, 2)), box(4, 4, at=(4, 2))], 112),
        ([box(4, 4, at=(8, 2))], 144),
    ],
)
def test_holes_may_overlap_and_pass_the_edge(holes, total):
    site = site_from_outline(
        box(10, 8, 0), box(10, 8), holes=holes, pressure=2, spacing=1, height=3
    )
    balanced(site, total)


@pytest.mark.parametrize("kind", ["net", "canopy"])
def test_a_hole_may_touch_the_rim_or_be_tiny(kind):
    holes = [[[5, 0], [6, 2], [4, 2]], box(0.01, 0.01, at=(7, 5))]
    settings = {"pressure": 2, "spacing": 2.5, "height": 3, "kind": kind}
    balanced(site_from_outline(box(10, 8, 0), box(10, 8), holes=holes, **settings), 155.9998)


def test_an_outline_that_crosses_itself_says_where():
    with pytest.raises(SiteError, match=r"crosses itself at \(5, 4\)"):
        site_from_outline(box(10, 8, 0), box(10, 8)[[0, 1, 3, 2]], pressure=2, spacing=1, height=3)


@pytest.mark.parametrize("kind", ["roof", "deck"])
@pytest.mark.parametrize("seed", range(5))
def test_sloped_and_curved_roofs_are_built_and_keep_their_loads(seed, kind):
    random = np.random.default_rng(seed)
    x, y = (np.indices((7, 5)).reshape(2, -1) + 0.5) * [[12 / 7], [8 / 5]]
    bumps = 0.02 * random.normal(size=35)
    z = 4 + [x / 8, (x - 6) * (y - 4) / 30, np.sin(x / 2) / 2, bumps, bumps + x / 9][seed]
    supports = at_level(box(12, 8), random.uniform(0, 1, 4) * (seed % 2))
    site = Site(supports, np.column_stack([x, y, z]), 2, kind=kind)
    frame = balanced(site, 70)
    assert np.abs(frame.nodes[:35] - site.points).max() < 1e-9 and (frame.senses <= 0).all()


def ribbed(seed):
    random = np.random.default_rng(seed)
    count = 3 + seed % 5
    angles = 2 * np.pi * (np.arange(count) + random.uniform(-0.15, 0.15, count)) / count
    plan = np.column_stack([np.cos(angles), np.sin(angles)]) * random.uniform(5, 9, 2)
    supports = moved(at_level(plan, random.uniform(0, 1, count)), random)
    spacing, height = random.uniform(1.4, 3), random.uniform(3, 6)
    site = site_from_outline(
        random.permutation(supports),
        supports[:, :2],
        pressure=2,
        spacing=spacing,
        height=height,
        pattern="ribs",
    )
    x, y = plan.T
    return site, spacing, x @ np.roll(y, -1) - y @ np.roll(x, -1)


@pytest.mark.parametrize("seed", range(4))
def test_ribs_are_short_struts_with_an_exact_reciprocal(seed):
    site, spacing, total = ribbed(seed)
    frame, structure = balanced(site, total), solve_site(site)
    assert (frame.senses < 0).all() and frame.lengths.max() <= 3 * spacing
    assert frame.nodes[:, 2].max() == pytest.approx(site.height, abs=1e-8)
    assert structure.worst_angle < 1e-6 and not structure.warnings


def test_a_tall_shell_gets_more_ribs_sooner_than_long_ones():
    angles = np.pi * np.arange(6) / 3
    plan = 7 * np.column_stack([np.cos(angles), np.sin(angles)])
    site = site_from_outline(
        at_level(plan, 0), plan, pressure=2, spacing=1, height=10.5, pattern="ribs"
    )
    assert frame_of(solve_site(site)).lengths.max() <= 3


def test_two_walls_give_a_barrel_vault_with_the_thrust_of_a_parabola():
    walls = [box(16, 8, 2)[:2], box(16, 8, 2)[2:]]
    site = site_from_outline(
        [], box(16, 8), walls=walls, kind="net", pressure=2, spacing=1, height=5
    )
    frame = balanced(site, 256)
    feet, (_, y, z) = frame.nodes[frame.support_nodes], frame.nodes.T
    assert (
        len(feet) == 34 and np.abs(feet[:, 1] - 4) == pytest.approx(4) and (feet[:, 2] == 2).all()
    )
    assert np.abs(z - (5 - 3 * (y / 4 - 1) ** 2)).max() < 0.15 and (frame.senses < 0).all()
    # The half bay beside each wall bears on the first node, 1 m in, and adds to the moment.
    thrust = 16 * (2 * 8**2 / 8 + 2 * 0.5 * 1) / 3
    assert frame.reactions[feet[:, 1] < 1, 1].sum() == pytest.approx(thrust, rel=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_a_net_stands_on_every_support_however_it_is_turned(seed):
    hall = [[x, y] for x in (0, 6, 12, 18) for y in (0, 6, 12)]
    places, plan, area = [(ELL, ELL, 152), (hall, box(18, 12), 216)][seed % 2]
    levels = np.random.default_rng(seed).uniform(0, 1, len(places))
    supports, plan = (
        moved(each, np.random.default_rng(seed)) for each in (at_level(places, levels), plan)
    )
    pattern = ["square", "triangular", "radial"][seed // 2]
    site = site_from_outline(
        supports, plan, kind="net", pressure=2, spacing=1.3, height=5, pattern=pattern
    )
    frame = balanced(site, 2 * area)
    assert (frame.senses < 0).all() and frame.nodes[:, 2].max() == pytest.approx(5)
    assert any("no single force diagram" in each for each in frame.warnings)


@pytest.mark.parametrize("kind", ["net", "canopy"])
def test_placed_loads_stay_where_they_are(kind):
    random = np.random.default_rng(1)
    places, forces = random.uniform(1, 7, (20, 2)), random.uniform(1, 9, 20)
    frame = balanced(Site(box(8, 8, 0), places, forces, height=4, kind=kind), forces.sum())
    assert np.abs(frame.nodes[:20, :2] - places).max() < 1e-9
    assert frame.nodal_loads()[:20, 2] == pytest.approx(-forces, rel=1e-12)


def canopy(columns, roof, **settings):
    settings = {"kind": "canopy", "pressure": 2, "spacing": 1.5} | settings
    return site_from_outline(at_level(columns, 0), roof, **settings)


def test_a_shelter_shares_its_load_by_the_lever_rule():
    frame = balanced(canopy([[1, 1.5], [6, 1.5]], box(8, 3, 3), branch_height=2), 48)
    assert frame.reactions == pytest.approx(np.outer([19.2, 28.8], [0, 0, 1]), abs=1e-9)
    assert frame.fixed.all() and frame.lengths[frame.legs] == pytest.approx([2, 2])


@pytest.mark.parametrize("seed", range(4))
def test_a_canopy_keeps_its_roof_as_drawn(seed):
    random = np.random.default_rng(seed)
    columns = np.array([[2, 3], [13, 3], [3, 11], [6, 4]]) + random.uniform(-1, 1, (4, 2))
    frame = balanced(canopy(columns, at_level(ELL, 5 + ELL[:, 0] / 9), spacing=2), 304)
    roof = frame.nodes[frame.load_nodes]
    assert roof[:, 2] == pytest.approx(5 + roof[:, 0] / 9) and (frame.reactions[:, 2] > 0).all()
    assert KDTree(roof[:, :2]).query(ELL)[0].max() < 1e-9


def test_a_canopy_is_the_same_whichever_one_was_solved_before():
    """The search starts from the last one's struts, and a square hall has many equal choices."""
    columns, run = box(8, 8, at=(2, 2)).astype(float), None
    for shift in ([0.3, 0], [-0.3, 0], [0, 1.5], [0, -1.5]):
        columns[0] += shift
        site = canopy(columns, box(12, 12, 4))
        run = pipeline.run(site, pipeline.Options(), run)
        afresh = balanced(site, 288)
        assert np.array_equal(run["bare_frame"].members, afresh.members)
        assert run["bare_frame"].forces == pytest.approx(afresh.forces, abs=1e-8)


def test_single_precision_adds_no_member_to_a_canopy():
    columns, roof = box(8, 5, 0, (2, 1.5)), box(12, 8, 4)
    exact = solve_site(canopy(columns[:, :2], roof))
    columns, roof = (moved(each, np.random.default_rng(3)) for each in (columns, roof))
    rounded = solve_site(canopy(columns[:, :2].astype(np.float32), roof.astype(np.float32)))
    for frame in (exact, rounded):
        carrying = np.abs(frame.forces[frame.senses != 0])
        assert carrying.min() > 1e-5 * carrying.max() and frame_imbalance(frame) < 1e-6


def test_the_choice_of_struts_can_be_cancelled():
    reports = []

    def cancel(stage, _):
        reports.append(stage)
        if reports.count("Choosing the struts") == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), listening(cancel):
        solve_site(canopy(box(8, 8, at=(2, 2)), box(12, 12, 4)))
    assert reports.count("Choosing the struts") < 6


def test_a_support_holds_down_a_roof_whose_centre_is_beyond_the_others():
    frame = balanced(canopy([[1, 0], [7, 0], [4, 1]], box(8, 3, 3)), 48)
    assert frame.reactions[:, 2] == pytest.approx([-12, -12, 72])
    assert "Support 0 and 1 must hold the roof down" in frame.warnings[0]


@pytest.mark.parametrize("settings", [{"kind": "net"}, {"pattern": "ribs"}, {"kind": "canopy"}])
def test_self_weight_is_that_of_the_frame_that_is_found(settings):
    site = site_from_outline(
        box(9, 7, 0), box(9, 7), pressure=2, spacing=3, height=4, member_weight=0.1, **settings
    )
    frame = frame_of(solve_site(site))
    assert frame.total_load == pytest.approx(126 + 0.1 * frame.lengths.sum(), rel=2e-3)
    assert frame_imbalance(frame) < 1e-9


INSET = box(8, 4, 0, (2, 2))


@pytest.mark.parametrize(
    ("supports", "settings", "words", "works"),
    [
        (INSET, {}, "cannot overhang", "canopy"),
        (INSET, {"kind": "net"}, "cannot overhang", "canopy"),
        ([[3, 4, 0], [9, 4, 0]], {}, "in one line", "canopy"),
        ([*box(12, 8, 0), [6, 0, 0]], {"pattern": "ribs"}, "support 4 is inside it or on", "net"),
        (box(12, 8, 0), {"pattern": "ribs", "holes": [box(2, 2, at=(5, 3))]}, "no holes", "net"),
        ([[3, 1, 0], [9, 1, 0]], {"kind": "canopy"}, "is 3 from the line of the supports", None),
        (INSET, {"kind": "canopy", "branch_height": 4}, "not above the head of column 0, 1", None),
        (box(12, 8, 5), {"kind": "net"}, "too low.*above 5", None),
        (box(12, 8, 5), {"pattern": "ribs"}, "too low.*above 5", None),
    ],
)
def test_a_refusal_names_a_kind_that_works(supports, settings, words, works):
    even = {"pressure": 2, "spacing": 3, "height": 4}
    with pytest.raises(SiteError, match=words) as caught:
        solve_site(site_from_outline(supports, box(12, 8), **even, **settings))
    if works:
        assert f'Use the kind "{works}"' in str(caught.value)
        balanced(site_from_outline(supports, box(12, 8), kind=works, **even), 192)


@pytest.mark.parametrize("heights", ["high", [1, 2], [[1]], np.inf])
def test_a_bad_branch_height_is_named(heights):
    with pytest.raises(InputError, match="branch_height"):
        canopy(INSET[:, :2], box(12, 8, 4), branch_height=heights)


@pytest.mark.parametrize("kind", ["net", "canopy"])
def test_each_node_has_a_closed_cell_whose_faces_are_its_forces(kind):
    frame = solve_site(
        site_from_outline(at_level(ELL, 0), ELL, kind=kind, pressure=2, spacing=1.7, height=5)
    )
    cells = node_cells(frame)
    assert (tagged_complex(cells.polygons).volumes[1:] > 0).all()
    assert set(cells.nodes) == set(range(len(frame.nodes))) - set(frame.support_nodes)
    pushes, members = -cells.polygons.area_vectors, cells.members
    others = np.where(members >= 0, frame.members[members].sum(axis=1) - cells.nodes, 0)
    arms = (frame.nodes[others] - frame.nodes[cells.nodes])[members >= 0]
    pulls = arms * (frame.forces / frame.lengths)[members[members >= 0], None]
    assert (
        np.linalg.norm(pushes[members >= 0] - pulls, axis=1)
        < 1e-3 * np.linalg.norm(pulls, axis=1) + 1e-5
    ).all()
    assert pushes[members == LOAD] == pytest.approx(
        frame.nodal_loads()[cells.nodes[members == LOAD]], abs=3e-3
    )
    assert set(np.flatnonzero(np.abs(frame.forces) > 1e-3)) <= set(members)


def test_forces_in_one_plane_have_a_flat_cell():
    nodes, root = [[0, 0, 1], [-1, 0, 0], [1, 0, 0]], 2**0.5
    frame = recip3d.Frame(nodes, [[0, 1], [0, 2]], [1, 2], "xyz", [0], [[0, 0, -2]], forces=-root)
    cells = node_cells(frame)
    areas = np.linalg.norm(cells.polygons.area_vectors, axis=1)
    assert areas[cells.members != LID] == pytest.approx([root, root, 2]) and len(areas) == 5


def test_the_command_writes_a_canopys_frame_and_its_cells(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    site = {"supports": INSET.tolist(), "outline": box(12, 8, 4).tolist(), "kind": "canopy"}
    site |= {"pressure": 2, "spacing": 2, "branch_height": 2.5}
    (tmp_path / "site.json").write_text(json.dumps(site))
    assert main(["site", "site.json", "-o", "out.json", "--diagram", "cells.obj"]) == 0
    frame = json.loads((tmp_path / "out.json").read_text())["frame"]
    assert [each["force"] for each in frame["members"][-4:]] == pytest.approx([-48] * 4)
    assert len(set(recip3d.read_obj("cells.obj").groups)) == 35 + 4
