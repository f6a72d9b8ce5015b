"""Walk along a plane's trace, sounding for its crack and correcting the plane by what is found.

The plane and the crack's wander about it are the state of a Kalman filter. At each station every offset is weighed
by its prior and its darkness, against the chance that the crack has faded there. The sum of the logarithms of those
odds is the evidence that the joint goes on; the walk is cut back to where that last rose.
"""

import math
from typing import NamedTuple

import numpy as np

from blockpipe.core.arrays import Floats, Ints
from blockpipe.core.compiled import kernel
from blockpipe.core.uncounted import lean
from blockpipe.surface.tree import DEPTH, nearest
from blockpipe.traces.planes import LEAST_SINE
from blockpipe.traces.sounding import (
    ACROSS,
    ALONG,
    CONTRAST,
    NOISE,
    OFFSETS,
    OUTWARD,
    PLACE,
    REACH,
    ROWS,
    GROOVE,
    Face,
    deviations,
    grain_beside,
    sound,
)
from blockpipe.traces.valleys import NORMAL_SPREAD

WANDER, MEAN = 4, 5  # of a belief (6, 5): the covariance of (pole, offset, wander), and then their means
ODDS, DARKNESS, DEPTH_OF_GROOVE, CELL = (4, 0), (4, 1), (4, 2), (5, 0)  # further rows of a station
STATION = 6, 3  # its shape
FADES, RETURNS = 0.08, 0.12  # chances that a crack does so, from one station to the next
ANOTHER = 0.02  # chance that some other line lies under a sounding
FAINTEST = 1.5  # standard deviations, from which a crack counts as showing
RESUMED = 2.0  # evidence that a crack must gain beyond a gap
LONGEST_GAP = 18  # stations
KEPT_WANDER = 0.8  # of a crack's wander from its plane, that is left at the next station
JITTER = 0.3  # widths by which a crack's middle is misjudged even where it is black
GRAIN_MEMORY = 60.0  # offsets over which the grain is averaged
OFF_SCAN = 1.2  # cells from the nearest, past which a station is on no rock


class Crack(NamedTuple):
    """How one crack looks."""

    width: float  # m, the standard deviation of its profile
    contrast: float  # its usual fall in shade
    grain: float  # how much the shade of the points beside it varies
    wander: float  # m by which it strays from its plane


