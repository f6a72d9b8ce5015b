"""The scan's edge: where it is, and what becomes of a block that it cuts.

| Where the scan ends | The block is |
| At a hole or a crest | listed, with no rock assumed above the highest that was seen |
| At a side | listed if its joints have reach to spare, to run on to whatever closes it |
| At the foot, or on level ground | listed only if just its tip is cut: it may stand on rock that was not seen |
| Along most of its rim, before much of its rock, or in the way that it would slide | not listed |

The places of those that are not listed are kept, to be shown.
"""

import numpy as np
from scipy.spatial import KDTree

from blockpipe.blocks.records import Candidates
from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.compiled import kernel
from blockpipe.core.labels import components, renaming
from blockpipe.orientation import unit
from blockpipe.surface.moments import sum_by
from blockpipe.surface.tree import Tree, query

INNER, HOLE, SIDE, FOOT, CREST = range(5)
LOPSIDED = 0.27  # offset of a neighbourhood's centroid, in radii, at the scan's edge; a half disc gives 0.42
BY_A_GAP = 0.25  # the same beside any gap
AROUND = 60  # cells in that neighbourhood, so that small holes are not edges
BELOW, ABOVE = -0.5, 0.3  # upward part of the direction to the neighbours, at a crest and at a foot
LEVEL = 0.94  # upward part of the normal on level ground, whose edge counts as a foot: nothing shows where it ends
RINGED = 0.4  # mean cosine by which the scan lies outward from the middle of an edge, if that rings a hole
SHADOW, RESUMES = 1.5, 0.45  # radii of a neighbourhood at which the scan is sought past an edge; and how near to there

CUT_OFF_RIM = 0.06  # share of a rim that is the scan's edge, from which a block is marked as cut off
MOST_OPEN = 0.5  # the same, past which it would be mostly invented
MOST_OUTSIDE = 0.3  # share of its rock that may lie nearer to the scan's side than to any of the face
WIDE_FOOT, WIDE_SIDE = 0.3, 0.1  # sections in faces of a cube of its volume; a block cut by less is only clipped
# Shares of their reach that joints may use up, at the scan's side and anywhere, if they must also go on past that side.
USED_AT_SIDE, USED_ANYWHERE = 0.5, 0.75
# A whole block never moves against the mean normal of its face. Past this cosine, one is leaving through the cut.
THROUGH_CUT = -0.15
BEARINGS = np.exp(2j * np.pi * np.arange(64) / 64).view(float).reshape(-1, 2)  # directions that find a cap's outline
ONE_PLACE = 2.0  # widths of a piece of unclosed rock, within which smaller ones are the same place


def kinds_of_edge(tree: Tree, normal: Floats, near: Ints) -> tuple[Ints, Bools]:
    """INNER, or the kind of edge (m,) of each cell; and which cells (m,) border any gap, however small.

    A cell is on an edge where its neighbours (m, k) lie to one side of it.
    """
    centre = tree.centre
    lopsided = _lopsided(centre, normal, np.arange(len(near)), near)
    cells = np.flatnonzero(lopsided > LOPSIDED)
    around = query(tree, centre[cells], min(AROUND, len(near)))[0]
    sure = _lopsided(centre, normal, cells, around) > LOPSIDED
    cells = cells[sure]
    around = around[sure]
    to_scan = unit(centre[around].mean(axis=1) - centre[cells])
    foot = (to_scan[:, 2] > ABOVE) | (unit(normal[around].sum(axis=1))[:, 2] > LEVEL)

    links = np.c_[np.repeat(np.arange(len(cells)), around.shape[1]), renaming(cells, len(near))[around].ravel()]
    ring = np.unique(components(len(cells), links[links[:, 1] >= 0]), return_inverse=True)[1]
    count = np.bincount(ring)
    from_middle = unit(centre[cells] - (sum_by(centre[cells], ring, len(count)) / count[:, None])[ring])
    ringed = np.bincount(ring, np.vecdot(to_scan, from_middle)) > RINGED * count
    hole = ringed[ring] | _resumes(tree, cells, around, -to_scan, normal)
    edge = np.zeros(len(near), np.int8)
    edge[cells] = np.select([hole, to_scan[:, 2] < BELOW, foot], [HOLE, CREST, FOOT], SIDE)
    return edge, lopsided > BY_A_GAP


