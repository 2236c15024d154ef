"""compas_3gs, in an environment of its own: `python -m benchmarks.compas_peer INPUT OUTPUT`."""

import sys
import time
from typing import Any
from unittest.mock import MagicMock

import compas
import numpy as np

from benchmarks.measure import Stages

# It iterates until every member is within this many degrees, which is its default.
_DEGREES = 1.0
_MOST_SECONDS = 10.0


class _OutOfTime(Exception):
    pass


def _without_rhino() -> None:
    """compas_3gs imports its drawing code, which loads only in Rhino."""
    compas.raise_if_ironpython = lambda: None
    for part in ("", ".artists", ".utilities"):
        sys.modules[f"compas_rhino{part}"] = MagicMock()


def _cells(arrays: Any) -> list[list[list[int]]]:
    """The faces of each cell, wound outward."""
    cells: list[list[list[int]]] = [[] for _ in range(arrays["cells"].max() + 1)]
    faces = np.split(arrays["corners"], arrays["starts"][1:-1])
    for face, (behind, in_front) in zip(faces, arrays["cells"], strict=True):
        cells[behind].append(face.tolist())
        cells[in_front].append(face[::-1].tolist())
    return cells[1:]


def reciprocate(arrays: Any, stages: Stages) -> None:
    from compas_3gs.algorithms import volmesh_dual_network, volmesh_reciprocate
    from compas_3gs.diagrams import ForceVolMesh, FormNetwork

    # Its least edge length is 0.1, so cells are made about 1 across.
    vertices = arrays["vertices"] * arrays["cells"].max() ** (1 / 3) / 2
    force = ForceVolMesh.from_vertices_and_cells(vertices.tolist(), _cells(arrays))
    deadline = time.process_time() + _MOST_SECONDS

    def watch(*_: object) -> None:
        if time.process_time() > deadline:
            raise _OutOfTime

    with stages.timed("compas") as figures:
        form = volmesh_dual_network(force, cls=FormNetwork)
        try:
            volmesh_reciprocate(force, form, kmax=10**6, tolerance=_DEGREES, callback=watch)
        except _OutOfTime:
            figures["stopped"] = True
    edges = list(form.edges())
    vectors = np.array([form.edge_vector(*edge, unitized=True) for edge in edges])
    normals = [force.halfface_normal(force.cell_pair_halffaces(*edge)[0]) for edge in edges]
    sine = np.linalg.norm(np.cross(vectors, normals), axis=1).max()
    figures["angle"] = float(np.degrees(np.arcsin(min(sine, 1.0))))


if __name__ == "__main__":
    _without_rhino()
    measured = Stages()
    measured.repeat(lambda: reciprocate(dict(np.load(sys.argv[1])), measured))
    measured.save(sys.argv[2])
