"""Bands: for each side of each joint, the cells along which a block on that side would have its rim.

A band runs from where the joint is seen for as far as it may go on: a short way over rock that would show a crack,
and to the limit of its extent under soil and bushes, or where the survey shows no cracks at all.
"""

import math
from typing import NamedTuple

import numpy as np

from blockpipe.blocks.rock import Rock
from blockpipe.blocks.sides import (
    ALONG,
    SKIN,
    THICK,
    barrier,
    cosine_to,
    height_above,
    room_for_planes,
    side_planes,
    stretch,
)
from blockpipe.core.arrays import Floats, Ints
from blockpipe.core.compiled import helper, in_parallel, inlined, kernel
from blockpipe.core.labels import group_by
from blockpipe.joints.extents import AS_CRACK, AS_EDGE, Extents, Sightings
from blockpipe.surface.tree import DEPTH

# What the surface shows of a joint at a cell. It is under SOIL, or HIDDEN where else a crack could not be told: by a
# bush, or in a poor survey. On clean rock with no crack it is BLANK. BEYOND is just past its end.
CRACK, EDGE, SOIL, HIDDEN, BLANK, BEYOND = range(6)
WIDE = 2.2  # cells from a plane within which a cell may have a neighbour behind it
NARROWEST = 2.0  # cells from its plane that a band is widened to
SLACK = 0.5  # cells by which a rim may pass a joint's extent
ON_CRACK, ON_EDGE = 1.0, 1.6  # cells from a sighting within which a rim is seen; an exposure stops short of its edge
SMALLEST_RING = 4  # cells in a band that closes by itself


class Bands(NamedTuple):
    """The bands that pass through each cell."""

    start: Ints  # (m + 1,) into the next two
    side: Ints  # (e,)
    shows: Ints  # (e,) from CRACK to BEYOND
    bits: Ints  # (m,) the `bit_of` each of a cell's sides; all of them beside a gap, round which any rim may go


@inlined
def bit_of(side: int) -> int:
    """One of 64 bits. Sides that share none are different, which rules out most cells at a glance."""
    return 1 << (side & 63)


def lay_bands(rock: Rock, joints: Extents, seen: Sightings, usable: Ints) -> tuple[Bands, Ints]:
    """The bands of the usable joints; and rows (r, 2) of a side and a cell, for each band that has no loose end."""
    curved = np.diff(joints.start)[usable] > 1
    sides = np.sort(np.r_[2 * usable, 2 * usable[~curved] + 1])
    margin = WIDE * float(np.quantile(rock.size, 0.99))

    def lay(first: int, last: int) -> Ints:
        rows = np.empty((len(rock.area), 4), np.int32)
        marks = np.zeros(len(rock.area), np.int32)
        return np.concatenate(
            [rows[: _lay(rock, joints, seen, s, margin, marks, rows)].copy() for s in sides[first:last]]
        )

    cell, side, shows, ring = np.concatenate([np.empty((0, 4), np.int32), *in_parallel(lay, len(sides), 200)]).T
    order, start = group_by(cell.copy(), len(rock.area))
    bits = np.where(rock.by_gap, -1, 0).astype(np.int64)
    np.bitwise_or.at(bits, cell, bit_of(side.astype(np.int64)))
    return Bands(start, side[order], shows[order].astype(np.int8), bits), np.c_[side, cell][ring > 0]


@helper
def sighting_at(seen: Sightings, joint: int, x: float, y: float, z: float, size: float) -> tuple[int, bool]:
    """What the sightings say of a place on a joint, from CRACK to BLANK; and whether the joint may be there."""
    shows = CRACK if seen.mapped[joint] else BLANK
    within = seen.mapped[joint]
    place = seen.place
    for s in range(seen.start[joint], seen.start[joint + 1]):
        square = (place[s, 0] - x) ** 2 + (place[s, 1] - y) ** 2 + (place[s, 2] - z) ** 2
        within |= square < seen.leeway[s] ** 2
        if seen.kind[s] == AS_CRACK and square < (ON_CRACK * size) ** 2:
            return CRACK, True
        if seen.kind[s] != AS_CRACK and square < (ON_EDGE * size) ** 2:
            shows = min(shows, EDGE if seen.kind[s] == AS_EDGE else HIDDEN)
    return shows, within


