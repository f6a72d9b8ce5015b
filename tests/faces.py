"""Small rock faces whose answers are closed forms."""

import numpy as np

import blockpipe
from blockpipe.io.scan import Scan
from blockpipe.orientation import attitude
from blockpipe.structure.analysis import analyse_structure
from blockpipe.structure.facets import find_facets
from blockpipe.surface.analysis import analyse_surface

EAST, NORTH, UP = np.eye(3)


def patch(corner, first, second, spacing=0.04, seed=0):
    """Random points on a parallelogram."""
    count = round(np.linalg.norm(np.cross(first, second)) / spacing**2)
    return corner + np.random.default_rng([seed, count]).random((count, 2)) @ np.array([first, second])


def extruded(section, along=4 * EAST, spacing=0.04):
    """Points on a polyline of (north, up) drawn along a vector, and the segment of each. Air is on its left."""
    corners = np.c_[np.zeros(len(section)), section]
    parts = [patch(corners[k], corners[k + 1] - corners[k], along, spacing, k) for k in range(len(corners) - 1)]
    return np.concatenate(parts), np.repeat(np.arange(len(parts)), [len(part) for part in parts])


def air_normals(section):
    """The normal toward the air of each segment of a section drawn eastward."""
    north, up = np.diff(section, axis=0).T
    return np.c_[0 * up, -up, north] / np.hypot(north, up)[:, None]


def surveyed(points, noise=0.004, **fields):
    return Scan(points + np.random.default_rng(1).normal(0, noise, points.shape), np.zeros(3), **fields)


def structure_of(scan, **settings):
    surface = analyse_surface(scan)
    return analyse_structure(surface, find_facets(surface), scan.origin, **settings)


def run_with_discs(folder, points, discs):
    """A run on mapped joints alone, each given as (centre, normal, radius)."""
    rows = [[*centre, *attitude(normal), radius] for centre, normal, radius in discs]
    np.savetxt(folder / "discs.csv", rows, "%.5f", ",", header="x,y,z,dip,dip_direction,radius", comments="")
    return blockpipe.run(points, joints=folder / "discs.csv", detect=False)


def about_vertical(degrees):
    """The matrix that turns rows of points anticlockwise."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]])


def match(result, centroid, volume, within=0.1):
    """The id of the result's block at this place and of this size; fails if there is none."""
    blocks = result.blocks
    away = np.linalg.norm(np.c_[blocks["x"], blocks["y"], blocks["z"]] - centroid, axis=1)
    fits = np.flatnonzero((away < 0.25 * volume ** (1 / 3)) & (np.abs(blocks["volume"] / volume - 1) < within))
    assert len(fits), f"no block of {volume:.2f} m3 among {blocks['volume'].round(2)} at {away.round(2)} m"
    return fits[away[fits].argmin()]
