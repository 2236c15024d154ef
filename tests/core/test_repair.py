"""Repair, judged by planes fitted afresh and by the balance of the nodes."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import diagrams as d
from recip3d import InputError, NoSolutionError, Polygons, build_complex, read_obj, repair, solve
from statics import case, out_of_balance


def shaken(polygons, amount, seed=0, axes=(1, 1, 1)):
    noise = np.random.default_rng(seed).uniform(-amount, amount, polygons.vertices.shape)
    return replace(polygons, vertices=polygons.vertices + noise * axes)


def worst_warp(vertices, faces):
    spokes = [vertices[face] - vertices[face].mean(axis=0) for face in faces]
    return max(np.abs(each @ np.linalg.svd(each)[2][2]).max() for each in spokes)


def normals(polygons):
    return polygons.area_vectors / np.linalg.norm(polygons.area_vectors, axis=1)[:, None]


def check_exact(given, repaired, dof):
    """In the user's own mesh, as it is and as Blender would store it."""
    moved = replace(given, vertices=repaired.source_vertices, precision=None)
    for polygons, error in ((moved, 1e-9), (d.single_precision(moved), 1e-6)):
        assert worst_warp(polygons.vertices, polygons.faces()) < error * polygons.size
        structure = solve(polygons, method="lp")
        assert (structure.dof, structure.exact, structure.warnings) == (dof, True, ())
        assert out_of_balance(structure) < error


@pytest.mark.parametrize("name", ["warped", "honeycomb"])
def test_real_models(name):
    polygons = read_obj(case(name))
    check_exact(polygons, repair(polygons), 4)


@settings(max_examples=4, derandomize=True, deadline=None)
@given(st.integers(0, 99), st.sampled_from([0.02, 0.08]), st.sampled_from([1e-3, 1.0, 1e4]))
def test_a_shaken_grid_moves_less_than_it_was_shaken(seed, amount, scale):
    clean = d.scaled(d.rotated(d.grid(4), seed), scale)
    polygons = shaken(clean, amount * scale, seed)
    with pytest.raises(NoSolutionError, match="0 degrees"):
        solve(polygons)
    repaired = repair(polygons)
    check_exact(polygons, repaired, 9)
    assert (repaired.moved**2).sum() < ((clean.vertices - polygons.vertices) ** 2).sum()
    distances = np.linalg.norm(repaired.source_vertices - polygons.vertices, axis=1)
    assert repaired.largest_move == pytest.approx(distances.max())


def test_the_move_is_the_least_that_a_general_optimiser_finds():
    polygons = shaken(d.grid(1), 0.1)
    quads, start = np.array(polygons.faces()), polygons.vertices.ravel()
    flat = {"type": "eq", "fun": lambda x: np.linalg.det(np.diff(x.reshape(-1, 3)[quads], axis=1))}
    least = minimize(lambda x: ((x - start) ** 2).sum(), start, constraints=flat, tol=1e-12)
    assert (repair(polygons).moved ** 2).sum() == pytest.approx(least.fun, rel=1e-4)


def test_pins_stay_and_held_faces_keep_their_normals():
    polygons, pinned, held = shaken(d.grid(3), 0.02), [0, 21, 63], [0, 9, 50]
    repaired = repair(polygons, pinned=pinned, held=held)
    check_exact(polygons, repaired, 6)
    assert (repaired.source_vertices[pinned] == polygons.vertices[pinned]).all()
    assert normals(repaired.polygons)[held] == pytest.approx(normals(polygons)[held], abs=1e-9)


def test_a_vault_keeps_its_loads_vertical():
    polygons = shaken(d.vault(4), 0.1, axes=(1, 1, 0))
    tops = np.flatnonzero(polygons.sizes == 4)
    repaired = repair(polygons, held=tops)
    check_exact(polygons, repaired, 6)
    assert normals(repaired.polygons)[tops, :2] == pytest.approx(0, abs=1e-9)


def test_welding_does_not_move_a_pin():
    polygons = read_obj(case("honeycomb"))
    assert (repair(polygons, pinned=[3]).source_vertices[3] == polygons.vertices[3]).all()


def boxes_on_a_slab(starts):
    """One face of the slab stands against all the boxes, whose tops are warped."""
    unit = d.grid(1)
    slab = unit.vertices * (3, 1, 1) - (0, 0, 1)
    warp = np.outer((unit.vertices[:, 1:] == 1).all(axis=1), (0, 0, 0.1))
    boxes = [unit.vertices + (x, 0, 0) + warp * ((unit.vertices[:, :1] + x) % 2) for x in starts]
    return Polygons.from_cells([(vertices, unit.faces()) for vertices in (slab, *boxes)])


def test_a_face_against_several_stays_flat_or_is_named():
    polygons = boxes_on_a_slab([0, 2])
    check_exact(polygons, repair(polygons), 2)
    with pytest.raises(NoSolutionError, match="Divide face 5 "):
        repair(boxes_on_a_slab([0, 1, 2]))


def test_warped_faces_that_were_triangulated_become_one_member_again():
    grid = shaken(d.grid(3), 0.02)
    halves = [half for face in grid.faces() for half in (face[:3], [face[0], *face[2:]])]
    polygons = Polygons.from_faces(grid.vertices, halves)
    structure = solve(d.single_precision(repair(polygons).polygons))
    assert (len(structure.members), structure.dof, structure.warnings) == (54, 6, ())


def test_a_second_repair_moves_nothing():
    once = d.single_precision(repair(shaken(d.grid(2), 0.05)).polygons)
    assert repair(once).largest_move == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"pinned": range(64)}, "Pin fewer"),
        ({"held": range(108)}, "Hold fewer"),
        ({"gfp": 14}, "another GFP"),
        ({"gfp": 1}, "another GFP"),
    ],
    ids=["all pinned", "all held", "no freedom round the centre", "only by folding"],
)
def test_what_cannot_be_repaired_is_refused_with_its_place(options, cause):
    with pytest.raises(NoSolutionError, match=cause) as caught:
        repair(build_complex(shaken(d.grid(3), 0.02)), **options)
    assert caught.value.faces


@pytest.mark.parametrize(
    "options", [{"pinned": [8]}, {"pinned": [-1]}, {"pinned": 3}, {"held": [1.5]}, {"gfp": 7}]
)
def test_bad_options(options):
    with pytest.raises(InputError):
        repair(d.grid(1), **options)
