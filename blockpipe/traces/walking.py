"""Walk along a plane's trace, sounding for its crack at each station.

The sum of the logarithms of the stations' odds is the evidence that the joint goes on. The walk is cut back to where
that last rose.
"""

import math
from typing import NamedTuple

import numpy as np

from blockpipe.core.arrays import Floats, Ints
from blockpipe.core.compiled import helper, kernel
from blockpipe.surface.tree import DEPTH as STACK
from blockpipe.surface.tree import nearest
from blockpipe.traces.planes import LEAST_SINE
from blockpipe.traces.sounding import (
    ACROSS,
    ALONG,
    CELL,
    DARKNESS,
    DEPTH,
    ODDS,
    OFFSETS,
    OUTWARD,
    PLACE,
    ROWS,
    STATION,
    Face,
    grain_beside,
    sound,
)
from blockpipe.traces.tracking import BELIEF, KEPT_WANDER, MEAN, OFFSET, WANDER, Crack, correct, let_wander
from blockpipe.traces.valleys import NORMAL_SPREAD

FADES, RETURNS = 0.08, 0.12  # chances that a crack does so, from one station to the next
SHORT_GAP, LONGEST_GAP = 2, 18  # stations: that are no gap, and after which the walk ends
RESUMED = 2.0  # evidence that a crack must gain beyond a gap
GRAIN_MEMORY = 60.0  # offsets over which the grain is averaged
OFF_SCAN = 1.2  # cells from the nearest, past which a station is on no rock
LAST_FEW = 3  # stations that a walk may stay near, at a corner, without having come round


class _Room(NamedTuple):
    """Working arrays."""

    trial: Floats  # BELIEF, with the stations that are not yet kept
    profile: Floats
    lever: Floats
    found: Ints  # these three are for `nearest`
    square: Floats
    stack: Ints


@kernel
def walk(face: Face, crack: Crack, step: float, origin: Floats, belief: Floats, stations: Floats) -> int:
    """Walk both ways from `origin`, `step` m at a time, and correct the `belief` in place.

    Fills `stations` (s, *STATION) in order, and returns their count.
    """
    room = _Room(
        np.empty(BELIEF),
        np.empty((ROWS, OFFSETS)),
        np.empty((2, BELIEF[1])),
        np.empty(1, np.int32),
        np.empty(1),
        np.empty(STACK, np.int64),
    )
    count = 0
    for way in (-1.0, 1.0):
        for k in range(count // 2):  # the half that was walked backward must end at the origin
            for i in range(STATION[0]):
                for j in range(STATION[1]):
                    stations[k, i, j], stations[count - 1 - k, i, j] = stations[count - 1 - k, i, j], stations[k, i, j]
        count = _one_way(face, crack, way * step, origin, belief, stations, count, room)
    return count


@helper
def _one_way(
    face: Face, crack: Crack, step: float, origin: Floats, belief: Floats, stations: Floats, first: int, room: _Room
) -> int:
    """Add stations from the `first`, and return how many there are in all."""
    trial = room.trial
    let_wander(belief, 0.0, crack.wander)
    _copy(belief, trial)
    grain = math.log(crack.grain / NORMAL_SPREAD)
    showing = 1.0
    evidence = best = 0.0
    kept = first
    for count in range(first, len(stations)):
        station = stations[count]
        for k in range(3):
            ahead = stations[count - 1, PLACE, k] + step * stations[count - 1, ALONG, k]
            station[PLACE, k] = ahead if count > first else origin[k]
            station[ALONG, k] = stations[count - 1, ALONG, k] if count > first else 0.0
        crosses = _settle(face, origin, station, room)
        if count - kept > LONGEST_GAP or _comes_round(stations, count, abs(step) / 2):
            break
        showing = showing * (1 - FADES) + (1 - showing) * RETURNS
        if crosses and face.bare[room.found[0]]:
            sound(face, station, abs(step), crack.width, room.profile, False)
            total, offsets = grain_beside(room.profile)
            grain += (total - offsets * grain) / (offsets + GRAIN_MEMORY)
            here = Crack(crack.width, crack.contrast, NORMAL_SPREAD * math.exp(grain), crack.wander)
            odds = correct(trial, station, room.profile, here, origin, showing, room.lever)
            evidence += math.log(showing * odds + 1 - showing)
            showing *= odds / (showing * odds + 1 - showing)
        if evidence > best + RESUMED * (count - kept > SHORT_GAP):
            best = evidence
            kept = count + 1
            _copy(trial, belief)
        let_wander(trial, float(KEPT_WANDER), crack.wander)
    return kept


@helper
def _settle(face: Face, origin: Floats, station: Floats, room: _Room) -> bool:
    """Move a station to where the plane meets the surface near it, and turn it along the trace.

    Off the scan, or where the surface lies along the plane, it goes straight on, and False is returned.
    """
    nearest(face.tree, station[PLACE, 0], station[PLACE, 1], station[PLACE, 2], room.found, room.square, room.stack)
    cell = room.found[0]
    pole = room.trial[MEAN]
    outward = face.normal[cell]
    cosine = above_face = square = heading = 0.0
    above_plane = pole[OFFSET] + pole[WANDER]
    for k in range(3):
        square += pole[k] ** 2
        heading += station[ALONG, k] ** 2
        cosine += pole[k] * outward[k]
        above_plane += pole[k] * (station[PLACE, k] - origin[k])
        above_face += outward[k] * (station[PLACE, k] - face.tree.centre[cell, k])
    sine = math.sqrt(max(square - cosine**2, 1e-12))
    crosses = sine > LEAST_SINE and room.square[0] < (OFF_SCAN * face.size[cell]) ** 2
    aside = (above_plane - above_face * cosine) / sine**2
    for k in range(3):
        if crosses or heading == 0:
            station[ALONG, k] = (pole[(k + 1) % 3] * outward[k - 1] - pole[(k + 2) % 3] * outward[k - 2]) / sine
        station[ACROSS, k] = pole[k] / sine
        station[OUTWARD, k] = outward[k]
        station[PLACE, k] -= crosses * (above_face * outward[k] + aside * (pole[k] - cosine * outward[k]))
    station[CELL] = cell
    station[ODDS] = station[DARKNESS] = station[DEPTH] = 0.0
    return crosses


@helper
def _comes_round(stations: Floats, count: int, within: float) -> bool:
    """Whether the last station is back at an earlier one, as round a knob of rock."""
    for k in range(count - LAST_FEW):
        square = 0.0
        for axis in range(3):
            square += (stations[k, PLACE, axis] - stations[count, PLACE, axis]) ** 2
        if square < within**2:
            return True
    return False


@helper
def _copy(source: Floats, target: Floats) -> None:
    for i in range(BELIEF[0]):
        for j in range(BELIEF[1]):
            target[i, j] = source[i, j]
