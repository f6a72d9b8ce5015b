"""A first look at the sets and the exposed joints, to guide the search for faint cracks."""

from dataclasses import replace

import numpy as np

from blockpipe.config import Site
from blockpipe.core.arrays import Bools
from blockpipe.structure.edges import cracks_only, find_edges
from blockpipe.structure.exposures import crisp_joints, weathered_cells
from blockpipe.structure.facets import Segmentation
from blockpipe.structure.records import Facets
from blockpipe.structure.sets import expectation_of, find_sets
from blockpipe.structure.slope import BESIDE, bare_rock, kinds_of
from blockpipe.surface.records import Surface
from blockpipe.traces.following import follow_cracks
from blockpipe.traces.guesses import from_exposures, from_strands
from blockpipe.traces.planes import split_at_turns, sums_of_facets
from blockpipe.traces.records import Lines, Strands
from blockpipe.traces.samples import Samples

CORNER = 45.0  # degrees between neighbouring facets, from which they meet in one
STARTS = 8  # places round an exposure's outline, from which its joint is followed


def along_their_planes(
    strands: Strands,
    barrels: Strands,
    surface: Surface,
    segmentation: Segmentation,
    samples: Samples,
    site: Site,
) -> Strands:
    """The strands of crack that a picture showed, with all that is found by following the joints' planes."""
    facets = replace(segmentation.facets, kind=kinds_of(segmentation, site.facets))
    bare = bare_rock(surface, segmentation.of_cell, facets.kind)
    if samples.shade is None:
        bare &= _smooth_rock(surface, segmentation, facets)
    cracks = split_at_turns(cracks_only(strands, find_edges(surface, segmentation, facets)[0], surface, bare))
    expected = expectation_of(find_sets(facets, None, np.zeros(3), site.sets, cracks.plain)[0])
    crisp = np.flatnonzero(crisp_joints(facets, segmentation))
    exposed = sums_of_facets(segmentation.moments[crisp], np.maximum(facets.roughness[crisp], segmentation.noise))
    around = Lines(facets.outline_points, facets.outline_start).spread_along(crisp, STARTS)
    pictured, drilled = (list(from_strands(lines, expected, surface)) for lines in (cracks, barrels))
    return follow_cracks(cracks, pictured, list(from_exposures(exposed, around)), drilled, surface, samples, bare)


def _smooth_rock(surface: Surface, segmentation: Segmentation, facets: Facets) -> Bools:
    """The cells (m,) on which a groove is evidence of a joint.

    Weathered rock is all grooves, and which of them a survey finds is chance. Nor can one be told from a corner.
    """
    facet = segmentation.of_cell
    normal = np.where(facet[:, None] >= 0, np.vstack([facets.normal, np.zeros(3)])[facet], surface.cells.normal)
    bend = np.min([np.vecdot(normal, normal[near]) for near in surface.cells.neighbours.T[1:BESIDE]], axis=0)
    return ~weathered_cells(surface, segmentation, facets) & (bend > np.cos(np.radians(CORNER)))
