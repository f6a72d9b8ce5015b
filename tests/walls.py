"""A bumpy upright wall, on which cracks are painted where given planes meet it."""

import numpy as np

from blockpipe.config import load_site
from blockpipe.geometry.stages import seek_cracks
from blockpipe.io.scan import Scan
from blockpipe.structure.facets import find_facets
from blockpipe.surface.analysis import analyse_surface


def wall(width=5.0, height=4.0, spacing=0.025, relief=0.08, seed=0):
    """Points (n, 3) on a wall that faces south."""
    count = round(width * height / spacing**2)
    x, z = (np.random.default_rng(seed).random((count, 2)) * [width, height]).T
    return np.c_[x, relief * (np.sin(2.1 * x + 0.9 * z) + np.sin(2.9 * z - 1.3 * x + 1)), z]


def across(points, place, normal):
    """About how far each point lies from a plane's trace, along the wall."""
    normal = np.asarray(normal) / np.linalg.norm(normal)
    return (points - place) @ normal / np.hypot(normal[0], normal[2])


def line(distance, width=0.012):
    """1 on a crack, falling to 0 beside it."""
    return np.exp(-0.5 * (distance / width) ** 2)


def photographed(points, darkness, intensity=False):
    """A noisy scan, in which each point is darkened by a share of its brightness."""
    rng = np.random.default_rng(1)
    grey = np.clip(150 * (1 - darkness) * rng.normal(1, 0.05, len(points)), 0, 255)
    points = points + rng.normal(0, 0.002, points.shape)
    south = np.tile(np.float32([0, -1, 0]), (len(points), 1))
    if intensity:
        return Scan(points, np.zeros(3), toward_air=south, intensity=(16 * grey - 2048).astype(np.float32))
    return Scan(points, np.zeros(3), toward_air=south, colors=np.repeat(grey[:, None], 3, axis=1).astype(np.uint8))


def cracks_in(scan, site=None):
    """The plain strands that a run would find."""
    surface = analyse_surface(scan)
    return seek_cracks(scan, surface, find_facets(surface), load_site(site), True).plain
