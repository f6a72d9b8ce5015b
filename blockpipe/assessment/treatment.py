"""Which hazards are scaled and which are meshed, by the site's rules. The rest are for bolts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blockpipe.blocks.records import Blocks
from blockpipe.config.treatment import TreatmentSettings
from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.labels import components
from blockpipe.orientation import plane_axes, unit

SCALING, MESH, SPOT_BOLTS, PATTERN = "scaling", "mesh", "spot bolts", "pattern"
SPECIAL, INSPECT, REJECTED = "special design", "inspect", "rejected"


class Release(NamedTuple):
    """What a block holds back."""

    freed: Ints  # the other blocks that are released in turn if it goes
    hosts: Ints  # those that it is the front part of: their own factors of safety do not count on it


@dataclass(frozen=True, eq=False)
class Sorting:
    """The small hazards among all blocks (b)."""

    scaled: Bools
    meshed: Bools
    key: Bools  # small enough to scale, but that would free too much


def sort_hazards(blocks: Blocks, hazards: Bools, releases: dict[int, Release], rules: TreatmentSettings) -> Sorting:
    """Small hazards that crowd together are meshed. Others are scaled, unless they hold back rock that is to stay."""
    small = hazards & (np.array([block.volume for block in blocks]) <= rules.scaling_volume)
    outermost = small & ~np.append(small, False)[blocks.inside]  # nested blocks are one piece of rock
    group = _groups(blocks, small, rules.mesh_reach)
    meshed = small & (np.bincount(group, outermost, len(blocks))[group] >= rules.mesh_blocks)
    scaled = small & ~meshed
    behind = {block: releases[block].freed for block in np.flatnonzero(scaled).tolist()}
    while keys := [
        block
        for block, freed in behind.items()
        if scaled[block] and freed_volume(blocks, block, freed[~scaled[freed]]) > rules.freed_volume
    ]:
        scaled[keys] = False
    for block in np.flatnonzero(small & ~meshed):  # largest first: rock inside a scaled block goes with it
        scaled[block] |= blocks.inside[block] >= 0 and scaled[blocks.inside[block]]
    return Sorting(scaled, meshed, small & ~meshed & ~scaled)


def releases_of(blocks: Blocks, keys: Bools, present: Bools) -> dict[int, Release]:
    """What each of the key blocks (b,) holds back, among those that are present (b,)."""
    from scipy.sparse import csr_array

    count = len(blocks)
    piece, block = blocks.piece_block.T
    members = csr_array((np.ones(len(piece)), (block, piece)), shape=(count, len(blocks.piece_volume)))
    onward: list[set[int]] = [set() for _ in range(count)]
    for key, other in blocks.releases[present[blocks.releases[:, 1]]].tolist():
        onward[key].add(other)
    ids = np.flatnonzero(keys)
    shared = (members[ids] * blocks.piece_volume).tocsr() @ members.T
    found = {}
    for row, key in enumerate(ids.tolist()):
        own = slice(*shared.indptr[row : row + 2])
        hosts = set(shared.indices[own][shared.data[own] > blocks[key].volume / 2].tolist())
        reached = hosts | {key}
        latest = {key}
        while latest := set().union(*(onward[one] for one in latest)) - reached:
            reached |= latest
        freed = np.array(sorted(reached - hosts - {key}), int)
        found[key] = Release(freed, np.array(sorted(hosts & onward[key]), int))
    return found


def freed_volume(blocks: Blocks, key: int, freed: Ints) -> float:
    """The m3 of these blocks, without the key block's own rock."""
    others = np.setdiff1d(blocks.pieces_of(freed), blocks.pieces_of(key), assume_unique=True)
    return float(blocks.piece_volume[others].sum())


def mesh_areas(blocks: Blocks, meshed: Bools, rules: TreatmentSettings) -> Floats:
    """The m2 (b,) of mesh over each group of blocks with its margin, shared equally among them."""
    import shapely

    group = _groups(blocks, meshed, rules.mesh_reach + 2 * rules.mesh_margin)
    area = np.zeros(len(blocks))
    for label in np.unique(group[meshed]):
        ids = np.flatnonzero(group == label).tolist()
        axes = np.array(plane_axes(unit(np.sum([blocks[i].outward for i in ids], axis=0))))
        outlines = [shapely.multipoints(blocks[i].vertices @ axes.T).convex_hull for i in ids]
        area[ids] = shapely.union_all(shapely.buffer(outlines, rules.mesh_margin)).area / len(ids)
    return area


def _groups(blocks: Blocks, chosen: Bools, reach: float) -> Ints:
    """A label (b,) that the chosen blocks share with those whose centroids are within `reach` m, and so on."""
    from scipy.spatial import cKDTree

    ids = np.flatnonzero(chosen)
    if not len(ids):
        return np.arange(len(blocks))
    pairs = cKDTree([blocks[i].centroid for i in ids.tolist()]).query_pairs(reach, output_type="ndarray")
    return components(len(blocks), ids[pairs])
