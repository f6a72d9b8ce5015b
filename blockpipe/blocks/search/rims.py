"""Follow rims until they close.

A block's rim is a closed line of bands, so it has a corner on its shortest joint. From every corner the rim is
followed both ways. Where a band comes to its end, some joint that crossed on the way must take over, and each is tried
in turn. Only longer joints than the first may join, so a large block is not sought among the cracks that cross it, and
each block is met from two corners at most.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from blockpipe.blocks.removability import FREE, HELD, MOST_NORMALS, SLOTTED, way_out
from blockpipe.blocks.rock import LINKS, Rock
from blockpipe.blocks.scan_edge import INNER, MOST_OPEN
from blockpipe.blocks.search.bands import BEYOND, BLANK, EDGE, SOIL, Bands, bit_of
from blockpipe.blocks.search.corners import LEAST_ANGLE, cosine_between
from blockpipe.blocks.sides import NO_SIDE, barrier, room_for_planes, side_planes
from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.compiled import helper, in_parallel, kernel
from blockpipe.joints.extents import MOST_JOINTS, Extents

MOST_SIDES = 6  # of one block; three sets give no more
SLOT_PASSED = 1  # joints that a rim may pass by between parallel ones, of which a grid has far more
OPEN_RIM = 0.1  # share of a rim on the scan's edge, from which even an unseen joint that would close it is tried
OPEN_SLACK = 30  # cells of the scan's edge that are followed beyond the share that a block may have
BULGE = 1.5  # times the width of its rim, that a cap may be
LARGE = 35.0  # cells across a large rim
ALIKE, MOST_ALIKE = 0.2, 6  # widths within which large rims are alike, and how many of them are weighed
LEAST_SEEN = 0.6  # share of a large rim that shows, or is under soil
CORNERS_A_BATCH = 500
OFF_RIM = BEYOND + 1  # what a cell shows that is on none of the walk's bands
CLOSED, CUT_OFF, LOOSE, IDLE = range(4)  # a rim; IDLE is closed, but one of its joints bounds none of it


class _Bounds(NamedTuple):
    """What bounds the search in a grid of long joints."""

    passed: int  # joints that a rim may pass by in all, though each would have served
    met: int  # sides of longer joints on a rim, from which it is no single block but a part of the grid


# Where cracks show, most joints that cross a rim are seen to part its block. Elsewhere most are only assumed to.
AMONG_CRACKS, UNGUIDED = _Bounds(3, 14), _Bounds(4, 18)


class Rims(NamedTuple):
    """Sets of sides whose rim closes."""

    sides: Ints  # (n, MOST_JOINTS) rising
    cell: Ints  # (n,) on the rim
    span: Floats  # (n,) m from that cell, within which the cap must lie


class _Walk(NamedTuple):
    """Working arrays of one batch."""

    sides: Ints  # (MOST_JOINTS,) in the order taken
    used: Bools  # (2 j,) the sides in that row
    spent: Bools  # (2 j,) those, and the ones that were tried in their places
    bounds: Ints  # (2 j,) the last walk whose rim each side was on; negative once it is judged as a crossing
    planes: Floats
    owner: Ints
    mark: Ints  # (m,) the last walk that looked at each cell
    queue: Ints  # (m,) the rim's cells, from the corner outward
    parent: Ints  # (m,) for each place in the queue, that from which it was reached
    normals: Floats
    way: Floats
    most: _Bounds
    fresh: Ints  # (LINKS,) those of one cell's neighbours that are worth a look


def _new_walk(rock: Rock, joints: Extents, most: _Bounds) -> _Walk:
    used, spent = np.zeros((2, 2 * len(joints.skin)), bool)
    mark, queue, parent = np.zeros((3, len(rock.area)), np.int32)
    planes, owner = room_for_planes(joints)
    sides, bounds = np.empty(MOST_JOINTS, np.int64), np.zeros(len(used), np.int32)
    normals = np.empty((MOST_NORMALS, 3))
    fresh = np.empty(LINKS, np.int32)
    return _Walk(sides, used, spent, bounds, planes, owner, mark, queue, parent, normals, np.empty(3), most, fresh)


def close_rims(
    rock: Rock, joints: Extents, bands: Bands, rank: Ints, corners: Ints, visibility: float
) -> tuple[Rims, int]:
    """Every removable set of sides whose rim closes through one of the corners, each once.

    As far as the survey has the `visibility` to show cracks, large rims that are mostly blank are left out, and
    their number is returned too.
    """

    most = AMONG_CRACKS if visibility > 0.5 else UNGUIDED
    sets = math.comb(MOST_SIDES - 1 + most.passed, most.passed + 1)  # that can be tried from one corner

    def search(first: int, last: int) -> Floats:
        room = np.empty(((last - first) * sets, MOST_JOINTS + 6))
        walk = _new_walk(rock, joints, most)
        return room[: _search(rock, joints, bands, rank, corners[first:last], walk, room)].copy()

    rows = np.concatenate([np.empty((0, MOST_JOINTS + 6)), *in_parallel(search, len(corners), CORNERS_A_BATCH)])
    rows[:, :MOST_JOINTS].sort(axis=1)
    rows = rows[first_of_each(rows[:, : MOST_JOINTS + 1].astype(np.int64))]
    sides, cell, width, seen, middle = np.split(rows, MOST_JOINTS + np.arange(4), axis=1)
    large = width[:, 0] > LARGE * rock.size[cell[:, 0].astype(int)]
    blank = large & (seen[:, 0] < LEAST_SEEN * visibility)
    kept = ~blank
    kept[kept] = _few_of_the_large(middle[kept], width[kept, 0], seen[kept, 0], large[kept])
    return Rims(sides[kept].astype(np.int64), cell[kept, 0].astype(np.int64), BULGE * width[kept, 0]), int(blank.sum())


def _few_of_the_large(middle: Floats, width: Floats, seen: Floats, large: Bools) -> Bools:
    """Which rims (n,) to weigh. Of large ones that are alike in place and width, only the best seen are.

    A grid of long joints has thousands of such rims, whose caps are slow to flood, and only one would be listed.
    """
    kept = np.ones(len(width), bool)
    best = np.flatnonzero(large)[np.argsort(-seen[large], kind="stable")]
    near = KDTree(np.c_[middle[best], width[best]])
    alike = np.zeros(len(best), np.int64)  # the better seen rims that are kept beside each
    for place, rim in enumerate(best):
        kept[rim] = alike[place] < MOST_ALIKE
        if kept[rim]:
            alike[near.query_ball_point(near.data[place], ALIKE * width[rim])] += 1
    return kept


def first_of_each(rows: Ints) -> Ints:
    """The places of the distinct rows (n, k), in their sorted order."""
    order = np.lexsort(rows.T[::-1])
    return order[np.diff(rows[order], axis=0, prepend=-1).any(axis=1)]


@kernel
def _search(rock: Rock, joints: Extents, bands: Bands, rank: Ints, corners: Ints, walk: _Walk, room: Floats) -> int:
    """Fill `room` with the closed sets of sides, each with what `_describe` says of its rim. Returns their count."""
    sides, used, spent = walk.sides, walk.used, walk.spent
    # For each number of sides: those that could be added, how many there are and were tried, and joints to spare.
    crossings = np.empty((MOST_SIDES + 1, walk.most.passed + 1), np.int64)
    offered = np.zeros(MOST_SIDES + 1, np.int64)
    tried = np.zeros(MOST_SIDES + 1, np.int64)
    spare = np.full(MOST_SIDES + 1, walk.most.passed)
    count = number = 0
    for c in range(len(corners)):
        corner = corners[c, 2]
        sides[:] = NO_SIDE
        sides[0], sides[1] = corners[c, 0], corners[c, 1]
        if way_out(joints, sides, rock.outward[corner], walk.normals, walk.way)[0] == HELD:
            continue
        used[sides[0]] = used[sides[1]] = spent[sides[0]] = spent[sides[1]] = True
        taken = 2
        fresh = True
        while taken >= 2:
            if fresh:
                number += 1
                state, cells = _follow(rock, joints, bands, rank, walk, taken, corner, number)
                if state in (CLOSED, CUT_OFF):
                    for k in range(MOST_JOINTS):
                        room[count, k] = sides[k]
                    _describe(rock.tree.centre, bands, walk, cells, room[count, MOST_JOINTS:])
                    count += 1
                tried[taken] = offered[taken] = 0
                if taken < MOST_SIDES and state != IDLE:
                    offers = crossings[taken, : spare[taken] + 1]
                    offered[taken] = _crossing(rock, joints, bands, rank, walk, taken, state, cells, offers)
            fresh = tried[taken] < offered[taken]
            if fresh:
                side = sides[taken] = crossings[taken, tried[taken]]
                used[side] = spent[side] = True
                spare[taken + 1] = spare[taken] - tried[taken]
                tried[taken] += 1
                taken += 1
            else:
                for k in range(offered[taken]):
                    spent[crossings[taken, k]] = False
                taken -= 1
                used[sides[taken]] = False
                sides[taken] = NO_SIDE
        used[corners[c, 0]] = spent[corners[c, 0]] = spent[corners[c, 1]] = False
    return count


@helper
def _follow(
    rock: Rock, joints: Extents, bands: Bands, rank: Ints, walk: _Walk, taken: int, corner: int, number: int
) -> tuple[int, int]:
    """Spread along the rim of the walk's sides, and along the scan's edge where that cuts it.

    Returns its state and a count of cells in the queue: the whole rim, or the path from the corner to a LOOSE end.
    """
    sides, used, _, bounds, planes, owner, mark, queue, parent, _, _, most, fresh = walk
    start, side, shows, bits = bands
    centre = rock.tree.centre
    normal = rock.normal
    near = rock.near
    edge = rock.edge
    by_gap = rock.by_gap
    count = side_planes(joints, sides, planes, owner)
    queue[0] = corner
    parent[0] = -1
    mark[corner] = number
    wanted = 0
    for k in range(taken):
        wanted |= bit_of(sides[k])
    head = on_edge = met = 0
    tail = 1
    while head < tail:
        cell = queue[head]
        looks = 0
        for k in range(LINKS):  # without a branch, which the processor could not foresee
            other = near[cell, k]
            fresh[looks] = other
            looks += (mark[other] != number) & (bits[other] & wanted != 0)
            mark[other] = number
        for other in fresh[:looks]:
            best = OFF_RIM
            for entry in range(start[other], start[other + 1]):
                best = min(best, shows[entry]) if used[side[entry]] else best
            if (best == OFF_RIM and not by_gap[other]) or barrier(centre, normal, planes, count, other) >= 0:
                continue
            for entry in range(start[other], start[other + 1]):
                one = np.int64(side[entry])
                if bounds[one] != number and shows[entry] != BEYOND:
                    bounds[one] = number
                    met += rank[one >> 1] > rank[sides[0] >> 1] and _is_another(joints, sides, taken, one)
            queue[tail] = other
            parent[tail] = head
            tail += 1
            on_edge += best == OFF_RIM and edge[other] != INNER
            if best == BEYOND or met > most.met or on_edge > MOST_OPEN * tail + OPEN_SLACK:
                return LOOSE, _path_to(queue, parent, tail - 1)
        head += 1
    for one in sides:
        if one != NO_SIDE and bounds[one] != number:
            return IDLE, tail
    return CUT_OFF if on_edge > OPEN_RIM * tail else CLOSED, tail


@helper
def _describe(centre: Floats, bands: Bands, walk: _Walk, count: int, row: Floats) -> None:
    """Fill a row (6,) with a rim's first cell, the m from there to its furthest, its seen share, and its middle."""
    queue = walk.queue
    first = queue[0]
    for place in range(count):
        first = min(first, queue[place])
    for k in range(6):
        row[k] = 0.0
    row[0] = first
    for cell in queue[:count]:
        square = 0.0
        for axis in range(3):
            square += (centre[cell, axis] - centre[first, axis]) ** 2
            row[3 + axis] += centre[cell, axis] / count
        seen = False
        for entry in range(bands.start[cell], bands.start[cell + 1]):
            seen |= walk.used[bands.side[entry]] and bands.shows[entry] <= SOIL
        row[1] = max(row[1], math.sqrt(square))
        row[2] += seen / count


