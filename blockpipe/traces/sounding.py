"""Soundings: how much darker than its flanks the rock is, at each offset from a short length of a plane's trace.

The survey's own points are sorted by their height over the plane, so the trace bends with the face's relief and no
picture blurs it. Shade must rise on both sides, which the border of a stain or a shadow does not do.
"""

import math
from typing import NamedTuple

import numpy as np

from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.compiled import helper, kernel
from blockpipe.surface.tree import Tree
from blockpipe.traces.valleys import NORMAL_SPREAD

REACH = 22  # offsets each way, half a crack's width apart
OFFSETS = 2 * REACH + 1
BLUR = np.exp(-0.5 * (np.arange(-4, 5) / 2) ** 2)  # a crack's own profile, over those offsets
EDGE = len(BLUR) // 2
FLANK = 6  # offsets from a crack to the rock beside it
FEWEST_POINTS = 0.7  # under a blurred offset, for it to be read
COPLANAR = 0.95  # cosine within which a cell faces the way of the plane, and has no trace of it
LEVEL = 1.0  # cells above or below a station, past which a point is on other rock
# Rows of a profile: sums of the points at each offset, the same blurred, and what `sound` makes of those.
COUNT, SHADE, HEIGHT, BLURRED, CONTRAST, GROOVE, STEP, NOISE, ROWS = 0, 1, 2, 3, 6, 7, 8, 9, 10
STATION = 6, 3  # the shape of a place that is sounded
PLACE, ALONG, ACROSS, OUTWARD = range(4)  # its rows; ACROSS is the pole over the sine of its angle to the face
CELL, ODDS, DARKNESS, DEPTH = (4, 0), (5, 0), (5, 1), (5, 2)  # and what is noted there; the odds as a logarithm


class Face(NamedTuple):
    """The surface, as soundings read it."""

    tree: Tree
    normal: Floats  # (m, 3) of the cells
    size: Floats  # (m,) m
    near: Ints  # (m, k) each cell and its neighbours
    bare: Bools  # (m,) rock on which a crack would show
    start: Ints  # (m + 1,) into the points
    points: Floats  # (n, 3)
    shade: Floats  # (n,) the logarithm of brightness; if this is empty, a point's height in widths stands for it
    claimed: Bools  # (n,) in a crack that has been followed already, and so no evidence of another


@helper
def sound(face: Face, station: Floats, length: float, width: float, profile: Floats, claim: bool) -> None:
    """Fill `profile` (ROWS, OFFSETS) for `length` m about a station, for a crack of this `width` in m.

    CONTRAST is the fall in shade from the flanks, and NOISE its standard deviation if each point's were 1: infinite
    where there are too few. With `claim`, the points of a crack through the station are marked instead.
    """
    cell = int(station[CELL])
    points = face.points
    shade = face.shade
    claimed = face.claimed
    x, y, z = station[PLACE, 0], station[PLACE, 1], station[PLACE, 2]
    level = LEVEL * face.size[cell]
    parallel = COPLANAR * math.sqrt(_dot(station, ACROSS, station[ACROSS, 0], station[ACROSS, 1], station[ACROSS, 2]))
    profile[:] = 0.0
    for other in face.near[cell]:
        if abs(_dot(station, ACROSS, face.normal[other, 0], face.normal[other, 1], face.normal[other, 2])) > parallel:
            continue
        for point in range(face.start[other], face.start[other + 1]):
            dx, dy, dz = points[point, 0] - x, points[point, 1] - y, points[point, 2] - z
            if abs(_dot(station, ALONG, dx, dy, dz)) > length / 2 or claimed[point]:
                continue
            offset = 2 * _dot(station, ACROSS, dx, dy, dz) / width
            height = _dot(station, OUTWARD, dx, dy, dz)
            if abs(offset) < REACH and abs(height) < level:
                k = int(offset + REACH + 0.5)
                profile[COUNT, k] += 1
                profile[SHADE, k] += shade[point] if len(shade) else height / width
                profile[HEIGHT, k] += height
                claimed[point] = claim and abs(offset) < len(BLUR) / 2
    for k in range(OFFSETS):
        for tap in range(max(EDGE - k, 0), min(len(BLUR), OFFSETS + EDGE - k) if profile[COUNT, k] else 0):
            for row in range(BLURRED):
                profile[BLURRED + row, k + tap - EDGE] += BLUR[tap] * profile[row, k]
    for k in range(OFFSETS):
        profile[BLURRED + SHADE, k] /= max(profile[BLURRED, k], 1e-9)
        profile[BLURRED + HEIGHT, k] /= max(profile[BLURRED, k], 1e-9)
        profile[NOISE, k] = np.inf
    for k in range(FLANK, OFFSETS - FLANK):
        left, middle, right = profile[BLURRED, k - FLANK], profile[BLURRED, k], profile[BLURRED, k + FLANK]
        if min(left, middle, right) > FEWEST_POINTS:
            for row, depth in ((BLURRED + SHADE, CONTRAST), (BLURRED + HEIGHT, GROOVE)):
                profile[depth, k] = (profile[row, k - FLANK] + profile[row, k + FLANK]) / 2 - profile[row, k]
            if len(shade):  # heights may slope, but shade that differs on the two sides is a border
                profile[STEP, k] = abs(profile[BLURRED + SHADE, k - FLANK] - profile[BLURRED + SHADE, k + FLANK]) / 2
            profile[NOISE, k] = math.sqrt(1 / middle + (1 / left + 1 / right) / 4)


@helper
def deviations(profile: Floats, k: int, grain: float) -> float:
    """Standard deviations by which an offset is darker than both flanks, where each point varies by `grain`."""
    error = grain * profile[NOISE, k]
    return (profile[CONTRAST, k] - max(profile[STEP, k] - error / 2, 0.0)) / error


@helper
def grain_beside(profile: Floats) -> tuple[float, int]:
    """The sum of the logarithms of the contrasts that chance gives, away from the middle; and how many there are."""
    total = 0.0
    count = 0
    for k in range(0, OFFSETS, 2):
        if abs(k - REACH) > FLANK + 3 and profile[NOISE, k] < np.inf:
            total += math.log(abs(profile[CONTRAST, k]) / profile[NOISE, k] + 1e-4)
            count += 1
    return total, count


@kernel
def sound_stations(face: Face, stations: Floats, length: float, width: float, claim: bool) -> tuple[float, ...]:
    """The mean contrast and groove at some stations, the grain beside them, and a mean's error for a grain of 1.

    The other arguments are those of `sound`.
    """
    profile = np.empty((ROWS, OFFSETS))
    total = contrast = groove = 0.0
    weight = 1e-9
    count = 0
    for s in range(len(stations)):
        sound(face, stations[s], length, width, profile, claim)
        logarithms, offsets = grain_beside(profile)
        total += logarithms
        count += offsets
        weight += 1 / profile[NOISE, REACH] ** 2
        contrast += profile[CONTRAST, REACH] / profile[NOISE, REACH] ** 2
        groove += profile[GROOVE, REACH] / profile[NOISE, REACH] ** 2
    return contrast / weight, groove / weight, NORMAL_SPREAD * math.exp(total / max(count, 1)), 1 / math.sqrt(weight)


@helper
def _dot(station: Floats, row: int, x: float, y: float, z: float) -> float:
    return station[row, 0] * x + station[row, 1] * y + station[row, 2] * z