@kernel
def walk(face: Face, crack: Crack, step: float, origin: Floats, belief: Floats, stations: Floats) -> int:
    """Walk both ways from `origin`, `step` m at a time. Fills `stations` (s, 6, 3) in order, and returns their count.

    `belief` (6, 5) is of the plane n.(x - origin) + offset + wander = 0, and is corrected in place.
    """
    profile = np.empty((ROWS, OFFSETS))
    trial = np.empty_like(belief)
    room = np.empty((2, 5)), np.empty(1, np.int32), np.empty(1), np.empty(DEPTH, np.int64)
    count = 0
    for way in (-1.0, 1.0):
        for k in range(count // 2):  # the half that was walked backward must end at the origin
            for i in range(STATION[0]):
                for j in range(3):
                    stations[k, i, j], stations[count - 1 - k, i, j] = stations[count - 1 - k, i, j], stations[k, i, j]
        count = _one_way(face, crack, way * step, origin, belief, trial, stations, count, profile, room)
    return count


@lean
def _one_way(
    face: Face,
    crack: Crack,
    step: float,
    origin: Floats,
    belief: Floats,
    trial: Floats,
    stations: Floats,
    first: int,
    profile: Floats,
    room: tuple[Floats, Ints, Floats, Ints],
) -> int:
    """Add stations from the `first`, and return how many there are in all."""
    for k in range(5):
        belief[WANDER, k] = belief[k, WANDER] = 0.0
    belief[WANDER, WANDER] = crack.wander**2
    belief[MEAN, WANDER] = 0.0
    _copy(belief, trial)
    x, y, z = origin[0], origin[1], origin[2]
    grain = math.log(crack.grain / NORMAL_SPREAD)
    showing = 1.0
    evidence = best = 0.0
    kept = first
    for count in range(first, len(stations)):
        station = stations[count]
        cell, sine = _settle(face, origin, trial, x, y, z, stations, count, first, room)
        if count - kept > LONGEST_GAP or _comes_round(stations, count, abs(step) / 2):
            break
        station[CELL] = cell
        station[ODDS] = station[DARKNESS] = station[DEPTH_OF_GROOVE] = 0.0
        showing = showing * (1 - FADES) + (1 - showing) * RETURNS
        if sine > LEAST_SINE and face.bare[cell]:
            sound(face, cell, station, abs(step), crack.width, profile, False)
            total, offsets = grain_beside(profile)
            grain += (total - offsets * grain) / (offsets + GRAIN_MEMORY)
            odds = _correct(crack, NORMAL_SPREAD * math.exp(grain), origin, sine, showing, profile, station, trial, room[0])
            evidence += math.log(showing * odds + 1 - showing)
            showing *= odds / (showing * odds + 1 - showing)
        if evidence > best + RESUMED * (count - kept > 2):
            best = evidence
            kept = count + 1
            _copy(trial, belief)
        x = station[PLACE, 0] + step * station[ALONG, 0]
        y = station[PLACE, 1] + step * station[ALONG, 1]
        z = station[PLACE, 2] + step * station[ALONG, 2]
        for k in range(6):
            trial[k, WANDER] *= KEPT_WANDER
        for k in range(5):
            trial[WANDER, k] *= KEPT_WANDER
        trial[WANDER, WANDER] += (1 - KEPT_WANDER**2) * crack.wander**2
    return kept


@lean
def _settle(
    face: Face,
    origin: Floats,
    belief: Floats,
    x: float,
    y: float,
    z: float,
    stations: Floats,
    count: int,
    first: int,
    room: tuple[Floats, Ints, Floats, Ints],
) -> tuple[int, float]:
    """Put a station where the plane meets the surface near a place. Returns its cell, and the sine between the two.

    Off the scan, or where the surface lies along the plane, the sine is zero and the walk goes straight on.
    """
    _, found, square, stack = room
    nearest(face.tree, x, y, z, found, square, stack)
    cell = np.int64(found[0])
    station = stations[count]
    station[PLACE, 0], station[PLACE, 1], station[PLACE, 2] = x, y, z
    cosine = above_face = scale = 0.0
    above_plane = belief[MEAN, 3] + belief[MEAN, WANDER]
    for k in range(3):
        scale += belief[MEAN, k] ** 2
        cosine += belief[MEAN, k] * face.normal[cell, k]
        above_plane += belief[MEAN, k] * (station[PLACE, k] - origin[k])
        above_face += face.normal[cell, k] * (station[PLACE, k] - face.tree.centre[cell, k])
    sine = math.sqrt(max(scale - cosine**2, 1e-12))
    lost = sine < LEAST_SINE or square[0] > (OFF_SCAN * face.size[cell]) ** 2
    for k in range(3):
        pole, out = belief[MEAN, k], face.normal[cell, k]
        along = belief[MEAN, (k + 1) % 3] * face.normal[cell, k - 1] - belief[MEAN, (k + 2) % 3] * face.normal[cell, k - 2]
        station[ALONG, k] = stations[count - 1, ALONG, k] if lost and count > first else along / sine
        station[ACROSS, k] = pole / sine
        station[OUTWARD, k] = out
        if not lost:
            station[PLACE, k] -= above_face * out + (above_plane - above_face * cosine) * (pole - cosine * out) / sine**2
    return cell, 0.0 if lost else sine


@lean
def _correct(
    crack: Crack,
    grain: float,
    origin: Floats,
    sine: float,
    showing: float,
    profile: Floats,
    station: Floats,
    belief: Floats,
    room: Floats,
) -> float:
    """Move a station and the belief by a sounding. Returns its odds, of a crack that shows against none."""
    lever, gain = room[0], room[1]
    for k in range(5):
        lever[k] = station[PLACE, k] - origin[k] if k < 3 else 1.0
    variance = (JITTER * crack.width * sine) ** 2
    for k in range(5):
        gain[k] = 0.0
        for j in range(5):
            gain[k] += belief[k, j] * lever[j]
        variance += gain[k] * lever[k]
    prior = odds = first = second = darkness = groove = 0.0
    for k in range(OFFSETS):
        height = (k - REACH) * crack.width / 2 * sine
        if height**2 < 12 * variance:
            chance = likely = math.exp(-0.5 * height**2 / variance)
            if profile[NOISE, k] < np.inf:
                likely *= _odds(deviations(profile, k, grain), crack.contrast / (grain * profile[NOISE, k]))
            prior += chance
            odds += likely
            darkness += likely * profile[CONTRAST, k]
            groove += likely * profile[GROOVE, k]
            first += (showing * likely + (1 - showing) * chance) * height
            second += (showing * likely + (1 - showing) * chance) * height**2
    whole = showing * odds + (1 - showing) * prior
    height = first / whole
    learnt = max(1 - (second / whole - height**2) / variance, 0.0) * (abs(odds - prior) > 1e-9)
    cosine = 0.0
    for k in range(5):
        cosine += station[ACROSS, k] * station[OUTWARD, k] if k < 3 else 0.0
        belief[MEAN, k] -= gain[k] * height / variance
        for j in range(5):
            belief[k, j] -= gain[k] * gain[j] * learnt / variance
    for k in range(3):
        station[PLACE, k] += height / sine * (station[ACROSS, k] - cosine * station[OUTWARD, k])
    station[ODDS] = math.log(odds / prior)
    station[DARKNESS] = darkness / odds
    station[DEPTH_OF_GROOVE] = groove / odds
    return odds / prior


@lean
def _odds(seen: float, usual: float) -> float:
    """For a contrast of so many standard deviations, where this crack's is `usual`.

    A crack's contrast is taken to be exponential beyond FAINTEST, and the grain's to be Student's t with 7 degrees of
    freedom, as rock has more dark flecks than normal noise would.
    """
    spread = max(usual - FAINTEST, 1.0)
    crack = math.exp(-max(seen - FAINTEST, 0.0) / spread) / spread / (1 + math.exp(min(1.7 * (FAINTEST - seen), 9.0)))
    rock = 0.385 / (1 + seen**2 / 7) ** 4
    return min(crack / ((1 - ANOTHER) * rock + ANOTHER * crack + 1e-300), 1.0 if seen < 0 else np.inf) * (seen > -3) + 1e-3


@lean
def _comes_round(stations: Floats, count: int, within: float) -> bool:
    """Whether the last station is back at an earlier one, as round a knob of rock."""
    for k in range(count - 3):
        square = 0.0
        for axis in range(3):
            square += (stations[k, PLACE, axis] - stations[count, PLACE, axis]) ** 2
        if square < within**2:
            return True
    return False


@lean
def _copy(source: Floats, target: Floats) -> None:
    for i in range(6):
        for j in range(5):
            target[i, j] = source[i, j]


@kernel
def sound_stations(face: Face, stations: Floats, step: float, width: float, claim: bool) -> tuple[float, ...]:
    """The mean contrast and groove at stations (s, 6, 3), the grain beside them, and a mean's error for a grain of 1.

    With `claim`, their points are marked as a crack's.
    """
    profile = np.empty((ROWS, OFFSETS))
    total = contrast = groove = 0.0
    weight = 1e-9
    count = 0
    for s in range(len(stations)):
        sound(face, np.int64(stations[s][CELL]), stations[s], step, width, profile, claim)
        logarithms, offsets = grain_beside(profile)
        total += logarithms
        count += offsets
        weight += 1 / profile[NOISE, REACH] ** 2
        contrast += profile[CONTRAST, REACH] / profile[NOISE, REACH] ** 2
        groove += profile[GROOVE, REACH] / profile[NOISE, REACH] ** 2
    return contrast / weight, groove / weight, NORMAL_SPREAD * math.exp(total / max(count, 1)), 1 / math.sqrt(weight)
