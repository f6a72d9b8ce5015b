"""Weathered rock: stairs whose treads are known."""

import numpy as np
import pytest
from faces import EAST, UP, extruded, surveyed

from blockpipe.structure.patches import find_patches
from blockpipe.surface.analysis import analyse_surface


@pytest.mark.parametrize("treads", [(3.0, 3.0, 3.0), (2.4, 5.2, 3.2, 2.6)])
def test_treads_that_ramps_link_are_parted_at_the_steps_and_stay_whole(treads):
    # Ramps of 21 degrees face the treads' way too, so only the height tells one joint from the next.
    steps = [step for tread in treads for step in ((tread, 0), (2.0, 0.76))][:-1]
    section = np.cumsum([(0, 0), *steps], axis=0)
    points, segment = extruded(section, 0.8 * EAST, 0.03)
    surface = analyse_surface(surveyed(points))
    cells = surface.cells
    patch, _ = find_patches(cells, np.flatnonzero(surface.rock), UP[None], surface.size, surface.noise)
    of_point = np.repeat(patch, np.diff(cells.start))[surface.index]
    shares = [np.bincount(of_point[segment == 2 * k] + 1) / (segment == 2 * k).sum() for k in range(len(treads))]
    assert min(share[1:].max() for share in shares) > 0.9
    assert len({share.argmax() for share in shares}) == len(treads)
