"""Seeded drags of a node or a foot, judged by statics and by solving the saved diagram afresh.

`python tests/drags.py [COUNT [NAME ...]]` prints the table of docs/two-way.md.
"""

import itertools
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.optimize import linprog
from scipy.spatial import Delaunay

import recip3d
from recip3d.editing.moving.dragging import Pull, dragged, standing_lines, with_whole_feet
from recip3d.editing.moving.pair import pair_of
from recip3d.editing.moving.requirements import Requirements
from recip3d.editing.refine import inset, split_at_centre
from recip3d.shapes.catalogue import SHAPES
from statics import imbalance


def _refined(refine, shape, cells=None, **parameters):
    complex = recip3d.build_complex(recip3d.make_shape(shape, **parameters))
    return refine(complex, complex.cell_numbers[1:] if cells is None else cells)


_SMALL = {"loads_x": 4, "loads_y": 4}
CASES = {name: lambda name=name: (recip3d.make_shape(name), {}) for name in SHAPES} | {
    "tetrahedron, split twice": lambda: (recip3d.make_shape("tetrahedron", splits=2), {}),
    "tetrahedron, inset": lambda: (_refined(inset, "tetrahedron"), {}),
    "vault, split": lambda: (_refined(split_at_centre, "vault", **_SMALL), {}),
    "dome, crown split": lambda: (_refined(split_at_centre, "dome", [1], rings=3), {}),
    "bridge, split": lambda: (_refined(split_at_centre, "bridge", posts=4), {}),
    "tetrahedron, inner GFP": lambda: (recip3d.make_shape("tetrahedron"), {"gfp": 1}),
}


