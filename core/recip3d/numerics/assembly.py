"""Many symmetric matrices of one pattern, each summed from small dense blocks and factorised."""

import weakref
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from recip3d.arrays import Floats, Ints, pair_keys
from recip3d.numerics.sparse_lu import with_inertia

Solver = Callable[[Floats], Floats]
# A band of more entries than this is left to SuperLU, which is slower but needs less memory.
_LARGEST_BAND = 3e7


class Assembly:
    """`places` is (b, k): the unknown of each row of each block, or -1 where there is none.

    Frames have narrow bands, on which LAPACK's Cholesky is several times faster than SuperLU.
    """

    def __init__(self, places: Ints, size: int) -> None:
        rows, columns = np.broadcast_arrays(places[:, :, None], places[:, None, :])
        self._size, self._kept = size, np.flatnonzero((rows >= 0) & (columns >= 0))
        rows, columns = rows.ravel()[self._kept], columns.ravel()[self._kept]
        pattern = sparse.csr_matrix((np.ones(len(rows), bool), (rows, columns)), (size, size))
        self._order = reverse_cuthill_mckee(pattern, True) if size else np.zeros(0, np.int64)
        self._rank = np.argsort(self._order)
        below = self._rank[rows] - self._rank[columns]
        self.width = int(below.max(initial=0)) + 1
        self._is_banded = self.width * size <= _LARGEST_BAND
        self._spare: list[Floats] = []
        if self._is_banded:
            self._kept = self._kept[below >= 0]
            slots = pair_keys(self._rank[columns], below, self.width)[below >= 0]
            self._slots, self._slot_of = np.unique(slots, return_inverse=True)
        else:
            self._places = rows, columns

    def factorised(self, blocks: Floats, diagonal: Floats) -> Solver | None:
        """What solves with the sum of (b, k, k) `blocks` and `diagonal`, if that is definite."""
        values, size = blocks.ravel()[self._kept], self._size
        if not size:
            return np.copy
        if not self._is_banded:
            every = np.arange(size)
            rows, columns = (np.append(each, every) for each in self._places)
            matrix = sparse.csc_matrix((np.append(values, diagonal), (rows, columns)), (size, size))
            factor, positive = with_inertia(matrix)
            return factor.solve if positive == size else None
        # Fresh memory costs nearly as much as factorising it, so a band that is done with is kept.
        entries = self._spare.pop() if self._spare else np.empty(self.width * size)
        entries.fill(0.0)
        entries[self._slots] = np.bincount(self._slot_of, values, len(self._slots))
        band = entries.reshape(size, -1).T
        band[0] += diagonal[self._order]
        factor, failed = lapack.dpbtrf(band, lower=1, overwrite_ab=1)

        def solve(load: Floats) -> Floats:
            return lapack.dpbtrs(factor, load[self._order], lower=1)[0][self._rank]

        weakref.finalize(solve, self._spare.append, entries)
        return None if failed or not np.isfinite(factor[0]).all() else solve
