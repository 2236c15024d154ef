"""Sparse symmetric factorisation of a matrix that has a 3 x 3 stiffness per member.

This is a multifrontal LDL' on dense LAPACK blocks. SciPy's `splu` is several times slower
here, does not pivot for the count of negative eigenvalues, cannot be interrupted, and cannot
say beforehand how much memory it will take.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from recip3d import progress
from recip3d.arrays import Floats, Ints, sum_by
from recip3d.reciprocals import memory
from recip3d.reciprocals.dissection import dissect

# Pivots below this are left to an eigendecomposition, which gets their signs right.
_SMALL_PIVOT = 1e-2


class _Front(NamedTuple):
    start: int  # the nodes eliminated here, in elimination order
    end: int
    later: Ints  # the rows, three per node, that their elimination touches
    links: slice  # the links that enter the matrix here
    link_ends: Ints  # (k, 2) where in the front those go
    children: tuple[tuple[int, Ints], ...]  # each child, and where its `later` rows go


class _Step(NamedTuple):
    """One front's share of the factor: `whiten @ pivot @ whiten.T` is diagonal, of +1 then -1."""

    rows: slice
    later: Ints
    whiten: Floats
    coupling: Floats  # `whiten` times the block between `rows` and `later`
    positive: int


@dataclass(frozen=True, eq=False)
class Factor:
    """A factorised matrix, whose unknowns are x, y and z of each free node in turn."""

    steps: list[_Step]

    @property
    def negative_count(self) -> int:
        """The number of negative eigenvalues."""
        return sum(len(step.whiten) - step.positive for step in self.steps)

    def solve(self, right: Floats) -> Floats:
        """For (3n,) or (3n, k) right-hand sides."""
        values = np.array(right, order="C")
        for rows, later, whiten, coupling, positive in self.steps:
            whitened = whiten @ values[rows]
            whitened[positive:] *= -1
            values[rows] = whitened
            values[later] -= coupling.T @ whitened
        for rows, later, whiten, coupling, positive in reversed(self.steps):
            known = coupling @ values[later]
            known[positive:] *= -1
            values[rows] = whiten.T @ (values[rows] - known)
        return values


class Elimination:
    """The order and the fronts for one graph. Nodes that are not `free` stay at the origin."""

    def __init__(self, centres: Floats, members: Ints, free: Ints) -> None:
        count = len(free)
        position = np.full(len(centres), count)
        position[free] = np.arange(count)
        ends = position[members]
        blocks = dissect(centres[free], ends[(ends < count).all(axis=1)])
        self.order: Ints = free[np.concatenate([block.nodes for block in blocks])]
        position[self.order] = np.arange(count)
        self._ends = np.sort(position[members], axis=1)
        self._linking = np.flatnonzero(self._ends[:, 1] < count)
        keys, self._link_of = np.unique(
            self._ends[self._linking] @ [count + 1, 1], return_inverse=True
        )
        links = np.stack(np.divmod(keys, count + 1), axis=1)
        bounds = np.cumsum([0, *(len(block.nodes) for block in blocks)]).tolist()
        link_bounds = np.searchsorted(links[:, 0], bounds).tolist()
        self._fronts: list[_Front] = []
        borders: list[Ints] = []
        for index, block in enumerate(blocks):
            start, end = bounds[index : index + 2]
            own = slice(*link_bounds[index : index + 2])
            below = [borders[child] for child in block.children]
            nodes = np.unique(np.concatenate([np.arange(start, end), links[own, 1], *below]))
            borders.append(nodes[end - start :])
            children = tuple(
                (child, _rows(np.searchsorted(nodes, borders[child]))) for child in block.children
            )
            link_ends = np.searchsorted(nodes, links[own])
            self._fronts.append(_Front(start, end, _rows(borders[-1]), own, link_ends, children))
        pivots = 3.0 * np.diff(bounds)
        widths = pivots + [len(front.later) for front in self._fronts]
        self._bytes = 8 * float(pivots @ widths + 5 * widths.max() ** 2)
        self._done = np.cumsum(pivots * widths**2 + 1e6)

    def factorise(self, stiffness: Floats, stage: str) -> Factor:
        """Factorise the form that sums `d' stiffness[i] d` over the member vectors `d`."""
        memory.require(self._bytes, "Solving this diagram")
        flat = stiffness.reshape(-1, 9)
        diagonal = sum_by(self._ends.ravel(), np.repeat(flat, 2, axis=0), len(self.order) + 1)
        diagonal = diagonal.reshape(-1, 3, 3)
        links = -sum_by(self._link_of, flat[self._linking], 0).reshape(-1, 3, 3)
        steps: list[_Step] = []
        updates: dict[int, Floats] = {}
        for index, front in enumerate(self._fronts):
            own = np.arange(front.end - front.start)
            size = 3 * len(own)
            matrix = np.zeros((size + len(front.later),) * 2)
            by_node = matrix.reshape(len(matrix) // 3, 3, len(matrix) // 3, 3)
            by_node[own, :, own] = diagonal[front.start : front.end]
            near, far = front.link_ends.T
            by_node[near, :, far] = by_node[far, :, near] = links[front.links]
            for child, rows in front.children:
                _add_at(matrix, rows, updates.pop(child))
            whiten, positive = _whitening(matrix[:size, :size])
            coupling = whiten @ matrix[:size, size:]
            update = matrix[size:, size:] - coupling[:positive].T @ coupling[:positive]
            if positive < size:
                update += coupling[positive:].T @ coupling[positive:]
            updates[index] = update
            rows_here = slice(3 * front.start, 3 * front.end)
            steps.append(_Step(rows_here, front.later, whiten, coupling, positive))
            progress.report(stage, self._done[index] / self._done[-1])
        return Factor(steps)


def _rows(nodes: Ints) -> Ints:
    return (3 * nodes[:, None] + np.arange(3)).ravel()


def _add_at(matrix: Floats, rows: Ints, block: Floats) -> None:
    """`matrix[np.ix_(rows, rows)] += block`, several times faster."""
    band = 256
    for start in range(0, len(rows), band):
        places = (rows[start : start + band, None] * len(matrix) + rows).ravel()
        matrix.ravel()[places] += block[start : start + band].ravel()


def _whitening(pivot: Floats) -> tuple[Floats, int]:
    """W, and the count of leading +1 in `W @ pivot @ W.T`, whose other diagonal entries are -1."""
    size = len(pivot)
    whiten, rank, order = np.zeros((size, size)), 0, np.arange(size)
    if size and pivot.diagonal().max() > _SMALL_PIVOT:
        lower, order, rank, _ = lapack.dpstrf(pivot, tol=_SMALL_PIVOT, lower=1)
        order = order - 1
        whiten[:rank, :rank] = np.tril(lapack.dtrtri(lower[:rank, :rank], lower=1)[0])
    positive = rank
    if rank < size:
        rest, inverse = order[rank:], whiten[:rank, :rank]
        coupling = inverse @ pivot[np.ix_(order[:rank], rest)]
        values, vectors = np.linalg.eigh(pivot[np.ix_(rest, rest)] - coupling.T @ coupling)
        scaled = (vectors / np.sqrt(np.maximum(np.abs(values), 1e-20))).T[::-1]
        whiten[rank:, :rank] = -scaled @ coupling.T @ inverse
        whiten[rank:, rank:] = scaled
        positive += int(np.count_nonzero(values >= 0))
    return whiten.take(np.argsort(order), axis=1), positive
