"""From closed rims to candidates: blocks as the surface shows them, before they are built as solids."""

import numpy as np

from blockpipe.blocks.records import Candidate, Candidates
from blockpipe.blocks.removability import HELD, MOST_NORMALS, way_out
from blockpipe.blocks.rock import Rock
from blockpipe.blocks.search import caps
from blockpipe.blocks.search.bands import BEYOND, Bands
from blockpipe.blocks.search.rims import Rims, first_of_each
from blockpipe.blocks.sides import room_for_planes, side_planes
from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.compiled import helper, in_parallel, kernel
from blockpipe.joints.extents import MOST_JOINTS, Extents

SAMPLES = 64  # places in each candidate, by which overlaps are judged
THINNEST = 2.5  # skins; anything thinner is a bump on a joint
BAND_WIDTH = 1.3  # cells across a band, from which its length follows

CANDIDATE = np.dtype(
    [
        ("sides", np.int64, MOST_JOINTS),  # rising
        ("cell", np.int64),  # the first of its cap
        ("span", float),  # m from a cell of its rim, within which its cap lies
        ("way", float, 3),  # a direction in which it can be drawn out
        ("facing", float, 3),  # the mean normal of its cap
        ("area", float),  # m2 of its cap
        ("quality", float),  # of the survey there, 0 to 1
        ("ground", float),  # the share of its cap that is soil or road
        ("volume", float),  # m3, roughly
        ("depth", float),  # m under its cap
        ("skins", float),  # its thickness, in those of its joints
        ("stretch", float),  # the share of its joints' assumed reach that it uses
        ("rim", float),  # m long
        ("shows", np.float32, (MOST_JOINTS, BEYOND)),  # m of the rim on each side, by what the surface shows there
        ("open", float),  # the share of its rim that is the scan's edge
        ("at_edge", float, 3),  # a place where the scan's edge cuts it
        ("foot", float),  # the section in which the scan's lower edge does, in faces of a cube of its volume
        ("side", float),  # the same for the scan's sides
        ("side_stretch", float),  # its `stretch` at those sides alone
        ("samples", np.float32, (SAMPLES, 3)),  # places spread evenly through it
        ("low", np.float32, 3),  # the corners of the box round them
        ("high", np.float32, 3),
    ],
    align=True,
)


def weigh_rims(rock: Rock, joints: Extents, bands: Bands, rims: Rims, buried: Bools, least: float) -> Candidates:
    """The CANDIDATE records of those rims that hold `least` m3 or more. The `buried` joints (j,) need bound no rim."""

    def work(first: int, last: int) -> Candidates:
        found = np.zeros(last - first, CANDIDATE)
        found["sides"] = rims.sides[first:last]
        found["cell"] = rims.cell[first:last]
        found["span"] = rims.span[first:last]
        _weigh_all(rock, joints, bands, caps.new_flood(rock, joints), buried, least, found)
        found = found[found["rim"] > 0]
        by_axis = found["samples"].transpose(0, 2, 1).copy()
        found["low"] = by_axis.min(axis=2)
        found["high"] = by_axis.max(axis=2)
        return found

    found = np.concatenate([np.zeros(0, CANDIDATE), *in_parallel(work, len(rims.cell), 300)])
    return found[first_of_each(np.c_[found["sides"], found["cell"]])]


@kernel
def _weigh_all(
    rock: Rock, joints: Extents, bands: Bands, flood: caps.Flood, buried: Bools, least: float, records: Candidates
) -> None:
    """Complete the records that are blocks. The rest are left with no `rim`."""
    all_planes, all_owners = room_for_planes(joints)
    normals = np.empty((MOST_NORMALS, 3))
    anywhere = np.zeros(3)
    columns = np.empty(len(flood.queue))
    sides = np.empty(MOST_JOINTS, np.int64)
    way = np.empty(3)
    for row in range(len(records)):
        found = records[row]
        for k in range(MOST_JOINTS):
            sides[k] = found["sides"][k]
        count = side_planes(joints, sides, all_planes, all_owners)
        planes = all_planes[:count]
        owner = all_owners[:count]
        cells, found["stretch"], open_rim = caps.spread(
            rock, joints, bands, planes, owner, found["cell"], found["span"], flood, row + 1
        )
        cap = flood.queue[:cells]
        if cells == 0 or caps.has_idle_joint(rock, planes, owner, buried, cap, flood.rim):
            continue
        freedom = way_out(joints, sides, anywhere, normals, way)[0]
        caps.describe(rock, cap, found)
        caps.aim(planes, found["facing"], way)
        for k in range(3):
            found["way"][k] = way[k]
        floored = freedom != HELD and caps.weigh(rock, joints, planes, owner, cap, columns, found)
        if floored and found["volume"] >= least and found["skins"] >= THINNEST:
            caps.sample(rock, planes, cap, way, columns, found["samples"])
            _note_rim(flood.rim, owner, open_rim, found)


@helper
def _note_rim(rim: Floats, owner: Ints, open_rim: float, found: Candidate) -> None:
    """Put the tally (p, BEYOND) of a rim's cells into a candidate's record."""
    shows = found["shows"]
    total = open_rim
    side = 0
    for p in range(len(owner)):
        side += p > 0 and owner[p] != owner[p - 1]
        for kind in range(BEYOND):
            shows[side, kind] += rim[p, kind] / BAND_WIDTH
            total += rim[p, kind]
    found["open"] = open_rim / total
    found["rim"] = total / BAND_WIDTH
