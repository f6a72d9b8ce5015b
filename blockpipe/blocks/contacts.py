"""Where a candidate's contacts lie, judged from the places that are spread through it."""

import numpy as np

from blockpipe.blocks.records import Candidates
from blockpipe.blocks.sides import NO_SIDE
from blockpipe.core.arrays import Floats
from blockpipe.core.compiled import in_parallel
from blockpipe.core.labels import in_runs, totals
from blockpipe.joints.extents import Extents, mean_planes
from blockpipe.joints.junctions import Junctions

BESIDE = 0.25  # of a block's width: the depth of rock that stands for a contact
PAST = 1.0  # cells beyond a joint, from which a place is surely on its far side
EVERY = 2  # one of a candidate's samples in so many is enough
BATCH = 2000  # candidates at a time


def weigh_contacts(candidates: Candidates, joints: Extents, junctions: Junctions, size: float) -> tuple[Floats, Floats]:
    """Each side's share (n, MOST_JOINTS) of a candidate's contact, and the share of it that trespasses.

    A contact trespasses where it lies beyond a joint on which its own is seen to stop. `size` is a cell's, in m.
    """
    planes = mean_planes(joints)
    start = np.searchsorted(junctions.joint, np.arange(len(planes) + 1))
    share, trespass = np.zeros((2, *candidates["sides"].shape))

    def weigh(first: int, last: int) -> None:
        some = candidates[first:last]
        samples = some["samples"][:, ::EVERY]
        row, column = np.nonzero(some["sides"] != NO_SIDE)
        joint = some["sides"][row, column] >> 1
        plane = planes[joint, :, None]
        height = (samples[row] @ plane[:, :3])[..., 0] - plane[:, 3]
        beside = np.exp(-np.abs(height) / (BESIDE * np.cbrt(some["volume"][row, None]))) + 1e-30
        share[first + row, column] = beside.sum(axis=1) / totals(row, beside.sum(axis=1))[row]

        count = np.diff(start)[joint]
        side = np.repeat(np.arange(len(joint)), count)
        stops = in_runs(start[joint], count)
        barrier = junctions.plane[stops, :, None]
        clear = (samples[row[side]] @ barrier[:, :3])[..., 0] - barrier[:, 3]
        clear -= height[side] * (plane[side, :3] * barrier[:, :3]).sum(axis=1)  # from the block to its contact
        barred = (clear < -PAST * size) * junctions.chance[stops, None]
        beyond = np.zeros(beside.shape)
        beyond[count > 0] = np.maximum.reduceat(barred, (np.cumsum(count) - count)[count > 0])
        trespass[first + row, column] = np.vecdot(beyond, beside) / beside.sum(axis=1)

    in_parallel(weigh, len(candidates), BATCH)
    return share, trespass
