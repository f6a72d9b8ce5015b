"""Report each distinct hazard once.

Joints combine in many ways about the same piece of rock. Candidates are taken from the surest down, and one is left
out when blocks of about its size that are no safer already cover most of it. A distinct part of a larger block stays,
and so does a large block round much smaller ones.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from math import dist
from typing import NamedTuple

import numpy as np

from blockpipe.blocks.records import Candidates
from blockpipe.blocks.sides import NO_SIDE, SKIN, height_above, room_for_planes, side_planes
from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.compiled import helper, kernel
from blockpipe.joints.extents import Extents, mean_planes
from blockpipe.mechanics.rigid import RigidBlock, Strength
from blockpipe.mechanics.squaring import square_blocks

COVERED = 0.45  # share of a candidate, past which it adds too little rock to be another hazard
PEERS = 3.0  # ratio of volumes within which blocks are of about one size
PART, WITHIN = 0.65, 0.85  # a block under this share of another's volume and this far within it is a part, not a copy
SAFER = 6.0  # degrees less friction that a block may need and still stand for another
FRICTIONS = 15.0, 45.0  # degrees, between which a joint's usually lies: outside them a need's size does not matter
CHIP = 0.05  # of a block's volume
MARGIN = 0.25  # of the box round a candidate's samples, by which the block itself may be wider each way


class Gravity(NamedTuple):
    """How candidates would slide under their own weight. It takes no strength, so any site gets the same blocks."""

    friction: Floats  # (n,) degrees that each needs, within FRICTIONS
    motion: Floats  # (n, 3) zero where it is locked


def under_gravity(sides: Ints, joints: Extents) -> Gravity:
    """Slide each row of sides (n, MOST_JOINTS) on its planes; a trough, on its floor."""
    used = sides != NO_SIDE
    side = sides[used]
    normal = mean_planes(joints)[side >> 1, :3] * (1 - 2 * (side & 1))[:, None]
    normals = np.zeros((*used.shape, 3))
    normals[used] = square_blocks(normal, np.ones(len(side)), side, np.r_[0, np.cumsum(used.sum(axis=1))]).normals
    sliding = RigidBlock(normals, used * 1.0, Strength(45.0), [0, 0, -1.0]).slide()  # so the factor is 1 / tan(need)
    needed = np.degrees(np.arctan2(1, sliding.factor_of_safety))
    return Gravity(np.clip(needed, *FRICTIONS), sliding.direction * np.isfinite(sliding.factor_of_safety)[:, None])


def distinct(candidates: Candidates, joints: Extents, friction: Floats, order: Ints) -> Ints:
    """Those of the candidates in `order` that are distinct hazards, given the `friction` (n,) that each needs."""
    if not len(order):
        return order
    samples = np.ascontiguousarray(candidates["samples"])
    low, high = candidates["low"].astype(float), candidates["high"].astype(float)
    box = np.c_[low - MARGIN * (high - low), high + MARGIN * (high - low)]
    # Blocks are filed in strips along the site, so that each is compared only with its neighbours.
    axis = int(np.ptp(low, axis=0).argmax())
    width = 2 * float(np.median(high[:, axis] - low[:, axis])) + 1e-9
    strips = ((box[:, [axis, 3 + axis]] - box[:, axis].min()) / width).astype(np.int64, order="C")
    newest = np.zeros(strips.max() + 1, np.int64)
    filed = np.empty((int((strips[:, 1] - strips[:, 0] + 1).sum()) + 1, 2), np.int64)
    sides, volume = candidates["sides"].copy(), candidates["volume"].copy()
    return order[_select(joints, sides, volume, friction, samples, box, strips, order, newest, filed)]


def trimmed_copies(sides: Ints, volumes: Floats, middles: Floats) -> Iterator[tuple[int, int]]:
    """Pairs of a block and another that is the same but for a chip, which one more joint trims off.

    A chip would break rather than hold, so the first is the hazard, and whatever speaks for the second speaks for it.
    The blocks are given by their sides (n, MOST_JOINTS), volumes (n,) and middles (n, 3).
    """
    count = (sides != NO_SIDE).sum(axis=1).tolist()
    rows = [tuple(row[:used]) for row, used in zip(sides.tolist(), count, strict=True)]
    having = defaultdict(list)
    for index, row in enumerate(rows):
        having[row].append(index)
    volume = volumes.tolist()
    middle = middles.tolist()
    for copy, row in enumerate(rows):
        for fewer in combinations(row, len(row) - 1):
            for whole in having.get(fewer, ()):
                if volume[copy] > (1 - CHIP) * volume[whole] > dist(middle[whole], middle[copy]) ** 3:
                    yield whole, copy


@kernel
def _select(
    joints: Extents,
    sides: Ints,
    volume: Floats,
    friction: Floats,
    samples: Floats,
    box: Floats,
    strips: Ints,
    order: Ints,
    newest: Ints,
    filed: Ints,
) -> Bools:
    """Each strip's kept blocks are a linked list: `newest` begins it, and a row of `filed` is a block and the next."""
    kept = np.zeros(len(order), np.bool_)
    planes, owner = room_for_planes(joints)
    count = samples.shape[1]
    covered = np.empty(count, np.bool_)
    inside = np.empty(count, np.bool_)
    filings = 0
    for place in range(len(order)):
        i = order[place]
        total = 0
        covered[:] = False
        for strip in range(strips[i, 0], strips[i, 1] + 1):
            link = newest[strip]
            while link and total <= COVERED * count:
                j = filed[link, 0]
                link = filed[link, 1]
                apart = strip != max(strips[i, 0], strips[j, 0]) or friction[j] < friction[i] - SAFER
                for k in range(3):
                    apart |= box[i, k] > box[j, 3 + k] or box[j, k] > box[i, 3 + k]
                if apart or not volume[i] / PEERS < volume[j] < volume[i] * PEERS:
                    continue
                within = _contained(samples[i], planes[: side_planes(joints, sides[j], planes, owner)], box[j], inside)
                if volume[i] > PART * volume[j] or within < WITHIN * count:
                    for s in range(count):
                        total += inside[s] and not covered[s]
                        covered[s] |= inside[s]
        kept[place] = total <= COVERED * count
        for strip in range(strips[i, 0], strips[i, 1] + 1 if kept[place] else 0):
            filings += 1
            filed[filings, 0] = i
            filed[filings, 1] = newest[strip]
            newest[strip] = filings
    return kept


@helper
def _contained(places: Floats, planes: Floats, box: Floats, inside: Bools) -> int:
    """Mark and count the places (s, 3) that are in a box and not behind any plane by more than its skin."""
    count = 0
    for s in range(len(places)):
        x, y, z = places[s, 0], places[s, 1], places[s, 2]
        within = box[0] < x < box[3] and box[1] < y < box[4] and box[2] < z < box[5]
        for p in range(len(planes)):
            within &= height_above(planes, p, x, y, z) > -0.5 * planes[p, SKIN]
        inside[s] = within
        count += within
    return count
