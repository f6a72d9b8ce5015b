"""A first look at the sets and the exposed joints, to guide the search for faint cracks."""

import numpy as np

from blockpipe.config.geometry import SetSettings
from blockpipe.structure.edges import cracks_only, find_edges
from blockpipe.structure.exposures import crisp_joints
from blockpipe.structure.facets import Segmentation
from blockpipe.structure.sets import expectation_of, find_sets
from blockpipe.structure.slope import bare_rock, classify
from blockpipe.surface.records import Surface
from blockpipe.traces.following import follow_cracks
from blockpipe.traces.planes import split_at_turns, sums_of_facets
from blockpipe.traces.records import Lines, Strands
from blockpipe.traces.samples import Samples
from dataclasses import replace

CORNERS = 8  # of an exposure's outline, from which its joint is followed


def along_their_planes(
    strands: Strands,
    barrels: Strands,
    surface: Surface,
    segmentation: Segmentation,
    samples: Samples,
    settings: SetSettings,
) -> Strands:
    """The strands of crack that a picture showed, with all that is found by following the joints' planes."""
    if samples.shade is None:
        return strands
    facets = replace(segmentation.facets, kind=classify(segmentation.facets, segmentation.borders, segmentation.noise))
    bare = bare_rock(surface, segmentation.of_cell, facets.kind)
    cracks = split_at_turns(cracks_only(strands, find_edges(surface, segmentation, facets)[0], surface, bare))
    expected = expectation_of(find_sets(facets, None, np.zeros(3), settings, cracks.plain)[0])
    crisp = np.flatnonzero(crisp_joints(facets, segmentation))
    exposed = sums_of_facets(segmentation.moments[crisp], np.maximum(facets.roughness[crisp], segmentation.noise))
    count = np.diff(facets.outline_start)[crisp]
    corners = facets.outline_start[crisp, None] + np.arange(CORNERS) * count[:, None] // CORNERS
    around = Lines(facets.outline_points[corners.ravel()], CORNERS * np.arange(len(crisp) + 1))
    return follow_cracks(cracks, barrels, exposed, around, expected, surface, samples, bare)
