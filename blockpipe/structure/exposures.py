"""Exposures: the patches of rock that are taken as evidence of a joint.

On fresh rock an exposure is a facet. On weathered rock, facets blend into each other and where one ends is chance, so
another survey of the same face would give other joints and other blocks. There an exposure is instead a connected
patch that faces the way of a set, which comes out much the same every time.
"""

from dataclasses import dataclass

import numpy as np

from blockpipe.arrays import Bools, Floats, Ints
from blockpipe.orientation import axial_angle
from blockpipe.structure.facets import Segmentation, describe_facets, planes_facing_air, renaming
from blockpipe.structure.outlines import group_by
from blockpipe.structure.records import JOINT, Facets, Sets
from blockpipe.structure.slope import components
from blockpipe.surface.moments import fit_planes, sum_by
from blockpipe.surface.records import Cells, Surface

SMALLEST, SMALLEST_ALONE = 8.0, 20.0  # cells of area in an exposure of a set, and in a crisp one of no set
SHARP_BEND, BLENDED = 28.0, 0.25  # degrees; a crisp facet has less than this share of its border at gentler bends
CRISP_SCATTER = 2.6  # degrees, the most for a crisp facet
LARGE, OFF_SET = 100.0, 15.0  # cells of area, and degrees from any set, from which a blended facet counts all the same
FACING_SET = 24.0  # degrees from a set's pole within which a cell faces its way
SMOOTHING = 0.5  # cells, the standard deviation of the window that gives each cell's normal
LINKS, FEWEST_CELLS = 6, 4
MARGIN = 5.0  # times the noise, within which a cell beside a patch lies on its plane
SET_PULL = 1.3  # cells; a patch narrower than about three times this takes its orientation mostly from its set
RELIEF = 0.015  # rms relief for each metre of width, past which a patch spans several joints
COARSEST = 1.5  # times the facets' cells; a surface thinned further than this cannot show patches


@dataclass(frozen=True, eq=False)
class Exposures:
    """The evidence for planar joints."""

    patches: Facets  # their outlines are points in no order
    moments: Floats  # (x, 10)
    set: Ints  # (x,)
    crisp: Bools  # (x,) a facet rather than a patch
    of_facet: Ints  # (f,) the exposure that holds most of each facet, or -1


def find_exposures(surface: Surface, segmentation: Segmentation, facets: Facets, sets: Sets) -> Exposures:
    """The crisp facets among the joints, and the patches of the sets on the rest. `facets` have their kinds."""
    cells, cell_area = surface.cells, segmentation.size**2
    joint, crisp = facets.kind == JOINT, _crisp(facets, segmentation)
    if np.median(cells.size) > COARSEST * segmentation.size:
        crisp[:] = True
    apart = axial_angle(facets.normal[:, None], sets.normal).min(axis=1, initial=90) > OFF_SET
    crisp |= apart & (facets.area > LARGE * cell_area)
    own = np.flatnonzero(
        joint & crisp & (facets.area >= np.where(sets.of_facet < 0, SMALLEST_ALONE, SMALLEST) * cell_area)
    )

    free = np.flatnonzero(surface.rock & np.append(joint & ~crisp, not crisp[joint].all())[segmentation.of_cell])
    patch, set_of = _patches(cells, free, sets.normal, segmentation)
    patch = _with_margins(cells, free, patch, len(set_of), segmentation.noise)
    area = np.bincount(patch + 1, np.diff(cells.start) * cells.spacing**2, len(set_of) + 1)[1:]
    kept = np.flatnonzero(area >= SMALLEST * cell_area)
    patch = renaming(kept, len(area))[patch]
    moments = _drawn_toward(
        sets.normal[set_of[kept]], sum_by(cells.moments, patch, len(kept)), SET_PULL * segmentation.size
    )
    order, start = group_by(patch, len(kept))
    outlines = [
        *map(facets.outline, own.tolist()),
        *(cells.centre[order[start[p] : start[p + 1]]] for p in range(len(kept))),
    ]

    own_plane = fit_planes(segmentation.moments[own])
    own_plane[:, :4] *= np.sign((own_plane[:, :3] * facets.normal[own]).sum(axis=1))[:, None]
    plane = np.concatenate([own_plane, planes_facing_air(moments, cells, patch)])
    moments = np.concatenate([segmentation.moments[own], moments])
    of_facet = _holding_most(segmentation.of_cell, patch, len(facets))
    of_facet = np.where(joint & (of_facet >= 0), of_facet + len(own), -1)
    of_facet[own] = np.arange(len(own))
    patches = describe_facets(moments, plane, np.r_[facets.area[own], area[kept]], outlines)
    return Exposures(
        patches, moments, np.r_[sets.of_facet[own], set_of[kept]], np.arange(len(plane)) < len(own), of_facet
    )


