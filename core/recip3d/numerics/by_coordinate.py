"""From a sparse matrix over points to one over their coordinates: x, y and z of each in turn."""

import numpy as np
from scipy import sparse

from recip3d.arrays import Floats


def along(rows: sparse.csr_array, directions: Floats) -> sparse.csr_array:
    """The matrix that takes flattened points to `dots(rows @ points, directions)`."""
    vectors = np.repeat(directions, np.diff(rows.indptr), axis=0)
    return by_coordinate(rows, rows.data[:, None] * vectors)


def by_coordinate(rows: sparse.csr_array, vectors: Floats) -> sparse.csr_array:
    """The matrix with one of `vectors`, in three columns, in place of each entry of `rows`."""
    columns = 3 * rows.indices[:, None] + np.arange(3, dtype=rows.indices.dtype)
    entries = vectors.ravel(), columns.ravel(), 3 * rows.indptr
    return sparse.csr_array(entries, shape=(rows.shape[0], 3 * rows.shape[1]))
