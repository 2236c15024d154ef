"""Sparse symmetric factorisation of a matrix that has a 3 x 3 stiffness per member.

This is a multifrontal LDL' on dense LAPACK blocks. SciPy's `splu` is several times slower on
solid diagrams, does not pivot for the count of negative eigenvalues, cannot be interrupted, and
cannot say beforehand how much memory it will take.

Only upper triangles are kept. Transposed, they are the lower triangles that LAPACK is told of.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas, eigh, lapack

from recip3d import progress
from recip3d.arrays import Floats, Ints
from recip3d.numerics import memory
from recip3d.numerics.dense import WORK_PER_REPORT, one_thread, product
from recip3d.numerics.elimination import Elimination

# Pivots below this are left to an eigendecomposition, which gets their signs right.
_SMALL_PIVOT = 1e-2
# An inverse with larger entries has lost digits that the count of negative pivots needs.
_LARGEST_INVERSE = 30.0
# Rows. From here on, adding block by block beats adding by index.
_LONG_RUN = 18
# Rows. A smaller child is added sooner than its runs are found.
_SMALL_CHILD = 150


class _Supernode(NamedTuple):
    """One front's share of the factor. W = `inverse` makes W pivot W' diagonal, of +1 then -1."""

    rows: slice
    later: Ints
    inverse: Floats
    coupling: Floats  # `inverse` times the block between `rows` and `later`
    positive: int  # the count of +1


@dataclass(frozen=True, eq=False)
class Factor:
    """A factorised matrix M, whose unknowns are x, y and z of each free node in turn."""

    supernodes: list[_Supernode]

    @cached_property
    def negative_count(self) -> int:
        """The number of negative eigenvalues."""
        return sum(len(supernode.inverse) - supernode.positive for supernode in self.supernodes)

    @cached_property
    def _entry_count(self) -> int:
        return sum(
            supernode.inverse.size + supernode.coupling.size for supernode in self.supernodes
        )

    @one_thread()
    def solve(self, right: Floats) -> Floats:
        """For (3n,) or (3n, k) right-hand sides."""
        values = np.array(right, float, order="C")
        for rows, later, inverse, coupling, positive in self._sweep(values, backwards=False):
            reduced = product(inverse, values[rows])
            if positive < len(inverse):
                reduced[positive:] *= -1
            values[rows] = reduced
            values[later] -= product(coupling.T, reduced)
        return self._substitute_back(values)

    @one_thread()
    def inverse_form(self, right: sparse.sparray) -> Floats:
        """`right.T @ solve(right)`. A sparse column reaches few supernodes, and no sweep back."""
        values, form = right.toarray(order="C"), np.zeros((right.shape[1],) * 2)
        for rows, later, inverse, coupling, positive in self._sweep(values, backwards=False):
            columns = np.flatnonzero(values[rows].any(axis=0))
            reduced = product(inverse, values[rows, columns])
            signed = np.vstack([reduced[:positive], -reduced[positive:]])
            form[columns[:, None], columns] += product(reduced.T, signed)
            values[later[:, None], columns] -= product(coupling.T, signed)
        return form

    @one_thread()
    def negative_directions(self, mix: Floats) -> Floats:
        """X @ mix, where the `negative_count` columns of X have X'MX = -I."""
        rows = [
            np.arange(supernode.rows.start + supernode.positive, supernode.rows.stop)
            for supernode in self.supernodes
        ]
        values = np.zeros((self.supernodes[-1].rows.stop, *mix.shape[1:]))
        values[np.concatenate(rows)] = mix
        return self._substitute_back(values)

    def _substitute_back(self, values: Floats) -> Floats:
        for rows, later, inverse, coupling, positive in self._sweep(values, backwards=True):
            known = product(coupling, values[later])
            if positive < len(inverse):
                known[positive:] *= -1
            values[rows] = product(inverse.T, values[rows] - known)
        return values

    def _sweep(self, values: Floats, backwards: bool) -> Iterator[_Supernode]:
        # Reading the factor costs about as much as multiplying it by twenty columns.
        long = self._entry_count * (20 + values[:1].size) > WORK_PER_REPORT / 4
        for index, supernode in enumerate(self.supernodes[:: -1 if backwards else 1]):
            if long:
                progress.report("Solving", (backwards + index / len(self.supernodes)) / 2)
            yield supernode


def factorise(plan: Elimination, stiffness: Floats, stage: str, definite: bool = False) -> Factor:
    """Factorise the form that sums `d' stiffness[i] d` over the member vectors `d`."""
    count = len(stiffness)
    gather = sparse.csc_array(
        (np.tile([1.0, 1.0, -1.0], count), plan.entry_of.ravel(), 3 * np.arange(count + 1)),
        shape=(plan.entry_count, count),
    )
    entries = (gather @ stiffness.reshape(count, 9)).reshape(-1, 3, 3)
    return factorise_blocks(plan, entries, stage, definite)


