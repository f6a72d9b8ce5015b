"""The lines about which a block of any shape can turn.

A seat is one contact, or the contacts that share a free direction, as a wedge's two do. Seen along the seat's normal
its corners have a convex hull, and each edge of that is a hinge unless turning about it drives a contact into the rock.
"""

import math

import numpy as np

from blockpipe.arrays import Floats, Ints
from blockpipe.compiled import kernel
from blockpipe.mechanics.layout import AREA, FIRST_END, FORWARD, HINGE_WIDTH, SEAT, SECOND_END
from blockpipe.mechanics.squaring import DISTINCT
from blockpipe.mechanics.vectors import (
    Vector,
    cross,
    dot,
    length,
    normalised,
    plus,
    put,
    row,
    scaled,
    square_to,
    strike_of,
)

GRAZING = math.sin(math.radians(2.0))  # a contact may move this much into the rock: the error of a measured plane
CLEARANCE = 0.005  # of the root of the contacts' area: the raggedness of an outline, and the play in a rough joint
TURN = 0.3  # radians: a corner that scrapes the rock must be clear again within the start of the fall


@kernel
def convex_hull(points: Floats, up: Vector, hull: Ints) -> int:
    """Wrap points (n, 3) as seen from `up`, anticlockwise. Writes their rows to `hull` and returns how many."""
    east = strike_of(up)
    north, current = cross(up, east), 0
    for i in range(len(points)):  # the furthest from any point is a corner, even among points in line
        offset, known = plus(row(points, i), -1.0, row(points, 0)), plus(row(points, current), -1.0, row(points, 0))
        if length(square_to(offset, up)) > length(square_to(known, up)):
            current = i
    tiny = 1e-9 * length(plus(row(points, current), -1.0, row(points, 0)))
    for count in range(len(points)):
        hull[count], here = current, row(points, current)
        x, y, far = 0.0, 0.0, tiny
        for i in range(len(points)):
            offset = plus(row(points, i), -1.0, here)
            u, v = dot(offset, east), dot(offset, north)
            right = u * y - v * x
            if right > tiny * far or (right >= -tiny * far and u * u + v * v > far * far and u * x + v * y >= 0.0):
                current, x, y, far = i, u, v, math.hypot(u, v)
        if length(square_to(plus(row(points, current), -1.0, row(points, hull[0])), up)) <= 10 * tiny:
            return count + 1
    return len(points)


@kernel
def _can_turn(contacts: Floats, corners: Floats, first: Ints, pivot: Vector, axis: Vector, play: float) -> bool:
    """Whether every corner of every contact lifts off or grazes the rock, or scrapes it by no more than `play` m."""
    for i in range(len(contacts)):
        normal = row(contacts, i)
        for c in range(first[i], first[i + 1]):
            arm = square_to(plus(row(corners, c), -1.0, pivot), axis)
            lift, curl = dot(normal, cross(axis, arm)), -dot(normal, arm)
            scrapes = -lift < TURN * curl and math.hypot(lift, curl) - curl <= play
            if lift < -GRAZING * length(arm) - play and not scrapes:
                return False
    return True


