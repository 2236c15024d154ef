"""Array types, and the few array idioms that every step uses."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]


def frozen(values: ArrayLike, dtype: type) -> NDArray[Any]:
    """A read-only copy, so that a value cannot change under what was derived from it."""
    array: NDArray[Any] = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def sum_by(groups: Ints, values: Floats, count: int) -> Floats:
    """Sum the rows of `values`, (n,) or (n, k), into `count` groups."""
    if values.ndim == 1:
        return np.bincount(groups, values, count).astype(float, copy=False)
    sums = np.empty((count, values.shape[1]))
    for index, column in enumerate(values.T):
        sums[:, index] = np.bincount(groups, column, count)
    return sums


def mean_by(groups: Ints, values: Floats, count: int) -> Floats:
    """The mean of the rows of `values`, (n, k), in each of `count` groups."""
    return sum_by(groups, values, count) / np.maximum(np.bincount(groups, None, count), 1)[:, None]


def moments(groups: Ints, first: Floats, second: Floats, count: int) -> Floats:
    """(count, 3, 3) the sums of outer products."""
    products = (first[:, :, None] * second[:, None]).reshape(-1, 9)
    return sum_by(groups, products, count).reshape(-1, 3, 3)


def max_by(groups: Ints, values: Floats, count: int) -> Floats:
    """The largest of the non-negative `values` in each of `count` groups."""
    largest = np.zeros(count)
    # Before NumPy 1.25, `maximum.at` takes many times as long.
    order = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    if len(starts):
        largest[groups[order[starts]]] = np.maximum(np.maximum.reduceat(values[order], starts), 0)
    return largest


def first_of_each(groups: Ints, *keys: NDArray[Any]) -> Ints:
    """The first row of each group, in ascending order of group. `keys` sort the rows in a group.

    The first key decides, and later ones break ties.
    """
    if not keys:
        return np.unique(groups, return_index=True)[1]
    order = np.lexsort((*keys[::-1], groups))
    return order[first_of_each(groups[order])]


def pair_keys(first: NDArray[Any], second: NDArray[Any], count: int) -> Ints:
    """One integer for each pair of indices, where `second` is below `count`.

    Always use this for the product: on Windows, NumPy 1 makes 32-bit integers, which it overflows.
    """
    return first.astype(np.int64) * int(count) + second


def edge_keys(pairs: NDArray[Any], count: int) -> Ints:
    """The same for (k, 2) pairs, in either order."""
    return pair_keys(pairs.min(axis=1), pairs.max(axis=1), count)


def unique_pairs(first: Ints, second: Ints) -> tuple[Ints, Ints, Ints]:
    """The distinct pairs of two broadcast arrays of indices, sorted, and which one each pair is."""
    stride = int(second.max(initial=0)) + 1
    keys, slot = np.unique(pair_keys(first, second, stride).ravel(), return_inverse=True)
    return keys // stride, keys % stride, slot


def equal_neighbours(keys: Ints) -> tuple[Ints, Ints]:
    """Pairs of rows with the same key: each row with the next such row."""
    order = np.argsort(keys, kind="stable")
    same = np.flatnonzero(np.diff(keys[order]) == 0)
    return order[same], order[same + 1]


def equal_pairs(keys: Ints) -> tuple[Ints, Ints]:
    """All pairs of rows with the same key."""
    order, place = np.argsort(keys, kind="stable"), np.arange(len(keys))
    later = np.searchsorted(keys[order], keys[order], side="right") - place - 1
    return np.repeat(order, later), order[ranges(place + 1, later)]


def dots(first: Floats, second: Floats) -> Floats:
    """Dot products along the last axis."""
    return np.einsum("...i,...i->...", first, second)


def cross(first: Floats, second: Floats) -> Floats:
    """Cross products along the last axis. `np.cross` takes several times as long."""
    result = np.empty(np.broadcast_shapes(first.shape, second.shape))
    for axis, (ahead, behind) in enumerate(((1, 2), (2, 0), (0, 1))):
        np.multiply(first[..., ahead], second[..., behind], out=result[..., axis])
        result[..., axis] -= first[..., behind] * second[..., ahead]
    return result


def norms(vectors: Floats) -> Floats:
    """Lengths along the last axis."""
    return np.sqrt(dots(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Unit vectors along the last axis. A zero vector stays zero."""
    lengths = norms(vectors)[..., None]
    return vectors / np.where(lengths > 0, lengths, 1.0)


def between(points: Floats, pairs: Ints) -> Floats:
    """The vector from the first point of each pair to its second. `take` outruns indexing."""
    return points.take(pairs[:, 1], axis=0) - points.take(pairs[:, 0], axis=0)


def extent(points: Floats) -> float:
    """The diagonal of the bounding box: what this project calls a model's size."""
    if not len(points):
        return 0.0
    columns = np.array(np.transpose(points), order="C")  # NumPy reduces short rows slowly.
    return float(np.linalg.norm(columns.max(axis=-1) - columns.min(axis=-1)))


def ranges(starts: Ints, counts: Ints) -> Ints:
    """`arange(start, start + count)` for every pair, joined."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())


def starts_of(sizes: Ints) -> Ints:
    """(n + 1,) where each of n consecutive blocks starts, and where the last ends."""
    return np.append(0, np.cumsum(sizes, dtype=np.int64))


def cyclic_next(groups: Ints) -> Ints:
    """The next row in each row's group, and the first after the last. `groups` must ascend."""
    following = np.arange(1, len(groups) + 1)
    last = np.flatnonzero(np.diff(groups, append=-1))
    following[last] = np.append(0, last + 1)[:-1]
    return following


def components(count: int, first: Ints, second: Ints) -> Ints:
    """The connected component of each of `count` items, numbered by their first item."""
    from scipy.sparse import coo_array, csgraph  # Late: importing this module must not load SciPy.

    if not len(first):
        return np.arange(count, dtype=np.int64)
    links = coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return csgraph.connected_components(links, directed=False)[1].astype(np.int64)


def rows_in(pairs: Ints, wanted: Ints) -> Ints:
    """The place in `pairs` of each `wanted` pair, in either order, or -1."""
    if not len(pairs):
        return np.full(len(wanted), -1, np.int64)
    base = int(max(pairs.max(), wanted.max(initial=0))) + 2
    keys, asked = edge_keys(pairs, base), edge_keys(wanted, base)
    order = np.argsort(keys, kind="stable")
    places = order[np.minimum(np.searchsorted(keys[order], asked), len(keys) - 1)]
    return np.where(keys[places] == asked, places, -1)
