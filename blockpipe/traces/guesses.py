"""Guesses at a joint, from a strand or from an exposure, in the form in which a walk sets out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blockpipe.core.arrays import Floats
from blockpipe.orientation import unit
from blockpipe.surface.records import Surface
from blockpipe.surface.tree import query
from blockpipe.traces.cracks import STEP
from blockpipe.traces.planes import LEAST_SINE, NO_SETS, Expectation, Sums, fit_joints, sums_of_traces
from blockpipe.traces.records import Lines, Strands
from blockpipe.traces.sounding import ACROSS, ALONG, CELL, OUTWARD, PLACE, STATION
from blockpipe.traces.tracking import BELIEF, MEAN

WANDER = 0.7  # of a strand's error; the rest is that of the picture it was found in
AGAIN = 0.5  # weight of a strand in its plane, since the walk will sound the same crack
FIXED = 1e8  # weight that keeps a pole's length at one


class Guess(NamedTuple):
    """A plane, and a place on its trace to set out from."""

    origin: Floats  # (3,)
    belief: Floats  # BELIEF
    stations: Floats  # (s, *STATION) along the strand that it came from; none for an exposure
    wander: float  # m by which its crack strays from the plane
    strength: float  # of that strand


def from_strands(strands: Strands, expected: Expectation, surface: Surface) -> Iterator[Guess]:
    """A guess for each strand, the strongest first. The `expected` sets complete what a strand leaves open."""
    sums = sums_of_traces(strands)
    fit = fit_joints(sums, expected)
    pole = fit.normal[strands.owner]
    cross = np.cross(pole, strands.normal)
    stations = np.zeros((len(pole), *STATION))
    stations[:, PLACE] = strands.points
    stations[:, ALONG] = unit(cross)
    stations[:, ACROSS] = pole / np.maximum(np.linalg.norm(cross, axis=1, keepdims=True), LEAST_SINE)
    stations[:, OUTWARD] = strands.normal
    stations[:, *CELL] = query(surface.tree, strands.points, 1)[0][:, 0]
    strength = strands.strength
    for k in np.argsort(-strength, kind="stable"):
        own = stations[strands.start[k] + 1 : strands.start[k + 1] : round(1 / STEP)].copy()
        origin = own[len(own) // 2, PLACE].copy()
        places = AGAIN * sums.trace[k] / fit.sine[k] ** 2
        belief = _belief(places, fit.centre[k], fit.normal[k], fit.scatter[k], origin)
        yield Guess(origin, belief, own, float(WANDER * strands.error[k] * fit.sine[k]), strength[k])


def from_exposures(exposed: Sums, corners: Lines) -> Iterator[Guess]:
    """A guess for each corner of each exposure."""
    fit = fit_joints(exposed, NO_SETS)
    for k, origin in zip(corners.owner, corners.points, strict=True):
        belief = _belief(exposed.facet[k], fit.centre[k], fit.normal[k], fit.scatter[k], origin)
        yield Guess(origin.copy(), belief, np.empty((0, *STATION)), 0.0, 0.0)


def _belief(sums: Floats, centre: Floats, pole: Floats, scatter: float, origin: Floats) -> Floats:
    """A plane about an origin, from the sums (4, 4) of the places on it and the degrees by which it may be tilted."""
    shift = np.eye(4)
    shift[:3, 3] = -origin
    information = shift @ sums @ shift.T
    information[:3, :3] += np.eye(3) / np.radians(scatter) ** 2 + FIXED * np.outer(pole, pole)
    belief = np.zeros(BELIEF)
    belief[:4, :4] = np.linalg.inv(information)
    belief[MEAN, :4] = *pole, pole @ (origin - centre)
    return belief
