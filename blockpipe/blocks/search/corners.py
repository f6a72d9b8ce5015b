"""Corners: the places where the bands of two joints cross, from which rims are followed."""

import math

import numpy as np

from blockpipe.blocks.rock import Rock
from blockpipe.blocks.search.bands import BEYOND, Bands
from blockpipe.blocks.sides import side_plane
from blockpipe.core.arrays import Ints
from blockpipe.core.compiled import helper, in_parallel, kernel
from blockpipe.joints.extents import Extents

LEAST_ANGLE = math.cos(math.radians(12.0))  # joints closer to parallel meet too uncertainly to make a corner


def find_corners(rock: Rock, joints: Extents, bands: Bands, rank: Ints) -> Ints:
    """Rows (c, 3) of a side, a side of a joint of higher `rank` (j,), and a cell where their bands cross."""

    def find(first: int, last: int) -> Ints:
        room = np.empty((int((np.diff(bands.start[first : last + 1]) ** 2).sum()) // 2, 3), np.int64)
        return room[: _corners(rock.near, joints, bands, rank, first, last, room)].copy()

    return np.concatenate(in_parallel(find, len(rock.area), 2000))


@kernel
def _corners(near: Ints, joints: Extents, bands: Bands, rank: Ints, first: int, last: int, room: Ints) -> int:
    """Two bands share a few cells where they cross: one is taken that has no earlier neighbour among them."""
    start, side, shows, _ = bands
    count = 0
    for cell in range(first, last):
        for one in range(start[cell], start[cell + 1]):
            for other in range(start[cell], start[cell + 1] if shows[one] != BEYOND else 0):
                if shows[other] == BEYOND or rank[side[other] >> 1] <= rank[side[one] >> 1]:
                    continue
                shared = 0
                for neighbour in near[cell]:
                    if neighbour < cell and shared < 2:
                        shared = 0
                        for entry in range(start[neighbour], start[neighbour + 1]):
                            shared += shows[entry] != BEYOND and side[entry] in (side[one], side[other])
                if shared < 2 and abs(cosine_between(joints, np.int64(side[one]), np.int64(side[other]))) < LEAST_ANGLE:
                    room[count, 0], room[count, 1], room[count, 2] = side[one], side[other], cell
                    count += 1
    return count


@helper
def cosine_between(joints: Extents, one: int, other: int) -> float:
    """Between the normals of two sides; for a trough, of its floor."""
    ax, ay, az, _ = side_plane(joints, one, (joints.start[(one >> 1) + 1] - joints.start[one >> 1]) // 2)
    bx, by, bz, _ = side_plane(joints, other, (joints.start[(other >> 1) + 1] - joints.start[other >> 1]) // 2)
    return ax * bx + ay * by + az * bz
