"""The chance that a candidate exists about as drawn: a logistic regression on its evidence.

`benchmarks/calibrate.py` fits the weights on generated rock, where every block is known, and prints them.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from blockpipe.blocks.contacts import weigh_contacts
from blockpipe.blocks.records import Candidates
from blockpipe.blocks.search.bands import FADED, HIDDEN
from blockpipe.blocks.sides import NO_SIDE
from blockpipe.core.arrays import Floats
from blockpipe.core.labels import totals
from blockpipe.joints.junctions import Junctions
from blockpipe.joints.model import JointModel
from blockpipe.structure.facets import longest

AMPLE_RIM = 70.0  # cells round a block, from which its size adds nothing: real joints are less flat than generated ones
SNUG = 0.3  # sine of the clearance below which an error in its planes may well jam a block
SURE_TILT = 6.0  # degrees of doubt in a joint's plane at which it counts as half sure
SHORT = 12.0  # cells; a crack of about this length may well be all there is of its joint


class Evidence(NamedTuple):
    """The terms of the regression, each (n,); or the weight of each. A mean over joints is by their contacts."""

    always: Floats | float
    blank: Floats | float  # mean share of a joint's rim that crosses clean rock with no crack
    weakest: Floats | float  # the greatest such share
    hidden: Floats | float  # mean share of a joint's rim where no crack could have been told
    trespass: Floats | float  # share of the contact that lies beyond a joint on which its own stops
    young: Floats | float  # mean, of 1 for a joint on which no other ends, and less for each that does
    short: Floats | float  # mean, of 1 for a mere nick, falling with a crack's length
    doubt: Floats | float  # mean, in a joint's plane, 0 to 1
    small: Floats | float  # logarithm of how many times its rim is short of ample
    stretch: Floats | float  # share of its joints' assumed reach that it needs
    open: Floats | float  # share of the rim that is the scan's edge
    tight: Floats | float  # 1 with no clearance, falling as it gets freer


WEIGHTS = Evidence(2.9, -3.4, -1.0, -2.5, -3.3, -1.6, -0.3, -1.8, -1.4, -0.3, -4.3, -0.2)


def joint_certainty(candidates: Candidates, model: JointModel) -> Floats:
    """From 0 to 1 (n,), how well the least certain plane of each candidate is known."""
    return 1 - _by_side(candidates, _doubt(model)).max(axis=1, initial=0)


def evidence_of(candidates: Candidates, model: JointModel, junctions: Junctions, size: float) -> Floats:
    """The terms (n, 12) for each candidate, on a surface whose cells are `size` m wide."""
    joints, visibility = model.joints, model.visibility
    share, trespass = weigh_contacts(candidates, model.extents, junctions, size)
    shows = candidates["shows"] / (candidates["shows"].sum(axis=2, keepdims=True) + 1e-9)
    clean = shows[..., FADED:].sum(axis=2)
    exposed = np.isin(np.arange(len(joints)), joints.of_facet)
    young = ~joints.mapped / (1 + totals(junctions.on, None, len(joints)))
    short = np.exp(-longest(model.extents.exposed) / (SHORT * size)) * ~(joints.mapped | exposed)
    terms = Evidence(
        always=np.ones(len(candidates)),
        blank=np.vecdot(share, clean) * visibility,
        weakest=clean.max(axis=1, initial=0) * visibility,
        hidden=np.vecdot(share, shows[..., HIDDEN] + clean * (1 - visibility)),
        trespass=np.vecdot(share, trespass) * visibility,
        young=np.vecdot(share, _by_side(candidates, young)) * visibility,
        short=np.vecdot(share, _by_side(candidates, np.maximum(short, 1 - joints.belief))),
        doubt=np.vecdot(share, _by_side(candidates, _doubt(model))),
        small=np.maximum(np.log(AMPLE_RIM * size / candidates["rim"]), 0),
        stretch=np.maximum(candidates["stretch"], 0),
        open=candidates["open"],
        tight=np.exp(-candidates["clearance"] / SNUG),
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
