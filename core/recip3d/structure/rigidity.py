"""How many states of stress and how many mechanisms a pin-jointed frame has."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from recip3d import progress
from recip3d.arrays import Floats, Ints
from recip3d.errors import NoSolutionError


def equilibrium_rank(node_count: int, ends: Ints, axes: Floats, tolerance: float) -> int:
    """The rank of the nodes' equilibrium matrix, ignoring singular values below `tolerance`.

    Bar `i` runs along `axes[i]` between the nodes `ends[i]`; -1 is the ground.
    """
    progress.report("Counting states of stress")
    bars, sides = np.nonzero(ends >= 0)
    rows = 3 * ends[bars, sides][:, None] + np.arange(3)
    pulls = axes[bars] * (1 - 2 * sides)[:, None]
    matrix = sparse.csr_array(
        (pulls.ravel(), (rows.ravel(), np.repeat(bars, 3))), shape=(3 * node_count, len(ends))
    )
    # By Sylvester's law of inertia, each singular value above the shift is a positive pivot.
    stiffness = matrix @ matrix.T
    for shift in tolerance**2 * np.array([1.0, 1.7, 3.1]):
        shifted = sparse.csc_matrix(stiffness - shift * sparse.identity(3 * node_count))
        try:
            factor = splu(shifted, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        except MemoryError as error:
            raise NoSolutionError("The frame is too large to count its mechanisms.") from error
        except RuntimeError:
            continue
        if (factor.perm_r == factor.perm_c).all():
            return int((factor.U.diagonal() > 0).sum())
    raise NoSolutionError("The frame is too close to a mechanism to count its states of stress.")
