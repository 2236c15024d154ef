"""Whatever is refined, in whatever order, the result is a valid complex with the same loads."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.linalg import null_space
from scipy.optimize import linprog

import diagrams
from recip3d.cells.tagged import tagged_complex
from recip3d.editing.refine import cut, extrude, inset, merge, split_at_centre, split_load
from recip3d.errors import InputError
from solid_geometry import assert_valid, load_totals, volumes

STARTS = (
    diagrams.split_tetrahedron(1),
    diagrams.grid(2),
    diagrams.ring(),
    diagrams.vault(2),
    diagrams.voronoi(3, 1),
)
KEEP_THE_DUAL = ("split", "inset", "split_load", "cut_all")
OPERATIONS = (*KEEP_THE_DUAL, "cut", "merge", "extrude")


def stored(polygons, single):
    """As it comes back from a Blender mesh, if `single`."""
    return replace(diagrams.single_precision(polygons), precision=None) if single else polygons


def random_plane(complex, cell, rng):
    """In general position, through three corners, or in the plane of a face."""
    kind = rng.integers(3)
    if kind == 0:
        return complex.cell_centres[complex.cell_numbers == cell][0], rng.normal(size=3)
    if kind == 1:
        a, b, c = complex.vertices[rng.choice(np.unique(complex.pieces.corners), 3, replace=False)]
        return a, np.cross(b - a, c - a)
    face = rng.integers(len(complex.areas))
    return complex.face_centres[face], complex.normals[face]


def random_step(name, complex, rng):
    """The operation, ready to run, and the cells that it may change."""
    cells = rng.choice(complex.cell_numbers[1:], 2)
    inner = complex.face_cells.all(axis=1)
    faces = rng.choice(np.flatnonzero(~inner), rng.integers(1, 4))
    point, normal = random_plane(complex, cells[0], rng)
    joined = rng.permutation(complex.face_cells[inner])[:2].ravel()
    reach = rng.uniform(0.02, 0.3) * complex.pieces.size
    return {
        "split": (partial(split_at_centre, complex, cells), cells),
        "inset": (partial(inset, complex, cells, ratio=rng.uniform(0.2, 0.8)), cells),
        "split_load": (
            partial(split_load, complex, faces, parts=rng.integers(2, 5)),
            complex.face_cells[faces].max(axis=1),
        ),
        "cut": (partial(cut, complex, cells, point=point, normal=normal), cells),
        "cut_all": (partial(cut, complex, point=point, normal=normal), complex.cell_numbers[1:]),
        "merge": (partial(merge, complex, joined), joined),
        "extrude": (partial(extrude, complex, faces, distance=reach), []),
    }[name]


def check_step(name, before, after, changed, single):
    old, error = before.pieces, 1e-5 if single else 1e-9
    assert_valid(stored(after, single), flatness=error)
    assert (tagged_complex(stored(after, single)).piece_cells == after.cells).all()
    assert (after.vertices[: len(old.vertices)] == old.vertices).all()

    were, are = volumes(old), volumes(after)
    for cell in were.keys() - {0, *changed}:
        assert are[cell] == pytest.approx(were[cell], abs=-error * were[0])
    if name == "extrude":
        assert are[0] < were[0]
        return
    assert are[0] == pytest.approx(were[0], rel=error)
    assert name == "merge" or were.keys() <= are.keys()
    directions = np.random.default_rng(0).normal(size=(40, 3))
    loads = load_totals(old, directions)
    assert load_totals(after, directions) == pytest.approx(loads, abs=error * loads.sum())

    # A cut puts a vertex on an edge, and so into every piece that has that edge.
    near = old.corners[np.isin(old.cells, changed).any(axis=1)[old.corner_polygon]]
    outlines = {tuple(loop) for loop in after.faces()}
    for loop, pair in zip(old.faces(), old.cells, strict=True):
        touched = np.isin(loop, near).sum() > 1 if "cut" in name else np.isin(pair, changed).any()
        assert touched or tuple(loop) in outlines


@pytest.mark.parametrize("single", [False, True], ids=["float64", "float32"])
@settings(
    max_examples=20,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(
    start=st.sampled_from(STARTS),
    names=st.lists(st.sampled_from(OPERATIONS), min_size=2, max_size=4),
    seed=st.integers(0, 2**32),
)
def test_any_sequence_keeps_the_complex_valid(single, start, names, seed):
    rng = np.random.default_rng(seed)
    polygons = diagrams.shuffled(diagrams.rotated(start, seed) if seed % 2 else start, seed)
    for done, name in enumerate(names):
        before = tagged_complex(stored(polygons, single))
        step, changed = random_step(name, before, rng)
        try:
            polygons = step()
        except InputError:
            # Only a merge makes a cell that is not convex, and only a cut makes a sliver.
            awkward = {"merge", "cut", "cut_all"}.intersection(names[: done + 1])
            assert awkward or name == "extrude"
            continue
        check_step(name, before, polygons, changed, single)


def has_compression_only_form(polygons):
    """By a dense SVD and a linear program of its own."""
    complex = tagged_complex(polygons)
    inner = complex.face_cells.all(axis=1)
    normals, ends = complex.normals[inner], complex.face_cell[inner].toarray()[:, 1:]
    across = np.eye(3) - normals[:, :, None] * normals[:, None]
    closure = np.einsum("mn,mij->minj", ends, across).reshape(3 * len(ends), -1)
    along = np.einsum("mn,mj->mnj", ends, normals).reshape(len(ends), -1)
    lengths = along @ null_space(closure.T @ closure, rcond=1e-10)
    free = np.zeros(lengths.shape[1])
    return linprog(free, -lengths, -np.ones(len(ends)), bounds=(-1e4, 1e4)).success


@pytest.mark.parametrize("seed", range(10))
def test_subdividing_keeps_a_compression_only_form(seed):
    rng, single = np.random.default_rng(seed), seed % 2
    polygons = stored(diagrams.rotated(STARTS[seed % len(STARTS)], seed), single)
    for name in rng.permutation(KEEP_THE_DUAL)[:3]:
        complex = tagged_complex(polygons)
        step = random_step(name, complex, rng)[0]
        if name == "cut_all":
            step = partial(cut, complex, point=complex.cell_centres[1], normal=rng.normal(size=3))
        polygons = stored(step(), single)
    assert has_compression_only_form(polygons)


def test_a_cut_that_stops_halfway_leaves_none():
    grid = tagged_complex(diagrams.grid(2))
    assert not has_compression_only_form(cut(grid, [1], point=(0, 0, 0.5), normal=(0, 0, 1)))
