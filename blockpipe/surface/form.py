"""The slope's own form: the way it faces when its blocks, scars and bumps are averaged away."""

import numpy as np
from scipy.spatial import KDTree

from blockpipe.core.arrays import Floats
from blockpipe.core.compiled import cores
from blockpipe.orientation import unit
from blockpipe.surface.records import Surface

EVERY = 16  # one cell in this many has a say
AROUND = 96  # of those are averaged: about 20 m2 at the usual resolution


def form_normals(surface: Surface, places: Floats) -> Floats:
    """The slope's normal (n, 3) about each place (n, 3)."""
    rock = np.flatnonzero(surface.rock)
    first = np.arange(0, len(rock), EVERY)
    normal = np.add.reduceat(surface.cells.normal[rock], first)
    tree = KDTree(surface.cells.centre[rock[first]])
    near = tree.query(places, range(1, min(AROUND, len(first)) + 1), workers=cores())[1]
    return unit(normal[near].sum(axis=1))
