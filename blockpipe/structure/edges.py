"""Edges: the lines where a joint's facet ends against another facet. They bound scars and standing blocks."""

import numpy as np
from scipy.spatial import KDTree

from blockpipe.core.arrays import Bools, Ints
from blockpipe.core.labels import labels_at
from blockpipe.orientation import unit
from blockpipe.structure.exposures import SHARP_BEND, crisp_joints
from blockpipe.structure.facets import Segmentation
from blockpipe.structure.records import Facets
from blockpipe.surface.records import Surface
from blockpipe.surface.tree import query
from blockpipe.traces.cracks import SHORTEST, STEP
from blockpipe.traces.records import CERTAIN, Lines, Strands

AROUND = 8  # cells about a corner of an outline, among which the facet beyond it is sought
SNAP = 1.0  # cells; a corner this near the line on which two facets meet is moved onto it
ALONG_EDGE = 0.7  # cosine within which a strand beside an edge is that edge's own crease


def find_edges(surface: Surface, segmentation: Segmentation, facets: Facets) -> tuple[Strands, Ints]:
    """The sharp parts of the outlines of crisp joint facets, each once, and the facet (e,) of each."""
    size = segmentation.size
    crisp = crisp_joints(facets, segmentation)
    mine = np.flatnonzero(crisp)
    corners, start = Lines(facets.outline_points, facets.outline_start).vertices_of(mine)
    outlines = Lines(facets.outline_points[corners], start)
    own = mine[outlines.owner]
    near = labels_at(segmentation.of_cell, query(surface.tree, outlines.points, AROUND)[0])
    sharp = (near >= 0) & (np.vecdot(facets.normal[near], facets.normal[own, None]) < np.cos(np.radians(SHARP_BEND)))
    other = near[np.arange(len(near)), sharp.argmax(axis=1)]

    across = np.cross(np.cross(facets.normal[own], facets.normal[other]), facets.normal[own])  # in the facet's plane
    height = np.vecdot(outlines.points - facets.centre[other], facets.normal[other])
    move = -unit(across) * (height / np.maximum(np.linalg.norm(across, axis=1), 1e-9))[:, None]
    meets = sharp.any(axis=1) & (np.linalg.norm(move, axis=1) < SNAP * size)
    first = ~crisp[other] | (own < other)  # an edge between two joints goes to the larger
    vertices, start = outlines.runs(np.where(meets & first, 0, -1))
    runs = Lines((outlines.points + move)[vertices], start)
    facet = own[vertices[start[:-1]]]
    even = runs.resampled(STEP * size)
    error = np.full(len(even), segmentation.noise)
    edges = Strands(even.points, even.start, facets.normal[facet[even.owner]], error, np.full(len(even), CERTAIN))
    long = np.flatnonzero(np.linalg.norm(np.ptp(edges.tips, axis=1), axis=1) + edges.length > 2 * SHORTEST * size)
    return edges.select(long), facet[long]


def cracks_only(strands: Strands, edges: Strands, surface: Surface, bare: Bools) -> Strands:
    """The strands without the parts that lie on ground or among leaves, or that are the crease of an edge."""
    kept = bare[query(surface.tree, strands.points, 1)[0][:, 0]]
    if len(edges):
        gap, nearest = KDTree(edges.points).query(strands.points)
        along = np.abs(np.vecdot(strands.heading(2), edges.heading(2)[nearest])) > ALONG_EDGE
        kept &= ~(along & (gap < SNAP * surface.size / 2))
    return strands.parted(np.where(kept, 0, -1), round(SHORTEST / STEP))
