"""The two sides of a joint. A side is `2 * joint` for that of its normal, and `2 * joint + 1` for the other."""

import numpy as np

from blockpipe.core.arrays import Floats, Ints
from blockpipe.core.compiled import helper, inlined, kernel
from blockpipe.joints.extents import Extents
from blockpipe.structure.facets import BEARINGS

NO_SIDE = 2**31 - 1  # pads a row of sides, and sorts last
OFFSET, SKIN = 3, 4  # columns of a table of planes n.x = d, after the normal n that points into the block
ALONG = 0.87  # cosine within which a cell faces the way a joint does, and so may be a rough part of its exposure
AGAINST = -0.7  # cosine past which a cell faces out of the block through a joint: a free face, not a contact
THICK = 2.0  # skins from the plane within which a cell that faces either of those ways lies on it


@helper
def side_plane(joints: Extents, side: int, which: int) -> tuple[float, float, float, float]:
    """One of a side's planes, n.x = d, with n pointing into that side."""
    p = joints.start[side >> 1] + which
    sign = 1.0 - 2.0 * (side & 1)
    plane = joints.plane
    return sign * plane[p, 0], sign * plane[p, 1], sign * plane[p, 2], sign * plane[p, 3]


@helper
def room_for_planes(joints: Extents) -> tuple[Floats, Ints]:
    """Arrays for `side_planes` to fill."""
    return np.empty((joints.most_planes, 5)), np.empty(joints.most_planes, np.int64)


@kernel
def side_planes(joints: Extents, sides: Ints, planes: Floats, owner: Ints) -> int:
    """Fill `planes` (p, 5) with these sides' planes and skins and `owner` (p,) with their joints; return the count."""
    count = 0
    for side in sides:
        if side != NO_SIDE:
            for which in range(joints.start[(side >> 1) + 1] - joints.start[side >> 1]):
                planes[count, 0], planes[count, 1], planes[count, 2], planes[count, 3] = side_plane(joints, side, which)
                planes[count, SKIN] = joints.skin[side >> 1]
                owner[count] = side >> 1
                count += 1
    return count


@inlined
def height_above(planes: Floats, p: int, x: float, y: float, z: float) -> float:
    """Metres from a plane to a place, positive on the block's side."""
    return planes[p, 0] * x + planes[p, 1] * y + planes[p, 2] * z - planes[p, OFFSET]


@inlined
def cosine_to(planes: Floats, p: int, normal: Floats, cell: int) -> float:
    """The cosine between a plane's normal and a cell's."""
    return planes[p, 0] * normal[cell, 0] + planes[p, 1] * normal[cell, 1] + planes[p, 2] * normal[cell, 2]


@inlined
def barrier(centre: Floats, normal: Floats, planes: Floats, count: int, cell: int) -> int:
    """Which of the first `count` planes keeps a cell out: that which it lies on, or else is furthest behind; or -1."""
    worst = -1
    least = 0.0
    for p in range(count):
        height = height_above(planes, p, centre[cell, 0], centre[cell, 1], centre[cell, 2])
        cosine = cosine_to(planes, p, normal, cell)
        skin = planes[p, SKIN]
        lies_on = (cosine > ALONG) & (abs(height) < THICK * skin)
        clear = -np.inf if lies_on else height + (THICK if cosine < AGAINST else -1.0) * skin
        worst = p if clear < least else worst
        least = min(least, clear)
    return worst


@helper
def stretch(joints: Extents, joint: int, x: float, y: float, z: float, slack: float) -> float:
    """Where a place on a joint lies: at most 0 within what is seen of it, 1 at the limit of its extent, more beyond."""
    frame = joints.frame
    x, y, z = x - frame[joint, 0, 0], y - frame[joint, 0, 1], z - frame[joint, 0, 2]
    u = x * frame[joint, 1, 0] + y * frame[joint, 1, 1] + z * frame[joint, 1, 2]
    v = x * frame[joint, 2, 0] + y * frame[joint, 2, 1] + z * frame[joint, 2, 2]
    most = -np.inf
    for k in range(len(BEARINGS)):
        past = u * BEARINGS[k, 0] + v * BEARINGS[k, 1] - joints.exposed[joint, k] - slack
        most = max(most, past / (joints.extent[joint, k] - joints.exposed[joint, k] + 1e-9))
    return most
