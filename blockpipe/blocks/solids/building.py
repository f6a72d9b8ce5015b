"""Build a candidate as a closed solid."""

from dataclasses import dataclass

import numpy as np

from blockpipe.blocks.records import Block, Candidate, Contacts
from blockpipe.blocks.rock import Rock
from blockpipe.blocks.scan_edge import limits_of_scan, runs_off
from blockpipe.blocks.search import caps
from blockpipe.blocks.search.bands import Bands
from blockpipe.blocks.sides import OFFSET, room_for_planes, side_planes
from blockpipe.blocks.solids.clipping import cut
from blockpipe.blocks.solids.contouring import plug
from blockpipe.blocks.solids.framing import cells_in_frame, frame_of
from blockpipe.blocks.solids.measuring import measure_solid, rim_of, within_extents
from blockpipe.blocks.solids.trimming import tuck_rim
from blockpipe.core.arrays import Floats, Ints
from blockpipe.joints.model import JointModel
from blockpipe.orientation import unit
from blockpipe.structure.toe import height_above_toe

CUT_OFF_FACE = 0.12  # share of the exposed face that is unseen, from which a block is marked
LEAST_SEEN = 0.35  # of the exposed face; with less, the block would be largely invented
OVERRUN = 3.0  # cells by which a contact may pass its joint's extent, as the solid runs a little past the cap
AGREE = 2.0  # ratio within which the solid's volume must match the cap's, which lacks the skins of a thin block
SMALLEST_CONTACT = 0.02  # of all a block's contact; a smaller one is too uncertain to be counted on to hold it


@dataclass(frozen=True, eq=False)
class CappedBlock:
    """A block with the rock cells that show it."""

    block: Block
    cap: Ints


def build_solid(
    model: JointModel, rock: Rock, bands: Bands, candidate: Candidate, toe: Floats, flood: caps.Flood, number: int
) -> CappedBlock | None:
    """The block of one CANDIDATE record, or None if its solid fails. `number` is as for `caps.spread`."""
    joints = model.extents
    planes, owner = room_for_planes(joints)
    count = side_planes(joints, candidate["sides"].copy(), planes, owner)
    planes = planes[:count]
    owner = owner[:count]
    cap = np.sort(caps.cap_of(rock, joints, bands, planes, owner, candidate["cell"], flood, number))
    if not len(cap):
        return None
    vertices, triangles, size = _cut_out(rock, planes, cap, candidate)
    if not len(triangles) or not within_extents(joints, owner, vertices, triangles, OVERRUN * size):
        return None
    whole = measure_solid(rock, count, vertices, triangles)
    area = whole.area[:-1]
    touching = np.flatnonzero(area * np.diff(joints.start)[owner] > SMALLEST_CONTACT * area.sum())
    if not (len(touching) and whole.seen > LEAST_SEEN and 1 / AGREE < whole.volume / candidate["volume"] < AGREE):
        return None
    contact = np.full(count + 1, -1, np.int32)
    contact[touching] = np.arange(len(touching))
    joint = owner[touching]
    area = area[touching]
    rim, rim_seen = rim_of(model.sightings, owner, vertices, triangles, float(rock.size[cap].mean()))
    centroid = whole.moment[touching] / area[:, None]
    block = Block(
        vertices=vertices,
        triangles=triangles[:, :3].astype(np.int32),
        contact_of_triangle=contact[triangles[:, 3]],
        volume=whole.volume,
        centroid=whole.centroid,
        contacts=Contacts(planes[touching, :3], area, centroid, joint, model.joints.set[joint], model.scatter[joint]),
        outward=unit(whole.facing[-1]),
        zone=model.zone_of(joint),
        depth=float(candidate["depth"]),
        height=float(height_above_toe(toe, whole.centroid[None])[0]),
        seen=float(whole.seen * whole.area[-1] / (whole.area[-1] + area.sum())),
        persistence_needed=float(candidate["stretch"] * model.persistence[joint].max()),
        cut_off=bool(runs_off(candidate) or whole.seen < 1 - CUT_OFF_FACE),
        rim=rim.copy(),  # without the room that it was found in
        rim_seen=rim_seen.copy(),
        survey_quality=float(candidate["quality"]),
    )
    return CappedBlock(block, cap)


def _cut_out(rock: Rock, planes: Floats, cap: Ints, candidate: Candidate) -> tuple[Floats, Ints, float]:
    """The vertices and tagged triangles of the rock under a cap and within its planes, and the m across its cells."""
    place = rock.tree.centre[cap]
    middle = place.mean(axis=0)
    frame = frame_of(place - middle, candidate["way"])
    centre, normal, size = cells_in_frame(rock, planes, cap, frame, middle, candidate["depth"])
    local = np.column_stack([planes[:, :3] @ frame.T, planes[:, OFFSET] - planes[:, :3] @ middle])
    if runs_off(candidate):
        local = np.vstack([local, limits_of_scan(place - middle, rock.edge[cap], frame, size)])
    vertices, triangles = cut(*plug(centre, normal, size, 2 * candidate["depth"] + size), local)
    triangles[triangles[:, 3] >= len(planes), 3] = -1
    tuck_rim(vertices, triangles, local, centre, normal, size)
    return vertices @ frame + middle, triangles, size
