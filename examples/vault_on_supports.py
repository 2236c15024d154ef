"""Design: a vault on four given supports, in compression only, with the least load path.

python examples/vault_on_supports.py [RESULT.json]
"""

import sys

import numpy as np

import recip3d

# Metres. The corners of a 12 x 9 plan, on piers.
SUPPORTS = np.array([[0, 0, 2.5], [12, 0, 2.5], [0, 9, 2.5], [12, 9, 2.5]])
SHORTEST = 1.2


def main() -> recip3d.Structure:
    free = recip3d.solve(recip3d.make_shape("vault"))
    # Each support takes the node that lies furthest in its own direction.
    outwards = SUPPORTS - SUPPORTS.mean(axis=0)
    corners = (free.nodes @ outwards.T).argmax(axis=0)
    constraints = [
        *map(recip3d.NodeAtPoint, corners, SUPPORTS),
        recip3d.MemberSense(None, "strut"),
        recip3d.MemberLength(None, at_least=SHORTEST),
    ]
    even = recip3d.solve(free.space, constraints=constraints, objective="even")
    vault = recip3d.solve(free.space, constraints=constraints, objective="load_path")

    print(f"The supports leave {vault.freedom} of {vault.dof} degrees of freedom.")
    print(f"Members: {vault.lengths.min():.2f} to {vault.lengths.max():.2f} m long.")
    print(f"Crown: {vault.nodes[:, 2].max():.2f} m high.")
    print(f"Load path: {vault.load_path / even.load_path:.0%} of that with even lengths.")
    return vault


if __name__ == "__main__":
    result = main()
    if len(sys.argv) > 1:
        recip3d.export(result, sys.argv[1])