@one_thread()
def factorise_blocks(
    plan: Elimination, entries: Floats, stage: str, definite: bool = False
) -> Factor:
    """Of a 3 x 3 block for each of the plan's entries. A `definite` one needs no pivoting."""
    memory.require(plan.bytes, "Solving this diagram")
    supernodes: list[_Supernode] = []
    updates: dict[int, Floats] = {}
    for index, front in enumerate(plan.fronts):
        rows = slice(3 * front.nodes.start, 3 * front.nodes.stop)
        size, later = rows.stop - rows.start, len(front.later)
        panel, update = np.zeros((size, size + later)), np.zeros((later, later))
        panel.reshape(size // 3, 3, -1, 3)[front.near, :, front.far] = entries[front.entries]
        for child, places in front.children:
            _extend_add(panel, update, places, updates.pop(child))
        inverse, coupling, positive = _eliminate(panel, definite)
        done, band = (
            plan.work[index] / plan.work[-1],
            max(64, int(WORK_PER_REPORT / (later**2 + 1))),
        )
        for sign, part in ((-1.0, coupling[:positive]), (1.0, coupling[positive:])):
            for start in range(0, len(part), band):
                progress.report(stage, done)
                if later:
                    columns = part[start : start + band].T
                    update = blas.dsyrk(sign, columns, 1.0, update.T, lower=1, overwrite_c=1).T
        updates[index] = update
        supernodes.append(_Supernode(rows, front.later, inverse, coupling, positive))
    return Factor(supernodes)


def _extend_add(panel: Floats, update: Floats, places: Ints, child: Floats) -> None:
    """Add `child` at the nodes `places` of a front, whose first rows are `panel`, run by run."""
    size = len(panel)
    rows = (3 * places[:, None] + np.arange(3)).ravel()
    own = int(rows.searchsorted(size))
    upper, lower = rows[:own], rows[own:] - size
    if len(child) < _SMALL_CHILD:
        wide = np.zeros((len(child), panel.shape[1]))
        wide[:, rows] = child
        panel[upper] += wide[:own]
        update[lower] += wide[own:, size:]
        return
    breaks = np.flatnonzero((places[1:] != places[:-1] + 1) | (places[1:] == size // 3)) + 1
    starts = [0, *(3 * breaks).tolist(), len(child)]
    runs = list(zip(starts[:-1], starts[1:], rows[starts[:-1]].tolist(), strict=True))
    if len(child) > _LONG_RUN * len(runs):
        for index, (first, last, top) in enumerate(runs):
            target, shift = (panel, 0) if top < size else (update, size)
            band, source = target[top - shift : top - shift + last - first], child[first:last]
            for start, end, left in runs[index:]:
                part = band[:, left - shift : left - shift + end - start]
                part += source[:, start:end]
        return
    for start, end, left in runs:
        right = left + end - start
        panel[upper[:end], left:right] += child[: min(own, end), start:end]
        if end > own:
            update[lower[: end - own], left - size : right - size] += child[own:end, start:end]


def _eliminate(panel: Floats, definite: bool) -> tuple[Floats, Floats, int]:
    """`inverse`, `coupling` and `positive` of the supernode for these first rows of a front."""
    size = len(panel)
    pivot, border = panel[:, :size].T, panel[:, size:].T
    lower, failed = lapack.dpotrf(pivot, lower=1)
    if not failed:
        inverse = lapack.dtrtri(lower, lower=1, overwrite_c=1)[0]
        if definite or max(inverse.max(), -inverse.min()) < _LARGEST_INVERSE:
            return inverse, blas.dtrmm(1.0, inverse, border, side=1, lower=1, trans_a=1).T, size
    inverse, positive = _indefinite_inverse_factor(np.triu(pivot.T) + np.tril(pivot, -1))
    return inverse, product(inverse, border.T), positive


def _indefinite_inverse_factor(pivot: Floats) -> tuple[Floats, int]:
    """W, and the count of leading +1 in `W @ pivot @ W.T`, whose other diagonal entries are -1."""
    size = len(pivot)
    inverse, rank, order = np.zeros((size, size)), 0, np.arange(size)
    if pivot.diagonal().max() > _SMALL_PIVOT:
        lower, order, rank, _ = lapack.dpstrf(pivot.T, tol=_SMALL_PIVOT, lower=1)
        order = order - 1
        inverse[:rank, :rank] = np.tril(lapack.dtrtri(lower[:rank, :rank], lower=1)[0])
    positive = rank
    if rank < size:
        rest, leading = order[rank:], inverse[:rank, :rank]
        coupling = product(leading, pivot[np.ix_(order[:rank], rest)])
        remainder = pivot[np.ix_(rest, rest)] - product(coupling.T, coupling)
        values, vectors = eigh(remainder, driver="evd", check_finite=False)
        scaled = (vectors / np.sqrt(np.maximum(np.abs(values), 1e-20))).T[::-1]
        inverse[rank:, :rank] = -product(product(scaled, coupling.T), leading)
        inverse[rank:, rank:] = scaled
        positive += int(np.count_nonzero(values >= 0))
    return inverse.take(np.argsort(order), axis=1), positive