def _resumes(tree: Tree, cells: Ints, around: Ints, away: Floats, normal: Floats) -> Bools:
    """Whether the scan goes on beyond each cell (n,) of an edge, as it does past the shadow under an overhang.

    `around` (n, k) are the cells near each, and `away` (n, 3) the way off the edge.
    """
    place = tree.centre[cells]
    reach = SHADOW * np.linalg.norm(tree.centre[around[:, -1]] - place, axis=1)
    outward = unit(normal[around].sum(axis=1))
    beyond = [place + reach[:, None] * unit(away + turn * outward) for turn in (-1.5, -0.5, 0.5)]
    gap = np.sqrt(query(tree, np.concatenate(beyond), 1)[1]).reshape(len(beyond), -1)
    return gap.min(axis=0) < RESUMES * reach


def runs_off(candidates: Candidates) -> Bools:
    """Which candidates the scan's edge cuts enough for their size to be in doubt."""
    return (candidates["open"] > CUT_OFF_RIM) | (candidates["side"] > WIDE_SIDE) | (candidates["foot"] > WIDE_SIDE)


def open_ended(candidates: Candidates, motion: Floats, tree: Tree, edge: Ints) -> Bools:
    """Which candidates the scan shows too little of, given the way (n, 3) that gravity moves each, or zero.

    `tree` and `edge` (m,) are those of the cells.
    """
    spent = (candidates["side_stretch"] > USED_AT_SIDE) | (candidates["stretch"] > USED_ANYWHERE)
    cut = runs_off(candidates) & (candidates["side"] + candidates["foot"] > 0)  # what a shadow hides is a free face
    through_cut = cut & (np.vecdot(motion, candidates["facing"]) < THROUGH_CUT)
    unsupported = (candidates["foot"] > WIDE_FOOT) | (spent & (candidates["side"] > WIDE_SIDE))
    outside = candidates["side"] > 0
    samples = candidates["samples"][outside, ::4]
    nearest = query(tree, samples.reshape(-1, 3), 1)[0].reshape(samples.shape[:2])
    outside[outside] = (edge[nearest] == SIDE).mean(axis=1) > MOST_OUTSIDE
    return (candidates["open"] > MOST_OPEN) | unsupported | through_cut | outside


def unclosed_places(candidates: Candidates) -> Floats:
    """One place (u, 3) on the scan's edge for each cluster of open-ended candidates, which come best first."""
    places = candidates["at_edge"]
    tree = KDTree(places)
    kept = np.ones(len(places), bool)
    for index, width in enumerate(np.cbrt(candidates["volume"])):
        if kept[index]:
            near = np.array(tree.query_ball_point(places[index], ONE_PLACE * width))
            kept[near[near > index]] = False
    return places[kept]


def limits_of_scan(centre: Floats, edge: Ints, frame: Floats, size: float) -> Floats:
    """Planes (p, 4) in a cap's frame, so that no rock is assumed above the highest seen, or past the scan's edge.

    `centre` (m, 3) and `edge` (m,) are the cap's cells', from the frame's origin, and `size` is theirs in m.
    """
    flat = centre @ frame[:2].T
    corner = (flat @ BEARINGS.T).argmax(axis=0)  # of its hull, anticlockwise
    following = np.roll(corner, -1)
    at_edge = np.isin(edge, (SIDE, FOOT))
    wall = (corner != following) & at_edge[corner] & at_edge[following]
    outward = unit((flat[following] - flat[corner])[wall, ::-1] * [1, -1])
    walls = np.c_[outward, np.zeros(len(outward)), np.vecdot(outward, flat[corner[wall]])]
    return -np.vstack([walls, [*frame[:, 2], centre[:, 2].max() + size / 2]])


@kernel
def _lopsided(centre: Floats, normal: Floats, cells: Ints, around: Ints) -> Floats:
    """How far each cell's neighbours lie to one side of it along the surface, in radii (n,)."""
    offset = np.empty(len(cells))
    for i in range(len(cells)):
        x = y = z = nx = ny = nz = square = 0.0
        for j in around[i]:
            dx = centre[j, 0] - centre[cells[i], 0]
            dy = centre[j, 1] - centre[cells[i], 1]
            dz = centre[j, 2] - centre[cells[i], 2]
            square = max(square, dx * dx + dy * dy + dz * dz)
            x, y, z = x + dx, y + dy, z + dz
            nx, ny, nz = nx + normal[j, 0], ny + normal[j, 1], nz + normal[j, 2]
        sideways = x * x + y * y + z * z - (x * nx + y * ny + z * nz) ** 2 / (nx * nx + ny * ny + nz * nz + 1e-12)
        offset[i] = np.sqrt(max(sideways, 0.0) / (square + 1e-300)) / around.shape[1]
    return offset