@kernel
def _lay(rock: Rock, joints: Extents, seen: Sightings, side: int, margin: float, marks: Ints, rows: Ints) -> int:
    """Fill `rows` with one side's band, and return their count: cell, side, what shows, and 1 to begin a ring.

    `marks` (m,) must hold nothing above `3 * side`, so sides come in rising order.
    """
    planes, owner = room_for_planes(joints)
    planes = planes[: side_planes(joints, np.full(1, side), planes, owner)]
    joint = side >> 1
    centre = rock.tree.centre
    normal = rock.normal
    near = rock.near
    size = rock.size
    on_rim, taken = 3 * side + 1, 3 * side + 2
    cells = _cells_on_rim(rock, joints, joint, planes, margin, rows[:, 3])
    for cell in cells:
        marks[cell] = on_rim
    for cell in cells:  # alone they make a line so thin that it breaks
        for k in range(near.shape[1]):
            other = near[cell, k]
            close = _lowest(planes, centre[other, 0], centre[other, 1], centre[other, 2])[0] < NARROWEST * size[other]
            if close and barrier(centre, normal, planes, len(planes), other) < 0:
                marks[other] = on_rim
    count = 0
    for source in cells:
        if marks[source] == taken or not _judge(rock, joints, seen, joint, planes, source)[1]:
            continue
        first = head = count
        rows[count, 0] = source
        marks[source] = taken
        count += 1
        loose_ends = 0
        while head < count:
            cell = rows[head, 0]
            rows[head, 1] = side
            rows[head, 2] = _judge(rock, joints, seen, joint, planes, np.int64(cell))[0]
            rows[head, 3] = 0
            loose_ends += rows[head, 2] == BEYOND
            for k in range(near.shape[1] if rows[head, 2] != BEYOND else 0):
                if marks[near[cell, k]] == on_rim:
                    marks[near[cell, k]] = taken
                    rows[count, 0] = near[cell, k]
                    count += 1
            head += 1
        rows[first, 3] = loose_ends == 0 and count - first >= SMALLEST_RING
    return count


@helper
def _cells_on_rim(rock: Rock, joints: Extents, joint: int, planes: Floats, margin: float, room: Ints) -> Ints:
    """The cells, to a little past a joint's extent, that are on one side of it and have a neighbour that is not."""
    centre, box, node = rock.tree
    normal = rock.normal
    near = rock.near
    size = rock.size
    reach = 2 * margin
    for limit in joints.extent[joint]:
        reach = max(reach, 1.02 * limit + 2 * margin)
    stack = np.zeros(DEPTH, np.int64)
    top = count = 0
    while top >= 0:
        i = stack[top]
        top -= 1
        square = thickness = 0.0
        height = -planes[0, 3]
        for k in range(3):
            square += max(box[i, k] - joints.frame[joint, 0, k], joints.frame[joint, 0, k] - box[i, 3 + k], 0.0) ** 2
            height += planes[0, k] * (box[i, k] + box[i, 3 + k]) / 2
            thickness += abs(planes[0, k]) * (box[i, 3 + k] - box[i, k]) / 2
        if square > reach**2 or (len(planes) == 1 and abs(height) > thickness + margin + THICK * planes[0, SKIN]):
            continue
        for child in range(2 if node[i, 2] else 0):
            top += 1
            stack[top] = node[i, 2] + child
        for cell in range(node[i, 0], node[i, 0] if node[i, 2] else node[i, 1]):
            height = _lowest(planes, centre[cell, 0], centre[cell, 1], centre[cell, 2])[0]
            if abs(height) < WIDE * size[cell] + THICK * planes[0, SKIN]:
                for k in range(-1, near.shape[1]):
                    barred = barrier(centre, normal, planes, len(planes), cell if k < 0 else near[cell, k]) >= 0
                    if barred:
                        room[count] = cell
                        count += k >= 0
                        break
    return room[:count].astype(np.int64)


@helper
def _lowest(planes: Floats, x: float, y: float, z: float) -> tuple[float, int]:
    """The least height of a place above any of the planes, and that plane."""
    least = np.inf
    lowest = 0
    for p in range(len(planes)):
        if height_above(planes, p, x, y, z) < least:
            least = height_above(planes, p, x, y, z)
            lowest = p
    return least, lowest


@helper
def _judge(rock: Rock, joints: Extents, seen: Sightings, joint: int, planes: Floats, cell: int) -> tuple[int, bool]:
    """What a rim cell shows of its joint, and whether it is near enough to a sighting for a band to start there."""
    centre = rock.tree.centre
    normal = rock.normal
    size = rock.size[cell]
    x, y, z = centre[cell, 0], centre[cell, 1], centre[cell, 2]
    if stretch(joints, joint, x, y, z, SLACK * size) > 1:
        return BEYOND, False
    # Go down the surface to the plane, which is where the crack would be.
    height, p = _lowest(planes, x, y, z)
    cosine = cosine_to(planes, p, normal, cell)
    sine = math.sqrt(max(1 - cosine * cosine, 1e-6))
    down = min(max(height / sine, -WIDE * size), WIDE * size) / sine * (cosine > -ALONG)  # a free face lies in it
    x -= down * (planes[p, 0] - cosine * normal[cell, 0])
    y -= down * (planes[p, 1] - cosine * normal[cell, 1])
    z -= down * (planes[p, 2] - cosine * normal[cell, 2])
    shows, within = sighting_at(seen, joint, x, y, z, size)
    if shows == CRACK or (shows == EDGE and cosine < ALONG):  # a swell that rises gently from a joint has no edge
        return shows, True
    if not rock.clear[cell]:
        return SOIL if rock.ground[cell] else HIDDEN, within
    return BLANK if within or shows == HIDDEN else BEYOND, within  # a weathered bend is no crack, but leads on
