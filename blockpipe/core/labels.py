"""Labels say which group each item is in: its cell, facet, joint or block. -1 is none."""

import numpy as np
from scipy.sparse import coo_matrix, csgraph

from blockpipe.core.arrays import Floats, Ints
from blockpipe.core.compiled import helper, kernel

GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2 ** 64 over the golden ratio


@kernel
def group_by(label: Ints, count: int) -> tuple[Ints, Ints]:
    """Indices sorted by label, and where each label starts (count + 1,); -1 is left out."""
    start = np.zeros(count + 2, np.int64)
    for value in label:
        if value >= 0:
            start[value + 2] += 1
    for i in range(count):
        start[i + 2] += start[i + 1]
    order = np.empty(start[count + 1], np.int32)
    for i in range(len(label)):
        if label[i] >= 0:
            order[start[label[i] + 1]] = i
            start[label[i] + 1] += 1
    return order, start[: count + 1]


def distinct_keys(keys: Ints) -> tuple[Ints, Ints, Ints]:
    """The distinct keys (m,), rising; the first item (m,) that has each; and each item's place (n,) among them.

    This is `np.unique` of int64 keys, but sorts only the distinct ones: far quicker for the cubes of a scan's points.
    """
    bits = len(keys).bit_length() + 1
    slots = np.full(1 << bits, -1, np.int32)
    earliest = np.empty(len(keys), np.int32)
    _find_earliest(np.ascontiguousarray(keys, np.int64).view(np.uint64), bits, slots, earliest)
    first = np.flatnonzero(earliest == np.arange(len(keys), dtype=np.int32))
    first = first[np.argsort(keys[first])]
    return keys[first], first, renaming(first, len(keys)).take(earliest)


@kernel
def _find_earliest(keys: Ints, bits: int, slots: Ints, earliest: Ints) -> None:
    """By Fibonacci hashing with linear probing (Knuth, The Art of Computer Programming, volume 3, section 6.4)."""
    last = len(slots) - 1
    drop = np.uint64(64 - bits)
    for item in range(len(keys)):
        slot = np.int64(keys[item] * GOLDEN >> drop)
        while slots[slot] >= 0 and keys[slots[slot]] != keys[item]:
            slot = (slot + 1) & last
        if slots[slot] < 0:
            slots[slot] = item
        earliest[item] = slots[slot]


def renaming(kept: Ints, count: int) -> Ints:
    """A table from old ids to places in `kept`; the rest, and -1, go to -1."""
    rename = np.full(count + 1, -1, np.int32)
    rename[kept] = np.arange(len(kept))
    return rename


def labels_at(label: Ints, index: Ints) -> Ints:
    """`label[index]`, where an index of -1 gives the label -1."""
    return np.append(label, np.int32(-1))[index]


def totals(label: Ints, values: Floats | None, count: int = 0) -> Floats:
    """The sum of the values (n,) of each label, or with None their number, for at least `count` labels."""
    return np.bincount(label + 1, values, count + 1)[1:]


def run_of(start: Ints) -> Ints:
    """The run (n,) that each item is in, from the runs' starts (m + 1,): each point's cell, or corner's outline."""
    return np.repeat(np.arange(len(start) - 1, dtype=np.int32), np.diff(start))


def in_runs(first: Ints, count: Ints) -> Ints:
    """The items of some runs, one run after another, from each run's first item (m,) and length (m,)."""
    return np.repeat(first - np.cumsum(count) + count, count) + np.arange(count.sum())


def components(count: int, pairs: Ints) -> Ints:
    """For each of `count` items, the lowest id that the pairs (e, 2) link it to."""
    label = csgraph.connected_components(coo_matrix((np.ones(len(pairs), bool), pairs.T), (count, count)), False)[1]
    return np.unique(label, return_index=True)[1][label]


@helper
def root_of(parent: Ints, i: int) -> int:
    """The root of an item's tree in a union-find forest, halving the path on the way. For kernels."""
    while parent[i] != i:
        parent[i] = parent[parent[i]]
        i = parent[i]
    return i
