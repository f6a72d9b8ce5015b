"""A block's cap: its exposed face, which is the connected part of the scan on its side of every joint.

The cap is a block's only if its whole rim lies on its joints' bands, and the floor beneath it within their extents.
"""

import math
from typing import NamedTuple

import numpy as np

from blockpipe.blocks.records import Candidate
from blockpipe.blocks.rock import LINKS, Rock
from blockpipe.blocks.scan_edge import FOOT, INNER, SIDE
from blockpipe.blocks.search.bands import BEYOND, SLACK, Bands
from blockpipe.blocks.sides import AGAINST, SKIN, THICK, barrier, cosine_to, height_above, stretch
from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.compiled import helper, inlined, kernel
from blockpipe.joints.extents import Extents

OVERHUNG = 0.1  # share of the columns that may miss the floor, because they pass under an overhang
STEEP = 0.01  # sine below which a joint is a wall beside the way out, not a floor beneath it
FLOOR_CHECKS = 150  # columns whose foot is checked against its joint's extent
KEPT_WAY = 0.3  # weight of the freest way out against the cap's normal, in the direction from which it is viewed
GOLDEN = (math.sqrt(5) - 1) / 2  # steps that never repeat


class Flood(NamedTuple):
    """Working arrays of one thread."""

    mark: Ints  # (m,) the last flood that reached each cell
    queue: Ints  # (m,) cells in the order reached
    stack: Ints  # (m,) those still to spread from. The newest goes first, which comes to a leak soonest.
    rim: Floats  # (p, BEYOND) for each plane, m of rim by what it shows
    fresh: Ints  # (LINKS,) those of one cell's neighbours that it has not reached


def new_flood(rock: Rock, joints: Extents) -> Flood:
    mark, queue, stack = np.zeros((3, len(rock.area)), np.int32)
    return Flood(mark, queue, stack, np.zeros((joints.most_planes, BEYOND)), np.empty(LINKS, np.int32))


@helper
def spread(
    rock: Rock,
    joints: Extents,
    bands: Bands,
    planes: Floats,
    owner: Ints,
    seed: int,
    span: float,
    flood: Flood,
    number: int,
) -> tuple[int, float, float]:
    """Flood a cap from a seed cell, for `span` m at most. `number` must differ from that of every earlier flood.

    Returns the count of its cells, or 0 if it leaks; the furthest `stretch` of its rim; and the m of its rim that are
    the scan's edge. The rest of the rim is tallied in `flood.rim`.
    """
    centre = rock.tree.centre
    normal = rock.normal
    near = rock.near
    size = rock.size
    edge = rock.edge
    start, side, shows, _ = bands
    mark, queue, stack, rim, fresh = flood
    rim[:] = 0.0
    queue[0] = stack[0] = seed
    mark[seed] = number
    waiting = tail = 1
    open_rim = furthest = 0.0
    while waiting:
        waiting -= 1
        cell = stack[waiting]
        x, y, z = centre[cell, 0], centre[cell, 1], centre[cell, 2]
        wall = -1
        looks = 0
        for k in range(LINKS):  # without a branch, which the processor could not foresee
            fresh[looks] = near[cell, k]
            looks += mark[near[cell, k]] != number
        for other in fresh[:looks]:
            p = barrier(centre, normal, planes, len(planes), other)
            if p < 0:
                queue[tail] = stack[waiting] = other
                waiting += 1
                mark[other] = number
                tail += 1
            wall = p if wall < 0 else wall
        if wall >= 0:
            best = BEYOND
            for entry in range(start[cell], start[cell + 1]):
                for p in range(len(planes)):
                    if owner[p] == side[entry] >> 1 and shows[entry] < best:
                        best = shows[entry]
                        wall = wall if owner[wall] == owner[p] else p
            if best == BEYOND:
                return 0, 0.0, 0.0
            rim[wall, best] += size[cell]
            furthest = max(furthest, stretch(joints, owner[wall], x, y, z, SLACK * size[cell]))
        elif edge[cell] != INNER:
            open_rim += size[cell]
        if (x - centre[seed, 0]) ** 2 + (y - centre[seed, 1]) ** 2 + (z - centre[seed, 2]) ** 2 > span**2:
            return 0, 0.0, 0.0
    return tail, furthest, open_rim


@helper
def has_idle_joint(rock: Rock, planes: Floats, owner: Ints, buried: Bools, cap: Ints, rim: Floats) -> bool:
    """Whether a joint bounds none of the rim, or is only a free face. The block is then found without it."""
    centre = rock.tree.centre
    size = rock.size[cap[0]]
    for p in range(len(planes)):
        cells = 0.0
        for other in range(len(planes)):
            for shows in range(BEYOND if owner[other] == owner[p] else 0):
                cells += rim[other, shows] / size
        free = 0
        for cell in cap[: len(cap) if cells < math.sqrt(len(cap)) else 0]:
            height = height_above(planes, p, centre[cell, 0], centre[cell, 1], centre[cell, 2])
            free += height < THICK * planes[p, SKIN] and cosine_to(planes, p, rock.normal, cell) < AGAINST
        if (cells == 0 and not buried[owner[p]]) or math.sqrt(free) > max(cells, 1.5):
            return True
    return False


