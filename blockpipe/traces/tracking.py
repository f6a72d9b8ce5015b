"""The belief about a joint's plane, and how one sounding corrects it.

The state of a Kalman filter is (n, d, w), for a crack at n.(x - origin) + d + w = 0: w is its wander from the plane.
Each offset of a sounding is weighed by its prior and its darkness, against the chance that the crack has faded there,
and the filter takes the mean and variance of that mixture.
"""

import math
from typing import NamedTuple

import numpy as np

from blockpipe.core.arrays import Floats
from blockpipe.core.compiled import helper
from blockpipe.traces.sounding import (
    ACROSS,
    CONTRAST,
    DARKNESS,
    DEPTH,
    GROOVE,
    NOISE,
    ODDS,
    OFFSETS,
    OUTWARD,
    PLACE,
    REACH,
    deviations,
)

BELIEF = 6, 5  # the shape of one: the state's covariance, and then its mean
OFFSET, WANDER, MEAN = 3, 4, 5
KEPT_WANDER = 0.8  # of a crack's wander, that is left at the next station
JITTER = 0.3  # widths by which a crack's middle is misjudged even where it is black
GATE = 3.5  # standard deviations from where it is expected, within which a crack is sought
FAINTEST = 1.5  # standard deviations of contrast, from which a crack counts as showing
ANOTHER = 0.02  # chance that some other line lies under a sounding
LEAST_ODDS = 1e-3


class Crack(NamedTuple):
    """How one crack looks."""

    width: float  # m, the standard deviation of its profile
    contrast: float  # its usual fall in shade
    grain: float  # how much the shade of the points beside it varies
    wander: float  # m by which it strays from its plane


@helper
def let_wander(belief: Floats, kept: float, wander: float) -> None:
    """Keep a share of what is known of the wander, whose standard deviation is otherwise so many metres."""
    for k in range(BELIEF[0]):
        belief[k, WANDER] *= kept
    for k in range(BELIEF[1]):
        belief[WANDER, k] *= kept
    belief[WANDER, WANDER] += (1 - kept**2) * wander**2


@helper
def correct(
    belief: Floats, station: Floats, profile: Floats, crack: Crack, origin: Floats, showing: float, room: Floats
) -> float:
    """Move a station and the belief by a sounding. Returns its odds, of a crack that shows against none.

    `showing` is the chance beforehand that it does. `room` (2, 5) is to work in.
    """
    cotangent = 0.0
    for k in range(3):
        cotangent += station[ACROSS, k] * station[OUTWARD, k]
    sine = 1 / math.sqrt(1 + cotangent**2)
    lever, gain = room[0], room[1]
    for k in range(BELIEF[1]):
        lever[k] = station[PLACE, k] - origin[k] if k < OFFSET else 1.0
    variance = (JITTER * crack.width * sine) ** 2
    for k in range(BELIEF[1]):
        gain[k] = 0.0
        for j in range(BELIEF[1]):
            gain[k] += belief[k, j] * lever[j]
        variance += gain[k] * lever[k]

    prior = odds = first = second = darkness = groove = 0.0
    for k in range(OFFSETS):
        height = (k - REACH) * crack.width / 2 * sine
        if height**2 < GATE**2 * variance:
            chance = likely = math.exp(-0.5 * height**2 / variance)
            if profile[NOISE, k] < np.inf:
                likely *= _odds(deviations(profile, k, crack.grain), crack.contrast / (crack.grain * profile[NOISE, k]))
            prior += chance
            odds += likely
            darkness += likely * profile[CONTRAST, k]
            groove += likely * profile[GROOVE, k]
            first += (showing * likely + (1 - showing) * chance) * height
            second += (showing * likely + (1 - showing) * chance) * height**2
    whole = showing * odds + (1 - showing) * prior
    height = first / whole
    learnt = max(1 - (second / whole - height**2) / variance, 0.0) * (odds != prior)

    for k in range(BELIEF[1]):
        belief[MEAN, k] -= gain[k] * height / variance
        for j in range(BELIEF[1]):
            belief[k, j] -= gain[k] * gain[j] * learnt / variance
    for k in range(3):
        station[PLACE, k] += height / sine * (station[ACROSS, k] - cotangent * station[OUTWARD, k])
    station[ODDS] = math.log(odds / prior)
    station[DARKNESS] = darkness / odds
    station[DEPTH] = groove / odds
    return odds / prior


@helper
def _odds(seen: float, usual: float) -> float:
    """For a contrast of so many standard deviations, where this crack's is `usual`.

    A crack's contrast is taken to be exponential beyond FAINTEST, blurred by the logistic form of a unit normal error.
    The grain's is Student's t with 7 degrees of freedom, as rock has more dark flecks than normal noise would.
    """
    if seen < -2 * FAINTEST:  # a pale line
        return LEAST_ODDS
    spread = max(usual - FAINTEST, 1.0)
    crack = math.exp(-max(seen - FAINTEST, 0.0) / spread) / spread / (1 + math.exp(1.7 * (FAINTEST - seen)))
    grain = 0.385 / (1 + seen**2 / 7) ** 4
    return crack / ((1 - ANOTHER) * grain + ANOTHER * crack) + LEAST_ODDS
