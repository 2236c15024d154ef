"""Any mix of damage to a generated complex gives the clean result."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import damage
import diagrams
from recip3d.cells.build import build_complex, find_cells
from recip3d.cells.diagnosis import diagnose
from recip3d.errors import InputError
from recip3d.reciprocals.build import build_space

# Each with its known degrees of freedom.
MODELS = {
    "tetrahedra": (lambda seed: diagrams.split_tetrahedron(2), 5),
    "grid": (lambda seed: diagrams.grid(3), 6),
    "ring": (lambda seed: diagrams.ring(), 6),
    "delaunay": (lambda seed: diagrams.delaunay(10, seed), 6),
    "voronoi": (lambda seed: diagrams.voronoi(10, seed), 1),
}
# In the order in which they can be combined.
DAMAGE = {
    "solids": lambda polygons, rng: polygons,
    "twice": lambda polygons, rng: (
        polygons if polygons.groups is None else damage.with_a_cell_twice(polygons, rng)
    ),
    "split": damage.with_split_faces,
    "triangles": damage.triangulated,
    "junctions": damage.with_t_junctions,
    "strays": damage.with_strays,
    "loose": damage.loose,
}
quick = settings(max_examples=20, deadline=None, derandomize=True, database=None)
seeds = st.integers(0, 10_000)


def damaged(clean, kinds, rng):
    polygons = damage.solids(clean) if "solids" in kinds else damage.untagged(clean)
    for kind, apply in DAMAGE.items():
        polygons = apply(polygons, rng) if kind in kinds else polygons
    return polygons


@quick
@given(
    model=st.sampled_from(sorted(MODELS)),
    kinds=st.sets(st.sampled_from(sorted(DAMAGE)), min_size=1),
    gap=st.sampled_from([0, 1e-7, 1e-5, 1e-4]),
    unit=st.sampled_from([1e-3, 1, 1e3]),
    distance=st.sampled_from([0, 1e4]),
    seed=seeds,
)
def test_damage_changes_nothing(model, kinds, gap, unit, distance, seed):
    make, dof = MODELS[model]
    rng = np.random.default_rng(seed)
    clean = diagrams.scaled(diagrams.rotated(make(seed), seed), unit)
    clean = replace(clean, vertices=clean.vertices + distance * unit)
    gap *= np.linalg.norm(clean.area_vectors, axis=1).min() / clean.size
    polygons = damage.shaken(damaged(clean, kinds, rng), rng, gap)

    complex = build_complex(polygons)
    damage.assert_same_structure(complex, clean, 1e-9 + 10 * gap / clean.size)
    assert build_space(complex).dof == dof

    again = build_complex(replace(polygons, cells=find_cells(polygons)))
    np.testing.assert_array_equal(again.face_cells, complex.face_cells)
    np.testing.assert_allclose(again.area_vectors, complex.area_vectors, atol=1e-9 * unit**2)


def test_closing_a_gap_spares_the_slivers_of_the_model():
    clean, rng = diagrams.delaunay(12, 865), np.random.default_rng(0)
    polygons = damage.shaken(damage.with_t_junctions(damage.untagged(clean), rng), rng, 1e-7)
    complex = build_complex(polygons)
    assert complex.weld < 1e-6
    damage.assert_same_structure(complex, clean, 1e-6)


@pytest.mark.parametrize("kinds", [{"solids", "triangles"}, {"solids", "junctions", "loose"}])
def test_a_form_gets_no_extra_edges(kinds):
    complex = build_complex(damaged(diagrams.grid(3), kinds, np.random.default_rng(0)))
    assert len(complex.edges) == 3 * 3 * 4 * 4
    assert not (complex.edge_vertex.T @ complex.edge_face).toarray().any()


@quick
@given(seed=seeds, tagged=st.booleans())
def test_a_wrecked_mesh_is_built_or_refused_and_always_diagnosed(seed, tagged):
    rng = np.random.default_rng(seed)
    polygons = diagrams.grid(2) if tagged else damage.solids(diagrams.grid(2))
    corners, vertices = polygons.corners.copy(), polygons.vertices.copy()
    corners[rng.integers(len(corners), size=seed % 3)] = rng.integers(len(vertices), size=seed % 3)
    vertices[rng.integers(len(vertices), size=seed % 4)] = rng.integers(0, 5, (seed % 4, 3)) / 2
    polygons = replace(polygons, corners=corners, vertices=vertices)
    polygons = polygons.take(np.flatnonzero(rng.random(len(polygons)) > 0.02))
    findings = diagnose(polygons)
    assert all(0 <= face < len(polygons) for each in findings for face in each.faces)
    try:
        complex = build_complex(polygons)
    except InputError as error:
        assert error.faces
        assert {"open", "dangling", "crossing", "stale"} & {each.kind for each in findings}
    else:
        # Every cell closes: its faces' area vectors cancel.
        assert np.abs(complex.face_cell.T @ complex.area_vectors).max() < 1e-9
