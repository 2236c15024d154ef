"""What a kind of site finds: nodes and members, with a force diagram or with their forces."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

import numpy as np

from recip3d.arrays import Floats, Ints, norms, sum_by, unit
from recip3d.cells.complex import CellComplex
from recip3d.frames.frame import Frame
from recip3d.numerics.simplex import Basis


@dataclass(frozen=True, eq=False)
class Layout:
    points: Floats  # the nodes, the loaded ones first, and then the supports
    count: int  # of nodes
    bars: Ints  # (k, 2) the points of the members and legs, the lower first
    slopes: Floats  # (n,) of the surface at each loaded node
    _: KW_ONLY
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Reciprocal(Layout):
    """One that has a single force diagram."""

    complex: CellComplex  # its areas are in kN
    beyond: Ints  # for each of its pieces: the point on the far side, or -1 for a load
    guess: tuple[Floats, float] | None  # a shell's weights and rise, to start from again

    @classmethod
    def of(
        cls,
        points: Floats,
        slopes: Floats,
        complex: CellComplex,
        beyond: Ints,
        guess: tuple[Floats, float] | None = None,
    ) -> Reciprocal:
        assert complex.source.cells is not None
        bars = np.stack([complex.source.cells[:, 0] - 1, beyond], axis=1)[beyond >= 0]
        return cls(points, len(complex.cell_numbers) - 1, bars, slopes, complex, beyond, guess)


@dataclass(frozen=True, eq=False)
class Balanced(Layout):
    """One that is in equilibrium, but has no single force diagram."""

    forces: Floats  # (k,) positive in tension
    loads: Floats  # (n,)
    fixed: str  # what its supports hold, as in `Frame`
    basis: Basis | None = None  # of a canopy's linear programme, to start from again

    def frame(self, length_scale: float) -> Frame:
        """Without the supports that nothing reaches."""
        used, members = np.unique(self.bars, return_inverse=True)
        nodes, members = self.points[used], members.reshape(-1, 2)
        pulls = self.forces[:, None] * unit(nodes[members[:, 1]] - nodes[members[:, 0]])
        pushes = sum_by(members.T.ravel(), np.concatenate([-pulls, pulls]), len(nodes))
        loaded = np.flatnonzero(self.loads)
        return Frame(
            length_scale * nodes,
            members,
            np.arange(self.count, len(nodes)),
            self.fixed,
            loaded,
            np.outer(self.loads[loaded], [0, 0, -1]) + 0.0,
            forces=self.forces,
            senses=np.sign(self.forces),
            reactions=pushes[self.count :],
            legs=np.flatnonzero(members[:, 1] >= self.count),
            warnings=self.warnings,
        )


def slopes_of(points: Floats, bars: Ints, count: int) -> Floats:
    """Of the surface through the first `count` points, by least squares over their `bars`."""
    bars = bars[(bars < count).all(axis=1)]
    tails, heads = np.concatenate([bars, bars[:, ::-1]]).T
    arms = points[heads] - points[tails]
    moments = sum_by(tails, (arms[:, :2, None] * arms[:, None]).reshape(-1, 6), count)
    moments = moments.reshape(-1, 2, 3)
    return norms((np.linalg.pinv(moments[:, :, :2], 1e-9) @ moments[:, :, 2:])[:, :, 0])
