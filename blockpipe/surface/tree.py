"""Nearest cells to a place, from a tree of boxes that compiled loops can walk."""

from typing import NamedTuple

import numpy as np

from blockpipe.core.arrays import Floats, Ints
from blockpipe.core.compiled import helper, in_parallel, kernel
from blockpipe.surface.cells import halve

LEAF = 20  # cells in a leaf
DEPTH = 128  # of the stack that a walk needs


class Tree(NamedTuple):
    """Node 0 is the root."""

    centre: Floats  # (m, 3) of the cells, in curve order
    box: Floats  # (nodes, 6) lower corner, upper corner
    node: Ints  # (nodes, 3) first cell, end, and the first of two children or 0


def build_tree(keys: Ints, centre: Floats) -> Tree:
    """Index cells by their rising Morton keys (m,) and centres (m, 3)."""
    return Tree(centre, *_build(keys, centre))


@kernel
def _build(keys: Ints, centre: Floats) -> tuple[Floats, Ints]:
    node = np.zeros((2 * len(keys) + 1, 3), np.int64)
    node[0, 1] = len(keys)
    count, i = 1, 0
    while i < count:
        start, stop = node[i, 0], node[i, 1]
        if stop - start > LEAF:
            middle = halve(keys, start, stop)
            node[i, 2] = count
            node[count, 0], node[count, 1], node[count + 1, 0], node[count + 1, 1] = start, middle, middle, stop
            count += 2
        i += 1
    box = np.empty((count, 6))
    for i in range(count - 1, -1, -1):
        child = node[i, 2]
        for k in range(3):
            low, high = np.inf, -np.inf
            if child:
                low, high = min(box[child, k], box[child + 1, k]), max(box[child, 3 + k], box[child + 1, 3 + k])
            else:
                for cell in range(node[i, 0], node[i, 1]):
                    low, high = min(low, centre[cell, k]), max(high, centre[cell, k])
            box[i, k], box[i, 3 + k] = low, high
    return box, node[:count]


@helper
def _gap(box: Floats, i: int, x: float, y: float, z: float) -> float:
    dx = max(box[i, 0] - x, x - box[i, 3], 0.0)
    dy = max(box[i, 1] - y, y - box[i, 4], 0.0)
    dz = max(box[i, 2] - z, z - box[i, 5], 0.0)
    return dx * dx + dy * dy + dz * dz


@helper
def nearest(tree: Tree, x: float, y: float, z: float, found: Ints, square: Floats, stack: Ints) -> None:
    """Fill `found` (k,) with the nearest cells, nearest first, and `square` (k,) with their squared distances."""
    centre, box, node = tree
    last = len(found) - 1
    for k in range(last + 1):
        found[k], square[k] = 0, np.inf
    stack[0], top = 0, 0
    while top >= 0:
        i = stack[top]
        top -= 1
        if _gap(box, i, x, y, z) >= square[last]:
            continue
        while node[i, 2]:
            child = node[i, 2]
            second = _gap(box, child + 1, x, y, z) < _gap(box, child, x, y, z)
            top += 1
            stack[top], i = child + 1 - second, child + second
        for cell in range(node[i, 0], node[i, 1]):
            d = (centre[cell, 0] - x) ** 2 + (centre[cell, 1] - y) ** 2 + (centre[cell, 2] - z) ** 2
            if d < square[last]:
                k = last
                while k > 0 and square[k - 1] > d:
                    found[k], square[k] = found[k - 1], square[k - 1]
                    k -= 1
                found[k], square[k] = cell, d


@kernel
def _query(tree: Tree, places: Floats, found: Ints, square: Floats) -> None:
    stack = np.empty(DEPTH, np.int64)
    for i in range(len(places)):
        nearest(tree, places[i, 0], places[i, 1], places[i, 2], found[i], square[i], stack)


def query(tree: Tree, places: Floats, count: int) -> tuple[Ints, Floats]:
    """The nearest `count` cells (n, count) to each place (n, 3), and their squared distances."""
    places = np.ascontiguousarray(places, float)
    found, square = np.empty((len(places), count), np.int32), np.empty((len(places), count))
    in_parallel(lambda a, b: _query(tree, places[a:b], found[a:b], square[a:b]), len(places), 4000)
    return found, square