@kernel
def _seats(contacts: Floats, ups: Floats, frees: Floats) -> int:
    """Write a normal and a free direction for each contact, then for each free edge that several share."""
    count = len(contacts)
    for i in range(count):
        put(ups, i, row(contacts, i))
        put(frees, i, (0.0, 0.0, 0.0))
    for pair in range(len(contacts) ** 2):
        edge = cross(row(contacts, pair // len(contacts)), row(contacts, pair % len(contacts)))
        usable, edge, up = length(edge) > DISTINCT and count < len(ups), normalised(edge), (0.0, 0.0, 0.0)
        for s in range(len(contacts), count):
            usable = usable and dot(row(frees, s), edge) < 1.0 - DISTINCT
        for i in range(len(contacts) if usable else 0):
            usable = usable and dot(row(contacts, i), edge) > -GRAZING
            if dot(row(contacts, i), edge) < DISTINCT:
                up = plus(up, contacts[i, AREA], row(contacts, i))
        if usable:
            put(ups, count, normalised(square_to(up, edge)))
            put(frees, count, edge)
            count += 1
    return count


@kernel
def _add(hinges: Floats, count: int, up: Vector, axis: Vector, ends: Floats, a: int, b: int, seat: int) -> int:
    """Write one hinge if there is room, and count it in any case."""
    if count < len(hinges):
        up = normalised(square_to(up, axis))
        forward = cross(axis, up)
        for j in range(3):
            hinges[count, j], hinges[count, FORWARD + j] = up[j], forward[j]
            hinges[count, FIRST_END + j], hinges[count, SECOND_END + j] = ends[a, j], ends[b, j]
        hinges[count, SEAT] = seat
    return count + 1


@kernel
def _block_hinges(contacts: Floats, corners: Floats, first: Ints, hinges: Floats, count: int) -> int:
    """Append one block's hinges. The corners of its contact i are the rows from `first[i]` to `first[i + 1]`."""
    room, area = first[-1] - first[0], 0.0
    ups, frees, points = np.empty((4 * len(contacts), 3)), np.empty((4 * len(contacts), 3)), np.empty((room, 3))
    on, hull = np.empty(room, np.int64), np.empty(room, np.int64)
    for i in range(len(contacts)):
        area += contacts[i, AREA]
    play = CLEARANCE * math.sqrt(area)
    for s in range(_seats(contacts, ups, frees)):
        up, free, n = row(ups, s), row(frees, s), 0
        shared = s >= len(contacts)
        for i in range(len(contacts)):
            if dot(row(contacts, i), free) < DISTINCT if shared else dot(row(contacts, i), up) > 1.0 - DISTINCT**2:
                for c in range(first[i], first[i + 1]):
                    put(points, n, row(corners, c))
                    on[n], n = i, n + 1
        if n == 0 or length(up) == 0.0:
            continue
        edges = convex_hull(points[:n], up, hull)
        for e in range(edges):
            a, b = hull[e], hull[(e + 1) % edges]
            axis = normalised(plus(row(points, b), -1.0, row(points, a)))
            spans = min(abs(dot(axis, row(contacts, on[a]))), abs(dot(axis, row(contacts, on[b])))) > GRAZING
            if (spans or not shared) and a != b and _can_turn(contacts, corners, first, row(points, a), axis, play):
                count = _add(hinges, count, up, axis, points, a, b, on[a])
        if shared:  # on its foremost corner, straight down the free direction or guided by a wall beside it
            tip = 0
            for c in range(n):
                tip = c if dot(row(points, c), free) > dot(row(points, tip), free) else tip
            for i in range(-1, len(contacts)):
                axis = cross(up, free)
                if i >= 0:
                    if not _is_wall(contacts, i, free):
                        continue
                    axis = scaled(row(contacts, i), math.copysign(1.0, dot(row(contacts, i), axis)))
                if _can_turn(contacts, corners, first, row(points, tip), axis, play):
                    count = _add(hinges, count, up, axis, points, tip, tip, on[tip])
    return count


@kernel
def _is_wall(contacts: Floats, i: int, free: Vector) -> bool:
    """Whether this contact is the first of two that face each other along a free direction."""
    for j in range(i + 1, len(contacts)):
        if dot(row(contacts, i), row(contacts, j)) < DISTINCT - 1.0:
            return dot(row(contacts, i), free) < DISTINCT
    return False


@kernel
def _hinges_of_each(contacts: Floats, start: Ints, corners: Floats, first: Ints, hinges: Floats, ends: Ints) -> None:
    for b in range(len(start) - 1):
        a, z = start[b], start[b + 1]
        ends[b + 1] = _block_hinges(contacts[a:z], corners, first[a : z + 1], hinges, ends[b])


def find_hinges(contacts: Floats, start: Ints, corners: Floats, corner_start: Ints) -> tuple[Floats, Ints]:
    """Rows of hinges, and where each block's begin (b + 1), from the corners (c, 3) of each contact's outline.

    Corners are measured from their block's centroid, and need not be in order.
    """
    corners, corner_start = np.array(corners, float, order="C"), np.array(corner_start, np.int64)
    hinge_start = np.zeros(len(start), np.int64)
    hinges = np.empty((len(corners), HINGE_WIDTH))
    _hinges_of_each(contacts, start, corners, corner_start, hinges, hinge_start)
    if hinge_start[-1] > len(hinges):
        hinges = np.empty((hinge_start[-1], HINGE_WIDTH))
        _hinges_of_each(contacts, start, corners, corner_start, hinges, hinge_start)
    return hinges[: hinge_start[-1]], hinge_start
