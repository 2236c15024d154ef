"""A penalty method for the nearest vertices that meet the equations of reciprocity.

A load's axis is a free vector here. The equations enter as a growing quadratic penalty on the
vertices' movement, and Levenberg-Marquardt steps then remove what error is left.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from recip3d.arrays import Bools, Floats, Ints, norms, unit
from recip3d.editing.moving.equations import Equations, reciprocity
from recip3d.editing.moving.steps import Steps
from recip3d.numerics.by_coordinate import along
from recip3d.numerics.sparse_lu import factorised
from recip3d.progress import report, within
from recip3d.reciprocals.skeleton import Skeleton

# The initial dual accepts about a degree of skew for even lengths, none below a share of the mean.
_SKEW, _SHORTEST, _INITIAL_ROUNDS = 0.03, 0.2, 12
# The weight of the vertices' movement against that of the equations, step by step.
_MOVE_WEIGHTS = np.repeat([1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6], 3)
_POLISH_STEPS = 40
# An axis may shrink or grow threefold at no cost. Logarithmic strain beyond that is penalised.
_FREE_STRAIN, _STRAIN_WEIGHT = np.log(3.0), 10.0


def equations_of(skeleton: Skeleton, held: Ints) -> Equations:
    """The equations of a diagram whose faces `held` keep their normals."""
    axes = sparse.block_diag(
        [skeleton.incidence, sparse.eye_array(len(skeleton.load_faces))], format="csr"
    )
    by_face = np.argsort(np.concatenate([skeleton.member_faces, skeleton.load_faces]))
    return reciprocity(skeleton.complex, skeleton.complex.face_of, axes[by_face], held)


def initial_ends(skeleton: Skeleton) -> Floats:
    """Ends to start from: a dual that is nearly reciprocal and has no short member."""
    complex, faces = skeleton.complex, skeleton.member_faces
    loads = complex.normals[skeleton.load_faces]
    if not len(faces):
        return np.concatenate([np.zeros((len(skeleton.node_cells), 3)), loads])
    # The normal of a narrow face is imprecise, so it weighs less.
    widths = complex.areas[faces] / complex.diameters[faces]
    weights = np.clip(widths / (widths.mean() or 1.0), 1e-3, 1.0)[:, None]
    tangents = np.linalg.svd(skeleton.normals[:, None])[2]
    rows = [along(skeleton.incidence, weights * tangents[:, axis]) for axis in (1, 2)]
    lengths = along(skeleton.incidence, _SKEW * weights * skeleton.normals)
    system = sparse.vstack([*rows, lengths], format="csc")
    solver = factorised(system.T @ system + 1e-12 * sparse.eye_array(system.shape[1]))
    # Slightly uneven, since symmetry can leave q = 1 with no part in any dual.
    wanted = 1 + 0.01 * np.random.default_rng(0).random(len(faces))
    for _ in range(_INITIAL_ROUNDS):
        nodes = solver.solve(lengths.T @ (_SKEW * weights[:, 0] * wanted)).reshape(-1, 3)
        found = skeleton.lengths(nodes)
        mean = np.abs(found).mean() or 1.0
        wanted = np.copysign(np.maximum(np.abs(found) / mean, _SHORTEST), found)
    return np.concatenate([nodes / mean, loads])


@dataclass(frozen=True, eq=False)
class PenaltySolver:
    """Lengths are in units of a typical face."""

    equations: Equations
    vertices: Floats  # (v, 3) where they began
    ends: Floats  # (n + l, 3) where they began
    free: Bools  # (v,)
    places: Floats  # (v + n + l, 3) about where each unknown is in the diagram, for ordering them

    @cached_property
    def _steps(self) -> Steps:
        free = np.append(self.free, np.ones(len(self.ends), bool))
        return Steps(self.places, [self.equations.coupling], free, "Repairing")

    def run(self) -> tuple[Floats, Floats]:
        """The vertices and ends that it reaches. The caller judges whether they are a solution."""
        vertices, ends = self.vertices, self.ends
        # About how far vertices must go, which is what a change of the dual is weighed against.
        typical_move = float(np.sqrt(np.mean(self.equations.heights(vertices, ends) ** 2)))
        typical_move = max(typical_move, 1e-3)
        for count, move_weight in enumerate(_MOVE_WEIGHTS):
            with within("Repairing", count, 1, len(_MOVE_WEIGHTS) / 0.8):
                vertices, ends = self._step(vertices, ends, typical_move, move_weight, move_weight)
        error = np.inf
        for count in range(_POLISH_STEPS):
            last, error = error, np.abs(self.equations.heights(vertices, ends)).max()
            if error < 1e-15 or 1e-12 > error > last / 2:
                break
            with within("Repairing", 4 * _POLISH_STEPS + count, 1, 5 * _POLISH_STEPS):
                damping = np.clip(error / 100, 1e-11, 1e-6)
                vertices, ends = self._step(vertices, ends, typical_move, 0.0, damping)
        return vertices, ends

    def _strain(self, ends: Floats) -> Floats:
        """(f,) the logarithm of each axis's change in length, beyond the free strain."""
        axes = self.equations.axes
        growth = np.log(np.maximum(norms(axes @ ends), 1e-100) / norms(axes @ self.ends))
        return growth - np.clip(growth, -_FREE_STRAIN, _FREE_STRAIN)

    def _residuals(
        self, vertices: Floats, ends: Floats, typical_move: float, move_weight: float
    ) -> Floats:
        costs = np.append(
            vertices - self.vertices, _STRAIN_WEIGHT * typical_move * self._strain(ends)
        )
        return np.append(self.equations.heights(vertices, ends), np.sqrt(move_weight) * costs)

    def _step(
        self,
        vertices: Floats,
        ends: Floats,
        typical_move: float,
        move_weight: float,
        damping: float,
    ) -> tuple[Floats, Floats]:
        """One Gauss-Newton step, with a backtracking line search."""
        report("Repairing")
        axes = self.equations.axes
        lengths = norms(axes @ ends)
        strain_weights = _STRAIN_WEIGHT * typical_move * (self._strain(ends) != 0) / lengths
        costs = sparse.block_diag(
            [
                sparse.eye_array(vertices.size),
                along(axes, strain_weights[:, None] * unit(axes @ ends)),
            ]
        )
        jacobian = sparse.vstack(
            [self.equations.jacobian(vertices, ends), np.sqrt(move_weight) * costs]
        )
        changes = sparse.diags_array(typical_move / lengths) @ axes
        # The small multiple of the identity fixes the dual's translation, which is otherwise free.
        stiffness = damping * changes.T @ changes + 1e-14 * sparse.eye_array(len(ends))
        regulariser = sparse.block_diag(
            [
                (damping - move_weight) * sparse.eye_array(vertices.size),
                sparse.kron(stiffness, np.eye(3)),
            ]
        )
        residuals = self._residuals(vertices, ends, typical_move, move_weight)
        step = self._steps.step(jacobian, residuals, regulariser, 1e-2 if move_weight else 1e-6)
        of_vertices, of_ends = np.split(step, [len(vertices)])
        # No axis may change by more than half, so none passes through zero.
        longest = 0.5 / max(0.5, (norms(axes @ of_ends) / lengths).max())
        for share in longest * 0.5 ** np.arange(12):
            trial = vertices + share * of_vertices, ends + share * of_ends
            if norms(self._residuals(*trial, typical_move, move_weight)) < norms(residuals):
                return trial
        return vertices, ends
