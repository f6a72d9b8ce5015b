"""Backs: mapped joints that lie wholly within the rock, as from a borehole. They bound no rim, but may end a block."""

import numpy as np
from scipy.spatial import KDTree

from blockpipe.blocks.rock import Rock
from blockpipe.blocks.search.rims import Rims
from blockpipe.core.arrays import Ints
from blockpipe.joints.records import Joints

TRIED = 4  # of the nearest, behind each rim


def backed(rims: Rims, rock: Rock, joints: Joints, buried: Ints) -> Rims:
    """Each rim again, with each of the `buried` joints that lies near enough to be the back of its block."""
    if not len(buried):
        return Rims(*(values[:0] for values in rims))
    place = rock.tree.centre[rims.cell]
    distance, nearest = KDTree(joints.centre[buried]).query(place, range(1, min(TRIED, len(buried)) + 1))
    joint = buried[nearest]
    rim, column = np.nonzero(distance < rims.span[:, None] + joints.reach[joint])
    joint = joint[rim, column]
    sides = rims.sides[rim]
    sides[:, -1] = 2 * joint + (np.vecdot(place[rim] - joints.centre[joint], joints.normal[joint]) < 0)
    return Rims(np.sort(sides, axis=1), rims.cell[rim], rims.span[rim])
