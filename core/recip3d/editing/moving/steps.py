"""Damped Gauss-Newton steps on points: `(J'J + damping) step = -J' residuals`.

The equations of reciprocity are redundant at a solution, so they cannot have multipliers. The
damping picks one of the many steps that meet them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from recip3d.arrays import Bools, Floats, sum_by
from recip3d.numerics.block_solver import BlockSolver, Products
from recip3d.numerics.by_coordinate import by_coordinate

# A share of the diagonal that is added to it, so that round-off leaves the matrix definite.
_ROUND_OFF = 1e-14


@dataclass(frozen=True, eq=False)
class Linearised:
    """The factorised equations at one state."""

    jacobian: sparse.csr_array
    transposed: sparse.csc_array
    solve: Callable[[Floats], Floats]

    def step(self, residuals: Floats, pull: Floats | float) -> Floats:
        """(p, 3) for weighted `residuals`. `pull` is minus the gradient of a further cost."""
        return self.solve(pull - self.transposed @ residuals).reshape(-1, 3)

    def changes(self, step: Floats) -> Floats:
        """Of each term."""
        return self.jacobian @ step.ravel()


class Steps:
    """Each row of the `couplings` has the points of one term. Only those that are `free` move.

    `places` say about where in the diagram each point belongs, for ordering them.
    """

    def __init__(
        self, places: Floats, couplings: Sequence[sparse.csr_array], free: Bools, stage: str
    ) -> None:
        self._couplings, rows = couplings, abs(sparse.vstack(couplings, format="csr"))
        self._solver = BlockSolver(places, rows.T @ rows, np.flatnonzero(free), stage)

    def step(
        self,
        jacobian: sparse.csr_array,
        residuals: Floats,
        damping: sparse.csr_array,
        tolerance: float,
    ) -> Floats:
        """(p, 3) one step, to within `tolerance`. An earlier factorisation serves if it can."""
        matrix = (jacobian.T @ jacobian + damping).tocsr()
        matrix = matrix + sparse.diags_array(_ROUND_OFF * matrix.diagonal())
        return -self._solver.solve(matrix, jacobian.T @ residuals, tolerance).reshape(-1, 3)

    def linearised(
        self, slopes: Floats, weights: Floats, stiffnesses: Floats, springs: Floats
    ) -> Linearised:
        """A factorisation that serves for many steps near a solution.

        The first of two couplings has the terms: `slopes` has a vector for each of its entries, and
        `weights` a number for each row. The damping is `stiffnesses` of the rows of the second,
        along X, Y and Z alike, and (p, 3) `springs` on the points.
        """
        (terms, links), (of_terms, of_links) = self._couplings, self._products
        scaled = slopes * np.repeat(np.sqrt(weights), np.diff(terms.indptr))[:, None]
        columns, entries = np.ascontiguousarray(scaled.T), np.empty((of_terms.slot_count, 3, 3))
        firsts, seconds = (columns.take(each, axis=1) for each in (of_terms.first, of_terms.second))
        for near, far in np.ndindex(3, 3):
            entries[:, near, far] = of_terms.summed(firsts[near] * seconds[far])
        signs = links.data[of_links.first] * links.data[of_links.second]
        entries.reshape(-1, 9)[:, ::4] += of_links.summed(signs * stiffnesses[of_links.row])[
            :, None
        ]
        springs = springs + _ROUND_OFF * sum_by(terms.indices, scaled**2, len(springs))
        jacobian = by_coordinate(terms, slopes)
        return Linearised(jacobian, jacobian.T, self._solver.inverse(entries, springs))

    @cached_property
    def _products(self) -> list[Products]:
        return [self._solver.products(each) for each in self._couplings]
