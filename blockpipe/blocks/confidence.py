"""The chance that a candidate exists about as drawn: a logistic regression on its evidence.

`benchmarks/calibrate.py` fits the weights on generated rock, where every block is known, and prints them.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from blockpipe.blocks.contacts import weigh_contacts
from blockpipe.blocks.records import Candidates
from blockpipe.blocks.search.bands import BLANK, HIDDEN, SOIL
from blockpipe.blocks.sides import NO_SIDE
from blockpipe.core.arrays import Floats
from blockpipe.core.labels import run_of, totals
from blockpipe.joints.extents import AS_CRACK
from blockpipe.joints.junctions import Junctions
from blockpipe.joints.model import JointModel
from blockpipe.structure.facets import longest
from blockpipe.structure.toe import height_above_toe

AMPLE_RIM = 70.0  # cells round a block, from which its size adds nothing: real joints are less flat than generated ones
SURE_TILT = 6.0  # degrees of doubt in a joint's plane at which it counts as half sure
FOOTING = 4.0  # cells above the toe, within which rock may well be part of the ground
SHORT = 12.0  # cells; a crack of about this length may well be all there is of its joint


class Evidence(NamedTuple):
    """The terms of the regression, each (n,); or the weight of each. A mean over joints is by their contacts."""

    always: Floats | float
    blank: Floats | float  # mean share of a joint's rim that crosses clean rock with no crack
    hidden: Floats | float  # the same where a crack could not have been told
    soil: Floats | float  # the same under soil or road
    weakest: Floats | float  # share that is blank or hidden, of the joint that is seen least
    trespass: Floats | float  # share of the contact that lies beyond a joint on which its own stops
    young: Floats | float  # mean, of 1 for a joint on which no other ends, and less for each that does
    lone: Floats | float  # mean, of 1 for a nick that meets nothing, and less for a longer crack or one that does
    doubt: Floats | float  # mean, in a joint's plane, 0 to 1
    small: Floats | float  # logarithm of how many times its rim is short of ample
    stretch: Floats | float  # share of its joints' assumed reach that it needs
    open: Floats | float  # share of the rim that is the scan's edge
    footing: Floats | float  # share of its rock that lies about level with the toe, or lower


WEIGHTS = Evidence(2.7, -4.0, -2.0, -0.3, -0.8, -4.4, -1.3, -3.6, -1.3, -1.3, -0.1, -5.2, -3.0)


def joint_certainty(candidates: Candidates, model: JointModel) -> Floats:
    """From 0 to 1 (n,), how well the least certain plane of each candidate is known."""
    return 1 - _by_side(candidates, _doubt(model)).max(axis=1, initial=0)


def evidence_of(candidates: Candidates, model: JointModel, junctions: Junctions, toe: Floats, size: float) -> Floats:
    """The terms (n, 13) for each candidate, on a surface whose cells are `size` m wide."""
    joints, seen, visibility = model.joints, model.sightings, model.visibility
    share, trespass = weigh_contacts(candidates, model.extents, junctions, size)
    shows = candidates["shows"] / (candidates["shows"].sum(axis=2, keepdims=True) + 1e-9)
    blank = shows[..., BLANK] * visibility
    unseen = shows[..., HIDDEN] + shows[..., BLANK]
    exposed = totals(run_of(seen.start), seen.kind != AS_CRACK, len(joints)) > 0
    young = ~joints.mapped / (1 + totals(junctions.on, junctions.chance, len(joints)))
    short = np.exp(-longest(model.extents.exposed) / (SHORT * size)) * ~(joints.mapped | exposed)
    lone = short * young / (1 + totals(junctions.joint, junctions.chance, len(joints)))
    places = candidates["samples"]
    middle = places.mean(axis=1, dtype=float)
    above_toe = places[..., 2] + (height_above_toe(toe, middle) - middle[:, 2])[:, None]
    terms = Evidence(
        always=np.ones(len(candidates)),
        blank=np.vecdot(share, blank),
        hidden=np.vecdot(share, unseen - blank),
        soil=np.vecdot(share, shows[..., SOIL]),
        weakest=unseen.max(axis=1, initial=0),
        trespass=np.vecdot(share, trespass),
        young=np.vecdot(share, _by_side(candidates, young)),
        lone=np.vecdot(share, _by_side(candidates, np.maximum(lone, 1 - joints.belief))),
        doubt=np.vecdot(share, _by_side(candidates, _doubt(model))),
        small=np.maximum(np.log(AMPLE_RIM * size / candidates["rim"]), 0),
        stretch=np.maximum(candidates["stretch"], 0),
        open=candidates["open"],
        footing=(above_toe < FOOTING * size).mean(axis=1),
    )
    return np.array(terms).T


def confidence_of(evidence: Floats, quality: Floats) -> Floats:
    """The chance (n,) that each exists. Where the survey's quality (n,) is low, what it seems to show counts less."""
    return quality * expit(evidence @ np.array(WEIGHTS))


def _doubt(model: JointModel) -> Floats:
    return 1 - 1 / (1 + (model.scatter / SURE_TILT) ** 2)


def _by_side(candidates: Candidates, values: Floats) -> Floats:
    """Values (j,) of the joints, at each candidate's sides (n, MOST_JOINTS); zero where it has none."""
    sides = candidates["sides"]
    return np.append(values, 0)[np.where(sides == NO_SIDE, -1, sides >> 1)]