@helper
def _path_to(queue: Ints, parent: Ints, end: int) -> int:
    """Leave in the queue only the cells from the corner to one place in it, and return their count."""
    following = -1
    while end >= 0:  # turn the links round
        before = parent[end]
        parent[end] = following
        following = end
        end = before
    count = 0
    while following >= 0:
        queue[count] = queue[following]
        following = parent[following]
        count += 1
    return count


@helper
def _crossing(
    rock: Rock, joints: Extents, bands: Bands, rank: Ints, walk: _Walk, taken: int, state: int, cells: int, found: Ints
) -> int:
    """Fill `found` with sides that cut across the queue's first `cells`, keep the corner, and leave a way out.

    A rim that is CLOSED already is parted only where another joint is seen to cross it. Returns their count.
    """
    sides, _, spent, bounds, planes, owner, mark, queue, _, normals, way, most, _ = walk
    start, side, shows, _ = bands
    centre = rock.tree.centre
    normal = rock.normal
    judged = -mark[queue[0]]
    count = 0
    for place in range(cells - (state == LOOSE)):
        for entry in range(start[queue[place]], start[queue[place] + 1]):
            one = np.int64(side[entry])
            if bounds[one] == judged or spent[one] or shows[entry] > (EDGE if state == CLOSED else BLANK):
                continue
            sides[taken] = one
            own = side_planes(joints, sides[taken:], planes, owner)
            fits = rank[one >> 1] > rank[sides[0] >> 1] and _is_another(joints, sides, taken, one)
            fits = fits and barrier(centre, normal, planes, own, queue[0]) < 0
            later = place + 1
            last = place + 2 if state == LOOSE else cells
            while fits and later < last and barrier(centre, normal, planes, own, queue[later]) < 0:
                later += 1
            if not fits or later < last or state != LOOSE:  # on a path it may yet cut further on
                bounds[one] = judged
            if fits and later < last:
                freedom = way_out(joints, sides, rock.outward[queue[0]], normals, way)[0]
                passed = most.passed + 1 - len(found) + count
                found[count] = one
                count += freedom == FREE or (freedom == SLOTTED and passed <= SLOT_PASSED)
            sides[taken] = NO_SIDE
            if count == len(found):
                return count
    return count


@helper
def _is_another(joints: Extents, sides: Ints, taken: int, one: int) -> bool:
    """Whether a side is neither of a joint that is taken, nor so like a taken side that it would only shave it."""
    another = True
    for k in range(taken):
        another &= sides[k] != one ^ 1 and cosine_between(joints, sides[k], one) < LEAST_ANGLE
    return another