@helper
def describe(rock: Rock, cap: Ints, found: Candidate) -> None:
    """Note in a candidate's record what its cap is like, and the way that it faces."""
    area = rock.area
    facing = found["facing"]
    at_edge = found["at_edge"]
    total = quality = ground = 0.0
    found["cell"] = cap[0]
    for cell in cap:
        found["cell"] = min(found["cell"], cell)
        total += area[cell]
        quality += area[cell] * rock.quality[cell]
        ground += area[cell] * rock.ground[cell]
        for k in range(3):
            facing[k] += area[cell] * rock.normal[cell, k]
            at_edge[k] = at_edge[k] if rock.edge[cell] == INNER else rock.tree.centre[cell, k]
    length = math.sqrt(facing[0] ** 2 + facing[1] ** 2 + facing[2] ** 2) + 1e-300
    for k in range(3):
        facing[k] /= length
    found["area"] = total
    found["quality"] = quality / total
    found["ground"] = ground / total


@helper
def aim(planes: Floats, facing: Floats, way: Floats) -> None:
    """Turn a way out, in place, as near to the way that the cap faces as the joints allow: the clearest view of it."""
    x, y, z = facing[0] + KEPT_WAY * way[0], facing[1] + KEPT_WAY * way[1], facing[2] + KEPT_WAY * way[2]
    for _ in range(20):  # take off every part that runs into a plane
        for p in range(len(planes)):
            into = min(planes[p, 0] * x + planes[p, 1] * y + planes[p, 2] * z, 0.0)
            x, y, z = x - into * planes[p, 0], y - into * planes[p, 1], z - into * planes[p, 2]
    length = math.sqrt(x * x + y * y + z * z)
    if length > 0.1:
        way[0], way[1], way[2] = x / length, y / length, z / length


@inlined
def depth_to_floor(planes: Floats, way: Floats, x: float, y: float, z: float) -> tuple[float, int]:
    """How far a place is above the joints, against the way out, and the plane that it comes down on."""
    depth = np.inf
    floor = 0
    for p in range(len(planes)):
        rate = planes[p, 0] * way[0] + planes[p, 1] * way[1] + planes[p, 2] * way[2]
        if rate > STEEP and height_above(planes, p, x, y, z) < depth * rate:
            depth = height_above(planes, p, x, y, z) / rate
            floor = p
    return (max(depth, 0.0) if depth < np.inf else 0.0), floor


@helper
def weigh(
    rock: Rock, joints: Extents, planes: Floats, owner: Ints, cap: Ints, columns: Floats, found: Candidate
) -> bool:
    """Sum the columns of rock between a cap and its floor into a candidate's record; False if the floor is not there.

    The running total of the columns is left in `columns`.
    """
    centre = rock.tree.centre
    normal = rock.normal
    area = rock.area
    size = rock.size
    way = found["way"]
    total = 0.0
    checked = missed = 0
    for i in range(len(cap)):
        cell = cap[i]
        x, y, z = centre[cell, 0], centre[cell, 1], centre[cell, 2]
        depth, floor = depth_to_floor(planes, way, x, y, z)
        facing = normal[cell, 0] * way[0] + normal[cell, 1] * way[1] + normal[cell, 2] * way[2]
        total += depth * area[cell] * max(facing, 0.0)
        columns[i] = total
        found["volume"] += depth * area[cell] * facing
        found["depth"] = max(found["depth"], depth)
        found["foot"] += depth * area[cell] / size[cell] * (rock.edge[cell] == FOOT)
        found["side"] += depth * area[cell] / size[cell] * (rock.edge[cell] == SIDE)
        skins = np.inf
        for p in range(len(planes)):
            skins = min(skins, height_above(planes, p, x, y, z) / planes[p, SKIN])
        found["skins"] = max(found["skins"], skins)
        check = facing > 0 and i % (1 + len(cap) // FLOOR_CHECKS) == 0
        if check or rock.edge[cell] == SIDE:
            x, y, z = x - depth * way[0], y - depth * way[1], z - depth * way[2]
            reach = stretch(joints, owner[floor], x, y, z, SLACK * size[cell])
            found["side_stretch"] = max(found["side_stretch"], reach * (rock.edge[cell] == SIDE))
            found["stretch"] = max(found["stretch"], min(reach, 1.0) * check)
            checked += check
            missed += check and reach > 1
    face = max(found["volume"], 1e-12) ** (2 / 3)
    found["foot"] /= face
    found["side"] /= face
    return missed <= OVERHUNG * checked


@helper
def sample(rock: Rock, planes: Floats, cap: Ints, way: Floats, columns: Floats, places: Floats) -> None:
    """Fill `places` (s, 3) with points spread evenly through the block, from the columns that `weigh` left."""
    centre = rock.tree.centre
    i = 0
    for s in range(len(places)):
        while columns[i] < columns[len(cap) - 1] * (s + 0.5) / len(places):
            i += 1
        x, y, z = centre[cap[i], 0], centre[cap[i], 1], centre[cap[i], 2]
        depth = depth_to_floor(planes, way, x, y, z)[0] * ((0.5 + s * GOLDEN) % 1.0)
        places[s, 0], places[s, 1], places[s, 2] = x - depth * way[0], y - depth * way[1], z - depth * way[2]


@kernel
def cap_of(
    rock: Rock, joints: Extents, bands: Bands, planes: Floats, owner: Ints, seed: int, flood: Flood, number: int
) -> Ints:
    """The cells of a candidate's cap, in no order; valid until the next flood."""
    return flood.queue[: spread(rock, joints, bands, planes, owner, seed, np.inf, flood, number)[0]]
