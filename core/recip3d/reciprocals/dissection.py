"""An elimination order for the dual's nodes, by nested dissection on their cells' centres."""

from typing import NamedTuple

import numpy as np

from recip3d.arrays import Floats, Ints

# Below this many nodes, one dense block is faster than dividing again.
_LEAF = 40
# From this many nodes on, it pays to compare cuts across all three principal axes.
_CAREFUL = 400


class Block(NamedTuple):
    """Nodes that are eliminated together, after the blocks that they separate."""

    nodes: Ints
    children: tuple[int, ...]


def dissect(centres: Floats, links: Ints) -> list[Block]:
    """Blocks that hold every node once, children before their parent."""
    blocks: list[Block] = []

    def divide(nodes: Ints, first: Ints, second: Ints) -> int:
        children = []
        if len(nodes) > _LEAF:
            side = _best_cut(centres[nodes], first, second)
            for half in (0, 1):
                inside = side == half
                if inside.any():
                    kept, renumber = inside[first] & inside[second], np.cumsum(inside) - 1
                    children.append(
                        divide(nodes[inside], renumber[first[kept]], renumber[second[kept]])
                    )
            nodes = nodes[side == 2]
        blocks.append(Block(nodes, tuple(children)))
        return len(blocks) - 1

    divide(np.arange(len(centres)), links[:, 0], links[:, 1])
    return blocks


def _best_cut(centres: Floats, first: Ints, second: Ints) -> Ints:
    """For each node its half, 0 or 1, or 2 if it is in the separator."""
    centres = centres - centres.mean(axis=0)
    axes = np.linalg.eigh(centres.T @ centres)[1].T[::-1]
    cuts = [
        _cut(centres @ axis, first, second) for axis in axes[: 3 if len(centres) > _CAREFUL else 1]
    ]
    return min(cuts, key=lambda side: np.count_nonzero(side == 2))


def _cut(heights: Floats, first: Ints, second: Ints) -> Ints:
    count = len(heights)
    side = np.zeros(count, np.int8)
    side[np.argpartition(heights, count // 2)[count // 2 :]] = 1
    crossing = side[first] != side[second]
    first, second = first[crossing], second[crossing]
    # Of each cut link take the end that has more of them, or else the end in the lower half.
    pull = 2 * np.bincount(np.concatenate([first, second]), minlength=count) - side
    greedy = np.unique(np.where(pull[first] > pull[second], first, second))
    lower = np.unique(np.where(side[first] == 0, first, second))
    side[min(greedy, lower, key=len)] = 2
    return side
