"""Where each joint shows on the surface, and how far from there it may go on unseen."""

import numpy as np

from blockpipe.core.arrays import Bools, Floats, Ints
from blockpipe.core.labels import group_by
from blockpipe.joints.extents import Sightings
from blockpipe.surface.records import Surface
from blockpipe.traces.records import Strands

FADED = 24.0  # cells of clean rock over which a crack may be too faint to find
# Metres of plain crack in a m2. With fewer than the first, the survey shows no cracks and their absence says nothing.
CRACKS_SHOW = 0.06, 0.15
BESIDE = 5  # nearest cells, among which another exposure puts a cell on the border of its own


def visibility_of(cracks: Strands, bare_area: float) -> float:
    """From 0, where the survey shows no cracks, to 1, where clean rock tells that there is no joint."""
    return float(np.interp(cracks.plain.length.sum() / max(bare_area, 1e-9), CRACKS_SHOW, (0, 1)))


def borders(surface: Surface, joint_of_cell: Ints) -> Ints:
    """The cells at the border of any joint's exposure, given the joint (m,) that each cell shows."""
    shown = np.flatnonzero(joint_of_cell >= 0)
    return shown[(joint_of_cell[surface.cells.neighbours[shown, 1:BESIDE]] != joint_of_cell[shown, None]).any(axis=1)]


def leeway_of(size: float, visibility: float) -> float:
    """Metres over which a joint may run on unseen from a sighting. `size` is a cell's, in m."""
    return FADED * size / max(visibility, 1e-9)


def sightings_of(place: Floats, joint: Ints, kind: Ints, mapped: Bools, size: float, visibility: float) -> Sightings:
    """Sort places (n, 3) by their joints (n,), leaving out those of none. `size` is a cell's, in m."""
    order, start = group_by(joint.astype(np.int32), len(mapped))
    leeway = np.full(len(order), leeway_of(size, visibility))
    return Sightings(place[order], leeway, kind[order], start, mapped)
