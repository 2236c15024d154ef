"""A run of similar positive definite systems in points: x, y and z of each in turn.

One factorisation serves as the preconditioner of conjugate gradients for as long as that is quick.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from recip3d.arrays import Floats, Ints, pair_keys, ranges, sum_by
from recip3d.numerics.assembly import Assembly, Solver
from recip3d.numerics.dense import one_thread
from recip3d.numerics.elimination import Elimination
from recip3d.numerics.factor import Factor, factorise_blocks

_MOST_ITERATIONS = 8
# Points, and rows.
_MOST_IN_BAND, _WIDEST_BAND = 700, 260


class Products(NamedTuple):
    """Pairs of entries in one row of a sparse matrix, and the block that each pair adds to."""

    first: Ints
    second: Ints
    row: Ints
    slots: Ints
    slot_count: int

    def summed(self, values: Floats) -> Floats:
        """One value for each pair, added up by block."""
        return sum_by(self.slots, values, self.slot_count)


class BlockSolver:
    """`pattern` says which points are coupled. Those that are not `free` do not move."""

    def __init__(self, places: Floats, pattern: sparse.csr_array, free: Ints, stage: str) -> None:
        links = sparse.triu(pattern, 1).tocoo()
        alone = np.setdiff1d(free, np.append(links.row, links.col))
        pairs = np.concatenate([np.stack([links.row, links.col], 1), np.stack([alone, alone], 1)])
        self._plan, self._stage = Elimination(places, pairs.astype(np.int64), free), stage
        self._rows = (3 * self._plan.order[:, None] + np.arange(3)).ravel()
        self._ranks = np.full(len(places), len(free))
        self._ranks[self._plan.order] = np.arange(len(free))
        self._factor: Factor | None = None

    def solve(self, matrix: sparse.csr_array, right: Floats, tolerance: float) -> Floats:
        """To within `tolerance` of the right-hand side, or else by a new factorisation."""
        matrix, solution, failed = matrix[self._rows][:, self._rows], np.zeros(len(right)), 1
        right = right[self._rows]
        if self._factor is not None:
            inverse = LinearOperator(matrix.shape, self._factor.solve, dtype=float)
            found, failed = cg(matrix, right, rtol=tolerance, maxiter=_MOST_ITERATIONS, M=inverse)
        if failed:
            self._factor = None  # Two need not be in memory at once.
            self._factor = self._factorised(matrix)
            found = self._factor.solve(right)
            found += self._factor.solve(right - matrix @ found)
        solution[self._rows] = found
        return solution

    def products(self, rows: sparse.csr_array) -> Products:
        """Those that make up `rows.T @ rows`, which must be within the pattern."""
        plan, widths, count = self._plan, np.diff(rows.indptr), len(self._plan.order)
        row = np.repeat(np.arange(len(widths)), widths)
        first = np.repeat(np.arange(len(row)), widths[row])
        second, ranks = ranges(rows.indptr[row], widths[row]), self._ranks[rows.indices]
        upper = (ranks[first] <= ranks[second]) & (ranks[second] < count)
        first, second = first[upper], second[upper]
        slots = np.searchsorted(plan.entry_keys, pair_keys(ranks[first], ranks[second], count))
        return Products(first, second, row[first], slots, plan.entry_count)

    def inverse(self, entries: Floats, diagonal: Floats) -> Callable[[Floats], Floats]:
        """A new factorisation, for any number of right-hand sides.

        `entries` are 3 x 3 sums of `Products`, and are changed. `diagonal` is (p, 3).
        """
        plan, rows, each = self._plan, self._rows, np.arange(len(self._plan.order))
        slots = np.searchsorted(plan.entry_keys, pair_keys(each, each, len(each)))
        entries.reshape(-1, 9)[slots, ::4] += diagonal[plan.order]
        inverse = self._banded(entries)
        inverse = inverse or factorise_blocks(plan, entries, self._stage, definite=True).solve

        def solve(right: Floats) -> Floats:
            solution = np.zeros(len(right))
            solution[rows] = inverse(right[rows])
            return solution

        return solve

    @cached_property
    def _band(self) -> Assembly | None:
        """A small sheet is quicker as one band than as many small fronts."""
        if (count := len(self._plan.order)) > _MOST_IN_BAND:
            return None
        pairs = np.stack(np.divmod(self._plan.entry_keys, count), axis=1)
        places = (3 * pairs[:, :, None] + np.arange(3)).reshape(-1, 6)
        places[pairs[:, 0] == count] = -1
        band = Assembly(places, 3 * count)
        return band if band.width <= _WIDEST_BAND else None

    def _banded(self, entries: Floats) -> Solver | None:
        if self._band is None:
            return None
        near, far = np.divmod(self._plan.entry_keys, len(self._plan.order))
        # A point's own block is met from both sides.
        blocks, halves = np.zeros((len(entries), 6, 6)), np.where(near == far, 0.5, 1.0)
        blocks[:, :3, 3:] = halves[:, None, None] * entries
        blocks[:, 3:, :3] = blocks[:, :3, 3:].swapaxes(1, 2)
        with one_thread():
            return self._band.factorised(blocks, np.zeros(len(self._rows)))

    def _factorised(self, matrix: sparse.csr_array) -> Factor:
        plan, blocks, count = self._plan, matrix.tobsr((3, 3)), len(self._plan.order)
        near = np.repeat(np.arange(count), np.diff(blocks.indptr))
        upper, entries = near <= blocks.indices, np.zeros((plan.entry_count, 3, 3))
        keys = pair_keys(near[upper], blocks.indices[upper], count)
        entries[np.searchsorted(plan.entry_keys, keys)] = blocks.data[upper]
        return factorise_blocks(plan, entries, self._stage, definite=True)
