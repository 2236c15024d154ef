"""Areas of faces that keep their normals, as quadratic functions of their corners."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from recip3d.arrays import Floats, Ints, dots, mean_by, sum_by


@dataclass(frozen=True, eq=False)
class SignedAreas:
    """Side `i` of the face `owners[i]` runs from the point `tails[i]` to the point `heads[i]`."""

    owners: Ints  # (s,)
    tails: Ints  # (s,)
    heads: Ints  # (s,)
    normals: Floats  # (k, 3)

    def values(self, points: Floats) -> Floats:
        """(k,) positive for a face that runs right-handedly about its normal."""
        fans = dots(np.cross(*self._spokes(points)), self.normals[self.owners])
        return sum_by(self.owners, fans, len(self.normals)) / 2

    def slopes(self, points: Floats) -> sparse.csr_array:
        """(k, 3 points) the derivative of `values` by each coordinate."""
        (tails, heads), normals = self._spokes(points), self.normals[self.owners]
        entries = np.concatenate([np.cross(heads, normals), np.cross(normals, tails)]) / 2
        columns = 3 * np.concatenate([self.tails, self.heads])[:, None] + np.arange(3)
        rows = np.repeat(np.tile(self.owners, 2), 3)
        shape = (len(self.normals), points.size)
        return sparse.csr_array((entries.ravel(), (rows, columns.ravel())), shape=shape)

    def _spokes(self, points: Floats) -> tuple[Floats, Floats]:
        centres = mean_by(self.owners, points[self.tails], len(self.normals))[self.owners]
        return points[self.tails] - centres, points[self.heads] - centres