def _crisp(facets: Facets, segmentation: Segmentation) -> Bools:
    """Facets that are flat and end at edges, rather than blending into other joints, and whose neighbours are too."""
    borders = segmentation.borders
    own, other = np.concatenate([borders.pair, borders.pair[:, ::-1]]).T
    length, joint = np.tile(borders.length, 2), facets.kind[other] == JOINT

    def share(which: Bools) -> Floats:
        return np.bincount(own, length * which, len(facets)) / np.maximum(np.bincount(own, length, len(facets)), 1)

    gentle = (facets.normal[own] * facets.normal[other]).sum(axis=1) > np.cos(np.radians(SHARP_BEND))
    crisp = (share(joint & gentle & np.tile(borders.flush, 2)) <= BLENDED) & (facets.scatter < CRISP_SCATTER)
    return crisp & (share(joint & ~crisp[other]) < 0.5)


def _patches(cells: Cells, free: Ints, poles: Floats, segmentation: Segmentation) -> tuple[Ints, Ints]:
    """Each cell's patch (m,) or -1, and each patch's set."""
    patch = np.full(len(cells), -1, np.int32)
    if not (len(free) and len(poles)):
        return patch, np.empty(0, np.int64)
    window = np.zeros((len(free), cells.moments.shape[1]))
    width = SMOOTHING * np.maximum(cells.size[free], segmentation.size)
    for near in cells.neighbours[free].T:
        distance = np.linalg.norm(cells.centre[near] - cells.centre[free], axis=1)
        window += np.exp(-0.5 * (distance / width) ** 2)[:, None] * cells.moments[near]
    normal = fit_planes(window)[:, :3]
    cosine = normal * np.sign((normal * cells.normal[free]).sum(axis=1))[:, None] @ np.r_[poles, -poles].T
    facing = cosine.max(axis=1) > np.cos(np.radians(FACING_SET))
    free, way = free[facing], cosine.argmax(axis=1)[facing]

    place = renaming(free, len(cells))
    links = np.c_[np.repeat(np.arange(len(free)), LINKS), place[cells.neighbours[free, 1 : LINKS + 1]].ravel()]
    links, label = links[links[:, 1] >= 0], way
    for _ in range(4):  # a patch that steps from one joint to the next is parted at its own plane, and tried again
        links = links[label[links[:, 0]] == label[links[:, 1]]]
        first, group = np.unique(components(len(free), links), return_inverse=True)
        plane = fit_planes(sum_by(cells.moments[free], group, len(first)))
        stepped = plane[:, 4] > (2 * segmentation.noise) ** 2 + RELIEF**2 * np.bincount(group, cells.size[free] ** 2)
        label = stepped[group] & ((plane[group, :3] * cells.centre[free]).sum(axis=1) > plane[group, 3])
    patch[free] = np.where((stepped | (np.bincount(group) < FEWEST_CELLS))[group], -1, group)
    return patch, way[first] % len(poles)


def _with_margins(cells: Cells, free: Ints, patch: Ints, count: int, noise: float) -> Ints:
    """The patches with the cells beside them that lie on their planes, but face askew because an edge is near."""
    plane = np.vstack([fit_planes(sum_by(cells.moments, patch, count))[:, :4], [0, 0, 0, np.inf]])
    loose = free[patch[free] < 0]
    beside = patch[cells.neighbours[loose]]
    distance = np.abs(np.einsum("ijk,ik->ij", plane[beside, :3], cells.centre[loose]) - plane[beside, 3])
    patch = patch.copy()
    patch[loose] = np.where(
        distance.min(axis=1) < MARGIN * noise, beside[np.arange(len(loose)), distance.argmin(1)], -1
    )
    return patch


def _drawn_toward(poles: Floats, moments: Floats, width: float) -> Floats:
    """Moments (x, 10) as if each point were smeared by `width` along its set's plane, which steadies a small fit."""
    row, column = np.triu_indices(3)
    moments[:, 4:] += moments[:, :1] * width**2 * ((row == column) - poles[:, row] * poles[:, column])
    return moments


def _holding_most(facet: Ints, patch: Ints, count: int) -> Ints:
    """For each of `count` facets, the patch that has a third or more of its cells, or -1."""
    both = (facet >= 0) & (patch >= 0)
    pairs, cells = np.unique(np.c_[facet[both], patch[both]], axis=0, return_counts=True)
    order = np.argsort(cells, kind="stable")
    pairs = pairs[order][3 * cells[order] >= np.bincount(facet + 1, minlength=count + 1)[pairs[order, 0] + 1]]
    most = np.full(count, -1)
    most[pairs[:, 0]] = pairs[:, 1]
    return most