class Stand:
    """A case on the ground, with the feet that a drag in Blender holds."""

    def __init__(self, name, feet=False):
        diagram, self.settings = CASES[name]()
        self.structure = structure = recip3d.solve(diagram, **self.settings)
        frame, lengths = (
            recip3d.frame_of(structure, ground="auto"),
            np.zeros(len(structure.is_load)),
        )
        is_leg = frame.line_legs >= 0
        lengths[is_leg] = frame.lengths[frame.line_legs[is_leg]]
        self.pair = pair_of(structure, lengths)
        self.held = standing_lines(self.pair) | is_leg
        self.movable = np.flatnonzero(np.append(np.ones(len(structure.nodes)), self.held))
        self.span = np.ptp(self.pair.points[self.movable, :2], axis=0).max()
        self.movable = self.movable[(self.movable >= len(structure.nodes)) == feet]

    def pull(self, seed):
        """Any node, or any foot, in any direction, by up to a tenth of the span."""
        random, points = np.random.default_rng(seed), self.pair.points.copy()
        point, direction = random.choice(self.movable), random.normal(size=3)
        points[point] += 0.1 * self.span * random.random() * direction / np.linalg.norm(direction)
        return Pull(points, np.array([point]))

    def is_impossible(self, pull):
        """Whether no frame of struts under downward loads can meet it, whatever the solver.

        Every node of such a frame is over its feet, and above the lowest.
        """
        structure, count = self.structure, len(self.structure.nodes)
        if (structure.senses > 0).any() or not (self.held | structure.is_load).all():
            return False
        feet, point = pull.points[count:][self.held], pull.points[pull.dragged[0]]
        if pull.dragged[0] >= count:
            return self._needs_a_valley(feet)
        return bool(
            Delaunay(feet[:, :2]).find_simplex(point[:2]) < 0 or point[2] <= feet[:, 2].min()
        )

    def _needs_a_valley(self, feet):
        """Where the reactions' faces are a cone of triangles, neighbouring legs share a flat face.

        A leg in compression is a ridge between two of those. So the plane through two neighbouring
        feet passes over the next foot on either side.
        """
        skeleton = self.pair.skeleton
        faces = skeleton.complex.pieces.faces()
        legs = [
            faces[each] for each in skeleton.complex.first_piece[skeleton.load_faces[self.held]]
        ]
        if len(legs) < 4 or {*map(len, legs)} != {3} or not set.intersection(*map(set, legs)):
            return False
        plan = self.pair.feet[self.held, :2]
        ring = feet[np.argsort(np.arctan2(*(plan - plan.mean(axis=0)).T))]
        for first in range(len(ring)):
            four = np.roll(ring, -first, axis=0)[:4]
            rows, levels = np.column_stack([four[:, :2], np.ones(4)]), four[:, 2]
            plane = linprog(
                np.zeros(3), -rows[::3], -levels[::3], rows[1:3], levels[1:3], (None, None)
            )
            if not plane.success:
                return True
        return False

    def drag(self, seed, folder):
        """ "met", "tall" (met too), "impossible" or "stopped". Anything wrong fails."""
        pull, before, count = self.pull(seed), self.structure, len(self.structure.nodes)
        move, notes = dragged(self.pair, before, Requirements((), ()), pull, self.held)
        pull = with_whole_feet(self.pair, pull, self.held)
        points, path = move.pair.points, Path(folder) / "moved.obj"
        recip3d.write_diagram(move.pair.complex, path)
        afresh = recip3d.solve(recip3d.read_obj(path), method="rref", **self.settings)
        self._check_statics(points, afresh)
        kept = np.setdiff1d(count + np.flatnonzero(self.held), pull.dragged)
        assert np.abs(points - pull.points)[kept].max(initial=0) < 1e-9 * self.span
        if move.is_complete:
            assert np.abs(points - pull.points)[pull.dragged].max() < 1e-9 * self.span
            assert all("times as tall" in each for each in notes)
            assert not self.is_impossible(pull)
            return "tall" if notes else "met"
        assert "stops at" in notes[0]
        return "impossible" if self.is_impossible(pull) else "stopped"

    def _check_statics(self, points, afresh):
        """The moved form, with its old senses, balances under the saved diagram's forces."""
        before = self.structure
        nodes, ends = np.split(points, [len(before.nodes)])
        sizes = dict(zip(map(tuple, afresh.members.tolist()), np.abs(afresh.forces), strict=True))
        forces = before.senses * [sizes[tuple(each)] for each in before.members.tolist()]
        lines = ends - nodes[before.load_nodes]
        lines /= np.linalg.norm(lines, axis=1)[:, None]
        # The file has its faces in another order, so lines are found by node and direction.
        is_at_node = before.load_nodes[:, None] == afresh.load_nodes
        outer = afresh.load_vectors[np.where(is_at_node, lines @ afresh.load_sides.T, -2).argmax(1)]
        assert imbalance(nodes, before.members, forces, before.load_nodes, outer) < 1e-8
        along = (outer * lines).sum(axis=1)
        assert np.abs(outer - along[:, None] * lines).max() < 1e-8 * afresh.largest_force
        assert (along * (before.load_vectors * before.load_sides).sum(axis=1) > 0).all()
        loads = before.load_vectors[before.is_load]
        assert np.abs(outer[before.is_load] - loads).max() < 1e-9 * np.abs(loads).max()
        assert afresh.exact


def tally(name, seeds, feet=False):
    stand = Stand(name, feet)
    with tempfile.TemporaryDirectory() as folder:
        return Counter(stand.drag(seed, folder) for seed in seeds)


def seeds_with_possible(name, count, feet):
    """From 0, until `count` of their drags are not ruled out."""
    stand = Stand(name, feet)
    possible = (seed for seed in itertools.count() if not stand.is_impossible(stand.pull(seed)))
    return range(next(itertools.islice(possible, count - 1, None)) + 1)


if __name__ == "__main__":
    total = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    print("| diagram | nodes: met | taller | ruled out | feet: met | taller | ruled out |")
    for each in sys.argv[2:] or CASES:
        found = (
            tally(each, seeds_with_possible(each, total, feet), feet) for feet in (False, True)
        )
        cells = ((n["met"] + n["tall"], n["tall"], n["impossible"]) for n in found)
        print("|", each, "|", " | ".join(map(str, itertools.chain(*cells))), "|", flush=True)
