"""The steps of the search, in order."""

from typing import NamedTuple

import numpy as np

from blockpipe.blocks.records import Candidates
from blockpipe.blocks.rock import Rock
from blockpipe.blocks.search.backs import backed
from blockpipe.blocks.search.bands import Bands, lay_bands
from blockpipe.blocks.search.candidates import weigh_rims
from blockpipe.blocks.search.corners import find_corners
from blockpipe.blocks.search.rims import Rims, close_rims
from blockpipe.blocks.sides import NO_SIDE
from blockpipe.core.errors import BlockpipeError
from blockpipe.joints.extents import MOST_JOINTS
from blockpipe.joints.model import JointModel
from blockpipe.surface.tree import query

UNKNOWN_PLANE = 30.0  # degrees of doubt, from which no block on a joint would be about as drawn
NEAR = 4.0  # times its reach, within which of the surface a mapped joint is used: it may be only a block's back
FEW_JOINTS = 500  # fewer are searched quickly however they cross


class Search(NamedTuple):
    """What the search found on one surface."""

    candidates: Candidates  # (n,) CANDIDATE records
    bands: Bands
    joints: int  # that come near it
    uncracked: int  # large outlines that were left out, since most of each crosses clean rock


def search(rock: Rock, model: JointModel, least: float, most_crossings: int) -> Search:
    """Every set of joints that closes a removable piece of at least `least` m3.

    Refuses where the joints each cross more than `most_crossings` others on the surface, on average.
    """
    joints = model.joints
    near = np.sqrt(query(rock.tree, joints.centre, 1)[1][:, 0]) < np.where(joints.mapped, NEAR, 2) * joints.reach
    usable = np.flatnonzero(near & (model.scatter < UNKNOWN_PLANE))
    bands, rings = lay_bands(rock, model.extents, model.sightings, usable)
    rank = np.argsort(np.argsort(joints.radius, kind="stable"))
    corners = find_corners(rock, model.extents, bands, rank)
    if 2 * len(np.unique((corners[:, :2] >> 1) @ [len(rank), 1])) > most_crossings * max(len(usable), FEW_JOINTS):
        raise BlockpipeError(
            f"{len(usable):,} joints each cross over {most_crossings:,} others: too many to search for blocks. "
            "Lower `persistence` under [joints], raise `min_area` under [facets], map fewer or smaller discs, "
            "or raise `max_crossings` under [blocks] and wait."
        )
    rims, uncracked = close_rims(rock, model.extents, bands, rank, corners, model.visibility)
    alone = np.full((len(rings), MOST_JOINTS), NO_SIDE)
    alone[:, 0] = rings[:, 0]
    ringed = Rims(alone, rings[:, 1], 2 * joints.reach[rings[:, 0] >> 1])
    rims = Rims(*map(np.concatenate, zip(rims, ringed, strict=True)))
    buried = np.isin(np.arange(len(joints)), np.setdiff1d(usable, bands.side >> 1)) & joints.mapped & ~joints.curved
    rims = Rims(*map(np.concatenate, zip(rims, backed(rims, rock, joints, np.flatnonzero(buried)), strict=True)))
    candidates = weigh_rims(rock, model.extents, bands, rims, buried, least)
    return Search(candidates, bands, len(usable), uncracked)
