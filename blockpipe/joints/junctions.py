"""Junctions: the places where one joint is seen to stop on another.

A younger joint ends on an older one, in the rock as on the face. So it is seldom found beyond that one's plane, and a
joint on which others end is a real and a long one.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from blockpipe.core.arrays import Floats, Ints
from blockpipe.core.labels import in_runs, run_of
from blockpipe.joints.extents import AS_BEND, Extents, Sightings, mean_planes
from blockpipe.structure.facets import longest

TOUCHING = 2.0  # cells between sightings of two joints that meet: a crossing blurs the last of a crack
OVERSHOOT = 1.5  # cells by which a trace may seem to pass the joint that it stops on
ASKEW = 0.95  # cosine between two poles, past which their joints are too nearly parallel to meet


class Junctions(NamedTuple):
    """In the order of the joints that stop."""

    joint: Ints  # (n,)
    on: Ints  # (n,) the joint that it stops on
    plane: Floats  # (n, 4) of that joint, n.x = d, with n toward the one that stops
    chance: Floats  # (n,) that it does stop. Where each seems to, as in the corner of a scar, the longer goes on.


def find_junctions(joints: Extents, seen: Sightings, box: Floats, size: float) -> Junctions:
    """The junctions in a `box` (6,): its lower corner, then its upper. `size` is a cell's, in m."""
    plane = mean_planes(joints)
    owner = run_of(seen.start)
    within = ((seen.place > box[:3] - size) & (seen.place < box[3:] + size)).all(axis=1)
    within &= seen.kind != AS_BEND  # where a weathered patch ends is chance
    pairs = owner[within][KDTree(seen.place[within]).query_pairs(TOUCHING * size, output_type="ndarray")]
    pairs = pairs[pairs[:, 0] != pairs[:, 1]].astype(np.int64)
    joint, on = np.divmod(np.union1d(pairs @ [len(plane), 1], pairs @ [1, len(plane)]), max(len(plane), 1))
    count = np.diff(seen.start)[joint]
    other = plane[on].repeat(count, axis=0)
    height = np.vecdot(seen.place[in_runs(seen.start[joint], count)], other[:, :3]) - other[:, 3]
    before, behind = (np.maximum.reduceat(sign * height, np.cumsum(count) - count) for sign in (1, -1))
    stops = (np.minimum(before, behind) < OVERSHOOT * size) & (np.abs(np.vecdot(*plane[[joint, on], :3])) < ASKEW)
    toward = (plane[on] * np.where(before > behind, 1, -1)[:, None])[stops]
    joint, on = joint[stops], on[stops]
    mutual = np.isin(joint * len(plane) + on, on * len(plane) + joint)
    area = longest(joints.exposed) ** 2
    return Junctions(joint, on, toward, np.where(mutual, area[on] / (area[on] + area[joint] + 1e-12), 1))
