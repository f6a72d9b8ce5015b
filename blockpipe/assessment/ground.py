"""Whether places lie in rock or in the air, by the scan."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from blockpipe.core.arrays import Bools, Floats
from blockpipe.core.labels import distinct_keys
from blockpipe.geometry.records import Geometry

if TYPE_CHECKING:
    from scipy.spatial import cKDTree

CELL = 0.1  # m: one point of the scan is kept in each cube of this size, which is finer than any bond
NEAREST = 8  # points that vote
IN_FRONT = 0.3  # sine of the angle above a point's own plane from which it votes for air; roughness gives less
NOISE = 0.03  # m in front of the scan that may still be rock
STEP = 0.15  # m between the places at which a hole is tested
KEY_BITS = 21  # for each axis of a cube's key


class Ground:
    """The scanned rock. Nothing is worked out until it is asked for."""

    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry

    @cached_property
    def _surface(self) -> tuple["cKDTree", Floats]:
        from scipy.spatial import cKDTree

        points = self.geometry.scan.points
        rock = np.flatnonzero(self.geometry.labels.rock)
        keys = np.zeros(len(rock), np.int64)
        for axis in points.T[::-1]:
            keys = keys << KEY_BITS | np.floor(axis[rock] / CELL).astype(np.int64) & (2**KEY_BITS - 1)
        kept = rock[distinct_keys(keys)[1]]
        return cKDTree(points[kept], balanced_tree=False), np.nan_to_num(self.geometry.labels.normal[kept])

    def probe(self, places: Floats) -> tuple[Bools, Floats]:
        """Which local places (..., 3) are in front of the scanned rock, and how many m each is from it."""
        tree, normals = self._surface
        if tree.n < NEAREST:
            return np.zeros(places.shape[:-1], bool), np.full(places.shape[:-1], np.inf)
        distance, near = tree.query(places, NEAREST)
        height = np.vecdot(places[..., None, :] - tree.data[near], normals[near])
        return (height > np.maximum(NOISE, IN_FRONT * distance)).mean(axis=-1) >= 0.5, distance[..., 0]

    def along(self, heads: Floats, direction: Floats, start: Floats, end: Floats) -> tuple[Bools, Floats]:
        """The same (n, s) at evenly spaced places, from `start` to `end` (n,) m down holes from heads (n, 3)."""
        count = int(np.ceil(np.max(end - start, initial=STEP) / STEP)) + 1
        depth = np.linspace(start, end, count, axis=-1)
        return self.probe(heads[:, None] + depth[..., None] * direction[..., None, :])
