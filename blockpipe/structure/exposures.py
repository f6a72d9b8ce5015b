"""Exposures: the patches of rock that are taken as evidence of a joint.

On fresh rock an exposure is a facet. On weathered rock, facets blend into each other and where one ends is chance, so
another survey of the same face would give other joints and other blocks. There an exposure is instead a connected
patch that faces the way of a set, which comes out much the same every time.
"""

from dataclasses import dataclass

import numpy as np

from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.labels import group_by, renaming, totals
from blockpipe.orientation import axial_angle
from blockpipe.structure.facets import Segmentation, describe_facets, planes_facing_air
from blockpipe.structure.patches import find_patches
from blockpipe.structure.records import FACE, GROUND, JOINT, Facets, Sets
from blockpipe.surface.moments import fit_facing, sum_by
from blockpipe.surface.records import Surface

SMALLEST, SMALLEST_ALONE = 8.0, 20.0  # cells of area in an exposure of a set, and in a crisp one of no set
SHARP_BEND = 28.0  # degrees; facets that meet at less blend into each other
BLENDED = 0.25  # the most of a crisp facet's border that may blend
CRISP_SCATTER = 2.6  # degrees, the most for a crisp facet
LARGE = 100.0  # cells of area from which a blended facet of no set counts all the same
OFF_SET = 15.0  # degrees from every set, past which no patch would stand for such a facet
DISTRICT = 4  # neighbours deep, over which weathering is judged
WEATHERED = 0.3  # share of blended facets in a district from which its rock is weathered
SET_PULL = 1.3  # cells; a patch narrower than about three times this takes its orientation mostly from its set
COARSEST = 1.5  # times the facets' cells; a surface thinned further than this cannot show patches


@dataclass(frozen=True, eq=False)
class Exposures:
    """The evidence for planar joints."""

    patches: Facets  # their outlines are points in no order
    moments: Floats  # (x, 10)
    set: Ints  # (x,)
    crisp: Bools  # (x,) a facet rather than a patch
    of_facet: Ints  # (f,) the exposure that holds most of each facet, or -1
    of_cell: Ints  # (m,) for the surface's cells


def find_exposures(surface: Surface, segmentation: Segmentation, facets: Facets, sets: Sets) -> Exposures:
    """The crisp facets among the joints, and the patches of the sets on the rest. `facets` have their kinds."""
    cells, cell_area = surface.cells, segmentation.size**2
    joint = facets.kind == JOINT
    crisp = crisp_facets(facets, segmentation)
    if np.median(cells.size) > COARSEST * segmentation.size:
        crisp[:] = True
    apart = axial_angle(facets.normal[:, None], sets.normal).min(axis=1, initial=90) > OFF_SET
    crisp |= apart & (facets.area > LARGE * cell_area)
    smallest = np.where(sets.of_facet < 0, SMALLEST_ALONE, SMALLEST) * cell_area
    own = np.flatnonzero(joint & crisp & (facets.area >= smallest))

    on_slope = np.append(np.isin(facets.kind, (FACE, GROUND)), False)[segmentation.of_cell]
    stray = (segmentation.of_cell < 0) & ~on_slope[cells.neighbours].any(axis=1) & ~crisp[joint].all()
    free = np.flatnonzero(surface.rock & (stray | np.append(joint & ~crisp, False)[segmentation.of_cell]))
    patch, set_of = find_patches(cells, free, sets.normal, segmentation.size, segmentation.noise)
    area = totals(patch, cells.area, len(set_of))
    kept = np.flatnonzero(area >= SMALLEST * cell_area)
    patch = renaming(kept, len(area))[patch]
    moments = sum_by(cells.moments, patch, len(kept))
    moments = _drawn_toward(sets.normal[set_of[kept]], moments, SET_PULL * segmentation.size)
    order, start = group_by(patch, len(kept))
    outlines = [*map(facets.outline, own.tolist()), *np.split(cells.centre[order], start[1:])[:-1]]

    own_plane = fit_facing(segmentation.moments[own], facets.normal[own])
    plane = np.concatenate([own_plane, planes_facing_air(moments, cells, patch)])
    moments = np.concatenate([segmentation.moments[own], moments])
    of_facet = _holding_most(segmentation.of_cell, patch, len(facets))
    of_facet = np.where(joint & (of_facet >= 0), of_facet + len(own), -1)
    of_facet[own] = np.arange(len(own))
    patches = describe_facets(moments, plane, np.r_[facets.area[own], area[kept]], outlines)
    is_facet = np.arange(len(plane)) < len(own)
    of_cell = np.where(patch >= 0, patch + len(own), renaming(own, len(facets))[segmentation.of_cell])
    return Exposures(patches, moments, np.r_[sets.of_facet[own], set_of[kept]], is_facet, of_facet, of_cell)


def crisp_joints(facets: Facets, segmentation: Segmentation) -> Bools:
    """The crisp facets (f,) that show a joint and are large enough to fix its plane."""
    large = facets.area >= SMALLEST * segmentation.size**2
    return (facets.kind == JOINT) & large & crisp_facets(facets, segmentation)


def weathered_cells(surface: Surface, segmentation: Segmentation, facets: Facets) -> Bools:
    """The cells (m,) among whose neighbours there are more of blended joint facets than of any other facets."""
    blended = (facets.kind == JOINT) & ~crisp_facets(facets, segmentation)
    vote = np.append(np.where(blended, 1.0, -1.0), 0)[segmentation.of_cell]
    for _ in range(DISTRICT):
        vote = vote[surface.cells.neighbours[:, ::3]].sum(axis=1)
    return vote >= 0


def crisp_facets(facets: Facets, segmentation: Segmentation) -> Bools:
    """Facets that are flat and end at edges, rather than blending into other joints, in a district of such facets."""
    borders = segmentation.borders
    own, other = np.concatenate([borders.pair, borders.pair[:, ::-1]]).T
    length = np.tile(borders.length, 2)
    joint = facets.kind[other] == JOINT

    def share(which: Bools | Floats) -> Floats:
        return np.bincount(own, length * which, len(facets)) / np.maximum(np.bincount(own, length, len(facets)), 1)

    gentle = (facets.normal[own] * facets.normal[other]).sum(axis=1) > np.cos(np.radians(SHARP_BEND))
    crisp = (share(joint & gentle & np.tile(borders.flush, 2)) <= BLENDED) & (facets.scatter < CRISP_SCATTER)
    weathered = 1.0 - crisp
    for _ in range(DISTRICT):
        weathered = share(joint * weathered[other])
    return crisp & (weathered < WEATHERED)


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
    pairs = pairs[order][3 * cells[order] >= totals(facet, None, count)[pairs[order, 0]]]
    most = np.full(count, -1)
    most[pairs[:, 0]] = pairs[:, 1]
    return most
